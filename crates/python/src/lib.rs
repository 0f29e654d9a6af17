//! `boxwood._native`, which the Python package in `python/` wraps.

mod pool;
mod program;
mod search;
mod source;

use std::ffi::OsString;

use boxwood::internal::{self, Checkpoint};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| internal::command(arguments))
}

/// Calls Python code in the standard floating-point environment, which Python's own conversions
/// between doubles and text assume.
#[pyfunction]
#[pyo3(signature = (function, *arguments))]
fn standard<'py>(
    function: &Bound<'py, PyAny>,
    arguments: &Bound<'py, PyTuple>,
) -> PyResult<Bound<'py, PyAny>> {
    internal::standard(|| function.call1(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(standard, module)?)?;
    module.add_function(wrap_pyfunction!(program::evaluate, module)?)?;
    module.add_function(wrap_pyfunction!(source::verify, module)?)?;
    module.add_class::<pool::Pool>()?;
    module.add_class::<search::Search>()
}

fn value_error(why: impl ToString) -> PyErr {
    PyValueError::new_err(why.to_string())
}

/// The state of a search travels as the bytes of a checkpoint.
fn decode(state: &[u8]) -> PyResult<Checkpoint> {
    internal::standard(|| Checkpoint::decode(state))
        .map_err(|why| value_error(format!("cannot use a task's state: {why}")))
}
