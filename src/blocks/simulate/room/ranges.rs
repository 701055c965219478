//! Checks on the figures inside the simulated room's parameters.

use std::ops::RangeInclusive;

use crate::dsp::optics::{Point, Room};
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

/// One position or more, each inside the room's walls.
pub(super) fn waypoints(name: &str, given: &[Vec<f64>], room: &Room) -> Result<Vec<[f64; 2]>> {
    if given.is_empty() {
        return Err(Error::bad_parameter(name, "needs at least one [x, y]"));
    }
    let inside = |given: &Vec<f64>| {
        let at_m = position(name, given)?;
        outside_walls(room, room.point(at_m))
            .map_or(Ok(at_m), |cause| Err(Error::bad_parameter(name, format!("has {at_m:?}, which {cause}"))))
    };
    given.iter().map(inside).collect()
}

/// The end of a sentence about a point, if the room has walls and it is beyond them.
pub(super) fn outside_walls(room: &Room, at_m: Point) -> Option<String> {
    let walls = room.walls.filter(|walls| !walls.contains(at_m))?;
    Some(format!("is outside the walls; they reach from {:?} to {:?}", walls.from_m, walls.to_m))
}
