//! One step from the broad prior, for a receiver that may be anywhere.
//!
//! No Gaussian is that broad, so the prior is a sum with a term at each place where the readings nearly fit. Those
//! places come from least squares, with more and more LEDs left out. Each is then weighed by the filter's own update,
//! for every size that the errors may have.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use super::branch::{Branch, Faults, REACH, cheapest, least_cost};
use super::errors::{diffuse_variance, factors_in_view};
use super::events::{self, CROSSING_ODDS, PRIOR_SPAN_S, SUSPECTS, noise_share};
use super::hypothesis::{Event, Hypothesis, LearntVariance, MOST_EVENTS};
use super::least_squares::{FitProblem, LEAST_ERROR, Level, Unknowns, position};
use super::measurement::{JITTER_SHARE, Measurement, Sample, View};
use super::memory;
use super::reading::Reading;
use super::search::{is_same_place, minima, ring_starts};
use super::state::{DIFFUSE, Gaussian, LEVEL, POSITION, SHARED};
use super::update::cost_of;
use crate::optics::{Point, Room, ToneMap};

/// Places are looked for with at least this model error, which makes their basins wide.
pub const SEARCH_GAIN_ERROR: f64 = 0.05;
/// Only this many places are weighed for one choice of LEDs.
const MOST_PLACES: usize = 3;
/// A further LED is left out of this many places with a known level, and as many with a free one.
const BEAM_WIDTH: usize = 3;
/// At most this many LEDs are left out.
const MOST_LEFT_OUT: usize = 3;
/// With this many readings to spare, leaving out one more moves the fit only a little.
const AMPLE_SPARE: usize = 4;
/// Chance seldom lets readings fit a wrong position to within this share.
const CONVINCING_ERROR: f64 = 0.01;
/// Beyond the LEDs, the position's density falls off as a Gaussian of this share of their height.
const OUTSIDE_SHARE: f64 = 0.4;
/// Beyond the walls it does so by this share, which allows for the error of a fix beside one.
const BEYOND_WALLS_SHARE: f64 = 0.05;
/// A height that is solved for is about this share of the LEDs' height from `height_m`.
const CLIMB_SHARE: f64 = 0.2;

/// The sizes of the two kinds of error, and the cost of their probability.
#[derive(Clone, Copy)]
struct Errors {
    gain_error: f64,
    noise: LearntVariance,
    /// The larger, as a share of the strongest reading.
    size: f64,
    cost: f64,
}

/// A place where the readings nearly fit, if some are left out.
#[derive(Clone)]
struct Place {
    unknowns: Unknowns,
    level: Level,
    left_out: Vec<usize>,
    /// The events that account for those, and for the level.
    events: Vec<Event>,
    /// How many more readings there are than unknowns.
    spare: usize,
    /// The RMS residual, as a model error.
    misfit: f64,
    cost: f64,
}

struct Acquisition<'a> {
    measurement: &'a Measurement<'a>,
    /// Ladders of errors, each from the largest down.
    ladders: Vec<Vec<Errors>>,
    floor: Floor,
    places: Vec<Place>,
    branches: Vec<Branch>,
}

/// The branches that explain the readings from scratch. With `like`, the noise is as that has learnt it.
pub fn acquire(measurement: &Measurement, like: Option<&Hypothesis>, faults: Faults) -> Vec<Branch> {
    let (ladders, floor) = (ladders(measurement, like), Floor::new(measurement));
    let mut acquisition = Acquisition { measurement, ladders, floor, places: Vec::new(), branches: Vec::new() };
    if let Some(plain) = acquisition.plain() {
        return plain;
    }
    acquisition.add_imu_faults();
    if faults == Faults::OfImu {
        return acquisition.branches;
    }
    if let Some(like) = like.filter(|like| like.has_own_level) {
        acquisition.visit(Vec::new(), Level::Near(like.state.mean[LEVEL]), None);
    }
    acquisition.search();
    acquisition.add_tilts();
    acquisition.branches
}

