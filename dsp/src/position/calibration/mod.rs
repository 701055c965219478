//! Calibration: a room's gains, beams and residual maps from readings at known positions.

mod assignment;
mod audit;
mod band;
mod folds;
mod lambertian;
mod map;
mod sample;
mod source_fit;
mod trial;

use super::{Accuracy, Reading};
use crate::optics::{LedSet, MapGrid, Point, Room};
use crate::signal::quantile;
pub use audit::{SurveyAxes, SurveyFinding, audit_survey};
use folds::Folds;
use sample::{SurveySample, spread};
use trial::CrossValidation;

/// The stiffnesses of map that cross-validation tries, until one does worse than the last.
const STIFFNESSES: [f64; 5] = [1.0, 0.25, 0.06, 0.015, 0.004];

/// The readings at one known position.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurveyPoint {
    /// Where the receiver was.
    pub at_m: Point,
    /// What it read of each LED.
    pub readings: Vec<Reading>,
}

impl SurveyPoint {
    /// These readings, taken at `at_m`.
    pub fn new(at_m: Point, readings: Vec<Reading>) -> Self {
        Self { at_m, readings }
    }
}

/// Why a survey cannot calibrate a room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CalibrationError {
    /// It has only this many distinct positions.
    #[error("a calibration needs readings from at least {least} positions, and there are {0}", least = folds::LEAST_POSITIONS)]
    TooFewPlaces(usize),
    /// No LED has enough readings above the floor, from positions that have it in view.
    #[error(
        "no LED has enough readings; check that positions are in metres and in view, and readings above `rss_floor`"
    )]
    TooFewReadings,
    /// Even the calibrated room misses most of the survey's positions.
    #[error(
        "even when calibrated, the room misses most of the survey's positions; check that positions are in \
         metres and in the room's axes, that the columns are in the LEDs' order, and that rows have three readings"
    )]
    Misfit,
}

/// A room that has been fitted to a survey, and how well it does on points that it was not fitted to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibration {
    /// The room, with gains, orders and `gain_error`, and with maps if they are worth having.
    pub room: Room,
    /// The LEDs with too few readings for a fit of their own. They are corrected as the others were.
    pub unfitted: LedSet,
    /// For each LED, how far its readings stray from `room`, as a share of its strongest.
    pub led_errors: Vec<f64>,
    /// How many of the survey's points the figures below come from.
    pub points_checked: usize,
    /// The room as it was given; `None` if it gives no fix at all.
    pub before: Option<Accuracy>,
    /// The survey is in another unit than the room was, so `before` is for gains scaled by one factor.
    pub is_rescaled: bool,
    /// With gains and orders alone.
    pub lambertian: Accuracy,
    /// With maps too, whether or not they were kept.
    pub mapped: Option<Accuracy>,
    /// That of `room`: one of the two above.
    pub after: Accuracy,
    /// The error of `room` as a standard deviation along x or y.
    pub position_error_m: f64,
    /// The survey is one path over the floor. `position_error_m` and the room's `gain_error` allow for more error off it.
    pub is_walk: bool,
}

impl Calibration {
    /// Fits `room` to a survey. The result does not depend on the unit of the readings.
    pub fn new(room: &Room, survey: &[SurveyPoint]) -> Result<Self, CalibrationError> {
        let survey: Vec<&SurveyPoint> = survey.iter().collect();
        let folds = Folds::new(room, &survey)?;
        let (plain, unfitted) = lambertian::fit(room, &survey).ok_or(CalibrationError::TooFewReadings)?;
        let gain_error = Some(trial::gain_error([(&plain, &survey[..])]));
        let fit_plain = |points: Vec<_>| Some(Room { gain_error, ..lambertian::fit(room, &points)?.0 });
        let plain_rooms = folds.training().map(fit_plain).collect::<Option<_>>();
        let plain_trial = CrossValidation::new(&folds, plain_rooms.ok_or(CalibrationError::TooFewReadings)?);
        let is_usable = |found: &Accuracy| 2 * found.fixes >= folds.len() && found.median_m < led_height_m(room);
        let lambertian = plain_trial.accuracy().filter(is_usable).ok_or(CalibrationError::Misfit)?;

        let grid = map::grid(room, &survey);
        let (stiffness, mapped_trial) = best_maps(&folds, &plain_trial, grid);
        let (fitted, trial) = match mapped_trial.clearly_beats(&plain_trial) {
            true => (map::fit(&plain, &survey, grid, stiffness), &mapped_trial),
            false => (plain, &plain_trial),
        };
        let rescaled = rescaled(room, &survey);
        let given_rooms = folds.held_out().map(|_| rescaled.as_ref().unwrap_or(room).clone());
        Ok(Self {
            unfitted,
            led_errors: (0..room.leds.len()).map(|led| led_error(&fitted, led, &survey)).collect(),
            points_checked: folds.len(),
            before: CrossValidation::new(&folds, given_rooms.collect()).accuracy(),
            is_rescaled: rescaled.is_some(),
            lambertian,
            mapped: mapped_trial.accuracy(),
            after: trial.accuracy().ok_or(CalibrationError::Misfit)?,
            position_error_m: trial.position_error_m(&folds),
            is_walk: folds.is_walk,
            room: Room { gain_error: Some(trial.gain_error(&folds)), ..fitted },
        })
    }
}

/// The stiffness whose maps place unseen points best, and its trial.
fn best_maps(folds: &Folds, plain: &CrossValidation, grid: MapGrid) -> (f64, CrossValidation) {
    let trial = |stiffness| {
        let rooms =
            plain.rooms.iter().zip(folds.training()).map(|(room, points)| map::fit(room, &points, grid, stiffness));
        (stiffness, CrossValidation::new(folds, rooms.collect()))
    };
    let mut best = trial(STIFFNESSES[0]);
    for next in STIFFNESSES[1..].iter().copied().map(trial) {
        if next.1.gain_over(plain).0 <= best.1.gain_over(plain).0 {
            break;
        }
        best = next;
    }
    best
}

/// How far the LEDs are above the receiver on average: the length that the room's light varies over.
fn led_height_m(room: &Room) -> f64 {
    room.led_height_m()
}

/// `room` with one factor on all its gains, if they are too far from the survey's to be in its unit.
fn rescaled(room: &Room, survey: &[&SurveyPoint]) -> Option<Room> {
    let ratios = (0..room.leds.len()).flat_map(|led| {
        let seen = SurveySample::all(room, led, survey).into_iter().filter(|sample| !sample.is_censored);
        seen.map(move |sample| (sample.root / sample.model(room, led)).powi(2))
    });
    let ratio = quantile(&mut ratios.collect::<Vec<_>>(), 0.5).filter(|ratio| !(0.5..2.0).contains(ratio))?;
    let mut room = room.clone();
    room.leds.iter_mut().for_each(|led| led.gain *= ratio);
    Some(room)
}

fn led_error(room: &Room, led: usize, survey: &[&SurveyPoint]) -> f64 {
    let samples = SurveySample::all(room, led, survey);
    let strongest = samples.iter().map(|sample| sample.model(room, led)).fold(f64::MIN_POSITIVE, f64::max);
    2.0 * spread(samples.iter().filter_map(|sample| sample.residual(sample.model(room, led)))) / strongest
}
