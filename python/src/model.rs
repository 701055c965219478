//! The paper's mathematics for many cases at once.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use serde::Deserialize;
use vlpc::dsp::optics::{Attitude, Point};
use vlpc::jobs::Model;

use crate::room::Room;
use crate::values::from_python;
use crate::worker;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Quantity {
    /// For each LED, g and its gradient.
    Gains,
    Fisher,
    Crlb,
    RateBound,
    Outage,
}

/// The arguments of `vlpc._model.evaluate`, each with a row for each case.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Arguments<'py> {
    at_m: PyReadonlyArray2<'py, f64>,
    #[pyo3(default)]
    attitude_deg: Option<PyReadonlyArray2<'py, f64>>,
    #[pyo3(default)]
    tone_power: Option<PyReadonlyArray2<'py, f64>>,
    #[pyo3(default)]
    data_powers: Option<PyReadonlyArray2<'py, f64>>,
    #[pyo3(default)]
    rate_bps: Option<PyReadonlyArray2<'py, f64>>,
}

struct Case {
    at_m: Point,
    attitude: Option<Attitude>,
    tone_power: Vec<f64>,
    data_powers: Vec<f64>,
    rate_bps: f64,
}

impl Arguments<'_> {
    fn case(&self, index: usize) -> Case {
        let row = |array: &PyReadonlyArray2<f64>| array.as_array().row(index).to_vec();
        Case {
            at_m: std::array::from_fn(|axis| self.at_m.as_array()[[index, axis]]),
            attitude: self.attitude_deg.as_ref().map(row).map(|deg| Attitude::from_euler_deg(deg[0], deg[1], deg[2])),
            tone_power: self.tone_power.as_ref().map(row).unwrap_or_default(),
            data_powers: self.data_powers.as_ref().map(row).unwrap_or_default(),
            rate_bps: self.rate_bps.as_ref().map_or(0.0, |rates| row(rates)[0]),
        }
    }
}

/// Gives the quantity's values, case after case, and what was assumed of the room's budget.
#[pyfunction]
pub fn evaluate<'py>(
    py: Python<'py>,
    room: &Room,
    quantity: &Bound<PyAny>,
    arguments: Arguments,
    noise_rms: Option<f64>,
) -> PyResult<(Bound<'py, PyArray1<f64>>, Option<String>)> {
    let (file, quantity) = (room.0.clone(), from_python::<Quantity>(quantity)?);
    let cases: Vec<Case> = (0..arguments.at_m.as_array().nrows()).map(|index| arguments.case(index)).collect();
    let (values, assumption) = worker::run(py, move |monitor| {
        let mut model = Model::new(&file, noise_rms)?;
        let mut values = Vec::new();
        for case in cases.into_iter().take_while(|_| !monitor.is_cancelled()) {
            let Case { at_m, attitude, tone_power, data_powers, rate_bps } = case;
            attitude.into_iter().for_each(|attitude| model.set_attitude(attitude));
            match quantity {
                Quantity::Gains => values.extend(model.gains(at_m).flat_map(|(gain, [x, y, z])| [gain, x, y, z])),
                Quantity::Fisher => values.extend(model.fisher(at_m, &tone_power)?.matrix().as_flattened()),
                Quantity::Crlb => values.push(model.crlb_rmse_m(at_m, &tone_power)?),
                Quantity::RateBound => values.push(model.rate_bps(at_m, &data_powers)?),
                Quantity::Outage => {
                    values.push(model.outage(at_m, &tone_power, &data_powers, rate_bps)?.unwrap_or(f64::NAN));
                }
            }
        }
        Ok((values, model.assumption().map(String::from)))
    })?;
    Ok((values.into_pyarray(py), assumption))
}
