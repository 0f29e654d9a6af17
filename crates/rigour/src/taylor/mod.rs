//! Taylor models of the second order, on a different box in each lane (Makino and Berz, 2003).
//!
//! Each variable is `middle + radius * q` with `q` in [-1, 1], and each expression is a quadratic in `q` up to a
//! remainder. That shrinks as the cube of the box, and terms that cancel in the function cancel in its model.

mod jet;
mod model;
mod program;
mod sweep;

pub use model::Model;
pub(crate) use model::ball;
pub(crate) use program::Program;
pub(crate) use sweep::Registers;
