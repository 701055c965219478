//! Parameters from Python, and summaries for it.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::error::InputError;

/// Deeper than any parameter. It ends a list that holds itself.
const MAX_DEPTH: usize = 16;

/// Reads a dict of plain values as `T`.
pub fn from_python<T: DeserializeOwned>(object: &Bound<PyAny>) -> PyResult<T> {
    let refusal = |error: toml::de::Error| InputError::new_err(error.to_string().trim_end().replace('\n', " "));
    to_toml(object, 0)?.try_into().map_err(refusal)
}

/// Arrays become lists and paths become text. A dict's `None` is left out.
fn to_toml(object: &Bound<PyAny>, depth: usize) -> PyResult<toml::Value> {
    let inner = |object: &Bound<PyAny>| to_toml(object, depth + 1);
    if depth > MAX_DEPTH {
        Err(InputError::new_err("a value is nested too deeply"))
    } else if object.is_instance_of::<PyBool>() {
        Ok(object.extract::<bool>()?.into())
    } else if object.is_instance_of::<PyInt>() {
        let too_large = |_| InputError::new_err(format!("{object} does not fit a signed 64-bit integer"));
        Ok(object.extract::<i64>().map_err(too_large)?.into())
    } else if object.is_instance_of::<PyFloat>() {
        Ok(object.extract::<f64>()?.into())
    } else if object.is_instance_of::<PyString>() {
        Ok(object.extract::<String>().map_err(|_| InputError::new_err(format!("{object:?} is not UTF-8")))?.into())
    } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        object.try_iter()?.map(|item| inner(&item?)).collect::<PyResult<_>>().map(toml::Value::Array)
    } else if let Ok(dict) = object.cast::<PyDict>() {
        let given =
            dict.items().iter().map(|item| item.extract()).collect::<PyResult<Vec<(String, Bound<PyAny>)>>>()?;
        let given = given.into_iter().filter(|(_, value)| !value.is_none());
        given.map(|(key, value)| Ok((key, inner(&value)?))).collect::<PyResult<_>>().map(toml::Value::Table)
    } else if let Some(method) = object.getattr_opt("tolist")?.or(object.getattr_opt("__fspath__")?) {
        inner(&method.call0()?)
    } else {
        Err(InputError::new_err(format!("{object:?} is not a number, a text, a path, a list or a dict")))
    }
}

/// A table's cell. NaN is empty, and what has no other form is its text.
pub fn to_json(object: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
    let inner = |object: &Bound<PyAny>| to_json(object, depth + 1);
    if depth > MAX_DEPTH {
        Err(InputError::new_err("a value is nested too deeply"))
    } else if object.is_none() {
        Ok(Value::Null)
    } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        object.try_iter()?.map(|item| inner(&item?)).collect()
    } else if let Ok(dict) = object.cast::<PyDict>() {
        dict.iter().map(|(key, value)| Ok((key.to_string(), inner(&value)?))).collect()
    } else if let Some(method) = object.getattr_opt("tolist")? {
        inner(&method.call0()?)
    } else {
        let number = object.extract::<f64>().ok().filter(|number| !number.is_infinite());
        Ok(number.map_or_else(|| object.to_string().into(), Value::from))
    }
}

/// The value as dicts, lists and scalars.
pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(switch) => switch.into_bound_py_any(py),
        Value::Number(number) if number.is_f64() => number.as_f64().into_bound_py_any(py),
        Value::Number(number) => number.as_i128().into_bound_py_any(py),
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(items) => {
            items.iter().map(|item| to_python(py, item)).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Object(fields) => {
            let dict = PyDict::new(py);
            fields.iter().try_for_each(|(key, value)| dict.set_item(key, to_python(py, value)?))?;
            Ok(dict.into_any())
        }
    }
}
