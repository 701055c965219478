//! `locate` and `calibrate`.

use std::path::PathBuf;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vlpc::io::Cells;
use vlpc::jobs::{Calibrate, Locate};

use crate::columns::Columns;
use crate::room::Room;
use crate::values::{from_python, to_json, to_python};
use crate::worker;

/// The attributes of `vlpc._tables.Table`.
#[derive(FromPyObject)]
pub struct Table<'py> {
    path: Option<PathBuf>,
    named: Vec<(String, Column<'py>)>,
    columns: Option<String>,
    variable: Option<String>,
    attitude: Option<PathBuf>,
}

#[derive(FromPyObject)]
enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Matrix(PyReadonlyArray2<'py, f64>),
    Values(Vec<Bound<'py, PyAny>>),
}

impl Column<'_> {
    fn cells(&self) -> PyResult<Cells> {
        Ok(match self {
            Self::Numbers(numbers) => Cells::Numbers(numbers.as_array().to_vec()),
            Self::Matrix(matrix) => {
                Cells::Matrix(matrix.as_array().columns().into_iter().map(|column| column.to_vec()).collect())
            }
            Self::Values(values) => {
                Cells::Values(values.iter().map(|value| to_json(value, 0)).collect::<PyResult<_>>()?)
            }
        })
    }
}

impl Table<'_> {
    /// What opens it, on a thread that may wait for a pipe.
    fn opener(&self) -> PyResult<impl FnOnce() -> vlpc::Result<vlpc::io::Table> + use<>> {
        let cells = |(name, column): &(String, Column)| Ok((name.clone(), column.cells()?));
        let named = self.named.iter().map(cells).collect::<PyResult<Vec<_>>>()?;
        let (path, columns, variable) = (self.path.clone(), self.columns.clone(), self.variable.clone());
        Ok(move || {
            let table = path.map_or_else(|| Ok(vlpc::io::Table::of_columns(named)), vlpc::io::Table::open)?;
            let table = variable.iter().fold(table, |table, variable| table.with_variable(variable));
            columns.iter().try_fold(table, |table, names| table.with_columns(names))
        })
    }
}

/// Gives the log's columns, the summary and its text.
#[pyfunction]
pub fn locate<'py>(
    py: Python<'py>,
    table: Table<'py>,
    room: &Room,
    smooth: bool,
    start_m: Option<Vec<f64>>,
) -> PyResult<(Bound<'py, PyDict>, Bound<'py, PyAny>, String)> {
    let (open, file) = (table.opener()?, room.0.clone());
    let attitude = table.attitude;
    let (columns, summary) = worker::run(py, move |monitor| {
        let job = Locate::new(open()?, &file).smooth(smooth).monitor(monitor);
        let job = attitude.iter().fold(job, |job, path| job.with_file("attitude", path));
        let job = start_m.iter().fold(job, |job, start_m| job.with("start_m", start_m));
        let mut columns = Columns::new(file.by_tone().room.leds.len());
        let outcome = job.start()?.finish_with(|row| columns.push(&row))?;
        Ok((columns, outcome.summary().clone()))
    })?;
    Ok((columns.into_dict(py)?, to_python(py, &summary.fields().clone().into())?, summary.to_string()))
}

/// Gives the calibrated room, the summary and its text.
#[pyfunction]
pub fn calibrate<'py>(
    py: Python<'py>,
    table: Table<'py>,
    room: &Room,
    unlabelled: bool,
    threads: Option<&Bound<'py, PyAny>>,
) -> PyResult<(Room, Bound<'py, PyAny>, String)> {
    let (open, file) = (table.opener()?, room.0.clone());
    let attitude = table.attitude;
    let threads: Option<usize> = threads.map(from_python).transpose()?;
    let calibrated = worker::run(py, move |monitor| {
        let job = if unlabelled { Calibrate::unlabelled(open()?, &file) } else { Calibrate::new(open()?, &file) };
        let job = threads.into_iter().fold(job, Calibrate::threads);
        attitude.iter().fold(job, Calibrate::attitude).monitor(monitor).run()
    })?;
    Ok((Room(calibrated.room().clone().into()), to_python(py, &calibrated.fields())?, calibrated.to_string()))
}
