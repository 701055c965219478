//! Acquisition on a floor, where a tone may be any of many LEDs.
//!
//! Each LED of the strongest tones is a candidate. The LEDs around it are fitted to the readings by least squares, and
//! the few places that fit best get the full acquisition. Where the pattern of tones repeats, several fit equally
//! well. The whereabouts may then choose one. Otherwise the result is marked, and gives no fix.

use nalgebra::Vector3;

use super::acquisition::{self, SEARCH_GAIN_ERROR};
use super::branch::{APART_SHARE, Branch, Faults, REACH, least_cost};
use super::events::PRIOR_SPAN_S;
use super::hypothesis::Hypothesis;
use super::least_squares::{FitProblem, Level};
use super::measurement::{Measurement, Sample};
use super::update::cost_of;

/// The LEDs of this many tones are candidates, since the strongest reading may be stray.
const ANCHOR_TONES: usize = 2;
/// At most this many places get the full acquisition.
const MOST_PLACES: usize = 3;

struct Place {
    at_m: Vector3<f64>,
    cost: f64,
}

/// The branches that explain the readings from scratch, in any room.
pub fn acquire(measurement: &Measurement, like: Option<&Hypothesis>, faults: Faults) -> Vec<Branch> {
    if !measurement.site.tones.is_shared() {
        let mut branches = acquisition::acquire(measurement, like, faults);
        prefer_whereabouts(measurement, &mut branches, |branch| (branch.update.position_m(), branch.cost()));
        return branches;
    }
    let mut places = candidates(measurement);
    prefer_whereabouts(measurement, &mut places, |place| (place.at_m, place.cost));
    let places = best_apart(measurement, places);
    let acquire_at =
        |place: &Place| measurement.seen_from(place.at_m, |local| acquisition::acquire(local, like, faults));
    if places.len() > MOST_PLACES {
        return marked(acquire_at(&places[0]));
    }
    let mut found: Vec<Vec<Branch>> = places.iter().map(acquire_at).collect();
    found.sort_by(|a, b| least_cost(b).total_cmp(&least_cost(a)));
    let best = found.pop().unwrap_or_default();
    let has_twin = found.iter().any(|rival| least_cost(rival) < least_cost(&best) + REACH);
    if has_twin { marked(best) } else { best }
}

fn marked(mut branches: Vec<Branch>) -> Vec<Branch> {
    branches.iter_mut().for_each(|branch| branch.prior.has_twin = true);
    branches
}

/// Keeps only those that are within the whereabouts, if one of them fits about as well as any.
fn prefer_whereabouts<T>(measurement: &Measurement, all: &mut Vec<T>, describe: fn(&T) -> (Vector3<f64>, f64)) {
    let Measurement { site, window, height_m, .. } = *measurement;
    let is_near = |item: &T| site.is_within_reach(describe(item).0, APART_SHARE * height_m, window.time_s);
    let bound = all.iter().map(|item| describe(item).1).fold(f64::INFINITY, f64::min) + REACH;
    if all.iter().any(|item| is_near(item) && describe(item).1 < bound) {
        all.retain(is_near);
    }
}

/// The distinct places that fit about as well as the best, up to one more than can be tried.
fn best_apart(measurement: &Measurement, mut places: Vec<Place>) -> Vec<Place> {
    places.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let bound = places.first().map_or(0.0, |best| best.cost + REACH);
    let mut kept: Vec<Place> = Vec::new();
    for place in places.into_iter().take_while(|place| place.cost < bound) {
        let is_apart = |known: &Place| measurement.site.distance_m(known.at_m, place.at_m) > measurement.height_m;
        if kept.len() <= MOST_PLACES && kept.iter().all(is_apart) {
            kept.push(place);
        }
    }
    kept
}

fn candidates(measurement: &Measurement) -> Vec<Place> {
    let Measurement { room, site, samples, .. } = *measurement;
    let mut heard: Vec<&Sample> = samples.iter().filter(|sample| sample.is_heard()).collect();
    heard.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    let anchors = heard.iter().take(ANCHOR_TONES).flat_map(|sample| site.tones.leds_of(sample.tone));
    let place = |&anchor: &usize| {
        let under_m = room.point(room.under(anchor)).into();
        let start_m = measurement.seen_from(under_m, |local| centroid_m(local, anchor));
        measurement.seen_from(start_m, |local| fitted(local, start_m))
    };
    anchors.map(place).filter(|place| place.cost.is_finite()).collect()
}

/// The mean of the LEDs that are heard and may be in view with `anchor`, each weighted by its reading. It is moved off
/// the rows of LEDs, where a saddle could hold the fit.
fn centroid_m(local: &Measurement, anchor: usize) -> Vector3<f64> {
    let Measurement { room, samples, height_m, .. } = *local;
    let under_m = |led: usize| Vector3::from(room.point(room.under(led)));
    let reach_m = 2.0 * room.view_radius_m(anchor, 0.0);
    let is_near = |sample: &&Sample| sample.is_heard() && (under_m(sample.led) - under_m(anchor)).norm() <= reach_m;
    let near = || samples.iter().filter(is_near);
    let sum_m: Vector3<f64> = near().map(|sample| under_m(sample.led) * sample.gain).sum();
    sum_m / near().map(|sample| sample.gain).sum::<f64>() + Vector3::new(0.8, 0.6, 0.0) * APART_SHARE * height_m
}

/// The nearest place that fits, at any level. Its cost counts the tones that are heard with no LED in view, and those
/// that are silent with one.
fn fitted(local: &Measurement, start_m: Vector3<f64>) -> Place {
    let Measurement { room, site, samples, imu, height_m, .. } = *local;
    let normal = imu.map_or(room.receiver.normal, |imu| imu(0.0));
    let problem = FitProblem::new(room, normal, samples.iter().map(|sample| (sample.led, sample.reading)), Level::Free);
    let gain_error = room.gain_error.unwrap_or(0.0).max(SEARCH_GAIN_ERROR);
    let solution = problem.solve(problem.start_at(start_m.into()), gain_error);
    let unknowns = &solution.unknowns;
    let unexplained = problem.seen().filter(|term| problem.predict(term, unknowns).is_none());
    let unexplained_cost: f64 = unexplained.map(|term| problem.loss(term, term.root, gain_error).0).sum();
    let is_missed = |sample: &&Sample| !sample.is_heard() && problem.gain(sample.led, unknowns) > 2.0 * sample.gain;
    let shadow_odds = (room.priors.shadows_per_s * PRIOR_SPAN_S).clamp(f64::EPSILON, 1.0);
    let missed_cost = samples.iter().filter(is_missed).count() as f64 * cost_of(shadow_odds);
    let at_m = site.fold(unknowns.xyz());
    Place { at_m, cost: solution.cost + unexplained_cost + missed_cost + site.bounds_cost(room, at_m, height_m) }
}
