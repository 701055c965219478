//! Calibration of a floor: each LED's gain, and one correction to the order of all their beams.
//!
//! A row sees a few of many LEDs, so the cost goes with the readings. At known positions each gain is a median of its
//! own. A walk's positions are found first, together with the gains.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::DVector;

use super::error::{CalibrationError, LEAST_POSITIONS};
use super::floor_step::{Ratio, Step};
use super::survey_point::SurveyPoint;
use crate::optics::{Led, Point, Room, ToneMap};
use crate::position::least_squares::{FitProblem, Level, position};
use crate::position::{Accuracy, Locator, MOST_GAIN_ERROR, Reading, distance_m};

/// A survey is cross-validated in this many parts.
const FOLDS: usize = 5;
/// A walk's positions and the room are fitted in turn this many times.
const WALK_ROUNDS: usize = 6;
/// A reading counts if its LED is this far inside the field of view.
const EDGE_DEG: f64 = 2.0;
/// The order is corrected by at most this much in a round, and found to this many halvings of that.
const MOST_ORDER_CHANGE: f64 = 4.0;
const ORDER_STEPS: usize = 14;
/// Positions are fitted with at least this model error.
const LEAST_GAIN_ERROR: f64 = 1e-3;
/// A Gaussian's standard deviation over its median magnitude.
const MEDIAN_TO_DEVIATION: f64 = 1.4826;

/// A floor that has been fitted to a survey or a walk.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FloorCalibration {
    /// The room, with gains, orders and `gain_error`. An LED that was not read gets the median change of the others.
    pub room: Room,
    /// Each LED that was read, and its gain over the given one.
    pub factors: BTreeMap<usize, f64>,
    /// The LEDs that were silent wherever they were in view.
    pub dark: Vec<usize>,
    /// What was added to every LED's order.
    pub order_change: f64,
    /// Where the rows were taken.
    pub positions_m: Vec<Point>,
    /// The error at a survey's positions with the given room, and with rooms that were fitted without them.
    pub errors: [Option<Accuracy>; 2],
    /// The standard deviation of a fix along x or y.
    pub position_error_m: f64,
}

struct Fit<'a> {
    given: &'a Room,
    tones: ToneMap,
}

impl FloorCalibration {
    /// From readings at known positions.
    pub fn survey(given: &Room, rows: &[SurveyPoint]) -> Result<Self, CalibrationError> {
        let fit = Fit { given, tones: ToneMap::new(given) };
        let mut whole = fit.to(rows)?;
        let gain_error = whole.room.gain_error.unwrap_or(0.0);
        let error_m = |room: &Room, row: &SurveyPoint| Some(distance_m(fit.locate(room, row, gain_error)?.0, row.at_m));
        let mut errors_m = Vec::new();
        for fold in 0..FOLDS {
            let others = rows.iter().enumerate().filter(|(index, _)| index % FOLDS != fold);
            let Ok(part) = fit.to(&others.map(|(_, row)| row.clone()).collect::<Vec<_>>()) else { continue };
            errors_m.extend(rows.iter().skip(fold).step_by(FOLDS).filter_map(|row| error_m(&part.room, row)));
        }
        let after = Accuracy::of(errors_m);
        let after =
            after.filter(|after| after.median_m < given.led_height_m() / 4.0).ok_or(CalibrationError::Misfit)?;
        whole.position_error_m = after.rms_m / 2f64.sqrt();
        whole.errors = [Accuracy::of(rows.iter().filter_map(|row| error_m(given, row))), Some(after)];
        Ok(whole)
    }

