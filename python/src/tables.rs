//! `locate` and `calibrate`.

use std::path::PathBuf;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vlpc::cli::embed::{self, TableInput};

use crate::columns::Columns;
use crate::room::Room;
use crate::values::to_python;
use crate::worker;

/// The attributes of `vlpc._tables.Table`.
#[derive(FromPyObject)]
pub struct Table<'py> {
    path: Option<PathBuf>,
    headings: Vec<String>,
    numbers: PyReadonlyArray1<'py, f64>,
    columns: Option<String>,
    attitude: Option<PathBuf>,
}

impl Table<'_> {
    fn into_input(self) -> PyResult<TableInput> {
        let Self { path, headings, numbers, columns, attitude } = self;
        Ok(TableInput { path, headings, numbers: numbers.as_slice()?.to_vec(), columns, attitude })
    }
}

/// Gives the log's columns, the summary and its text.
#[pyfunction]
pub fn locate<'py>(
    py: Python<'py>,
    table: Table<'py>,
    room: &Room,
    smooth: bool,
) -> PyResult<(Bound<'py, PyDict>, Bound<'py, PyAny>, String)> {
    let table = table.into_input()?;
    let room = room.0.clone();
    let (columns, summary) = worker::run(py, move |control| {
        let mut columns = Columns::new(room.room().leds.len());
        let summary = embed::locate(table, &room, smooth, control, |row| columns.push(row))?;
        Ok((columns, summary))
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
) -> PyResult<(Room, Bound<'py, PyAny>, String)> {
    let table = table.into_input()?;
    let room = room.0.clone();
    let (calibrated, summary, text) = worker::run(py, move |_| embed::calibrate(table, &room, unlabelled))?;
    Ok((Room(calibrated), to_python(py, &summary)?, text))
}
