//! Methods in floating point. They know no interval and prove nothing: whatever they return is a
//! suggestion.

pub mod agenda;
pub mod cholesky;
pub mod complex;
pub mod cuts;
pub mod dense;
pub mod eigen;
pub mod inverse;
pub mod local;
mod meter;
mod quadratic;
pub mod random;
pub mod simplex;
pub mod sparse;
mod tableau;

pub use meter::{Control, Meter, Stop};
pub use tableau::Tableau;
