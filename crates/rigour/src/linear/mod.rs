//! Interval Newton, and the linear algebra under it.

pub(crate) mod gauss;
mod jacobian;
mod lanes;
mod minorant;
mod newton;
mod preconditioned;
mod sparse;

pub use jacobian::{Jacobian, TapeValue, centre_of};
pub use lanes::LaneTableau;
pub use minorant::diagonal_minorant;
pub(crate) use newton::{Newton, Purpose, Space};

/// What an interval solver showed about `A x + b = 0` for `x` in a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solved {
    /// No `A` and `b` have a solution in the box.
    Empty,
    /// The box now encloses the solutions that the old one held.
    Enclosed,
    /// Also, every `A` has full column rank, and the new box is strictly inside the old one.
    Inside,
    /// Nothing was shown, and the box is unchanged.
    Failed,
}
