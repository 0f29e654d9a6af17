//! Local search: floating-point methods suggest a point, for the trusted core to prove feasible.

mod basis;
mod degenerate;
mod finder;
mod floating;
mod heuristic;
mod neighbourhood;
mod points;
mod polish;
mod presolve;
mod restriction;
mod sparse;
#[cfg(test)]
mod tests;

pub use finder::Finder;
pub use heuristic::Heuristic;
pub use neighbourhood::Neighbourhood;
pub use points::{plausible, scattered, simplest};
