//! Rough positions for LEDs that the room gives none, from where a survey finds their light.

use super::adjustment::{Adjustment, Positions};
use super::error::{CalibrationError, LEAST_PLACES_TO_LOCATE};
use super::parameters::Parameters;
use super::source_fit::{SurveyColumn, minimise};
use super::start;
use super::survey_point::SurveyPoint;
use crate::optics::{LedSet, Room};
use crate::signal::quantile;

/// The heights that are tried, as shares of the survey's width.
const HEIGHT_SHARES: [f64; 7] = [0.06, 0.12, 0.25, 0.5, 1.0, 2.0, 4.0];
/// They are tried on this many LEDs.
const SCANNED_LEDS: usize = 6;
/// The joint fit that follows takes about this many rows.
const MOST_ROWS: usize = 1000;

/// `room` with each of the `unplaced` LEDs about where it hangs, and all of them at one height.
pub(super) fn place(room: &Room, survey: &[SurveyPoint], unplaced: LedSet) -> Result<Room, CalibrationError> {
    let mut room = room.clone();
    if unplaced.is_empty() {
        return Ok(room);
    }
    let along = |axis: usize, share| {
        quantile(&mut survey.iter().map(|point| point.at_m[axis]).collect::<Vec<_>>(), share).unwrap_or(0.0)
    };
    let width_m = (along(0, 0.98) - along(0, 0.02)).max(along(1, 0.98) - along(1, 0.02)).max(1e-3);
    let columns: Vec<(usize, SurveyColumn)> =
        unplaced.iter().map(|led| (led, SurveyColumn::new(survey, led, width_m / 4.0, &room.receiver))).collect();
    if let Some((led, _)) = columns.iter().find(|(_, column)| column.places() < LEAST_PLACES_TO_LOCATE) {
        return Err(CalibrationError::LedNotFound(*led));
    }

    let top_m = along(2, 1.0);
    let source = |column: &SurveyColumn, height_m: f64| {
        let [x_m, y_m] = column.brightest_m();
        minimise(|at_m| column.misfit(at_m), [x_m, y_m, top_m + height_m], 2, height_m)
    };
    let scanned = || columns.iter().step_by(columns.len().div_ceil(SCANNED_LEDS));
    let misfit = |height_m: f64| scanned().map(|(_, column)| source(column, height_m).1.ln()).sum::<f64>();
    let scan = HEIGHT_SHARES.map(|share| (share * width_m, misfit(share * width_m)));
    let (height_m, _) = scan.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(scan[0]);
    columns.iter().for_each(|(led, column)| room.leds[*led].position_m = source(column, height_m).0);

    // One LED alone hardly tells its height from its order. All together do, and give the priors a better centre.
    let rows: Vec<&SurveyPoint> = survey.iter().step_by(survey.len().div_ceil(MOST_ROWS)).collect();
    let parameters = Parameters::rough(&room);
    let (first, _) = start::for_survey(&parameters, &rows).ok_or(CalibrationError::TooFewReadings)?;
    let (fit, _) = Adjustment::new(&parameters, unplaced, &[], Positions::Known).solve(&rows, &first);
    let fitted = fit.room(&parameters);
    let mut heights_m: Vec<f64> = unplaced.iter().map(|led| fitted.leds[led].position_m[2]).collect();
    let z_m = quantile(&mut heights_m, 0.5).filter(|&z_m| z_m > top_m).ok_or(CalibrationError::Misfit)?;
    for led in unplaced.iter() {
        let [x_m, y_m, _] = fitted.leds[led].position_m;
        room.leds[led].position_m = [x_m, y_m, z_m];
    }
    Ok(room)
}
