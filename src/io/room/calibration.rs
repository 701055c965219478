//! The keys that `vlpc calibrate` writes: the `[calibration]` table, and each LED's `residual_map`.

use toml_edit::{Array, Value};

use super::section::Section;
use super::{RoomFile, RoomPart};
use crate::Result;
use crate::dsp::optics::{MapGrid, ResidualMap, Room};

const TABLE: RoomPart = RoomPart::Table("calibration");
const GRID_KEYS: [&str; 3] = ["map_origin_m", "map_spacing_m", "map_size"];

pub(super) fn read(section: &Section, leds: &[Section], room: &mut Room) -> Result<()> {
    section.allow(&[&["gain_error"], &GRID_KEYS[..]].concat())?;
    room.gain_error = section.number("gain_error", 0.0..=0.5)?;
    for (led, own) in room.leds.iter_mut().zip(leds) {
        let Some(values) = own.numbers("residual_map", -10.0..=10.0)? else { continue };
        let grid = grid(section)?;
        led.residual_map = Some(ResidualMap::new(grid, &values).ok_or_else(|| {
            let (count, [columns, rows]) = (values.len(), grid.size);
            let message = format!("`residual_map` has {count} numbers, but `map_size` is {columns} by {rows}");
            own.error("residual_map", message + "; run `vlpc calibrate` again")
        })?);
    }
    Ok(())
}

fn grid(section: &Section) -> Result<MapGrid> {
    let pair = |key, range| -> Result<[f64; 2]> {
        let numbers = section.required(key, section.numbers(key, range)?)?;
        numbers.try_into().map_err(|_| section.error(key, format!("`{key}` must be two numbers, for x and y")))
    };
    let size = pair("map_size", 1.0..=1000.0)?;
    if size.iter().any(|count| count.fract() != 0.0) {
        return Err(section.error("map_size", "`map_size` must be two whole numbers"));
    }
    let spacing_m = section.required("map_spacing_m", section.number("map_spacing_m", 1e-6..=1e4)?)?;
    Ok(MapGrid::new(pair("map_origin_m", -1e5..=1e5)?, spacing_m, size.map(|count| count as usize)))
}

impl RoomFile {
    /// A copy of the file, called `name`, with the gains, orders, maps and `gain_error` of `room`.
    pub(crate) fn calibrated(&self, room: &Room, position_error_m: f64, name: &str) -> Result<Self> {
        let mut edit = self.edit()?;
        edit.set(RoomPart::Table("budget"), "position_error_m", rounded(position_error_m, 3));
        edit.set(TABLE, "gain_error", rounded(room.gain_error.unwrap_or(0.0), 3));
        GRID_KEYS.iter().for_each(|key| edit.remove(TABLE, key));
        for (index, led) in room.leds.iter().enumerate() {
            edit.set(RoomPart::Led(index), "gain", rounded(led.gain, 7));
            edit.set(RoomPart::Led(index), "lambertian_order", rounded(led.lambertian_order, 6));
            edit.remove(RoomPart::Led(index), "residual_map");
            if let Some(map) = &led.residual_map {
                let MapGrid { origin_m, spacing_m, size, .. } = map.grid();
                edit.set(TABLE, "map_origin_m", Array::from_iter(origin_m.map(|value| rounded(value, 9))));
                edit.set(TABLE, "map_spacing_m", rounded(spacing_m, 7));
                edit.set(TABLE, "map_size", Array::from_iter(size.map(|count| count as i64)));
                edit.set(RoomPart::Led(index), "residual_map", rows(map));
            }
        }
        edit.finish(name)
    }
}

/// `value` to this many significant digits.
fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A map's values, with a line for each row of nodes.
fn rows(map: &ResidualMap) -> Array {
    let mut rows = Array::new();
    for (node, value) in map.values().iter().enumerate() {
        let lead = if node % map.grid().size[0] == 0 { "\n  " } else { " " };
        rows.push_formatted(Value::from((value * 1e4).round() / 1e4).decorated(lead, ""));
    }
    rows.set_trailing_comma(true);
    rows.set_trailing("\n");
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_calibration_is_read_back_and_can_be_replaced_by_one_with_no_maps() {
        let desk = RoomFile::load("desk").unwrap();
        let mut room = desk.room.clone();
        let grid = MapGrid::new([-0.25, 0.5], 0.25, [3, 2]);
        room.leds[1].residual_map = ResidualMap::new(grid, &[0.1, -0.2, 0.0, 0.3, 0.0125, 1.0]);
        (room.leds[0].gain, room.leds[2].lambertian_order, room.gain_error) = (1.25e-9, 2.5, Some(0.04));
        let mapped = desk.calibrated(&room, 0.07, "new.toml").unwrap();
        assert_eq!(mapped.room, room);
        assert!(mapped.text.contains("[\n  0.1, -0.2, 0.0,\n  0.3, 0.0125, 1.0,\n]"), "{}", mapped.text);
        assert!(!mapped.calibrated(&desk.room, 0.07, "new.toml").unwrap().text.contains("map"));

        for (from, to, expected) in [
            ("[3, 2]", "[3, 3]", "has 6 numbers, but `map_size` is 3 by 3"),
            ("[3, 2]", "[6]", "must be two numbers"),
            ("[3, 2]", "[1.5, 4]", "whole numbers"),
            ("map_spacing_m = 0.25", "", "needs `map_spacing_m`"),
        ] {
            let error = RoomFile::parse("f", &mapped.text.replace(from, to)).unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
    }
}
