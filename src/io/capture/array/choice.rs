//! Which of a file's arrays holds the samples, which their times, and which their rate.

use crate::io::array::{Array, Axis, ColumnReader, Content, listing, no_such_variable};
use crate::io::capture::stated_rate::{RateKey, StatedRate};
use crate::io::capture::timing::{TimeColumn, is_ramp};
use crate::io::heading::{Heading, plain};
use crate::{Error, Result};

/// How many rows, and how many arrays, are looked at for the times.
pub(super) const JUDGED_ROWS: usize = 400;
const JUDGED_ARRAYS: usize = 16;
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

/// The array that is `wanted`, or else the obvious one. One field of an array of structures is a channel in each.
pub(super) fn samples<'a>(arrays: &'a [Array], wanted: Option<&str>) -> Result<Vec<&'a Array>> {
    let mut candidates: Vec<&Array> =
        arrays.iter().filter(|array| wanted.is_none_or(|wanted| array.is_within(wanted))).collect();
    match (wanted, &candidates[..]) {
        (Some(wanted), []) => return Err(no_such_variable(wanted, arrays)),
        (_, [_]) => return Ok(candidates),
        _ => {}
    }
    candidates.retain(|array| !matches!(array.content, Content::Other(_)) && array.items() > 1);
    let longest = candidates.iter().map(|array| array.length()).max().unwrap_or(0);
    candidates.retain(|array| array.length() > longest / SHORTER_FACTOR);
    if candidates.len() <= JUDGED_ARRAYS {
        candidates.retain(|array| !first_values(array).is_some_and(|values| is_ramp(&values)));
    }
    narrow(&mut candidates, |array| !Heading::new(array.own_name()).names_time());
    narrow(&mut candidates, |array| USUAL_NAMES.contains(&plain(array.own_name()).as_str()));
    let Some(first) = candidates.first() else {
        let remedy = "save one, or name it with --variable";
        return Err(Error::bad_input(format!("it has no array of real samples, only {}; {remedy}", listing(arrays))));
    };
    let field_of = |array: &'a Array| array.name.split_once('(').map(|(structures, _)| (structures, array.own_name()));
    let is_channel = |array: &&'a Array| field_of(array) == field_of(first) && array.length() == first.length();
    if candidates.len() > 1 && !(field_of(first).is_some() && candidates.iter().all(is_channel)) {
        return Err(Error::bad_input(format!("it holds {}; choose the samples with --variable NAME", listing(arrays))));
    }
    Ok(candidates)
}

/// The first numbers of a vector.
fn first_values(array: &Array) -> Option<Vec<f64>> {
    let reader = array.is_vector().then(|| ColumnReader::new(array, Axis::Longest))?;
    let mut reader = reader.ok().filter(|reader| reader.width() == 1)?;
    let mut values = Vec::new();
    reader.read(&mut values).ok()?;
    values.truncate(JUDGED_ROWS);
    Some(values)
}

/// Keeps the arrays that pass a test, if any do.
fn narrow(arrays: &mut Vec<&Array>, test: impl Fn(&Array) -> bool) {
    if arrays.iter().any(|array| test(array)) {
        arrays.retain(|array| test(array));
    }
}

/// The vector that holds the times of `samples`, as the column of this `index`. One that is called a time goes
/// first, and then one in the same structure.
pub(super) fn times<'a>(arrays: &'a [Array], samples: &[&Array], index: usize) -> Option<(&'a Array, TimeColumn)> {
    let is_alike = |array: &&Array| {
        array.items() == samples[0].length() && samples.iter().all(|channel| channel.name != array.name)
    };
    let mut found: Vec<(&Array, Heading)> =
        arrays.iter().filter(is_alike).map(|array| (array, Heading::new(array.own_name()))).collect();
    found.sort_by_key(|(array, heading)| (!heading.names_time(), array.parent() != samples[0].parent()));
    found.into_iter().take(JUDGED_ARRAYS).find_map(|(array, heading)| {
        let values = first_values(array).filter(|values| heading.names_time() || is_ramp(values))?;
        Some((array, TimeColumn::of_numbers(index, &[heading], &values, true)?))
    })
}

/// The numbers in the samples' structure that say nothing of their rate, and may say how to scale them.
pub(super) fn unused_scalars<'a>(arrays: &'a [Array], samples: &Array) -> Vec<&'a Array> {
    let is_unused = |array: &&Array| array.scalar.is_some() && RateKey::of_variable(array.own_name()).is_none();
    arrays.iter().filter(|array| array.parent() == samples.parent()).filter(is_unused).collect()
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
