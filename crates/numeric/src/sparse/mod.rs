//! The simplex method on sparse rows, for a program that changes a little from one solve to the next.

mod basis;
mod dual;
mod factors;
mod nucleus;
mod primal;
mod program;
mod solve;
mod vector;

pub use program::{LinearProgram, Place};
pub use solve::{Outcome, Saved};

/// The nonzero entries of a row or a column.
pub type Entries = Vec<(u32, f64)>;
