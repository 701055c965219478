//! The columns of a table of readings, checked against a room.

use std::path::Path;

use super::row::ReadingRow;
use crate::dsp::optics::{Attitude, Point};
use crate::dsp::position::Reading;
use crate::io::RoomFile;
use crate::io::attitude::{self, AttitudeFile};
use crate::io::table::{Sheet, Subject, Table};
use crate::{Error, Result};

type Numbers = Vec<Option<f64>>;

/// A whole table with a column of signal strengths for each LED, or one part of it.
pub(crate) struct ReadingColumns {
    pub sheet: Sheet,
    times_s: Numbers,
    rss: Vec<Numbers>,
    attitudes: Vec<Option<Attitude>>,
    positions_m: Vec<Option<Point>>,
    /// In the log of a run, the peak that each of its `rss` was sent with.
    amplitudes_sent: Option<Vec<Numbers>>,
    noise_densities: Numbers,
    faults: Vec<String>,
    rss_floor: Option<f64>,
    /// Those of a file of attitudes.
    other_warnings: Vec<String>,
}

impl ReadingColumns {
    /// Reads all of a table.
    pub fn read(table: Table, file: &RoomFile) -> Result<Self> {
        let file = &file.by_tone();
        Self::new(table.sheet(Subject::Readings { leds: file.room.leds.len() })?, file, true)
    }

    /// The first part of a table speaks for all of it.
    pub(super) fn new(mut sheet: Sheet, file: &RoomFile, is_first: bool) -> Result<Self> {
        let by_tone =
            |error: Error| error.reworded(format!("{error}; on a floor there is one for each tone, not each LED"));
        let rss = sheet.per_led("rss", file.room.leds.len());
        let rss = if file.room.is_part { rss.map_err(by_tone)? } else { rss? };
        let count = |test: fn(&&f64) -> bool| rss.iter().flatten().flatten().filter(test).count();
        if is_first && count(|&&value| value < 0.0) > count(|&&value| value >= 0.0) {
            let message = "most readings are negative; give amplitudes, not decibels";
            return Err(Error::bad_input(message).at(sheet.name()));
        }
        let mut columns = Self {
            times_s: sheet.numbers_if_any("time_s")?,
            rss,
            positions_m: positions_m(&sheet)?,
            amplitudes_sent: amplitudes_sent(&sheet, file)?,
            noise_densities: sheet.numbers_if_any("noise_density")?,
            faults: sheet.words("fault").into_iter().map(String::from).collect(),
            attitudes: attitude::read_columns(&mut sheet, "such a row is given the room's tilt", is_first)?,
            rss_floor: file.room.receiver.rss_floor,
            other_warnings: Vec::new(),
            sheet,
        };
        if is_first {
            columns.name_unused();
        }
        Ok(columns)
    }

    fn name_unused(&mut self) {
        let sheet = &mut self.sheet;
        if !sheet.has("time_s") {
            let would_be = "rows are tracked only if one column is the time, with a unit as in `time_s`";
            sheet.warn_of_lookalikes(&["time_s", "t", "timestamp", "stamp"], would_be);
        }
        if !has_positions(sheet) {
            sheet.warn_of_lookalikes(&["x_m", "y_m"], "true positions need both `x_m` and `y_m`");
        }
        sheet.note_unused();
    }

