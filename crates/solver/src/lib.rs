//! The strategies, which only choose, and the search that applies them. Every step that could lose a
//! solution is left to `boxwood_rigour`.
#![forbid(unsafe_code)]

mod outcome;
mod search;
mod settings;
mod solver;
mod statistics;
mod strategy;
#[cfg(test)]
mod testing;

pub use boxwood_numeric::{Control, Stop};
pub use boxwood_rigour::{Doubt, Found, Incumbent, PendingBox, Proof, Solution};
pub use boxwood_tuning::widths::DEFAULT_PRECISION;
pub use outcome::{NearMiss, Outcome, Progress, Snapshot};
pub use settings::{Filter, Gradient, Optima, Relaxation, Settings, Split};
pub use solver::{Solver, descend};
pub use statistics::{ContractorStatistics, Statistics};
