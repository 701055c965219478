//! The rows of a walk that are worth fitting. A long stop says no more of the room than one row does.

use std::collections::BTreeSet;

use super::super::adjustment::problem_of;
use super::super::error::CalibrationError;
use super::super::survey_point::SurveyPoint;
use crate::optics::Room;
use crate::signal::quantile;

/// Rows are alike if the roots of their readings agree to this share of the strong ones.
const ALIKE_SHARE: f64 = 0.02;
/// At most this many rows are kept, and this many more for each LED.
const MOST_ROWS: usize = 500;
const ROWS_PER_LED: usize = 8;
/// Positions in one cell, this share of the LEDs' height wide, are one position.
const CELL_SHARE: f64 = 0.03;

/// Rows that have a reading to spare, and are unlike each other.
pub(super) fn by_readings(room: &Room, rows: &[SurveyPoint]) -> Result<Vec<SurveyPoint>, CalibrationError> {
    let has_spare = |row: &&SurveyPoint| {
        let problem = problem_of(room, row);
        // Three readings and a bound still say something.
        problem.check().is_ok() && problem.terms.len() > problem.unknown_count().max(3)
    };
    let usable: Vec<&SurveyPoint> = rows.iter().filter(has_spare).collect();
    let mut strongest: Vec<f64> = usable.iter().map(|row| problem_of(room, row).unit).collect();
    let unit = quantile(&mut strongest, 0.9).ok_or(CalibrationError::NoSpareReadings)?;
    let cell = |row: &SurveyPoint| -> Vec<u16> {
        let roots = row.readings.iter().map(|reading| (reading.gain().unwrap_or(0.0) / unit).sqrt());
        roots.map(|root| (root / ALIKE_SHARE) as u16).collect()
    };
    let unlike = one_in_each_cell(usable, cell);
    let stride = (unlike.len() as f64 / (MOST_ROWS + ROWS_PER_LED * room.leds.len()) as f64).max(1.0);
    let kept = (0..).map_while(|step| unlike.get((f64::from(step) * stride) as usize));
    Ok(kept.map(|&row| row.clone()).collect())
}

/// One row for each position.
pub(super) fn by_position(room: &Room, path: Vec<SurveyPoint>) -> Vec<SurveyPoint> {
    let cell_m = CELL_SHARE * room.led_height_m();
    let cell = |row: &SurveyPoint| row.at_m.map(|along_m| (along_m / cell_m).round() as i64);
    one_in_each_cell(path.iter().collect(), cell).into_iter().cloned().collect()
}

/// The first row of each cell, in the order of the rows.
fn one_in_each_cell<Cell: Ord>(mut rows: Vec<&SurveyPoint>, cell: impl Fn(&SurveyPoint) -> Cell) -> Vec<&SurveyPoint> {
    let mut seen = BTreeSet::new();
    rows.retain(|row| seen.insert(cell(row)));
    rows
}