    /// From the rows of a walk, in their order, whose `at_m` is ignored. `progress` is told the share that is done.
    pub fn walk(given: &Room, rows: &[SurveyPoint], progress: &dyn Fn(f64)) -> Result<Self, CalibrationError> {
        let (fit, mut locator) = (Fit { given, tones: ToneMap::new(given) }, Locator::new(given));
        let mut path = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            progress(0.5 * index as f64 / rows.len() as f64);
            locator.set_normal(given.receiver.normal_in(row.attitude));
            path.extend(locator.follow(&row.readings).ok().map(|fix| SurveyPoint { at_m: fix.at_m, ..row.clone() }));
        }
        if 2 * path.len() < rows.len() {
            return Err(CalibrationError::WalkNotFound);
        }
        let (mut room, mut hidden_error) = (fit.to(&path)?.room, 0.0);
        for round in 1..=WALK_ROUNDS {
            progress(0.5 + 0.5 * round as f64 / WALK_ROUNDS as f64);
            let gain_error = fit.to(&path)?.room.gain_error.unwrap_or(0.0).max(LEAST_GAIN_ERROR);
            let ratios: Vec<Vec<Ratio>> = path.iter().map(|row| fit.ratios(&room, row).0).collect();
            let step = Step::new(&ratios, room.leds.len(), 2 + usize::from(room.receiver.solve_height), gain_error);
            if !step.is_informed() {
                return Err(CalibrationError::NoSpareReadings);
            }
            let changes = step.solve(&fit.offsets(&room, &ratios));
            room.leds.iter_mut().zip(&changes).for_each(|(led, &level)| adjust(led, level, changes[changes.len() - 1]));
            for row in &mut path {
                row.at_m = fit.locate(&room, row, gain_error).map_or(row.at_m, |(at_m, _)| at_m);
            }
            if round == WALK_ROUNDS {
                hidden_error = step.hidden_error();
            }
        }
        let mut whole = fit.to(&path)?;
        let gain_error = whole.room.gain_error.unwrap_or(0.0).hypot(hidden_error).min(MOST_GAIN_ERROR);
        let variances_m2 = path.iter().filter_map(|row| Some((fit.locate(&whole.room, row, gain_error)?.1, 1.0)));
        whole.position_error_m = median(variances_m2.collect()).ok_or(CalibrationError::NoSpareReadings)?.sqrt();
        whole.room.gain_error = Some(gain_error);
        Ok(whole)
    }
}

