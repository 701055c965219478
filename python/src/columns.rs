//! The rows of a log as columns, named as in its CSV form.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyString};
use serde::Serialize;
use serde_json::{Value, json};
use vlpc::blocks::records::LogRow;

/// The fields that hold a word. They are named here, so that a column's type does not depend on its rows.
const TEXT_FIELDS: [&str; 5] = ["no_fix", "fault", "changes", "limit", "solver"];
/// The fields that count, and are never null.
const INTEGER_FIELDS: [&str; 3] = ["frame", "receiver", "version"];

enum Column {
    /// Null is NaN, and a switch is 0 or 1.
    Numbers(Vec<f64>),
    Integers(Vec<i64>),
    Texts(Vec<Option<String>>),
    PerLed(Vec<Vec<f64>>),
}

/// Rows that all have the same fields, in the same order.
pub struct Columns {
    leds: usize,
    fields: Vec<(String, Column)>,
}

impl Columns {
    /// Columns that their first row will name.
    pub fn new(leds: usize) -> Self {
        Self { leds, fields: Vec::new() }
    }

    /// Makes an empty column for each field of `row`.
    pub fn name_after(&mut self, row: &Value) {
        let names = row.as_object().into_iter().flat_map(|fields| fields.keys());
        self.fields = names.map(|name| (name.clone(), Column::new(name, self.leds))).collect();
    }

    pub fn push(&mut self, row: &impl Serialize) {
        let row = json!(row);
        if self.fields.is_empty() {
            self.name_after(&row);
        }
        let values = row.as_object().into_iter().flat_map(|fields| fields.values());
        self.fields.iter_mut().zip(values).for_each(|((_, column), value)| column.push(value));
    }

    /// A dict of arrays, which take over the columns' memory.
    pub fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let dict = PyDict::new(py);
        for (name, column) in self.fields {
            match column {
                Column::Numbers(numbers) => dict.set_item(name, numbers.into_pyarray(py))?,
                Column::Integers(integers) => dict.set_item(name, integers.into_pyarray(py))?,
                Column::Texts(texts) => dict.set_item(name, objects(py, &texts).into_pyarray(py))?,
                Column::PerLed(leds) => {
                    for (number, numbers) in (1..).zip(leds) {
                        dict.set_item(format!("{name}{number}"), numbers.into_pyarray(py))?;
                    }
                }
            }
        }
        Ok(dict)
    }
}

impl Column {
    fn new(name: &str, leds: usize) -> Self {
        if LogRow::PER_LED_FIELDS.contains(&name) {
            Self::PerLed(vec![Vec::new(); leds])
        } else if TEXT_FIELDS.contains(&name) {
            Self::Texts(Vec::new())
        } else if INTEGER_FIELDS.contains(&name) {
            Self::Integers(Vec::new())
        } else {
            Self::Numbers(Vec::new())
        }
    }

    fn push(&mut self, value: &Value) {
        match self {
            Self::Numbers(numbers) => numbers.push(number(value)),
            Self::Integers(integers) => integers.push(value.as_i64().unwrap_or(i64::MAX)),
            Self::Texts(texts) => texts.push(value.as_str().map(str::to_owned)),
            Self::PerLed(leds) => {
                leds.iter_mut().enumerate().for_each(|(led, numbers)| numbers.push(number(&value[led])));
            }
        }
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().or(value.as_bool().map(f64::from)).unwrap_or(f64::NAN)
}

/// Each text as a `str`, and NaN for null, as pandas reads them from a table.
fn objects(py: Python, texts: &[Option<String>]) -> Vec<Py<PyAny>> {
    let null = PyFloat::new(py, f64::NAN).into_any();
    let object = |text: &Option<String>| match text {
        Some(text) => PyString::intern(py, text).into_any().unbind(),
        None => null.clone().unbind(),
    };
    texts.iter().map(object).collect()
}
