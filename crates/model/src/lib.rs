//! What a user's model means: one graph of shared expressions, and a [`Problem`] over it.
//!
//! Nothing here recurses on the depth of an expression. A node's operands always come before it,
//! so a pass in index order sees operands first.

pub mod algebra;
mod analytic;
mod branches;
mod cases;
mod claim;
mod compensated;
mod condense;
mod demand;
mod derivative;
mod evaluate;
mod exact;
mod graph;
mod index;
mod lagrangian;
mod listing;
mod node;
pub mod notation;
mod primitives;
mod problem;
mod rational;
pub mod rewrite;
mod separate;
mod series;
mod stationary;
mod universal;
mod walk;

pub use analytic::{Analytic, Discs};
pub use boxwood_interval::{Binary, Unary};
pub use cases::Cases;
pub use claim::Claim;
pub use compensated::Compensated;
pub use demand::{Demand, demands};
pub use evaluate::{Evaluator, Ranges};
pub use exact::{Coordinate, Exact, Reading};
pub use graph::{Expr, Graph};
pub use listing::Listing;
pub use node::{Enclosure, Node};
pub use primitives::Primitives;
pub use problem::{Constraint, Objective, Pragmas, Problem, Relation, Sense, Variable};
pub use rational::Rational;
pub use separate::Part;
pub use stationary::Stationary;
pub use universal::Universal;
