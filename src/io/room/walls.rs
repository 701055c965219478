//! `[walls]`, and the checks that the LEDs and the receiver are inside them.

use super::layout::point;
use super::section::Section;
use crate::Result;
use crate::dsp::optics::{LedSet, Room, Walls};

/// In the order of [`Walls::reflectances`].
pub(crate) const REFLECTANCE_KEYS: [&str; 3] = ["reflectance", "floor_reflectance", "ceiling_reflectance"];
const LEAST_SIDE_M: f64 = 0.01;

/// `None` for a room that has no such table.
pub(super) fn read(top: &Section, leds: &[Section], room: &Room, unplaced: LedSet) -> Result<Option<Walls>> {
    if !top.has("walls") {
        return Ok(None);
    }
    let section = top.table("walls")?;
    section.allow(&[&["from_m", "to_m"], &REFLECTANCE_KEYS[..]].concat())?;
    let corner = |key| section.required(key, point(&section, key)?);
    let share = |key| section.number(key, 0.0..=Walls::MOST_REFLECTANCE);
    let mut walls =
        Walls::new(corner("from_m")?, corner("to_m")?, section.required("reflectance", share("reflectance")?)?);
    walls.floor_reflectance = share("floor_reflectance")?.unwrap_or(walls.reflectance);
    walls.ceiling_reflectance = share("ceiling_reflectance")?.unwrap_or(walls.reflectance);

    let Walls { from_m, to_m, .. } = walls;
    if let Some(axis) = (0..3).find(|&axis| to_m[axis] - from_m[axis] < LEAST_SIDE_M) {
        let name = ["x", "y", "z"][axis];
        let message =
            format!("the walls' corners are under 1 cm apart in {name}; give two opposite corners of the room");
        return Err(section.error("to_m", message));
    }
    let height_m = room.receiver.height_m;
    if !(from_m[2]..to_m[2]).contains(&height_m) {
        let (floor_m, ceiling_m) = (from_m[2], to_m[2]);
        let message =
            format!("`height_m` is {height_m:?}, but the floor is at {floor_m:?} m and the ceiling at {ceiling_m:?} m");
        return Err(top.table("receiver")?.error("height_m", message));
    }
    for (index, (led, own)) in room.leds.iter().zip(leds).enumerate() {
        if !unplaced.contains(index) && walls.nearest_led_position(led.position_m) != led.position_m {
            let number = index + 1;
            let message = format!(
                "LED {number} is outside the walls, which reach from {from_m:?} to {to_m:?}; measure both from the same origin"
            );
            return Err(own.error("position_m", message));
        }
    }
    Ok(Some(walls))
}
