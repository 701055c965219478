//! Tells a column of times from a channel, and reads its cells.

use crate::io::table::Notation;

const DAY_S: f64 = 86_400.0;

/// The words in a heading that give the unit of time, and that unit in seconds.
const UNITS: [(&[&str], f64); 4] = [
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3),
    (&["us", "µs", "μs", "usec", "micros", "microsecond", "microseconds"], 1e-6),
    (&["ns", "nsec", "nanos", "nanosecond", "nanoseconds"], 1e-9),
];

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
        headings: &[&str],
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
    pub fn of_numbers(index: usize, headings: &[&str], values: &[f64], is_leading: bool) -> Option<Self> {
        let heading = headings.join(" ").to_lowercase();
        let words: Vec<&str> = heading.split(|c: char| !c.is_alphabetic()).collect();
        // The row above the last may be a title or a setting, so its units do not count.
        let last_heading = headings.last().map(|heading| heading.to_lowercase()).unwrap_or_default();
        let unit_s = last_heading.split(|c: char| !c.is_alphabetic()).find_map(unit_s);
        let says_time = words.iter().any(|word| word.starts_with("time") || word.ends_with("time"));
        let is_named = says_time || (is_leading && (unit_s.is_some() || words.contains(&"t")));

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
        self.unit_s.into_iter().chain(UNITS.map(|(_, unit_s)| unit_s))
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

/// The seconds in a unit of time, whose name is in lower case.
pub(in crate::io::capture) fn unit_s(word: &str) -> Option<f64> {
    UNITS.iter().find(|(names, _)| names.contains(&word)).map(|&(_, unit_s)| unit_s)
}

/// The seconds in a cell that has its own unit, such as `12.5 ms`.
fn quantity_s(cell: &str, notation: &Notation) -> Option<f64> {
    let number = cell.trim_end_matches(char::is_alphabetic);
    Some(unit_s(&cell[number.len()..])? * notation.parse(number.trim_end()).ok()?)
}

/// Whether values follow a rising line, as times do whose jitter is more than their step.
fn is_ramp(values: &[f64]) -> bool {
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
