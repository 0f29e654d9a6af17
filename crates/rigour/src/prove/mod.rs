//! Proofs about small boxes and points, always of the constraints as the user wrote them.

mod algebraic;
mod check;
mod existence;
mod feasible;
mod minimum;
mod parametric;
mod positive;
mod remainder;
mod root;
mod surface;
mod surplus;
mod tangency;
mod universal;

pub use algebraic::AlgebraicPoint;
pub use feasible::{Basis, Certifier};
pub use root::Prover;
pub use tangency::{Simple, Tangency};
