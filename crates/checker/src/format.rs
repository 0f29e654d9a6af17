//! The lines of a certificate: a word, and then numbers.

use std::io::{BufRead, Read};

use boxwood_model::Rational;

use crate::interval::Interval;
use crate::system::Step;

/// With the version of the format after it, this is the first line.
pub const MAGIC: &str = "boxwood-certificate";
pub const VERSION: usize = 1;
/// The most bytes in a line, and in a file.
pub const MOST_BYTES: [u64; 2] = [1 << 24, 1 << 32];

pub(crate) struct Lines<R> {
    source: R,
    pub number: u64,
    bytes: u64,
}

pub(crate) struct Line {
    pub word: String,
    rest: String,
    read: usize,
}

impl<R: BufRead> Lines<R> {
    pub fn new(source: R) -> Self {
        Self { source, number: 0, bytes: 0 }
    }

    pub fn next(&mut self) -> Result<Line, String> {
        let mut text = String::new();
        self.number += 1;
        self.bytes += self
            .source
            .by_ref()
            .take(MOST_BYTES[0])
            .read_line(&mut text)
            .map_err(|why| format!("it cannot be read: {why}"))? as u64;
        match () {
            () if self.bytes > MOST_BYTES[1] || text.len() as u64 == MOST_BYTES[0] => {
                Err("it is too long".into())
            }
            () if !text.ends_with('\n') => Err("it is cut short".into()),
            () => {
                let (word, rest) = text.trim_end().split_once(' ').unwrap_or((text.trim_end(), ""));
                Ok(Line { word: word.to_owned(), rest: rest.to_owned(), read: 0 })
            }
        }
    }

    pub fn is_done(&mut self) -> bool {
        self.source.fill_buf().is_ok_and(<[u8]>::is_empty)
    }
}

impl Line {
    pub fn is_done(&self) -> bool {
        self.read >= self.rest.len()
    }

    /// The next field.
    pub fn get<T: std::str::FromStr>(&mut self) -> Option<T> {
        let field = self.rest.get(self.read..)?.split(' ').next()?;
        self.read += field.len() + 1;
        field.parse().ok()
    }

    /// It stands for the double that is nearest to it.
    pub fn number(&mut self) -> Option<f64> {
        self.get().filter(|x: &f64| x.is_finite())
    }

    /// All that is left.
    pub fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        std::iter::from_fn(|| (!self.is_done()).then(|| item(self))).collect()
    }

    /// A count, and then so many items.
    pub fn counted<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.get::<usize>()?).map(|_| item(self)).collect()
    }

    pub fn bounds(&mut self) -> Option<Vec<Interval>> {
        self.list(|line| {
            Some(Interval { lo: line.number()?, hi: line.number()? }).filter(|x| !x.is_empty())
        })
    }

    pub fn step(&mut self) -> Option<Step> {
        let step = match self.word.as_str() {
            "propagate" => Step::Propagate(if self.is_done() { None } else { Some(self.get()?) }),
            "slice" => Step::Slice(self.get()?, self.list(Self::number)?),
            "linearise" => Step::Linearise,
            "aim" => Step::Aim(self.list(Self::number)?),
            "combine" => {
                Step::Combine(self.list(|line| Some((line.get()?, line.get()?, line.number()?)))?)
            }
            "bound" => Step::Bound {
                multipliers: self.counted(|line| Some((line.get()?, line.number()?)))?,
                shifts: self.list(Self::number)?,
            },
            "monotone" => Step::Monotone(self.get()?),
            "touch" => {
                let coordinate = |line: &mut Self| {
                    Some((
                        Rational::new(line.get::<i64>()?.into(), line.get::<i64>()?.into())?,
                        line.get()?,
                    ))
                };
                Step::Touch { row: self.get()?, degree: self.get()?, at: self.list(coordinate)? }
            }
            "within" => Step::Within(self.get()?),
            _ => return None,
        };
        self.is_done().then_some(step)
    }
}
