//! The program's errors as Python's exceptions.

use pyo3::{PyErr, import_exception};
use vlpc::ErrorKind;

import_exception!(vlpc._errors, Error);
import_exception!(vlpc._errors, InputError);
import_exception!(vlpc._errors, UnmetError);

/// The exception of the error's kind, with its message.
pub fn raise(error: vlpc::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::BadInput => InputError::new_err(message),
        ErrorKind::Unmet => UnmetError::new_err(message),
        _ => Error::new_err(message),
    }
}