/// One row cannot tell noise from model error. So a stream that does not state its noise starts with both.
fn ladders(measurement: &Measurement, like: Option<&Hypothesis>) -> Vec<Vec<Errors>> {
    let Measurement { room, samples, window, strongest, .. } = *measurement;
    let mut plain = Hypothesis::new(Vec::new());
    plain.noise = like.map_or(plain.noise, |like| like.noise);
    let must_learn_noise =
        like.is_none() && window.time_s.is_finite() && samples.iter().all(|sample| sample.stated_variance == 0.0);
    let noise = |share: f64| LearntVariance::new((share * strongest).powi(2) / samples[0].noise_scale, 1.0);
    let model_errors = measurement.memory.gain_errors(room, noise_share(measurement, &plain) / 2.0);
    let of_model = model_errors.into_iter().map(|(gain_error, probability)| Errors {
        gain_error,
        noise: if must_learn_noise { noise(LEAST_ERROR.max(JITTER_SHARE * gain_error)) } else { plain.noise },
        size: gain_error,
        cost: cost_of(probability),
    });
    let of_noise = memory::sizes().filter(|_| must_learn_noise).map(|size| Errors {
        gain_error: room.gain_error.unwrap_or(0.0),
        noise: noise(size / 2.0),
        size,
        cost: cost_of(1.0 / memory::sizes().len() as f64),
    });
    vec![of_model.collect(), of_noise.collect()]
}

