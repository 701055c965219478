//! Calibration: a room's gains, geometry and residual maps, from readings at known positions or along any walk.
//!
//! ```
//! use vlpc_dsp::calibration::{Calibration, SurveyPoint};
//! use vlpc_dsp::optics::{Led, Receiver, Room};
//! use vlpc_dsp::position::Reading;
//!
//! let leds = [[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [1.0, 1.0, 1.0]].map(Led::at);
//! let given = Room::new(leds.to_vec(), Receiver::new(0.0, 0.7, 70.0));
//! let mut real = given.clone();
//! real.leds[2].gain = 0.8;
//! let point = |at_m| SurveyPoint::new(at_m, (0..4).map(|led| Reading::new(real.gain(led, at_m), 0.0, None)).collect());
//! let survey: Vec<_> = (0..16).map(|n| point([f64::from(n % 4) / 3.0, f64::from(n / 4) / 3.0, 0.0])).collect();
//!
//! let fitted = Calibration::new(&given, &survey)?.room;
//! assert!((fitted.leds[2].gain - 0.8).abs() < 0.01);
//! # Ok::<(), vlpc_dsp::calibration::CalibrationError>(())
//! ```

mod adjustment;
mod anchor;
mod assignment;
mod audit;
mod beam_spline;
mod error;
mod floor;
mod floor_step;
mod folds;
mod map;
mod parameters;
mod placement;
mod precision;
mod priors;
mod sample;
mod selection;
mod skyline;
mod source_fit;
mod spots;
mod start;
mod survey_point;
#[cfg(test)]
mod tests;
mod trial;
mod walk;

use crate::optics::{LedSet, Point, Room};
use crate::position::Accuracy;
use crate::signal::quantile;
#[doc(hidden)]
pub use audit::{SurveyAxes, SurveyFinding, audit_survey};
pub use error::CalibrationError;
#[doc(hidden)]
pub use floor::FloorCalibration;
#[doc(hidden)]
pub use folds::FoldMap;
use folds::{Folds, IN_TURN};
use parameters::Parameters;
pub use precision::{LedPrecision, Precision};
pub use priors::TermGroup;
use sample::SurveySample;
use selection::Selection;
#[doc(hidden)]
pub use spots::survey_spots;
pub use survey_point::SurveyPoint;
use trial::{CrossValidation, Search};
pub use walk::WalkCalibration;

/// An LED is taken to have been moved if its own place cuts its misfit by this factor.
const MOVED_FACTOR: f64 = 3.0;

/// A room that has been fitted to a survey, and how well it does on points that it was not fitted to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibration {
    /// The room, with gains, orders and `gain_error`, and with the geometry and the maps that are worth having.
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
    /// With gains and orders alone, and the positions of LEDs that had none.
    pub lambertian: Accuracy,
    /// With `groups` too; `None` if there are none.
    pub geometric: Option<Accuracy>,
    /// With maps too, whether or not they were kept.
    pub mapped: Option<Accuracy>,
    /// That of `room`: one of the three above.
    pub after: Accuracy,
    /// The error of `room` as a standard deviation along x or y.
    pub position_error_m: f64,
    /// The survey is one path, or one patch of the floor. `position_error_m` and `gain_error` allow for more error off it.
    pub is_walk: bool,
    /// The survey is no path but fills an area, and that is only part of the floor. `is_walk` is set then too.
    #[doc(hidden)]
    pub is_patch: bool,
    /// The terms beyond gains and orders that were fitted, since cross-validation showed a gain from them.
    pub groups: Vec<TermGroup>,
    /// How sure it is of them.
    pub precision: Precision,
    /// The points that `before` and `after` come from.
    #[doc(hidden)]
    pub checks: Vec<PointCheck>,
}

/// Where a point of a survey was found by rooms that were not fitted to it.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct PointCheck {
    /// Where it was.
    pub at_m: Point,
    /// Its fix in the room as it was given.
    pub before_m: Option<Point>,
    /// Its fix in the calibrated room.
    pub after_m: Option<Point>,
}

impl PointCheck {
    /// The fixes of these points in two rooms that were not fitted to them. The first may be in another unit.
    pub fn all(before: &Room, after: &Room, points: &[&SurveyPoint]) -> Vec<Self> {
        let before = rescaled(before, points).unwrap_or_else(|| before.clone());
        let fixes_m = [&before, after].map(|room| Search::Everywhere.find_all(room, points));
        let check = |(index, point): (usize, &&SurveyPoint)| Self {
            at_m: point.at_m,
            before_m: fixes_m[0][index],
            after_m: fixes_m[1][index],
        };
        points.iter().enumerate().map(check).collect()
    }
}

impl Calibration {
    /// Fits `room` to a survey. The result does not depend on the unit of the readings.
    pub fn new(room: &Room, survey: &[SurveyPoint]) -> Result<Self, CalibrationError> {
        Self::placing(room, survey, LedSet::EMPTY, &|_| {})
    }

    /// The same, and finds where the `unplaced` LEDs hang, whatever their `position_m`. `progress` is told the share
    /// of the work that is done.
    pub fn placing(
        room: &Room,
        survey: &[SurveyPoint],
        unplaced: LedSet,
        progress: &dyn Fn(f64),
    ) -> Result<Self, CalibrationError> {
        Self::with_map(room, survey, unplaced, progress, IN_TURN)
    }

