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

/// A signal level to four significant digits, with an exponent if it is very large or small.
pub(crate) fn level(value: f64) -> String {
    match value.abs().log10().floor() {
        _ if value == 0.0 => "0".to_owned(),
        -4.0..=6.0 => significant(value, 4),
        _ => format!("{value:.3e}"),
    }
}

/// A share as a percentage, with no more digits than it needs.
pub(crate) fn percent(share: f64) -> String {
    let steps = if share < 0.001 { 1e4 } else { 100.0 };
    format!("{} %", (share * 100.0 * steps).round() / steps)
}

/// Such as "median 8.7 cm, 95th percentile 21.2 cm, RMS 11.9 cm".
pub(crate) fn error_figures(median_m: f64, p95_m: f64, rms_m: f64) -> String {
    format!("median {}, 95th percentile {}, RMS {}", length(median_m), length(p95_m), length(rms_m))
}

/// A short time in the unit that suits it.
pub(crate) fn duration(nanoseconds: f64) -> String {
    let units = [("s", 1e9), ("ms", 1e6), ("µs", 1e3)];
    let (unit, size) = units.into_iter().find(|&(_, size)| nanoseconds >= size).unwrap_or(("ns", 1.0));
    format!("{} {unit}", significant(nanoseconds / size, 3))
}

/// A number to at most five significant digits, with an exponent if it is very large or small.
pub(crate) fn figure(value: f64) -> String {
    let rounded = format!("{value:.4e}");
    match rounded.parse::<f64>() {
        Ok(plain) if plain == 0.0 || (1e-3..1e6).contains(&plain.abs()) => plain.to_string(),
        _ => rounded,
    }
}

/// A frequency in the unit that suits it.
pub(crate) fn frequency(hz: f64) -> String {
    let units = [("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)];
    let (unit, size) = units.into_iter().find(|&(_, size)| hz >= size).unwrap_or(("Hz", 1.0));
    format!("{} {unit}", figure(hz / size))
}

/// The unit that suits this rate, and its size in bit/s.
pub(crate) fn rate_unit(rate_bps: f64) -> (&'static str, f64) {
    [("Mbit/s", 1e6), ("kbit/s", 1e3)].into_iter().find(|unit| rate_bps >= unit.1).unwrap_or(("bit/s", 1.0))
}

/// A data rate in the unit that suits it.
pub(crate) fn rate(rate_bps: impl Into<f64>) -> String {
    let rate_bps = rate_bps.into();
    let (unit, size) = rate_unit(rate_bps);
    format!("{} {unit}", figure(rate_bps / size))
}

/// A highest rate, rounded down so that asking for what is printed succeeds.
pub(crate) fn rate_at_most(rate_bps: f64) -> String {
    let last_digit = 10f64.powf(rate_bps.log10().floor() - 4.0);
    rate(if rate_bps > 0.0 { (rate_bps / last_digit).floor() * last_digit } else { 0.0 })
}

pub(crate) fn coordinates([x, y, z]: Point) -> String {
    format!("({x:.3}, {y:.3}, {z:.3}) m")
}
/// LEDs by their numbers, from their indices: "LED 2", or "LEDs 1, 2 and 4".
pub fn leds(indices: impl IntoIterator<Item = usize>) -> String {
    let numbers: Vec<String> = indices.into_iter().map(|led| (led + 1).to_string()).collect();
    match numbers.split_last() {
        Some((last, others @ [_, ..])) => format!("LEDs {} and {last}", others.join(", ")),
        _ => format!("LED {}", numbers.concat()),
    }
}

/// The same for a list that may be long, of which it names the first few.
pub(crate) fn led_list(indices: &[usize]) -> String {
    const NAMED: usize = 12;
    let named = leds(indices.iter().copied().take(NAMED));
    if indices.len() > NAMED { format!("{named}, and {} more", indices.len() - NAMED) } else { named }
}
