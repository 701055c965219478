//! Allocations for many cases at once.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vlpc::cli::embed::{AllocationCase, AllocationMethod, allocate_each};

use crate::columns::Columns;
use crate::error::raise;
use crate::room::Room;
use crate::values::from_python;
use crate::worker;

/// Each row of `cases` is x, y, the rate and the outage. Gives the columns, and what was assumed.
#[pyfunction]
pub fn allocate<'py>(
    py: Python<'py>,
    room: &Room,
    cases: PyReadonlyArray2<f64>,
    method: &Bound<PyAny>,
) -> PyResult<(Bound<'py, PyDict>, Option<String>)> {
    let file = room.0.placed().map_err(raise)?;
    let method: AllocationMethod = from_python(method)?;
    let case = |&[x_m, y_m, rate_bps, outage]: &[f64; 4]| AllocationCase { at_m: [x_m, y_m], rate_bps, outage };
    let cases: Vec<AllocationCase> = cases.as_slice()?.as_chunks().0.iter().map(case).collect();
    let (columns, assumption) = worker::run(py, move |control| {
        let mut columns = Columns::new(file.room.leds.len());
        let assumption = allocate_each(&file, &method, &cases, control, |row| columns.push(row))?;
        Ok((columns, assumption))
    })?;
    Ok((columns.into_dict(py)?, assumption))
}
