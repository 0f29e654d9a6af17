//! Contractors, proofs and the search.

mod batch;
mod contract;
mod control;
mod incumbent;
mod jacobian;
mod linear;
mod meter;
mod newton;
mod optimise;
mod outcome;
mod precision;
mod prepared;
mod primitive;
mod prove;
mod schedule;
mod search;
mod settings;
mod slices;
mod snapshot;
mod solver;
mod split;
mod structure;
mod tape;
#[cfg(test)]
mod testing;

pub use control::{Control, Progress, Stop};
pub use outcome::{ContractorStatistics, Doubt, Outcome, Proof, Solution, Statistics};
pub use settings::{Filter, Gradient, Optima, Relaxation, Settings, Split};
pub use snapshot::{Found, Incumbent, PendingBox, Snapshot};
pub use solver::Solver;
