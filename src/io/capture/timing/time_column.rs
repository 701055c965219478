//! Tells a column of times from a channel, and reads its cells.

use crate::Result;
use crate::io::heading::{Heading, Unit};
use crate::io::table::{Notation, miscount};

const DAY_S: f64 = 86_400.0;
/// The units that times with none may be in.
const USUAL_UNITS_S: [f64; 4] = [1.0, 1e-3, 1e-6, 1e-9];

/// Which of a capture's columns are channels, and which gives the time.
pub(in crate::io::capture) struct ColumnRoles {
    pub channels: Vec<usize>,
    pub time: Option<TimeColumn>,
}

impl ColumnRoles {
    /// Sorts `width` columns, of which those in `numeric` may be channels. `recognise` tells a time from a column's
    /// index, the heading that was `given` for it, and whether a time is to be expected there.
    pub fn new(
        width: usize,
        numeric: &[usize],
        given: Option<&[Heading]>,
        recognise: impl Fn(usize, Option<&Heading>, bool) -> Option<TimeColumn>,
    ) -> Result<Self> {
        if let Some(given) = given.filter(|given| given.len() != width) {
            return Err(miscount(given.len(), &format!("it has {width}")));
        }
        let mut channels = Vec::new();
        let mut times = Vec::new();
        for column in 0..width {
            let heading = given.map(|given| &given[column]);
            let is_expected = match heading {
                Some(heading) if heading.name.is_empty() => continue,
                Some(heading) => heading.names_time(),
                // Counters and clocks come before the channels, unless a heading puts a time elsewhere.
                None => channels.is_empty() && Some(&column) != numeric.last(),
            };
            match recognise(column, heading, is_expected) {
                Some(time) => times.push(time),
                None if numeric.contains(&column) => channels.push(column),
                None => {}
            }
        }
        Ok(Self { channels, time: times.into_iter().max_by_key(|time| time.kind) })
    }
}

/// What a column counts. Of several columns, the last kind here says most about the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::io::capture) enum TimeKind {
    /// Hours, minutes and seconds, as a logger stamps each line when it arrives.
    TimeOfDay,
    /// The number of the sample, which shows gaps but no rate.
    Index,
    /// A number in some unit of time.
    Elapsed,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::io::capture) struct TimeColumn {
    /// The index of its cell in a row.
    pub index: usize,
    pub kind: TimeKind,
    /// Its unit, if its heading or its form gives one.
    pub unit_s: Option<f64>,
}

impl TimeColumn {
    /// The column with these headings and first cells, if it is one. `is_leading` says that no channel is before it.
    pub fn recognise(
        index: usize,
        headings: &[Heading],
        cells: &[&str],
        notation: &Notation,
        is_leading: bool,
    ) -> Option<Self> {
        if 2 * cells.iter().filter_map(|cell| time_of_day_s(cell)).count() > cells.len() {
            return Some(Self { index, kind: TimeKind::TimeOfDay, unit_s: Some(1.0) });
        }
        let has_units_in_cells = 2 * cells.iter().filter_map(|cell| quantity_s(cell, notation)).count() > cells.len();
        if has_units_in_cells {
            return Some(Self { index, kind: TimeKind::Elapsed, unit_s: Some(1.0) });
        }
        let values: Vec<f64> = cells.iter().filter_map(|cell| notation.parse(cell).ok()).collect();
        Self::of_numbers(index, headings, &values, is_leading).filter(|_| 2 * values.len() > cells.len())
    }

    /// The same for a column of numbers.
    pub fn of_numbers(index: usize, headings: &[Heading], values: &[f64], is_leading: bool) -> Option<Self> {
        // The row above the last may be a title or a setting, so its units do not count.
        let unit_s = headings.last().and_then(Heading::known_unit).and_then(Unit::seconds);
        let is_named = headings.iter().any(|heading| heading.says_time() || (is_leading && heading.names_time()));

        let steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let count = |test: fn(f64) -> bool| steps.iter().filter(|&&step| test(step)).count();
        let (rises, falls) = (count(|step| step > 0.0), count(|step| step < 0.0));
        // A coarse clock may stand still through all these cells, and any clock may wrap or restart.
        let counts_up = if is_named { 3 * falls <= rises.max(3) } else { rises > 1 && 20 * falls <= rises };
        let is_time = (is_named || is_leading) && (counts_up || is_ramp(values));
        let is_index = unit_s.is_none() && 2 * count(|step| step == 1.0) > steps.len() && count(|step| step == 0.0) < 3;
        let kind = if is_index { TimeKind::Index } else { TimeKind::Elapsed };
        is_time.then_some(Self { index, kind, unit_s })
    }

    /// The units that its times may be in, the heading's first.
    pub fn possible_units_s(&self) -> impl Iterator<Item = f64> + use<> {
        self.unit_s.into_iter().chain(USUAL_UNITS_S)
    }

    pub fn parse(&self, cell: &str, notation: &Notation) -> Option<f64> {
        match self.kind {
            TimeKind::TimeOfDay => time_of_day_s(cell),
            _ => notation.parse(cell).ok().or_else(|| quantity_s(cell, notation)).filter(|time| time.is_finite()),
        }
    }

    /// What to add to `time` if the clock has wrapped since `previous`: a day, or the range of a binary counter.
    /// It has if the step is then no more than `longest_step`.
    pub fn wrap(&self, previous: f64, time: f64, longest_step: f64) -> Option<f64> {
        let range = match self.kind {
            TimeKind::TimeOfDay => DAY_S,
            _ if previous.fract() == 0.0 && time.fract() == 0.0 => (previous - time + 1.0).log2().ceil().exp2(),
            _ => return None,
        };
        let has_wrapped = time < previous && range >= 256.0 && time + range - previous <= longest_step;
        has_wrapped.then_some(range)
    }
}

/// The seconds in a cell that has its own unit, such as `12.5 ms`.
fn quantity_s(cell: &str, notation: &Notation) -> Option<f64> {
    let number = cell.trim_end_matches(char::is_alphabetic);
    Some(Unit::of(&cell[number.len()..])?.seconds()? * notation.parse(number.trim_end()).ok()?)
}

/// Whether values follow a rising line, as times do whose jitter is more than their step.
pub(in crate::io::capture) fn is_ramp(values: &[f64]) -> bool {
    let [first, .., last] = *values else { return false };
    let step = (last - first) / (values.len() - 1) as f64;
    let is_near = |(index, value): (usize, &f64)| (value - first - index as f64 * step).abs() < 0.1 * (last - first);
    values.iter().enumerate().all(is_near)
}

/// The seconds since midnight in a cell such as `9:00:01.125` or `2025-03-01T09:00:01.125Z`.
pub(in crate::io::capture) fn time_of_day_s(cell: &str) -> Option<f64> {
    let (before, after) = cell.split_once(':')?;
    let (minutes, after) = after.split_once(':')?;
    let hours = before.rsplit(|c: char| !c.is_ascii_digit()).next()?;
    let seconds = after.split(|c: char| !c.is_ascii_digit() && !".,".contains(c)).next()?;
    let whole = |digits: &str| digits.parse::<u8>().ok().map(f64::from);
    let seconds: f64 = seconds.replace(',', ".").parse().ok()?;
    Some(3600.0 * whole(hours)? + 60.0 * whole(minutes)? + seconds).filter(|time_s| time_s.is_finite())
}
