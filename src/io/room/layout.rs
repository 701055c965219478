//! The tables that describe the LEDs and the receiver, and the checks that a position can be found.

use std::ops::{Bound, RangeInclusive};

use super::optics::{self, BEAM_KEYS, Emission, EmissionReader, MOUNTING_KEYS, ORDER_KEYS, TILT_KEYS};
use super::section::{POSITIVE, Section};
use crate::Result;
use crate::dsp::optics::{Led, LedSet, MAX_FLOOR_LEDS, Point, Receiver, Response, Room};

const COORDINATE_M: RangeInclusive<f64> = -1e4..=1e4;
/// An LED must hang at least this far above the receiver.
const MIN_DROP_M: f64 = 1e-3;

/// The room, and the LEDs in it that have no position. Those stand 1 m over the receiver.
pub(super) fn read(top: &Section, sections: &[Section], emissions: &mut EmissionReader) -> Result<(Room, LedSet)> {
    let optics = top.table("optics")?;
    optics.allow(&[&ORDER_KEYS[..], &BEAM_KEYS].concat())?;
    let common = emissions.read(&optics, &Emission { lambertian_order: 1.0, beam: None })?;
    if let Some(extra) = sections.get(MAX_FLOOR_LEDS) {
        return Err(extra.error("", format!("the room has {} LEDs, and the limit is {MAX_FLOOR_LEDS}", sections.len())));
    }
    let leds = sections.iter().map(|section| led(section, emissions, &common)).collect::<Result<_>>()?;
    let mut room = Room::new(leds, receiver(&top.table("receiver")?)?);
    let unplaced: LedSet = (0..sections.len()).filter(|&led| !sections[led].has("position_m")).collect();
    for (led, _) in room.leds.iter_mut().zip(sections).filter(|(_, section)| !section.has("position_m")) {
        led.position_m[2] = room.receiver.height_m + 1.0;
    }
    check(&room, unplaced, top, sections)?;
    Ok((room, unplaced))
}

fn receiver(section: &Section) -> Result<Receiver> {
    let own = [
        "height_m",
        "area_m2",
        "fov_half_angle_deg",
        "solve_height",
        "solve_gain",
        "rss_floor",
        "response_hz",
        "response_db",
        "bounds_m",
    ];
    section.allow(&[&own[..], &ORDER_KEYS, &TILT_KEYS, &MOUNTING_KEYS].concat())?;
    let mut receiver = Receiver::new(
        section.required("height_m", section.number("height_m", COORDINATE_M)?)?,
        section.required("area_m2", section.number("area_m2", 1e-15..=1.0)?)?,
        section.number("fov_half_angle_deg", (Bound::Excluded(0.0), Bound::Included(90.0)))?.unwrap_or(90.0),
    );
    receiver.solve_height = section.flag("solve_height")?;
    receiver.solve_gain = section.flag("solve_gain")?;
    receiver.rss_floor = section.number("rss_floor", 0.0..=1e30)?;
    receiver.lambertian_order = optics::lambertian_order(section)?.unwrap_or(1.0);
    receiver.normal = optics::tilt(section, TILT_KEYS)?.upward();
    receiver.mounting = optics::tilt(section, MOUNTING_KEYS)?.upward();
    receiver.response = response(section)?;
    receiver.bounds_m = section.rectangle("bounds_m", COORDINATE_M)?;
    Ok(receiver)
}

fn response(section: &Section) -> Result<Response> {
    let hz = section.numbers("response_hz", 0.0..=1e9)?.unwrap_or_default();
    let db = section.numbers("response_db", -200.0..=200.0)?.unwrap_or_default();
    if hz.len() != db.len() {
        let message = format!("`response_hz` has {} frequencies, but `response_db` has {} levels", hz.len(), db.len());
        return Err(section.error(if db.is_empty() { "response_hz" } else { "response_db" }, message));
    }
    if !hz.is_sorted_by(|a, b| a < b) {
        return Err(section.error("response_hz", "each frequency in `response_hz` must be above the one before"));
    }
    Ok(Response::through(hz.into_iter().zip(db)))
}

