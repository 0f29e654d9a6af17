//! The box that the certificate has reached, and the steps that narrow it.

use boxwood_checker::Model;
use boxwood_checker::interval::Interval;
use boxwood_checker::system::{Step, System};
use boxwood_numeric::cuts;
use boxwood_tuning::certifying::{LEAST_GAIN, NARROWEST};

use crate::Failure;
use crate::record::Record;

/// Why the work on a box has ended early.
pub enum Halt {
    /// Nothing is left of it.
    Closed,
    Failed(Failure),
}

impl From<Failure> for Halt {
    fn from(why: Failure) -> Self {
        Self::Failed(why)
    }
}

pub struct Place<'a, 'r> {
    pub model: &'a Model,
    pub system: System,
    pub bounds: Vec<Interval>,
    /// Steps that are written only if a later one needs them.
    pub preparations: Vec<Step>,
    pub record: &'a mut Record<'r>,
}

/// The share of its width that an interval has lost.
pub fn narrowing(old: Interval, new: Interval) -> f64 {
    match new.is_bounded() {
        true if old.width() > 0.0 => 1.0 - new.width() / old.width(),
        _ => {
            0.5 * f64::from(
                old.lo.is_finite() != new.lo.is_finite()
                    || old.hi.is_finite() != new.hi.is_finite(),
            )
        }
    }
}

impl Place<'_, '_> {
    /// Takes a step if it helps. Gives the sum of the shares by which the variables have narrowed.
    pub fn take(&mut self, step: Step) -> Result<f64, Halt> {
        let mut bounds = self.bounds.clone();
        let is_left = self.system.apply(&step, &mut bounds);
        let gain =
            self.bounds.iter().zip(&bounds).map(|(&old, &new)| narrowing(old, new)).sum::<f64>();
        if is_left.is_none_or(|is_left| is_left && gain < LEAST_GAIN) {
            return Ok(self.record.goes_on().map(|()| 0.0)?);
        }
        let earlier = if matches!(step, Step::Combine(_)) {
            std::mem::take(&mut self.preparations)
        } else {
            Vec::new()
        };
        earlier.iter().chain([&step]).try_for_each(|own| self.record.step(own))?;
        self.bounds = bounds;
        if is_left == Some(true) { Ok(gain) } else { Err(Halt::Closed) }
    }

    pub fn prepare(&mut self, step: Step) {
        if matches!(step, Step::Linearise) {
            self.preparations.clear();
        }
        self.system.apply(&step, &mut self.bounds);
        self.preparations.push(step);
    }

    pub fn is_open(&self, j: usize) -> bool {
        self.bounds[j].width() > NARROWEST * self.bounds[j].abs().lo.max(1e-30)
    }

    pub fn close_at_root(&mut self) -> Result<(), Halt> {
        let holds =
            |other: &Vec<Interval>| self.bounds.iter().zip(other).all(|(x, &y)| x.is_within(y));
        self.system
            .isolations
            .iter()
            .position(holds)
            .map_or(Ok(()), |root| self.take(Step::Within(root)).map(drop))
    }

    /// Slices the variables in order, for as long as that pays.
    pub fn slice(&mut self, order: &[usize]) -> Result<f64, Halt> {
        let patience = 1.0 + 0.1 * order.len() as f64;
        let (mut total, mut credit) = (0.0, patience);
        for &j in order {
            let mut gain = 0.0;
            while self.is_open(j) {
                let old = self.bounds[j];
                let all = cuts::for_search(old.lo, old.hi);
                gain +=
                    self.take(Step::Slice(j, [1, 3, 5].map(|at| old.nearest(all[at])).into()))?;
                if narrowing(old, self.bounds[j]) < 0.6 || gain > 20.0 + order.len() as f64 {
                    break;
                }
            }
            (total, credit) = (total + gain, (credit + gain / 0.3).min(patience + 1.0) - 1.0);
            if credit <= 0.0 {
                break;
            }
        }
        Ok(total)
    }
}
