//! What a user's model means: one graph of shared expressions, and a [`Problem`] over it.
//!
//! Nothing here recurses on the depth of an expression. A node's operands always come before it,
//! so a pass in index order sees operands first.

mod derivative;
mod evaluate;
mod graph;
mod index;
mod problem;
mod rational;
pub mod rewrite;
mod separate;

pub use evaluate::Evaluator;
pub use graph::{Expr, Graph, Node};
pub use problem::{Constraint, Objective, Pragmas, Problem, Relation, Sense, Variable};
pub use rational::Rational;
pub use separate::Part;