impl Fit<'_> {
    /// The position near a row's own that fits it best, and its variance along x or y.
    fn locate(&self, room: &Room, row: &SurveyPoint, gain_error: f64) -> Option<(Point, f64)> {
        let leds = self.tones.leds_at([row.at_m[0], row.at_m[1]]);
        let readings = leds.iter().copied().zip(row.readings.iter().copied());
        let problem = FitProblem::new(room, room.receiver.normal_in(row.attitude), readings, Level::NOMINAL);
        if problem.seen().count() < problem.unknown_count().max(3) {
            return None;
        }
        let solution = problem.solve(problem.start_at(row.at_m), gain_error.max(LEAST_GAIN_ERROR));
        let covariance = solution.information.try_inverse()?;
        Some((position(&solution.unknowns), covariance.m11.midpoint(covariance.m22)))
    }

    /// The room that suits rows at these positions.
    fn to(&self, rows: &[SurveyPoint]) -> Result<FloorCalibration, CalibrationError> {
        if rows.len() < LEAST_POSITIONS {
            return Err(CalibrationError::TooFewPlaces(rows.len()));
        }
        let (mut ratios, mut dark) = (BTreeMap::<usize, Vec<Ratio>>::new(), BTreeSet::new());
        for (own, silent) in rows.iter().map(|row| self.ratios(self.given, row)) {
            own.into_iter().for_each(|ratio| ratios.entry(ratio.led).or_default().push(ratio));
            dark.extend(silent);
        }
        let dark = dark.into_iter().filter(|led| !ratios.contains_key(led)).collect();
        let order_change = self.order_change(&ratios);
        let levels: BTreeMap<usize, f64> = ratios.iter().map(|(&led, own)| (led, level(own, order_change))).collect();
        let usual = median(levels.values().map(|&level| (level, 1.0)).collect());
        let usual = usual.ok_or(CalibrationError::TooFewReadings)?;

        let mut room = self.given.clone();
        for (index, led) in room.leds.iter_mut().enumerate() {
            adjust(led, *levels.get(&index).unwrap_or(&usual), order_change);
        }
        let errors =
            residuals(&ratios, order_change).map(|(residual, weight)| (residual.abs() * weight.sqrt(), weight));
        room.gain_error = median(errors.collect()).map(|error| (MEDIAN_TO_DEVIATION * error).min(MOST_GAIN_ERROR));
        Ok(FloorCalibration {
            factors: levels.keys().map(|&led| (led, room.leds[led].gain / self.given.leds[led].gain)).collect(),
            room,
            dark,
            order_change,
            positions_m: rows.iter().map(|row| row.at_m).collect(),
            errors: [None; 2],
            position_error_m: 0.0,
        })
    }

    /// A row's readings of the LEDs that it heard in view, and the LED that should be its strongest if that is silent.
    fn ratios(&self, room: &Room, row: &SurveyPoint) -> (Vec<Ratio>, Option<usize>) {
        let fov_cosine = (room.receiver.fov_half_angle_deg - EDGE_DEG).to_radians().cos();
        let (leds, normal) = (self.tones.leds_at([row.at_m[0], row.at_m[1]]), room.receiver.normal_in(row.attitude));
        let modelled = |(&led, reading): (&usize, &Reading)| {
            let (gain, gradient) = room.gain_facing(led, row.at_m, normal, fov_cosine);
            (gain > 0.0 && *reading != Reading::Missing).then_some((led, gain, gradient, reading.gain()))
        };
        let in_view: Vec<_> = leds.iter().zip(&row.readings).filter_map(modelled).collect();
        let Some(&(nearest, strongest, _, read)) = in_view.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return (Vec::new(), None);
        };
        let ratio = |(led, gain, gradient, read): (usize, f64, [f64; 3], Option<f64>)| {
            let (slope, gradient) = (-room.leds[led].emission_cosine(row.at_m).ln(), gradient.map(|part| part / gain));
            Some(Ratio { led, log: (read? / gain).ln(), slope, gradient, weight: gain / strongest })
        };
        (in_view.into_iter().filter_map(ratio).collect(), read.is_none().then_some(nearest))
    }

    /// How far each LED's level has come from the given one, beyond the median of those that are read, and the order.
    fn offsets(&self, room: &Room, ratios: &[Vec<Ratio>]) -> DVector<f64> {
        let intensity = |led: &Led| led.gain * (led.lambertian_order + 1.0);
        let level = |led: usize| (intensity(&room.leds[led]) / intensity(&self.given.leds[led])).ln();
        let usual = median(ratios.iter().flatten().map(|ratio| (level(ratio.led), 1.0)).collect()).unwrap_or(0.0);
        let order = room.leds[0].lambertian_order - self.given.leds[0].lambertian_order;
        DVector::from_fn(room.leds.len(), |led, _| level(led) - usual).push(order)
    }

    /// The change with the least absolute residuals, by a search that halves its step. With no gain, it is 0.
    fn order_change(&self, ratios: &BTreeMap<usize, Vec<Ratio>>) -> f64 {
        let least = -self.given.leds.iter().map(|led| led.lambertian_order).fold(f64::INFINITY, f64::min);
        let loss = |change: f64| residuals(ratios, change).map(|(residual, weight)| residual.abs() * weight).sum();
        let (mut best, mut step): ((f64, f64), f64) = ((0.0, loss(0.0)), MOST_ORDER_CHANGE / 2.0);
        for _ in 0..ORDER_STEPS {
            let tried =
                [best.0 - step, best.0 + step].map(|change| change.max(least)).map(|change| (change, loss(change)));
            best = tried.into_iter().fold(best, |best, next| if next.1 < best.1 { next } else { best });
            step /= 2.0;
        }
        best.0
    }
}

/// Adds to the logarithm of an LED's intensity on its axis, and to its order. Its gain goes with its flux.
fn adjust(led: &mut Led, level: f64, order_change: f64) {
    let order = (led.lambertian_order + order_change).max(0.0);
    led.gain *= level.exp() * (led.lambertian_order + 1.0) / (order + 1.0);
    led.lambertian_order = order;
}

/// The logarithm of an LED's intensity on its axis over the given one. A median passes over shadows.
fn level(ratios: &[Ratio], order_change: f64) -> f64 {
    median(ratios.iter().map(|ratio| (ratio.log + order_change * ratio.slope, ratio.weight)).collect()).unwrap_or(0.0)
}

/// What the levels leave of the readings of LEDs that have more than one, and the weight of each.
fn residuals(ratios: &BTreeMap<usize, Vec<Ratio>>, order_change: f64) -> impl Iterator<Item = (f64, f64)> {
    ratios.values().filter(|own| own.len() > 1).flat_map(move |own| {
        let level = level(own, order_change);
        own.iter().map(move |ratio| (ratio.log + order_change * ratio.slope - level, ratio.weight))
    })
}

/// The median of values that each come with a weight.
fn median(mut values: Vec<(f64, f64)>) -> Option<f64> {
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = values.iter().map(|(_, weight)| weight).sum::<f64>() / 2.0;
    let is_middle = |&(_, weight): &(f64, f64)| {
        left -= weight;
        left <= 0.0
    };
    values.into_iter().find(is_middle).map(|(value, _)| value)
}
