//! How well one column of a survey fits a Lambertian source at some position, whatever its gain and order.

use std::collections::BTreeMap;

use super::sample::{spread, weight};
use super::survey_point::SurveyPoint;
use crate::optics::{Point, Receiver};
use crate::position::distance_m;
use crate::signal::quantile;

/// Readings within a cell of this share of the LEDs' height are one place, so that a long stop counts once.
const CELL_HEIGHTS: f64 = 0.04;
/// That holds for those whose photodiodes face within about this many radians of each other.
const CELL_RAD: f64 = 0.1;
/// A larger survey is thinned to about this many places.
const MOST_PLACES: usize = 200;
/// Readings under this share of the strong ones are left out: stray light and the field of view rule them.
const FAINTEST_SHARE: f64 = 0.05;
const MOST_ORDER: f64 = 200.0;
const REWEIGHTINGS: usize = 4;
/// No model is believed to be better than this, as a misfit.
const LEAST_MISFIT: f64 = 2e-3;

/// The reading at one place.
#[derive(Clone, Copy)]
struct Place {
    at_m: Point,
    /// The photodiode's axis.
    normal: [f64; 3],
    /// The logarithm of the reading, and its square root over that of the strongest.
    log_gain: f64,
    root: f64,
}

/// The places where one column is well above its floor.
#[derive(Clone)]
pub(super) struct SurveyColumn {
    places: Vec<Place>,
    receiver_order: f64,
}

impl SurveyColumn {
    /// The readings of `led`, which hangs about `height_m` over the receiver.
    pub fn new(survey: &[SurveyPoint], led: usize, height_m: f64, receiver: &Receiver) -> Self {
        let mut cells: BTreeMap<_, Vec<Place>> = BTreeMap::new();
        for point in survey {
            let Some(gain) = point.readings.get(led).and_then(|reading| reading.gain()) else { continue };
            let normal = receiver.normal_in(point.attitude);
            let spot = point.at_m.map(|along_m| (along_m / (CELL_HEIGHTS * height_m)).round() as i64);
            let facing = normal.map(|part| (part / CELL_RAD).round() as i64);
            let place = Place { at_m: point.at_m, normal, log_gain: gain.ln(), root: 1.0 };
            cells.entry((spot, facing)).or_default().push(place);
        }
        let mut places: Vec<Place> = cells.into_values().map(|cell| typical(&cell)).collect();
        let strong = quantile(&mut places.iter().map(|place| place.log_gain).collect::<Vec<_>>(), 0.9).unwrap_or(0.0);
        places.retain(|place| place.log_gain > strong + FAINTEST_SHARE.ln());
        let kept = places.iter().step_by((places.len() / MOST_PLACES).max(1));
        let weighted = |place: &Place| Place { root: ((place.log_gain - strong) / 2.0).exp().min(1.0), ..*place };
        Self { places: kept.map(weighted).collect(), receiver_order: receiver.lambertian_order }
    }

    pub fn places(&self) -> usize {
        self.places.len()
    }

    /// The same readings, with each x and y changed.
    pub fn moved(&self, change: impl Fn([f64; 2]) -> [f64; 2]) -> Self {
        let mut moved = self.clone();
        for Place { at_m, .. } in &mut moved.places {
            [at_m[0], at_m[1]] = change([at_m[0], at_m[1]]);
        }
        moved
    }

    /// The centre of the strong readings, which is near the LED if the survey passes under it.
    pub fn brightest_m(&self) -> [f64; 2] {
        let pull = |place: &Place| place.root.powi(8);
        let total: f64 = self.places.iter().map(pull).sum();
        [0, 1].map(|axis| self.places.iter().map(|place| pull(place) * place.at_m[axis]).sum::<f64>() / total)
    }