fn led(section: &Section, emissions: &mut EmissionReader, common: &Emission) -> Result<Led> {
    let own = ["position_m", "gain", "leakage", "tone_hz", "beacon", "residual_map"];
    section.allow(&[&own[..], &ORDER_KEYS, &BEAM_KEYS, &TILT_KEYS].concat())?;
    let mut led = Led::at(point(section, "position_m")?.unwrap_or_default());
    led.axis = optics::tilt(section, TILT_KEYS)?.downward();
    led.gain = section.number("gain", POSITIVE)?.unwrap_or(1.0);
    led.leakage = section.number("leakage", -1e30..=1e30)?.unwrap_or(0.0);
    Emission { lambertian_order: led.lambertian_order, beam: led.beam } = emissions.read(section, common)?;
    led.tone_hz = section.number("tone_hz", (Bound::Excluded(0.0), Bound::Included(1e9)))?;
    led.beacon = section.flag("beacon")?;
    if led.beacon && led.tone_hz.is_none() {
        return Err(section.error("beacon", "a beacon sends its own tone, so give that as `tone_hz`"));
    }
    Ok(led)
}

/// An LED that has no `gain` gets 1. Where all the gains that are given are far from that, it has been forgotten.
pub(super) fn forgotten_gain(name: &str, room: &Room, sections: &[Section]) -> Option<String> {
    let led = sections.iter().position(|section| !section.has("gain"))?;
    let given = room.leds.iter().zip(sections).filter(|(_, section)| section.has("gain"));
    let least_decades = given.map(|(led, _)| led.gain.log10().abs()).reduce(f64::min)?;
    let (line, number) = (sections[led].line(), led + 1);
    (least_decades > 1.0)
        .then(|| format!("{name}:{line}: LED {number} has no `gain`, and so gets 1, far from the others'; give it one"))
}

pub(super) fn point(section: &Section, key: &str) -> Result<Option<Point>> {
    let point = |numbers: Vec<f64>| {
        let count = numbers.len();
        let hint = if count > 3 { "; write decimals with a point, not a comma" } else { "" };
        let message = format!("`{key}` must be [x, y, z], but has {count} numbers{hint}");
        numbers.try_into().map_err(|_| section.error(key, message))
    };
    section.numbers(key, COORDINATE_M)?.map(point).transpose()
}

fn check(room: &Room, unplaced: LedSet, top: &Section, sections: &[Section]) -> Result<()> {
    let count = room.leds.len();
    if count == 0 {
        return Err(top.error("led", "the room has no LED; add a [[led]] for each"));
    }
    let height_m = room.receiver.height_m;
    for (index, (led, section)) in room.leds.iter().zip(sections).enumerate() {
        let (number, z_m) = (index + 1, led.position_m[2]);
        if z_m - height_m < MIN_DROP_M {
            let message = format!(
                "LED {number} is not above the receiver (z = {z_m:?} m, receiver at {height_m:?} m); \
                 measure both upwards from the same level"
            );
            return Err(section.error("position_m", message));
        }
    }
    if room.can_locate() && unplaced.is_empty() && room.receiver.bounds_m.is_none() && is_in_a_line(&room.leds) {
        let message = format!(
            "all {count} LEDs are in a line, seen from above, so a position cannot be told from its mirror image; \
             move one off the line, or give [receiver] `bounds_m`"
        );
        return Err(sections[count - 1].error("position_m", message));
    }
    Ok(())
}

/// Whether every LED is within a tape measure's error of the line through the two furthest apart.
fn is_in_a_line(leds: &[Led]) -> bool {
    let offset = |from: &Led, to: &Led| [0, 1].map(|axis| to.position_m[axis] - from.position_m[axis]);
    let length_m = |[dx, dy]: [f64; 2]| dx.hypot(dy);
    let furthest =
        |from: &Led| leds.iter().max_by(|a, b| length_m(offset(from, a)).total_cmp(&length_m(offset(from, b))));
    leds.first().and_then(furthest).and_then(|end| Some((end, offset(end, furthest(end)?)))).is_none_or(
        |(end, axis)| {
            let tolerance_m = (0.01 * length_m(axis)).min(0.005);
            let mut offsets = leds.iter().map(|led| offset(end, led));
            offsets.all(|[dx, dy]| (dx * axis[1] - dy * axis[0]).abs() <= tolerance_m * length_m(axis))
        },
    )
}
