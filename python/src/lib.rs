//! The native part of the Python package `vlpc`: it converts values, and calls [`vlpc::jobs`].

mod allocate;
mod columns;
mod error;
mod error_rates;
mod job;
mod model;
mod room;
mod spec;
mod tables;
mod values;
mod worker;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;

/// Runs the `vlpc` program, and gives its exit status.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| {
        let status = vlpc::run_program(arguments, &vlpc::blocks::registry());
        // Python's exit does not flush Rust's buffer.
        let _ = std::io::stdout().flush();
        status
    })
}

#[pymodule(name = "_native")]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<job::Job>()?;
    module.add_class::<room::Room>()?;
    module.add_function(wrap_pyfunction!(allocate::allocate, module)?)?;
    module.add_function(wrap_pyfunction!(error_rates::error_rates, module)?)?;
    module.add_function(wrap_pyfunction!(model::evaluate, module)?)?;
    module.add_function(wrap_pyfunction!(tables::calibrate, module)?)?;
    module.add_function(wrap_pyfunction!(tables::locate, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
