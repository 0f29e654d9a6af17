//! Everything that chooses: which contractors run, where to cut, where to look for a point, and how to show
//! the answer. Nothing here can change a bound or make a proof.

pub mod algebra;
pub mod analytic;
pub mod answer;
pub mod batch;
mod blocks;
pub mod contractor;
pub mod cutting;
pub mod expansion;
pub mod grouping;
pub mod hints;
mod inlining;
pub mod local;
pub mod method;
pub mod multistart;
pub mod near_miss;
pub mod refuting;
pub mod schedule;
pub mod shooting;
mod smear;
pub mod split;
pub mod stall;
mod weights;
pub mod widths;

use boxwood_interval::lanes::Backend;
use boxwood_numeric::{cholesky, dense, inverse};
use boxwood_rigour::{Algebra, Gap, Question};

use crate::settings::{Optima, Settings};

/// What the trusted core must know of the settings.
pub fn question(settings: &Settings) -> Result<Question, String> {
    Ok(Question {
        backend: Backend::detect()?,
        sharing: schedule::sharing(settings),
        gap: Gap::new(settings.gap, settings.optima == Optima::One),
        tolerance: settings.equality_tolerance,
        stationary: settings.optima == Optima::Stationary,
        minima: settings.optima == Optima::Minima,
        algebra: Algebra {
            invert: inverse::invert,
            shifted_factor: cholesky::shifted_factor,
            least_squares: cholesky::least_squares,
            pivots: dense::pivots,
            decompose: blocks::decompose,
            inline: inlining::inline,
        },
    })
}
