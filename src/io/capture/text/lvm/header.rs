//! The header of a segment of a LabVIEW file: a tag on each line, with a value in the column of each channel.

use crate::io::capture::stated_rate::{RateKey, StatedRate};
use crate::io::capture::timing::time_of_day_s;
use crate::io::text::excerpt;

const DAY_S: f64 = 86_400.0;
const X_HEADING: &str = "X_Value";

/// The tags that are used. Each has the cells of its line, the tag first.
#[derive(Default)]
pub(super) struct SegmentHeader {
    samples: Vec<String>,
    date: Vec<String>,
    time: Vec<String>,
    x_dimension: Vec<String>,
    x0: Vec<String>,
    delta_x: Vec<String>,
    headings: Vec<String>,
}

/// A segment, as its header and its first row describe it.
pub(super) struct Segment {
    /// The cell and the name of each channel.
    pub channels: Vec<(usize, String)>,
    /// The channels that have no samples, or another rate than the first.
    pub left_out: Vec<String>,
    /// The cell of the first channel's times, if the rows fill it.
    pub x_cell: Option<usize>,
    pub rate: Option<StatedRate>,
    /// How many rows it claims.
    pub rows: Option<u64>,
    /// When it starts: by `X0`, and by the calendar.
    pub x0_s: Option<f64>,
    pub calendar: Option<CalendarTime>,
}

#[derive(Clone, Copy)]
pub(super) struct CalendarTime {
    day: i64,
    time_of_day_s: f64,
    /// The last decimal place that the time is written to.
    pub resolution_s: f64,
}

impl CalendarTime {
    /// From a date such as `2024/01/31` and a time such as `09:15:00.125`.
    fn parse(date: &str, time: &str) -> Option<Self> {
        let mut parts = date.split(['/', '-']).map(|part| part.parse::<u16>().ok().map(i64::from));
        let day = match (parts.next().flatten(), parts.next().flatten(), parts.next().flatten()) {
            (Some(year), Some(month), Some(day)) => day_number(year, month, day),
            _ => 0,
        };
        let decimals = time.split_once(['.', ',']).map_or(0, |(_, fraction)| fraction.len().min(9));
        Some(Self { day, time_of_day_s: time_of_day_s(time)?, resolution_s: 0.1f64.powi(decimals as i32) })
    }

    pub fn seconds_since(self, earlier: Self) -> f64 {
        (self.day - earlier.day) as f64 * DAY_S + (self.time_of_day_s - earlier.time_of_day_s)
    }
}

/// Counts the days of the Gregorian calendar. Its years start in March, so that a leap day is a year's last.
fn day_number(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
}

/// LabVIEW groups no thousands, so a comma in a cell is the decimal mark.
pub(super) fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| cell.replace(',', ".").parse().ok())
}

/// A channel's value of a tag. A short line gives the first channel's for all.
fn value(tag: &[String], cell: usize) -> &str {
    let filled = |cell: usize| tag.get(cell).filter(|value| !value.is_empty());
    filled(cell).or(filled(1)).map_or("", String::as_str)
}

impl SegmentHeader {
    /// Takes in a line that is not samples.
    pub fn note(&mut self, cells: &[&str]) {
        let tag = match cells[0] {
            "Samples" => &mut self.samples,
            "Date" => &mut self.date,
            "Time" => &mut self.time,
            "X_Dimension" => &mut self.x_dimension,
            "X0" => &mut self.x0,
            "Delta_X" => &mut self.delta_x,
            X_HEADING => &mut self.headings,
            _ => return,
        };
        *tag = cells.iter().map(|&cell| cell.to_owned()).collect();
    }

    /// Forgets when the last segment started. Its other tags hold until they are given again.
    pub fn start_another(&mut self) {
        self.time.clear();
        self.x0.clear();
    }

    pub fn segment(&self, first_row: &[&str]) -> Result<Segment, String> {
        let named: Vec<(usize, String)> = if self.headings.is_empty() {
            let numbers = (1..first_row.len()).filter(|&cell| number(first_row[cell]).is_some());
            numbers.map(|cell| (cell, format!("column {}", cell + 1))).collect()
        } else {
            let last = self.headings.iter().rposition(|heading| !heading.is_empty()).unwrap_or(0);
            let end = if self.headings[last] == "Comment" { last } else { last + 1 };
            let channels = self.headings[..end].iter().enumerate().filter(|(_, heading)| *heading != X_HEADING);
            channels.map(|(cell, heading)| (cell, format!("`{}`", excerpt(heading)))).collect()
        };
        let has_samples = |cell: usize| value(&self.samples, cell) != "0";
        let first = named.iter().map(|&(cell, _)| cell).find(|&cell| has_samples(cell));
        let first = first.ok_or("no channel holds samples")?;
        let dimension = value(&self.x_dimension, first);
        if dimension.eq_ignore_ascii_case("Frequency") {
            return Err("its `X_Dimension` is Frequency, so it is a spectrum; save the waveform".to_owned());
        }
        let delta_x = value(&self.delta_x, first);
        let is_alike = |cell: usize| has_samples(cell) && value(&self.delta_x, cell) == delta_x;
        let (channels, left_out): (Vec<_>, Vec<_>) = named.into_iter().partition(|&(cell, _)| is_alike(cell));
        let x_cell = (0..first).rev().find(|&cell| self.headings.get(cell).is_some_and(|name| name == X_HEADING));
        let rate = RateKey::of_setting("Delta_X").and_then(|key| StatedRate::of_text(key, delta_x, "`Delta_X`"));
        Ok(Segment {
            channels,
            left_out: left_out.into_iter().map(|(_, name)| name).collect(),
            x_cell: x_cell.or(Some(0)).filter(|&cell| first_row.get(cell).is_some_and(|x| number(x).is_some())),
            // LabVIEW writes an interval of 1 for samples that came to it with no timing.
            rate: rate.map(|rate| StatedRate { is_placeholder: rate.rate_hz == 1.0, ..rate }),
            rows: value(&self.samples, first).parse().ok(),
            x0_s: number(value(&self.x0, first)),
            calendar: CalendarTime::parse(value(&self.date, first), value(&self.time, first)),
        })
    }
}