    /// The RMS residual in the square root of the readings, over that of the strong ones, for a source at `source_m`.
    /// The worst fifth is left out, since shadows are no fault of the LED's position.
    pub fn misfit(&self, source_m: Point) -> f64 {
        // ln g less the geometry is linear in ln cos, and its slope is the order.
        let line = |place: &Place| {
            let distance_m = distance_m(source_m, place.at_m);
            let towards = [0, 1, 2].map(|axis| (source_m[axis] - place.at_m[axis]) / distance_m);
            let incidence: f64 = towards.iter().zip(place.normal).map(|(along, normal)| along * normal).sum();
            [
                towards[2].max(1e-3).ln(),
                place.log_gain - self.receiver_order * incidence.max(1e-3).ln() + 2.0 * distance_m.ln(),
            ]
        };
        let points: Vec<[f64; 2]> = self.places.iter().map(line).collect();
        let mut weights: Vec<f64> = self.places.iter().map(|place| place.root.powi(2)).collect();
        let mut residuals = vec![0.0; points.len()];
        for _ in 0..=REWEIGHTINGS {
            let (level, order) = fit_line(&points, &weights);
            for ((residual, [x, y]), place) in residuals.iter_mut().zip(&points).zip(&self.places) {
                *residual = (y - level - order * x).abs() * place.root / 2.0;
            }
            let spread = spread(residuals.iter().copied()).max(LEAST_MISFIT);
            for ((slot, &residual), place) in weights.iter_mut().zip(&residuals).zip(&self.places) {
                *slot = place.root.powi(2) * weight(residual, spread);
            }
        }
        residuals.sort_by(f64::total_cmp);
        // A few places fit anything once their worst are gone, so the first eight all count.
        let kept = &residuals[..residuals.len() - residuals.len().saturating_sub(8) / 5];
        let mean_square = kept.iter().map(|residual| residual * residual).sum::<f64>() / kept.len() as f64;
        if mean_square.is_finite() { mean_square.sqrt().hypot(LEAST_MISFIT) } else { f64::MAX }
    }
}

/// The mean position and the median gain.
fn typical(places: &[Place]) -> Place {
    let mean = |axis: usize| places.iter().map(|place| place.at_m[axis]).sum::<f64>() / places.len() as f64;
    let mut log_gains: Vec<f64> = places.iter().map(|place| place.log_gain).collect();
    let [lower, upper] = [0.499, 0.501].map(|share| quantile(&mut log_gains, share).unwrap_or(0.0));
    Place { at_m: [0, 1, 2].map(mean), log_gain: lower.midpoint(upper), ..places[0] }
}

/// The intercept and the slope of weighted least squares, with a slope that is a possible order.
fn fit_line(points: &[[f64; 2]], weights: &[f64]) -> (f64, f64) {
    let sum = |term: &dyn Fn([f64; 2]) -> f64| -> f64 {
        points.iter().zip(weights).map(|(&point, weight)| weight * term(point)).sum()
    };
    let total: f64 = weights.iter().sum();
    let [mean_x, mean_y] = [0, 1].map(|axis| sum(&|point| point[axis]) / total);
    let slope = sum(&|[x, y]| (x - mean_x) * (y - mean_y)) / sum(&|[x, _]| (x - mean_x).powi(2)).max(f64::MIN_POSITIVE);
    let slope = slope.clamp(0.0, MOST_ORDER);
    (mean_y - slope * mean_x, slope)
}

/// The point near `start_m` where `cost` is least, and that cost, by a pattern search over its first `axes`
/// coordinates. `scale_m` is the length that the cost varies over.
pub(super) fn minimise(cost: impl Fn(Point) -> f64, start_m: Point, axes: usize, scale_m: f64) -> (Point, f64) {
    const MOST_STEPS: usize = 60;
    let (mut best, mut step_m) = ((start_m, cost(start_m)), scale_m / 4.0);
    for _ in 0..MOST_STEPS {
        let centre_m = best.0;
        for neighbour in 0..3usize.pow(axes as u32) {
            let mut at_m = centre_m;
            for (axis, along_m) in at_m.iter_mut().enumerate().take(axes) {
                *along_m += step_m * ((neighbour / 3usize.pow(axis as u32) % 3) as f64 - 1.0);
            }
            let found = cost(at_m);
            if found < best.1 {
                best = (at_m, found);
            }
        }
        if best.0 == centre_m {
            step_m /= 2.0;
        }
        if step_m < scale_m / 600.0 {
            break;
        }
    }
    best
}
