//! Which of a file's arrays holds the samples, which their times, and which their rate.

use crate::io::array::{Array, Content, listing};
use crate::io::capture::stated_rate::{RateKey, StatedRate};
use crate::io::table::plain;
use crate::io::text::excerpt;
use crate::{Error, Result};

/// An array that is this many times shorter than the longest holds settings, such as the LEDs' places.
const SHORTER_FACTOR: u64 = 8;
/// What samples are usually called. Of several long arrays, one with such a name is taken if it is the only one.
const USUAL_NAMES: [&str; 15] = [
    "samples",
    "signal",
    "sig",
    "data",
    "capture",
    "waveform",
    "rx",
    "received",
    "pd",
    "photodiode",
    "voltage",
    "volts",
    "v",
    "x",
    "y",
];

/// The array that is `wanted`, or else the obvious one.
pub(super) fn samples<'a>(arrays: &'a [Array], wanted: Option<&str>) -> Result<&'a Array> {
    if let Some(wanted) = wanted {
        if arrays[0].name.is_empty() {
            return Err(Error::bad_input("it is one array with no name; leave out --variable"));
        }
        let absent = || Error::bad_input(format!("it has no variable `{}`, only {}", excerpt(wanted), listing(arrays)));
        return arrays.iter().find(|array| array.name == wanted).ok_or_else(absent);
    }
    if let [only] = arrays {
        return Ok(only);
    }
    let mut candidates: Vec<&Array> =
        arrays.iter().filter(|array| !matches!(array.content, Content::Other(_)) && array.items() > 1).collect();
    let longest = candidates.iter().map(|array| array.length()).max().unwrap_or(0);
    candidates.retain(|array| array.length() > longest / SHORTER_FACTOR);
    narrow(&mut candidates, |array| !is_time_name(array.own_name()));
    narrow(&mut candidates, |array| USUAL_NAMES.contains(&plain(array.own_name()).as_str()));
    match candidates[..] {
        [only] => Ok(only),
        [] => Err(Error::bad_input(format!("it has no array of real samples, only {}; save one", listing(arrays)))),
        _ => Err(Error::bad_input(format!("it holds {}; choose the samples with --variable NAME", listing(arrays)))),
    }
}

/// Keeps the arrays that pass a test, if any do.
fn narrow(arrays: &mut Vec<&Array>, test: impl Fn(&Array) -> bool) {
    if arrays.iter().any(|array| test(array)) {
        arrays.retain(|array| test(array));
    }
}

fn is_time_name(name: &str) -> bool {
    let name = name.to_lowercase();
    let first_word = name.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    ["t", "ts", "tt", "tvec", "seconds", "millis", "micros"].contains(&first_word) || name.contains("time")
}

/// The vectors that may hold the times of `samples`, the nearest first.
pub(super) fn times<'a>(arrays: &'a [Array], samples: &Array) -> Vec<&'a Array> {
    let is_times = |array: &&Array| {
        let is_alike = array.is_vector() && array.items() == samples.length() && array.name != samples.name;
        is_alike && is_time_name(array.own_name()) && matches!(array.content, Content::Numbers { .. })
    };
    let mut found: Vec<&Array> = arrays.iter().filter(is_times).collect();
    found.sort_by_key(|array| array.parent() != samples.parent());
    found
}

/// The rate that a scalar gives. One in the same structure as the samples counts first.
pub(super) fn stated_rate(arrays: &[Array], samples: &Array) -> Option<StatedRate> {
    let stated = |array: &Array| {
        let key = RateKey::of_variable(array.own_name())?;
        let rate = StatedRate::of_number(key, array.scalar?, &array.label())?;
        Some(((array.parent() != samples.parent(), key.rank), rate))
    };
    arrays.iter().filter_map(stated).min_by_key(|(order, _)| *order).map(|(_, rate)| rate)
}
