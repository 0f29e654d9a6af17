//! A rigorous solver for nonlinear systems and global optimisation.
//!
//! When a search is complete, its boxes cover every solution, and each says what was proved in it.
//! A [`Model`] is read from text, as here, or stated in Rust with a [`Builder`].
//!
//! ```
//! use boxwood::{Model, Options, Proof};
//!
//! let text = r#"
//!     Input:    int c : "The square";
//!     Variable: x in [-10..10];
//!     Body:     solve system all  x^2 = c;
//! "#;
//! let model = Model::from_text(text, &[("c", "2")])?;
//! let outcome = model.solve(&Options::new().precision(1e-10))?;
//!
//! assert!(outcome.is_complete());
//! let [_negative, positive] = outcome.solutions() else { panic!("there are two roots") };
//! assert_eq!(positive.proof(), Proof::Unique);
//! assert!(positive.bounds()[0].contains(std::f64::consts::SQRT_2));
//! println!("{outcome}");
//! # Ok::<(), boxwood::Error>(())
//! ```

#![forbid(unsafe_code)]
// Some of what a model and a search can tell is shown by the command alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

mod builder;
mod certificate;
mod checkpoint;
#[cfg(feature = "cli")]
mod cli;
mod environment;
mod error;
mod files;
#[cfg(feature = "flags")]
mod flags;
mod idle;
mod model;
mod options;
mod outcome;
#[cfg(feature = "cli")]
mod picture;
mod report;
mod reserve;
mod search;
mod watch;

pub use builder::{Builder, Constraint, Expression, Operand};
pub use error::{Error, ErrorKind};
pub use model::Model;
pub use options::{Optima, Options};
pub use outcome::{Bounds, Outcome, Proof, Solution};

/// What the command, the Python package, the page and the fuzzer share. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::certificate::verify;
    pub use crate::checkpoint::{Checkpoint, Question};
    #[cfg(feature = "cli")]
    pub use crate::cli::command;
    pub use crate::environment::standard;
    pub use crate::model::{fingerprint, from_bytes, from_problem, mistake};
    pub use crate::report::{Summary, meaning, value};
    pub use crate::search::Search;
}

/// The guide's code runs as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/rust.md")]
struct Guide;
