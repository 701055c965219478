//! What `vlpc calibrate` writes into a room file, and the keys that only it writes: `[calibration]` and `residual_map`.

use toml_edit::{Array, Value};

use super::edit::RoomEdit;
use super::optics::{BEAM_KEYS, MOUNTING_KEYS, TILT_KEYS};
use super::section::Section;
use super::walls::REFLECTANCE_KEYS;
use super::{RoomFile, RoomPart};
use crate::Result;
use crate::dsp::optics::{Beam, MapGrid, ResidualMap, Room, Tilt};

const TABLE: RoomPart = RoomPart::Table("calibration");
const RECEIVER: RoomPart = RoomPart::Table("receiver");
const OPTICS: RoomPart = RoomPart::Table("optics");
/// A long list has this many numbers on a line.
const NUMBERS_PER_LINE: usize = 10;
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
    /// A copy of the file, called `name`, with the gains, geometry, beams, reflectances, maps and `gain_error` of `room`.
    pub(crate) fn calibrated(&self, room: &Room, position_error_m: f64, name: &str) -> Result<Self> {
        let mut edit = self.edit()?;
        edit.set(RoomPart::Table("budget"), "position_error_m", rounded(position_error_m, 3));
        edit.set(TABLE, "gain_error", rounded(room.gain_error.unwrap_or(0.0), 3));
        GRID_KEYS.iter().for_each(|key| edit.remove(TABLE, key));
        for (index, (led, given)) in room.leds.iter().zip(&self.room.leds).enumerate() {
            if led.position_m != given.position_m || self.unplaced.contains(index) {
                let position_m = led.position_m.map(|along_m| to_decimals(along_m, 4));
                edit.set(RoomPart::Led(index), "position_m", Array::from_iter(position_m));
            }
            edit.set_tilt(RoomPart::Led(index), TILT_KEYS, given.axis, led.axis);
            edit.set(RoomPart::Led(index), "gain", rounded(led.gain, 7));
            edit.remove(RoomPart::Led(index), "residual_map");
            if let Some(map) = &led.residual_map {
                let MapGrid { origin_m, spacing_m, size, .. } = map.grid();
                edit.set(TABLE, "map_origin_m", Array::from_iter(origin_m.map(|value| rounded(value, 9))));
                edit.set(TABLE, "map_spacing_m", rounded(spacing_m, 7));
                edit.set(TABLE, "map_size", Array::from_iter(size.map(|count| count as i64)));
                let values = map.values().iter().map(|&value| to_decimals(value, 4));
                edit.set(RoomPart::Led(index), "residual_map", in_lines(values, size[0]));
            }
        }
        edit.set_emissions(room);
        if let Some(walls) = room.walls.filter(|_| room.walls != self.room.walls) {
            for (key, share) in REFLECTANCE_KEYS.into_iter().zip(walls.reflectances()) {
                edit.set(RoomPart::Table("walls"), key, to_decimals(share, 4));
            }
        }
        let (receiver, given) = (&room.receiver, &self.room.receiver);
        if receiver.lambertian_order != given.lambertian_order {
            edit.set(RECEIVER, "lambertian_order", rounded(receiver.lambertian_order, 6));
        }
        edit.set_tilt(RECEIVER, TILT_KEYS, given.normal, receiver.normal);
        edit.set_tilt(RECEIVER, MOUNTING_KEYS, given.mounting, receiver.mounting);
        edit.finish(name)
    }
}

impl RoomEdit {
    /// Writes each LED's order and beam. A beam that all of them have is written once.
    pub(super) fn set_emissions(&mut self, room: &Room) {
        let common =
            room.leds[0].beam.as_ref().filter(|&first| room.leds.iter().all(|led| led.beam.as_ref() == Some(first)));
        self.set_beam(OPTICS, common);
        for (index, led) in room.leds.iter().enumerate() {
            self.set(RoomPart::Led(index), "lambertian_order", rounded(led.lambertian_order, 6));
            self.set_beam(RoomPart::Led(index), led.beam.as_ref().filter(|_| common.is_none()));
        }
    }

    fn set_beam(&mut self, part: RoomPart, beam: Option<&Beam>) {
        BEAM_KEYS.iter().for_each(|key| self.remove(part, key));
        if let Some(beam) = beam {
            let angles_deg = beam.points().map(|(angle_deg, _)| to_decimals(angle_deg, 4));
            let factors = beam.points().map(|(_, factor)| rounded(factor, 5));
            self.set(part, "beam_angles_deg", in_lines(angles_deg, NUMBERS_PER_LINE));
            self.set(part, "beam_factors", in_lines(factors, NUMBERS_PER_LINE));
        }
    }

    /// Writes the tilt of `axis`, unless it is the one that was given.
    fn set_tilt(&mut self, part: RoomPart, [angle_key, azimuth_key]: [&str; 2], given: [f64; 3], axis: [f64; 3]) {
        if axis != given {
            let tilt = Tilt::of(axis);
            self.set(part, angle_key, to_decimals(tilt.angle_deg, 3));
            self.set(part, azimuth_key, to_decimals(tilt.azimuth_deg, 2));
        }
    }
}

/// Adding 0 turns -0 into 0.
fn to_decimals(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}

/// `value` to this many significant digits.
fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A list with this many values on each line.
fn in_lines(values: impl Iterator<Item = f64>, per_line: usize) -> Array {
    let mut rows = Array::new();
    for (index, value) in values.enumerate() {
        let lead = if index % per_line == 0 { "\n  " } else { " " };
        rows.push_formatted(Value::from(value).decorated(lead, ""));
    }
    rows.set_trailing_comma(true);
    rows.set_trailing("\n");
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fitted_geometry_is_read_back() {
        let desk = RoomFile::load("desk").unwrap();
        let mut room = desk.room.clone();
        let leaning = Tilt { angle_deg: 7.5, azimuth_deg: -120.0 };
        room.leds[1].axis = leaning.downward();
        room.leds[2].position_m = [0.0125, 1.02, 0.97];
        room.receiver.mounting = leaning.upward();
        room.receiver.lambertian_order = 2.25;
        room.gain_error = Some(0.01);
        for (beamed_leds, tables) in [(1, 1), (2, 2), (4, 1)] {
            room.leds[..beamed_leds].iter_mut().for_each(|led| led.beam = Beam::through([(0.0, 1.0), (40.0, 0.5)]));
            let written = desk.calibrated(&room, 0.01, "new.toml").unwrap();
            assert_eq!((&written.room, written.text.matches("beam_factors").count()), (&room, tables));
        }
    }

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