impl Acquisition<'_> {
    /// Tries the room as its file describes it, and gives those branches if they fit so finely that no fault is tried.
    fn plain(&mut self) -> Option<Vec<Branch>> {
        self.visit(
            Vec::new(),
            if self.measurement.room.receiver.solve_gain { Level::Free } else { Level::NOMINAL },
            None,
        );
        let own_cost = self.ladders[0].last()?.cost;
        let is_expected = self.ladders[0].iter().all(|errors| own_cost <= errors.cost);
        let is_checked = self.places.first()?.spare > 0 && is_expected;
        let is_plain = |branch: &Branch| !branch.prior.has_shadows() && !self.leaves_light_unexplained(branch);
        let fine = self.branches.iter().filter(|branch| is_checked && is_plain(branch) && self.fits_finely(branch));
        Some(fine.cloned().collect::<Vec<_>>())
            .filter(|fine| least_cost(fine) < least_cost(&self.branches) + REACH / 2.0)
    }

    /// Whether a branch takes a strong reading to come from an LED that is out of view.
    fn leaves_light_unexplained(&self, branch: &Branch) -> bool {
        let Measurement { samples, strongest, .. } = *self.measurement;
        let has_row = |source: usize| branch.update.rows.iter().any(|row| row.source == source);
        let is_strong = |sample: &Sample| sample.is_heard() && sample.gain > SEARCH_GAIN_ERROR * strongest;
        samples.iter().enumerate().any(|(source, sample)| is_strong(sample) && !has_row(source))
    }

    /// Whether a branch fits with no more error than was known of, and that is small.
    fn fits_finely(&self, Branch { prior, update, .. }: &Branch) -> bool {
        let least = self.ladders[0].last().map_or((0.0, 0.0), |errors| (errors.gain_error, errors.noise.value));
        (prior.gain_error, prior.noise.value) <= least
            && prior.gain_error.max(noise_share(self.measurement, prior)) < CONVINCING_ERROR
            && update.excess() < REACH / 2.0
    }

    /// A beam search over the LEDs to leave out.
    fn search(&mut self) {
        if !self.measurement.room.receiver.solve_gain {
            self.visit(Vec::new(), Level::Free, None);
        }
        let (mut first, mut rounds_without_gain) = (0, 0);
        for _ in 0..MOST_LEFT_OUT {
            let mut beam = self.places[first..].to_vec();
            beam.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            let best = cheapest(&self.branches);
            let spare = self.places.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).map_or(0, |place| place.spare);
            let is_usual =
                |best: &Branch| best.prior.gain_error <= self.measurement.room.gain_error.unwrap_or(SEARCH_GAIN_ERROR);
            let patience = match best {
                Some(best) if spare >= 2 && self.fits_finely(best) && (first > 0 || !best.prior.has_own_level) => 0,
                Some(best) if spare >= AMPLE_SPARE && is_usual(best) => 1,
                _ => 2,
            };
            if rounds_without_gain >= patience {
                break;
            }
            let cost_before = least_cost(&self.branches);
            first = self.places.len();
            let of_level = |is_free: bool| {
                beam.iter().filter(move |place| (place.level == Level::Free) == is_free).take(BEAM_WIDTH)
            };
            for place in of_level(false).chain(of_level(true)) {
                for led in self.suspects(place) {
                    let mut left_out = place.left_out.clone();
                    left_out.insert(left_out.partition_point(|&other| other < led), led);
                    self.visit(left_out, place.level, Some(place));
                }
            }
            rounds_without_gain = if least_cost(&self.branches) < cost_before { 0 } else { rounds_without_gain + 1 };
        }
    }

    fn problem(&self, left_out: &[usize], level: Level) -> FitProblem<'_> {
        let Measurement { room, samples, imu, .. } = *self.measurement;
        let kept = samples.iter().filter(|sample| !left_out.contains(&sample.led));
        let normal = imu.map_or(room.receiver.normal, |imu| imu(0.0));
        FitProblem::new(room, normal, kept.map(|sample| (sample.led, sample.reading)), level)
    }

    /// The LEDs that fit worst, and those that read too weak before those that read too strong.
    fn suspects(&self, place: &Place) -> Vec<usize> {
        let problem = self.problem(&place.left_out, place.level);
        let misfit = |(led, residual): (usize, f64)| (led, f64::max(-residual, residual / 2.0));
        let mut misfits: Vec<_> = problem.residuals(&place.unknowns).map(misfit).collect();
        misfits.sort_by(|a, b| b.1.total_cmp(&a.1));
        misfits.iter().take(SUSPECTS).map(|&(led, _)| led).collect()
    }

    /// Finds and weighs the places that fit with these LEDs left out.
    fn visit(&mut self, left_out: Vec<usize>, level: Level, near: Option<&Place>) {
        let problem = self.problem(&left_out, level);
        let Some(spare) = problem.seen().count().checked_sub(problem.unknown_count()) else { return };
        let is_visited = |place: &&Place| place.left_out == left_out && place.level == level;
        let known: Vec<&Place> = self.places.iter().filter(is_visited).collect();
        let ring = ring_starts(&problem).step_by(if near.is_some() { 3 } else { 1 });
        let ring = ring.filter(|_| known.is_empty() && (near.is_none() || spare < AMPLE_SPARE));
        let starts = near.map(|place| position(&place.unknowns)).into_iter().chain(ring);
        let gain_error = self.measurement.room.gain_error.unwrap_or(0.0).max(SEARCH_GAIN_ERROR);
        let mut found = minima(&problem, starts, gain_error);
        found.truncate(MOST_PLACES);
        found.retain(|new| !known.iter().any(|old| is_same_place(&problem, &old.unknowns, &new.unknowns)));
        let place = |unknowns: Unknowns| {
            let (spare, misfit) = problem.misfit(&unknowns);
            let events = self.events(&problem, &left_out, &unknowns);
            Place { unknowns, level, left_out: left_out.clone(), events, spare, misfit, cost: f64::INFINITY }
        };
        let places: Vec<Place> = found.iter().map(|minimum| place(minimum.unknowns)).collect();
        for place in places {
            let cost = self.weigh(&place, None);
            self.places.push(Place { cost, ..place });
        }
    }

    /// An LED that is left out is shaded if it reads too weak, and stray otherwise. So is one that is not heard.
    fn events(&self, problem: &FitProblem, left_out: &[usize], unknowns: &Unknowns) -> Vec<Event> {
        let event = |sample: &Sample| {
            let expected = problem.gain(sample.led, unknowns);
            if left_out.contains(&sample.led) {
                return Some(if sample.gain < expected { Event::Shade(sample.led) } else { Event::Stray(sample.led) });
            }
            let is_missed = matches!(sample.reading, Reading::Unseen { limit } if expected > 2.0 * limit);
            is_missed.then_some(Event::Shade(sample.led))
        };
        let level = (problem.level == Level::Free).then_some(Event::Level);
        level.into_iter().chain(self.measurement.samples.iter().filter_map(event)).collect()
    }

    /// Weighs the plainest place again with an IMU that is off.
    fn add_imu_faults(&mut self) {
        if let Some(place) = self.places.first().filter(|_| self.measurement.imu.is_some()).cloned() {
            events::imu_faults().for_each(|fault| _ = self.weigh(&place, Some(fault)));
        }
    }

    /// Weighs the likely places again with a photodiode that leans.
    fn add_tilts(&mut self) {
        let bound = least_cost(&self.branches) + REACH / 2.0;
        for (index, place) in std::mem::take(&mut self.places).iter().enumerate() {
            if place.cost < bound || index == 0 {
                self.weigh(place, Some(Event::Tilt));
            }
            if (place.cost < bound || index == 0) && events::can_show_sway(self.measurement) {
                self.weigh(place, Some(Event::Sway));
            }
        }
    }

    /// Adds a place's branches, down each ladder until the errors are too small. It gives their least cost.
    fn weigh(&mut self, place: &Place, also: Option<Event>) -> f64 {
        let first = self.branches.len();
        for ladder in &self.ladders {
            // With nothing to spare, any error fits.
            let largest = if place.spare == 0 { f64::INFINITY } else { place.misfit * 8.0 };
            let top = ladder.iter().rposition(|errors| errors.size > largest).unwrap_or(0);
            let mut at_m: Point = self.measurement.site.fold(place.unknowns.xyz()).into();
            for errors in ladder.iter().skip(top) {
                let prior = self.hypothesis(place, at_m, errors, also);
                if also.is_some_and(|event| !prior.events.contains(&event)) {
                    continue;
                }
                let Some(update) = self.measurement.update_with(&prior, |state| self.place_cost(state)) else { break };
                let is_hopeless = update.excess() > REACH / 2.0;
                at_m = update.position_m().into();
                self.branches.push(Branch { prior, update, parent: None });
                if is_hopeless {
                    break;
                }
            }
        }
        least_cost(&self.branches[first..])
    }

    /// What the broad prior says of a state's position, beyond the Gaussian of [`forget_position`].
    fn place_cost(&self, state: &[f64]) -> f64 {
        let Measurement { room, site, height_m, .. } = *self.measurement;
        self.floor.cost(state)
            + site.bounds_cost(room, Vector3::from_column_slice(&state[POSITION..POSITION + 3]), height_m)
    }

    /// The term of the broad prior at `at_m`.
    fn hypothesis(&self, place: &Place, at_m: Point, errors: &Errors, also: Option<Event>) -> Hypothesis {
        let measurement = self.measurement;
        let mut hypothesis = Hypothesis::new(Vec::new());
        (hypothesis.gain_error, hypothesis.noise, hypothesis.cost) = (errors.gain_error, errors.noise, errors.cost);
        forget_position(measurement, &mut hypothesis.state, at_m);
        hypothesis.factors = factors_in_view(measurement, &hypothesis);

        let (state, variance) = (&mut hypothesis.state, errors.gain_error.powi(2));
        *state = Gaussian::zeros(SHARED + hypothesis.factors.len());
        forget_position(measurement, state, at_m);
        state.reset(LEVEL, 0.0, variance);
        state.reset(DIFFUSE, 0.0, diffuse_variance(measurement, errors.gain_error));
        (SHARED..)
            .zip(&hypothesis.factors)
            .for_each(|(index, factor)| state.reset(index, 1.0, variance * factor.weakness));
        if let Level::Near(log_level) = place.level
            && place.level != Level::NOMINAL
        {
            state.reset(LEVEL, log_level, variance + measurement.room.priors.level_drift.powi(2));
            hypothesis.has_own_level = true;
        }
        for event in place.events.iter().copied().chain(also).take(MOST_EVENTS - 1) {
            let is_at_edge =
                |&led: &usize| measurement.view_of(led, &hypothesis, hypothesis.state.mean.as_slice()) == View::Edge;
            let (event, odds) = match event.led().filter(is_at_edge) {
                Some(led) => (Event::Stray(led), CROSSING_ODDS),
                None if event == Event::Level && measurement.room.receiver.solve_gain => (event, 1.0),
                None => (event, events::odds(measurement, &hypothesis, event, PRIOR_SPAN_S)),
            };
            if odds > 0.0 {
                events::apply(measurement, &mut hypothesis, event);
                hypothesis.record(event, odds);
            }
        }
        hypothesis
    }
}

