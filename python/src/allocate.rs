//! Allocations for many cases at once.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::Deserialize;
use vlpc::dsp::allocation::{Headroom, Scheme, Solver};
use vlpc::jobs::{Allocate, Answer, Case, Goal};

use crate::columns::Columns;
use crate::room::Room;
use crate::values::from_python;
use crate::worker;

/// What all the allocations have in common.
#[derive(Deserialize)]
struct Method {
    scheme: Scheme,
    headroom: Headroom,
    solver: Solver,
    joint: bool,
    spare_leds: usize,
    noise_rms: Option<f64>,
    max_crlb_m: Option<f64>,
}

/// Each row of `cases` is x, y, the rate and the outage. Gives the columns, and what the user should know.
#[pyfunction]
pub fn allocate<'py>(
    py: Python<'py>,
    room: &Room,
    cases: PyReadonlyArray2<f64>,
    method: &Bound<PyAny>,
) -> PyResult<(Bound<'py, PyDict>, Vec<String>)> {
    let file = room.0.clone();
    let method: Method = from_python(method)?;
    let cases: Vec<[f64; 4]> = cases.as_slice()?.as_chunks().0.to_vec();
    let (columns, warnings) = worker::run(py, move |monitor| {
        let job = Allocate::new(&file, method.noise_rms)?.monitor(monitor);
        let job = job.scheme(method.scheme).headroom(method.headroom).solver(method.solver);
        let job = job.joint(method.joint).spare_leds(method.spare_leds);
        let case = |[x_m, y_m, rate_bps, outage]: [f64; 4]| {
            let misplaced = || vlpc::Error::bad_parameter("max_crlb_m", "needs a `rate_bps` of \"max\"");
            Ok(Case::new([x_m, y_m], Goal::new(rate_bps, method.max_crlb_m).ok_or_else(misplaced)?).outage(outage))
        };
        let answers = job.run(&cases.into_iter().map(case).collect::<vlpc::Result<Vec<_>>>()?)?;
        let mut columns = Columns::new(file.room.leds.len());
        answers.iter().for_each(|answer| columns.push(answer));
        let of_room = job.assumption().map(String::from).into_iter().chain(job.warnings().to_vec());
        Ok((columns, of_room.chain(Answer::warning(&answers)).collect()))
    })?;
    Ok((columns.into_dict(py)?, warnings))
}
