//! Checks a certificate against a model, and gives the statement that it proves.
//!
//! Every statement comes down to two things: that a box holds a solution of some rows, and that the rest of the domain
//! holds none. A certificate gives the boxes, a tree of splits, and hints. Nothing in it is believed.
//! `docs/certificates.md` has the format. Read the modules in this order:
//!
//! | Module | Job |
//! |---|---|
//! | [`interval`], `elementary`, `function` | Arithmetic that rounds outward, from IEEE 754's five operations |
//! | [`row`], `compile` | A constraint as a list of operations, from the model as it was read |
//! | `propagate`, [`plane`], [`taylor`], `tangency` | The rules that remove points which are no solutions |
//! | `existence` | The rules that prove a solution |
//! | [`system`] | Applies a step to a box |
//! | [`format`], `statement` | Reads the file, follows the tree, and says what was proved |
#![forbid(unsafe_code)]

mod compile;
mod elementary;
mod existence;
pub mod format;
mod function;
pub mod interval;
pub mod plane;
mod propagate;
pub mod row;
mod statement;
pub mod system;
mod tangency;
pub mod taylor;

pub use compile::Model;
pub use statement::verify;
