//! Checks on the figures inside the simulated room's parameters.

use std::ops::RangeInclusive;

use crate::error::within;
use crate::{Error, Result};

/// No position is further than this from the origin: the Earth, in any surveyor's coordinates.
pub(super) const FURTHEST_M: f64 = 1e8;

/// Checks one field of an entry in the list `name`.
pub(super) fn field(name: &str, key: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(Error::bad_parameter(name, format!("needs a {key} from {} to {}, not {value:?}", range.start(), range.end())))
}

pub(super) fn position(name: &str, given: &[f64]) -> Result<[f64; 2]> {
    let &[x_m, y_m] = given else {
        return Err(Error::bad_parameter(name, format!("takes a position as [x, y], not {given:?}")));
    };
    Ok([within(name, x_m, -FURTHEST_M..=FURTHEST_M)?, within(name, y_m, -FURTHEST_M..=FURTHEST_M)?])
}
