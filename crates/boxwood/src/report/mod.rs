//! An outcome as text for people, and as JSON.

mod digits;
mod json;
mod text;

use boxwood_solver::Doubt;

#[cfg(feature = "cli")]
pub use digits::range;
pub use digits::{count, value};
pub use json::{Json, write_json};
pub use text::{Summary, Text, meaning};
#[cfg(feature = "cli")]
pub use text::{closing_line, open_gap};

/// The JSON's word for a doubt, and its explanation.
pub fn explain(doubt: Doubt) -> (&'static str, &'static str) {
    match doubt {
        Doubt::Singular => {
            ("singular", "the Jacobian may be singular here: a multiple root, or a near miss")
        }
        Doubt::OnBound => ("on-bound", "a root lies within rounding error of a variable's bound"),
        Doubt::OnInequality => {
            ("on-inequality", "a root lies within rounding error of an inequality's border")
        }
        Doubt::Irregular => {
            ("irregular", "a function may be undefined here, or may jump or have a kink")
        }
        Doubt::Overdetermined => ("overdetermined", "there are more equations than variables"),
        Doubt::Paving => ("paving", "on a curve, a surface or the border of a region"),
        Doubt::Unbounded => {
            ("unbounded", "too far out to be excluded; bounds on the variables would settle it")
        }
        Doubt::NoWitness => {
            ("no-witness", "no feasible point with an optimal value was proved here")
        }
    }
}