    /// The same, with the folds of its cross-validation worked through by `fold_map`.
    #[doc(hidden)]
    pub fn with_map(
        room: &Room,
        survey: &[SurveyPoint],
        unplaced: LedSet,
        progress: &dyn Fn(f64),
        fold_map: FoldMap,
    ) -> Result<Self, CalibrationError> {
        let given = placement::place(room, survey, unplaced)?;
        let survey: Vec<&SurveyPoint> = survey.iter().collect();
        let folds = Folds::new(&given, &survey, fold_map)?;
        let parameters = Parameters::new(&given, start::widest_emission_deg(&given, &folds.all()));
        let (first, unfitted) = start::for_survey(&parameters, &survey).ok_or(CalibrationError::TooFewReadings)?;
        let selection = Selection { parameters: &parameters, unplaced, folds: &folds };
        let everywhere = |rooms: &[Room]| CrossValidation::new(&folds, rooms.to_vec(), Search::Everywhere);

        let plain = selection.try_model(Vec::new(), &first);
        let plain_trial = everywhere(&plain.nearby.rooms);
        let is_usable = |found: &Accuracy| 2 * found.fixes >= folds.len() && found.median_m < given.led_height_m();
        let lambertian = plain_trial.accuracy().filter(is_usable).ok_or(CalibrationError::Misfit)?;

        let geometry = selection.best_terms(&plain, &|share| progress(0.15 + 0.4 * share));
        let geometry = geometry.map(|model| (everywhere(&model.nearby.rooms), model));
        let geometry = geometry.filter(|(trial, _)| trial.likely_beats(&plain_trial));
        let geometric = geometry.as_ref().and_then(|(trial, _)| trial.accuracy());
        let (mut trial, model) = geometry.unwrap_or((plain_trial, plain));
        let (fit, _) = model.adjustment.solve(&survey, &model.estimate);
        let mut fitted = fit.final_room(&parameters);
        let posterior = model.adjustment.uncertainty(&folds.all(), &fit).ok_or(CalibrationError::Misfit)?;

        let grid = map::grid(&given, &survey);
        let (stiffness, mapped_rooms) = selection.best_maps(&model, grid, &|share| progress(0.6 + 0.2 * share));
        let mapped_trial = everywhere(&mapped_rooms);
        let mapped = mapped_trial.accuracy();
        if mapped_trial.clearly_beats(&trial) {
            fitted = map::fit(&fitted, &survey, grid, stiffness);
            trial = mapped_trial;
        }

        progress(0.9);
        let rescaled = rescaled(&given, &survey).filter(|_| unplaced.is_empty());
        let given_rooms: Vec<Room> = folds.held_out().map(|_| rescaled.as_ref().unwrap_or(room).clone()).collect();
        let before = unplaced.is_empty().then(|| everywhere(&given_rooms));
        Ok(Self {
            unfitted,
            led_errors: sample::led_errors(&fitted, &survey),
            points_checked: folds.len(),
            before: before.as_ref().and_then(CrossValidation::accuracy),
            is_rescaled: rescaled.is_some(),
            lambertian,
            geometric,
            mapped,
            after: trial.accuracy().ok_or(CalibrationError::Misfit)?,
            position_error_m: trial.position_error_m(&folds),
            is_walk: folds.is_walk,
            is_patch: folds.is_walk && folds::fills_an_area(&given, &survey),
            precision: Precision::new(&parameters, &fit, &posterior, &model.fold_estimates),
            groups: model.groups.clone(),
            checks: checks(&folds, before.as_ref(), &trial),
            room: Room { gain_error: Some(trial.gain_error(&folds)), ..fitted },
        })
    }

    /// The calibration with the `moved` LEDs where the survey finds them, if that clearly does better than this one.
    #[doc(hidden)]
    pub fn with_moved(&self, room: &Room, survey: &[SurveyPoint], moved: LedSet, fold_map: FoldMap) -> Option<Self> {
        let mut new = Self::with_map(room, survey, moved, &|_| {}, fold_map).ok()?;
        let fits = |led: usize| MOVED_FACTOR * new.led_errors[led] < self.led_errors[led];
        if new.after.median_m >= self.after.median_m || !moved.iter().all(fits) {
            return None;
        }
        (new.before, new.is_rescaled) = (self.before, self.is_rescaled);
        new.checks
            .iter_mut()
            .zip(&self.checks)
            .for_each(|(new, old)| new.before_m = old.before_m.filter(|_| new.at_m == old.at_m));
        Some(new)
    }
}

fn checks(folds: &Folds, before: Option<&CrossValidation>, after: &CrossValidation) -> Vec<PointCheck> {
    let mut before_m = before.into_iter().flat_map(CrossValidation::fixes_m);
    let check = |(point, after_m): (&SurveyPoint, _)| PointCheck {
        at_m: point.at_m,
        before_m: before_m.next().flatten(),
        after_m,
    };
    folds.all().into_iter().zip(after.fixes_m()).map(check).collect()
}

/// `room` with one factor on all its gains, if they are too far from the survey's to be in its unit.
fn rescaled(room: &Room, survey: &[&SurveyPoint]) -> Option<Room> {
    let ratios = (0..room.leds.len()).flat_map(|led| {
        let seen = SurveySample::all(room, led, survey).into_iter().filter(|sample| !sample.is_censored);
        seen.map(|sample| (sample.root / sample.model).powi(2))
    });
    let ratio = quantile(&mut ratios.collect::<Vec<_>>(), 0.5).filter(|ratio| !(0.5..2.0).contains(ratio))?;
    let mut room = room.clone();
    room.leds.iter_mut().for_each(|led| led.gain *= ratio);
    Some(room)
}