/// Gives the position a Gaussian about `at_m` that is as wide as the LEDs are high, and so all but flat.
pub fn forget_position(measurement: &Measurement, state: &mut Gaussian, at_m: Point) {
    for (axis, coordinate_m) in at_m.into_iter().enumerate() {
        let is_known = axis >= measurement.position_axes();
        state.reset(POSITION + axis, coordinate_m, if is_known { 0.0 } else { measurement.height_m.powi(2) });
    }
}

/// Where a receiver is likely to be, when nothing is known of it: within the walls or near the LEDs, at about `height_m`.
struct Floor {
    least_m: [f64; 2],
    most_m: [f64; 2],
    /// The density falls off over this distance beyond those corners.
    fall_m: f64,
    led_height_m: f64,
    /// `None` for a height that is known.
    guessed_height_m: Option<f64>,
}

impl Floor {
    fn new(measurement: &Measurement) -> Self {
        let Room { leds, receiver, walls, .. } = measurement.room;
        let along = |axis: usize| measurement.samples.iter().map(move |sample| leds[sample.led].position_m[axis]);
        let corner_m = |pick: fn(f64, f64) -> f64| [0, 1].map(|axis| along(axis).fold(f64::NAN, pick));
        let of_walls_m = walls.map(|walls| [walls.from_m, walls.to_m].map(|[x_m, y_m, _]| [x_m, y_m]));
        let of_floor_m = Some(&measurement.site.tones).filter(|tones| tones.is_shared()).map(ToneMap::extent_m);
        let [least_m, most_m] =
            receiver.bounds_m.or(of_walls_m).or(of_floor_m).unwrap_or_else(|| [corner_m(f64::min), corner_m(f64::max)]);
        Self {
            fall_m: measurement.height_m * if walls.is_some() { BEYOND_WALLS_SHARE } else { OUTSIDE_SHARE },
            least_m,
            most_m,
            led_height_m: measurement.height_m,
            guessed_height_m: receiver.solve_height.then_some(receiver.height_m),
        }
    }

    /// The cost of this density at a state, less that of the Gaussian of [`forget_position`] at its middle.
    fn cost(&self, state: &[f64]) -> f64 {
        let gaussian_width_m = TAU.sqrt() * self.led_height_m;
        let fall_m = self.fall_m;
        let across = |axis: usize| {
            let (least_m, most_m) = (self.least_m[axis], self.most_m[axis]);
            let outside_m = (least_m - state[POSITION + axis]).max(state[POSITION + axis] - most_m).max(0.0);
            (outside_m / fall_m).powi(2) + cost_of(gaussian_width_m / (most_m - least_m + TAU.sqrt() * fall_m))
        };
        // Student's law with two degrees of freedom, as the guess may be far out.
        let scale_m = CLIMB_SHARE * self.led_height_m;
        let up = |guess_m: f64| {
            3.0 * ((state[POSITION + 2] - guess_m) / scale_m).powi(2).ln_1p()
                + cost_of(gaussian_width_m / (2.0 * scale_m))
        };
        across(0) + across(1) + self.guessed_height_m.map_or(0.0, up)
    }
}
