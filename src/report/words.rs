//! Numbers as people read them.

use crate::dsp::optics::Point;

/// Such as "1 frame" or "3 frames".
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A length in the unit that suits it.
pub(crate) fn length(metres: f64) -> String {
    match metres {
        ..0.001 => format!("{:.3} mm", metres * 1e3),
        ..0.01 => format!("{:.2} mm", metres * 1e3),
        ..1.0 => format!("{:.1} cm", metres * 1e2),
        _ => format!("{metres:.2} m"),
    }
}

/// A number to at least this many significant digits, with no exponent.
pub(crate) fn significant(value: f64, digits: u8) -> String {
    let decimals = (f64::from(digits) - 1.0 - value.abs().log10().floor()).clamp(0.0, 8.0) as usize;
    format!("{value:.decimals$}")
}

/// A share as a percentage, with no more digits than it needs.
pub(crate) fn percent(share: f64) -> String {
    let steps = if share < 0.001 { 1e4 } else { 100.0 };
    format!("{} %", (share * 100.0 * steps).round() / steps)
}

pub(crate) fn rate(bits_per_second: u32) -> String {
    format!("{} kbit/s", f64::from(bits_per_second) / 1e3)
}

pub(crate) fn place([x, y, z]: Point) -> String {
    format!("({x:.3}, {y:.3}, {z:.3}) m")
}
