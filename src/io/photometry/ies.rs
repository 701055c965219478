//! IES LM-63, from 1986 to 2019: free text, a `TILT=` line, and then numbers with any line breaks.

use super::intensities::{IntensityTable, plane_weights};
use super::numbers::Numbers;
use crate::Result;

/// The photometric type whose polar axis is the vertical.
const TYPE_C: f64 = 1.0;

/// `None` if the text has no `TILT=` line, and so is in another format.
pub(super) fn parse(name: &str, text: &str) -> Option<Result<IntensityTable>> {
    let mut lines = (1..).zip(text.lines());
    let tilt = lines.find_map(|(_, line)| {
        let (key, value) = line.split_once('=')?;
        key.trim().eq_ignore_ascii_case("TILT").then(|| value.trim())
    })?;
    let fields = lines.flat_map(|(number, line)| {
        let fields = line.split(|c: char| c == ',' || c.is_whitespace()).filter(|field| !field.is_empty());
        fields.map(move |field| (number, field))
    });
    Some(read(&mut Numbers::new(name, fields), tilt.eq_ignore_ascii_case("INCLUDE")))
}

fn read(numbers: &mut Numbers, has_tilt_table: bool) -> Result<IntensityTable> {
    // That table scales the whole lamp, and so leaves the beam's shape alone.
    if has_tilt_table {
        numbers.skip(1, "the lamp's geometry")?;
        let pairs = numbers.count(0, "the number of tilt angles")?;
        numbers.skip(2 * pairs, "the end of the tilt table")?;
    }
    numbers.skip(3, "the lamps' count, lumens and multiplier")?;
    let angles = numbers.count(2, "the number of vertical angles")?;
    let planes = numbers.count(1, "the number of horizontal angles")?;
    if numbers.number("the photometric type")? != TYPE_C {
        return Err(numbers.error("it has photometry of type A or B, as for a floodlight; convert it to type C"));
    }
    numbers.skip(7, "the lamp's size and power")?;
    let angles_deg = numbers.rising_angles(angles, "a vertical angle")?;
    let planes_deg = numbers.rising_angles(planes, "a horizontal angle")?;
    // A quadrant or a half stands for the rest by symmetry.
    let whole_circle = planes_deg[planes - 1] - planes_deg[0] > 180.0;
    Ok(IntensityTable { angles_deg, planes: numbers.planes(&plane_weights(&planes_deg, whole_circle), angles)? })
}
