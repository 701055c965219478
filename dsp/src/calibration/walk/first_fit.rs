//! A first fit to a walk, from several starts, since nothing is known of the gains or even of their unit.

use super::super::adjustment::Estimate;
use super::super::error::CalibrationError;
use super::super::parameters::Parameters;
use super::super::start::{self, LedGuess};
use super::super::survey_point::SurveyPoint;
use super::path::Walk;
use crate::optics::Led;
use crate::signal::quantile;

/// The starts have the room's own m + 1 times each of these.
const ORDER_FACTORS: [f64; 3] = [1.0, 2.5, 8.0];
/// They are tried on this many rows, and this many more for each LED.
const ROWS: usize = 80;
const ROWS_PER_LED: usize = 2;
/// This quantile of an LED's readings is taken for its peak.
const PEAK_SHARE: f64 = 0.995;
/// A later start must cut the residuals by this factor to be preferred.
const BETTER_FACTOR: f64 = 1.1;

/// The fit of gains and orders that leaves the least residuals.
pub(super) fn best(
    parameters: &Parameters,
    rows: &[SurveyPoint],
    progress: &dyn Fn(f64),
) -> Result<Estimate, CalibrationError> {
    let stride = rows.len().div_ceil(ROWS + ROWS_PER_LED * parameters.leds());
    let mut path: Vec<SurveyPoint> = rows.iter().step_by(stride).cloned().collect();
    let mut walk = Walk { parameters, path: &mut path };
    let model = walk.model(&[]);
    let starts = starts(parameters, rows);
    let mut best: Option<Estimate> = None;
    for (done, start) in starts.iter().enumerate() {
        progress(done as f64 / starts.len() as f64);
        let fit = walk.settle(&model, start);
        if best.as_ref().is_none_or(|best| BETTER_FACTOR * fit.gain_error < best.gain_error) {
            best = Some(fit);
        }
    }
    best.ok_or(CalibrationError::TooFewReadings)
}

/// With the levels that a walk under every LED would mean, and with those of LEDs that differ as the room says.
fn starts(parameters: &Parameters, rows: &[SurveyPoint]) -> Vec<Estimate> {
    let room = &parameters.given;
    let own_level = |(index, led): (usize, &Led)| {
        let mut gains: Vec<f64> = rows.iter().filter_map(|row| row.readings.get(index)?.gain()).collect();
        let under = room.gain(index, room.point([led.position_m[0], led.position_m[1]]));
        Some((quantile(&mut gains, PEAK_SHARE)? / under).ln()).filter(|level| level.is_finite())
    };
    let own_levels: Vec<Option<f64>> = room.leds.iter().enumerate().map(own_level).collect();
    let common_level = quantile(&mut own_levels.iter().flatten().copied().collect::<Vec<_>>(), 0.75);
    let mut starts = Vec::new();
    for order in ORDER_FACTORS.map(f64::ln) {
        for levels in [&vec![common_level; own_levels.len()], &own_levels] {
            let guesses: Vec<Option<LedGuess>> = levels.iter().map(|&level| Some([level?, order])).collect();
            starts.extend(start::estimate(parameters, &guesses));
        }
    }
    starts
}
