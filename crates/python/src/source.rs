//! A model as Python hands it over, and the check of its certificates.

use std::cell::Cell;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use boxwood::{Error, Model, internal};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::{program, value_error};

pub const SIGNAL_POLL: Duration = Duration::from_millis(50);

#[derive(FromPyObject)]
pub enum Source {
    Traced { program: String, names: Vec<String> },
    File { content: PyBackedBytes, name: String, inputs: Vec<(String, String)> },
}

impl Source {
    pub fn model(self) -> Result<Model, Error> {
        match self {
            Self::Traced { program, names } => {
                let problem = internal::standard(|| program::build(&program, names));
                internal::from_problem(
                    problem.map_err(internal::mistake)?,
                    internal::fingerprint([program.as_bytes()]),
                )
            }
            Self::File { content, name, inputs } => internal::from_bytes(
                &content,
                &name,
                &Vec::from_iter(inputs.iter().map(|(key, value)| (&key[..], &value[..]))),
            ),
        }
    }
}

/// Ctrl-C stops it.
#[pyfunction]
pub fn verify(py: Python, source: Source, certificate: PathBuf) -> PyResult<String> {
    py.detach(|| {
        let (polled, signal) = (Cell::new(Instant::now()), Cell::new(None));
        let goes_on = || {
            polled.get().elapsed() < SIGNAL_POLL || {
                polled.set(Instant::now());
                Python::attach(|py| py.check_signals()).map_err(|why| signal.set(Some(why))).is_ok()
            }
        };
        let statement =
            source.model().and_then(|model| internal::verify(&model, &certificate, &goes_on));
        statement.map_err(|why| signal.take().unwrap_or_else(|| value_error(why)))
    })
}
