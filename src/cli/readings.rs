//! The tables of readings that `locate` and `calibrate` take.

use std::path::Path;

use super::table_flags::TableFlags;
use crate::dsp::optics::{Attitude, PerLed, Point};
use crate::dsp::position::{Reading, SurveyPoint, TableRow};
use crate::io::RoomFile;
use crate::io::attitude::{AttitudeFile, RowAttitudes};
use crate::io::table::Table;
use crate::{Error, Result};

type Numbers = Vec<Option<f64>>;

/// A table with a column of signal strengths for each LED.
pub(super) struct Readings<'a> {
    pub table: Table,
    file: &'a RoomFile,
    rss: Vec<Numbers>,
    /// In the log of a run, which is what its `rss` were sent with.
    tone_powers: Option<Vec<Numbers>>,
    peak_power: f64,
    attitudes: RowAttitudes,
}

impl<'a> Readings<'a> {
    pub fn read(path: &Path, flags: &TableFlags, file: &'a RoomFile) -> Result<Self> {
        Self::new(flags.read(path, file.room.leds.len())?, file)
    }

    pub fn new(table: Table, file: &'a RoomFile) -> Result<Self> {
        let leds = file.room.leds.len();
        let rss = table.per_led("rss", leds)?;
        let count = |test: fn(&&f64) -> bool| rss.iter().flatten().flatten().filter(test).count();
        if count(|&&value| value < 0.0) > count(|&&value| value >= 0.0) {
            let message = "most readings are negative; give amplitudes, not decibels";
            return Err(Error::bad_input(message).at(table.name()));
        }
        let powers = |led| table.numbers(&format!("tone_power{led}"));
        let tone_powers = table.has("tone_power1").then(|| (1..=leds).map(powers).collect::<Result<Vec<_>>>());
        let tone_powers = tone_powers.transpose()?.filter(|powers| powers.iter().flatten().any(Option::is_some));
        let attitudes = RowAttitudes::read(&table)?;
        Ok(Self { table, file, rss, tone_powers, peak_power: file.power_limits().peak_power(), attitudes })
    }

    /// Gives each row the attitude that this file has at its `time_s`, in place of any of its own.
    pub fn with_attitude(mut self, path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(self) };
        if !self.table.has("time_s") {
            return Err(self.table.header_error("--attitude needs each row's time, in a column `time_s`"));
        }
        let file = AttitudeFile::read(path)?;
        let at = |time_s: Option<f64>| file.track.over(time_s?, 0.0);
        let rows: Vec<Option<Attitude>> = self.table.numbers("time_s")?.into_iter().map(at).collect();
        let gap = file.gap_warning(rows.iter().filter(|row| row.is_none()).count() as u64, rows.len() as u64);
        self.attitudes = RowAttitudes { rows, warnings: file.warnings.into_iter().chain(gap).collect() };
        Ok(self)
    }

    pub fn rss(&self, row: usize) -> PerLed<Option<f64>> {
        self.rss.iter().map(|column| column[row]).collect()
    }

    /// What a row says of each LED's gain. A table does not tell how noisy it is.
    pub fn row(&self, row: usize) -> TableRow {
        let room = &self.file.room;
        let amplitude = |led: usize| match self.tone_powers.as_ref().filter(|_| !room.leds[led].beacon) {
            Some(powers) => powers[led][row].map_or(f64::NAN, |power| (power / self.peak_power).sqrt()),
            None => 1.0,
        };
        let amplitudes: Vec<f64> = (0..room.leds.len()).map(amplitude).collect();
        let reading = |(levels, amplitude): (&Numbers, &f64)| {
            let floor = room.receiver.rss_floor.map(|floor| floor / amplitude);
            levels[row].map_or(Reading::Missing, |level| Reading::new(level / amplitude, 0.0, floor))
        };
        let readings = self.rss.iter().zip(&amplitudes).map(reading).collect();
        TableRow { readings, amplitudes, normal: room.receiver.normal_in(self.attitudes.rows[row]) }
    }

    /// A row as a calibration takes it.
    pub fn survey_point(&self, row: usize, at_m: Point) -> SurveyPoint {
        let mut point = SurveyPoint::new(at_m, self.row(row).readings);
        point.attitude = self.attitudes.rows[row];
        point
    }

    /// What may have been read otherwise than it was meant.
    pub fn warnings(&self) -> Vec<String> {
        let ignored = self.misnamed(&["x", "y"]).filter(|_| !self.has_positions()).map(|column| {
            self.table
                .header_error(format!("`{column}` is ignored; true positions need both `x_m` and `y_m`"))
                .to_string()
        });
        let others = self.attitudes.warnings.iter().chain(&self.file.warnings).cloned();
        self.table.warnings().into_iter().chain(ignored).chain(others).collect()
    }

    /// A column that has one of these names, in any unit of length or none.
    fn misnamed(&self, stems: &[&str]) -> Option<String> {
        let mut names = stems.iter().flat_map(|stem| ["", "_m", "_cm", "_mm"].map(|unit| format!("{stem}{unit}")));
        names.find(|name| self.table.has(name))
    }

    /// Whether the table says where its readings were taken.
    pub fn has_positions(&self) -> bool {
        ["x_m", "y_m"].iter().all(|column| self.table.has(column))
    }

    /// The columns that say where a row was taken. In a log, `x_m` is only the estimate.
    pub fn position_columns(&self) -> [String; 3] {
        let prefix = if self.table.has("true_x_m") { "true_" } else { "" };
        ["x_m", "y_m", "z_m"].map(|name| format!("{prefix}{name}"))
    }

    /// Where each row was taken, if it says.
    pub fn positions(&self) -> Result<Vec<Option<TruePosition>>> {
        let [x, y, z] = self.position_columns();
        if let Some(column) = self.misnamed(&["z", "height"]).filter(|_| !self.table.has(&z)) {
            let remedy = "name it `z_m` if it is the height in metres, or else give it another name";
            return Err(self.table.header_error(format!("the column `{column}` would be ignored; {remedy}")));
        }
        let heights = if self.table.has(&z) { self.table.numbers(&z)? } else { vec![None; self.table.rows()] };
        let rows = self.table.numbers(&x)?.into_iter().zip(self.table.numbers(&y)?).zip(heights);
        Ok(rows.map(|((x_m, y_m), z_m)| Some(TruePosition { x_m: x_m?, y_m: y_m?, z_m })).collect())
    }
}

/// Where a row was taken.
#[derive(Clone, Copy)]
pub(super) struct TruePosition {
    pub x_m: f64,
    pub y_m: f64,
    pub z_m: Option<f64>,
}
