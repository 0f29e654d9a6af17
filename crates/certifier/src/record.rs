//! Writes the lines of a certificate, and watches the limits.

use std::fmt::{self, Write as _};
use std::io::Write;

use boxwood_checker::format::MOST_BYTES;
use boxwood_checker::system::Step;
use boxwood_solver::{Control, Stop};

use crate::Failure;

pub struct Record<'a> {
    out: &'a mut dyn Write,
    pub control: Control<'a>,
    text: String,
    bytes: u64,
}

/// Each with a space before it. They read back to the same doubles.
pub fn spelt(numbers: impl IntoIterator<Item = f64>) -> String {
    numbers.into_iter().fold(String::new(), |mut text, x| {
        let _ = write!(text, " {x:?}");
        text
    })
}

impl<'a> Record<'a> {
    pub fn new(out: &'a mut dyn Write, control: Control<'a>) -> Self {
        Self { out, control, text: String::new(), bytes: 0 }
    }

    pub fn goes_on(&self) -> Result<(), Failure> {
        match self.control.abandon() {
            Some(Stop::Deadline) => Err("the time limit was reached".into()),
            Some(_) => Err("the search was interrupted".into()),
            None => Ok(()),
        }
    }

    pub fn line(&mut self, line: fmt::Arguments) -> Result<(), Failure> {
        self.text.clear();
        let _ = writeln!(self.text, "{line}");
        self.bytes += self.text.len() as u64;
        if self.bytes > MOST_BYTES[1] || self.text.len() as u64 >= MOST_BYTES[0] {
            return Err("it would be larger than the checker reads".into());
        }
        self.out.write_all(self.text.as_bytes()).map_err(|why| why.to_string())?;
        self.goes_on()
    }

    pub fn step(&mut self, step: &Step) -> Result<(), Failure> {
        let numbers = |list: &[f64]| spelt(list.iter().copied());
        let text = match step {
            Step::Propagate(None) => "propagate".to_owned(),
            Step::Propagate(Some(j)) => format!("propagate {j}"),
            Step::Slice(j, cuts) => format!("slice {j}{}", numbers(cuts)),
            Step::Linearise => "linearise".to_owned(),
            Step::Aim(at) => format!("aim{}", numbers(at)),
            Step::Combine(terms) => {
                terms.iter().fold("combine".to_owned(), |text, (row, kind, x)| {
                    text + &format!(" {row} {kind} {x:?}")
                })
            }
            Step::Bound { multipliers, shifts } => {
                multipliers.iter().fold(format!("bound {}", multipliers.len()), |text, (row, x)| {
                    text + &format!(" {row} {x:?}")
                }) + &numbers(shifts)
            }
            Step::Monotone(row) => format!("monotone {row}"),
            Step::Touch { row, degree, at } => {
                at.iter().fold(format!("touch {row} {degree}"), |text, (x, order)| {
                    text + &format!(" {} {} {order}", x.numerator(), x.denominator())
                })
            }
            Step::Within(root) => format!("within {root}"),
        };
        self.line(format_args!("{text}"))
    }
}