    /// Gives each row the attitude that this file has at its `time_s`, in place of any of its own.
    pub fn with_attitude(mut self, path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(self) };
        self.check_timed("--attitude")?;
        let file = AttitudeFile::read(path)?;
        self.attitudes = self.times_s.iter().map(|&time_s| file.track.over(time_s?, 0.0)).collect();
        let missed = self.attitudes.iter().filter(|attitude| attitude.is_none()).count();
        let gap = file.gap_warning(missed as u64, self.rows() as u64);
        self.other_warnings = file.warnings.into_iter().chain(gap).collect();
        Ok(self)
    }

    /// Refuses a table with no times, which the `flag` needs.
    pub fn check_timed(&self, flag: &str) -> Result<()> {
        if self.times_s.iter().all(Option::is_none) {
            return Err(self.sheet.header_error(format!("{flag} needs each row's time, in a column `time_s`")));
        }
        Ok(())
    }

    pub fn rows(&self) -> usize {
        self.sheet.rows()
    }

    pub fn row(&self, row: usize) -> ReadingRow {
        let cells = |columns: &Vec<Numbers>| columns.iter().map(|column| column[row].unwrap_or(f64::NAN)).collect();
        let rss: Vec<f64> = cells(&self.rss);
        let amplitudes_sent: Option<Vec<f64>> = self.amplitudes_sent.as_ref().map(cells);
        let reading = |(led, level): (usize, &f64)| {
            let amplitude = amplitudes_sent.as_ref().map_or(1.0, |amplitudes| amplitudes[led]);
            Reading::new(level / amplitude, 0.0, self.rss_floor.map(|floor| floor / amplitude))
        };
        ReadingRow {
            time_s: self.times_s[row],
            readings: rss.iter().enumerate().map(reading).collect(),
            rss,
            attitude: self.attitudes[row],
            true_position_m: self.positions_m[row],
            amplitudes_sent,
            noise_density: self.noise_densities[row],
            fault: self.faults.get(row).filter(|fault| !fault.is_empty()).cloned(),
        }
    }

    /// What may have been read otherwise than it was meant.
    pub fn warnings(&self) -> Vec<String> {
        [self.sheet.doubts.warnings(), self.other_warnings.clone()].concat()
    }

    /// The columns that say where a row was taken.
    pub fn position_columns(&self) -> [String; 3] {
        position_columns(&self.sheet)
    }
}

/// In a log, `x_m` is only the estimate.
fn position_columns(sheet: &Sheet) -> [String; 3] {
    let prefix = if sheet.has("true_x_m") { "true_" } else { "" };
    ["x_m", "y_m", "z_m"].map(|name| format!("{prefix}{name}"))
}

fn has_positions(sheet: &Sheet) -> bool {
    position_columns(sheet)[..2].iter().all(|column| sheet.has(column))
}

fn positions_m(sheet: &Sheet) -> Result<Vec<Option<Point>>> {
    if !has_positions(sheet) {
        return Ok(vec![None; sheet.rows()]);
    }
    let [x, y, z] = position_columns(sheet);
    let is_height = |words: &[String]| words == ["z"] || words == ["height"];
    if let Some(heading) = sheet.headings.iter().find(|heading| is_height(&heading.words) && !sheet.has(&z)) {
        let remedy = "name it `z_m` if it is the height in metres, or else give it another name";
        return Err(sheet.header_error(format!("the column `{}` would be ignored; {remedy}", heading.written)));
    }
    let rows = sheet.numbers(&x)?.into_iter().zip(sheet.numbers(&y)?).zip(sheet.numbers_if_any(&z)?);
    Ok(rows.map(|((x_m, y_m), z_m)| Some([x_m?, y_m?, z_m.unwrap_or(f64::NAN)])).collect())
}

/// From a log's `tone_power`, unless that is all empty, as it is for fixed tones.
fn amplitudes_sent(sheet: &Sheet, file: &RoomFile) -> Result<Option<Vec<Numbers>>> {
    if !sheet.has("tone_power1") {
        return Ok(None);
    }
    let peak_power = file.power_limits().peak_power();
    let mut columns = sheet.per_led("tonepower", file.room.leds.len())?;
    let is_given = columns.iter().flatten().any(Option::is_some);
    for (column, led) in columns.iter_mut().zip(&file.room.leds) {
        let amplitude = |power: Option<f64>| if led.beacon { Some(1.0) } else { Some((power? / peak_power).sqrt()) };
        column.iter_mut().for_each(|cell| *cell = amplitude(*cell));
    }
    Ok(is_given.then_some(columns))
}
