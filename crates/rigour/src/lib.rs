//! The trusted core: the only code that narrows a box, discards one, or proves something in one.
//!
//! A strategy holds a [`Region`], which it can read. Whatever it wants done to one, it asks of a
//! [`Context`] or of a [`contract`]or, with a suggestion: a cut, a point, multipliers. A wrong suggestion
//! costs time. The [`Ledger`] counts the regions, and gives no answer while one is missing.
#![forbid(unsafe_code)]

mod answer;
mod context;
pub mod contract;
pub mod cover;
mod ledger;
pub mod linear;
mod problem;
mod propagate;
mod prove;
mod region;
pub mod tape;
pub mod taylor;
mod verdict;

pub use answer::{Adviser, Answer, Searched, Walls, components, shadow};
pub use context::{Context, Precision, Workspace};
pub use ledger::{Ledger, Tally};
pub use problem::{Algebra, Block, Gap, Parts, Prepared, Question};
pub use propagate::Patience;
pub use prove::{AlgebraicPoint, Basis, Certifier, Prover, Simple, Tangency};
pub use region::{Region, narrowing, slices};
pub use verdict::{Doubt, Found, Incumbent, PendingBox, Proof, Solution, Witness};

#[cfg(doctest)]
#[doc = include_str!("../tests/line.md")]
struct StrategiesOnlySuggest;
