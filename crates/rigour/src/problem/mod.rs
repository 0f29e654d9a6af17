//! The question that a search answers, lowered to tapes.

mod block;
mod conditions;
mod prepared;

use boxwood_interval::Interval;
use boxwood_interval::lanes::Backend;
use boxwood_model::Constraint;
use boxwood_numeric::Meter;
use boxwood_numeric::inverse::Inversion;

pub use block::Block;
pub(crate) use conditions::Conditions;
pub use prepared::Prepared;

use crate::tape::{Sharing, System};

/// Variables, each list with the equations that determine them once the earlier ones are solved.
pub type Parts = Vec<[Vec<u32>; 2]>;

type Numbers = Vec<f64>;

#[derive(Clone, Copy, Debug)]
pub struct Question {
    /// `Everything` also rewrites the model.
    pub sharing: Sharing,
    pub gap: Gap,
    /// How far an equation may miss in an optimisation.
    pub tolerance: f64,
    /// The stationary points are wanted, and not the optimum.
    pub stationary: bool,
    /// All local optimisers are wanted, so that no point cuts off another.
    pub minima: bool,
    pub backend: Backend,
    pub algebra: Algebra,
}

/// The methods that are asked for suggestions in the middle of a step. They may return anything.
#[derive(Clone, Copy, Debug)]
pub struct Algebra {
    pub invert: fn(Backend, &mut Inversion, &mut Meter),
    pub shifted_factor: fn(&[f64], &[f64]) -> Option<Numbers>,
    pub least_squares: fn(&[Numbers], usize) -> Option<Numbers>,
    pub pivots: fn(Vec<Numbers>) -> Vec<[usize; 2]>,
    pub decompose: fn(&System, &Block) -> Parts,
    /// Whether linear enclosures should copy a definition into its users.
    pub inline: fn(&Prepared, usize) -> bool,
}

/// Encloses the values that satisfy a constraint. A tolerance is a decimal, which the next double covers.
pub(crate) fn relaxed(constraint: Constraint, tolerance: f64) -> Interval {
    let slack = Some(constraint.slack(tolerance)).filter(|&slack| slack > 0.0).map(f64::next_up);
    slack.map_or(constraint.relation.range(), |slack| Interval::new(-slack, slack))
}

/// How close the bounds on the optimum must come.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub(crate) relative: f64,
    /// One optimiser is enough, so boxes that cannot improve by more than the gap are dropped.
    pub(crate) one: bool,
}

impl Gap {
    pub fn new(relative: f64, one: bool) -> Self {
        // The cap keeps the cut from rising when the incumbent falls.
        Self { relative: relative.min(0.1), one }
    }

    /// The widest that the enclosure of an optimum near `value` may be. The margin covers rounding,
    /// and the difference between the sizes of its two ends.
    pub(crate) fn allowance(self, value: f64) -> f64 {
        0.99 * self.relative * (1.0 - self.relative) * value.abs().max(1.0)
    }

    /// Points above this value are not wanted, given the incumbent's. It never rises.
    pub fn cut(self, upper: f64) -> f64 {
        if self.one && upper.is_finite() {
            (upper - self.allowance(upper)).max(f64::MIN)
        } else {
            upper
        }
    }

    /// Whether a lower bound is close enough to the incumbent's value. When all optimisers are
    /// wanted, part of the gap is left for the values of their witnesses.
    pub fn is_closed(self, lower: f64, upper: f64) -> bool {
        upper.is_finite()
            && lower >= upper - self.allowance(upper) * if self.one { 1.0 } else { 0.5 }
    }
}
