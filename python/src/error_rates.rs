//! `error_rates`.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::Deserialize;
use vlpc::jobs::{ErrorRate, ErrorRates};

use crate::columns::Columns;
use crate::room::Room;
use crate::values::from_python;
use crate::worker;

#[derive(Deserialize)]
struct Arguments {
    rate_bps: Vec<f64>,
    snr_db: Option<Vec<f64>>,
    variance: Option<f64>,
    frames: usize,
    seed: u64,
    plot: Option<PathBuf>,
}

/// Gives the columns of the points.
#[pyfunction]
pub fn error_rates<'py>(room: &Room, arguments: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    let (py, file) = (arguments.py(), room.0.clone());
    let Arguments { rate_bps, snr_db, variance, frames, seed, plot } = from_python(arguments)?;
    let columns = worker::run(py, move |monitor| {
        let job = ErrorRates::new(&file, &rate_bps).frames(frames).seed(seed).monitor(monitor);
        let job = snr_db.iter().fold(job, |job, snrs_db| job.snrs_db(snrs_db));
        let points = variance.into_iter().fold(job, ErrorRates::variance_ratio).run()?;
        plot.iter().try_for_each(|path| ErrorRate::save_plot(&points, path))?;
        let mut columns = Columns::new(0);
        points.iter().for_each(|point| columns.push(point));
        Ok(columns)
    })?;
    columns.into_dict(py)
}
