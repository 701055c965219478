//! How the model's errors change between steps.
//!
//! A clear LED's factor is a Gauss-Markov process about 1, in distance and in time, and so is the level about the room
//! file's. Its variance is s² g_max / g: in real rooms, weak LEDs are off by larger shares.

use super::hypothesis::{Factor, Hypothesis, Marginal};
use super::measurement::{Measurement, View};
use super::state::{DIFFUSE, Gaussian, LEVEL, SHARED, TILT, TILT_RATE, YAW};
use super::update::cost_of;

/// Below a hundredth of the strongest, an LED's model error is no longer a share of its light.
const MOST_WEAKNESS: f64 = 100.0;
/// Readings that need more model error than this fit no position.
pub const MOST_GAIN_ERROR: f64 = 0.5;
/// An IMU's yaw wanders by about this much in a second, as that of a cheap gyroscope does.
const YAW_DRIFT_DEG: f64 = 0.1;

/// The LEDs that are read and in view from a hypothesis's mean, each with a clear factor, in the room's order. Within
/// walls, the light of all is in view.
pub fn factors_in_view(measurement: &Measurement, hypothesis: &Hypothesis) -> Vec<Factor> {
    let state = hypothesis.state.mean.as_slice();
    let facing = measurement.facing(hypothesis, state);
    let mut gains = Vec::with_capacity(measurement.window.readings.len());
    for led in measurement.leds() {
        let ray = measurement.ray(led, state, &facing);
        if measurement.room.walls.is_some() {
            gains.push((led, measurement.gains(led, hypothesis, state, &facing).iter().sum()));
        } else if measurement.view(hypothesis, state, &ray) != View::Outside {
            gains.push((led, ray.gain));
        }
    }
    gains.sort_unstable_by_key(|&(led, _)| led);
    let strongest = gains.iter().map(|&(_, gain)| gain).fold(0.0, f64::max);
    let factor = |(led, gain): (usize, f64)| Factor {
        led,
        before_shadow: None,
        shaded_s: 0.0,
        weakness: (strongest / gain).min(MOST_WEAKNESS),
        unrest: 0.0,
        last: 1.0,
        change: 0.0,
        trend: 0.0,
        last_sigmas: 0.0,
    };
    gains.into_iter().map(factor).collect()
}

/// Marginalises the factors of LEDs that have left the view, and takes in those of LEDs that have come into it.
pub fn follow_view(measurement: &Measurement, hypothesis: &mut Hypothesis) {
    let in_view = factors_in_view(measurement, hypothesis);
    for slot in (0..hypothesis.factors.len()).rev() {
        if in_view.binary_search_by_key(&hypothesis.factors[slot].led, |factor| factor.led).is_err() {
            hypothesis.factors.remove(slot);
            hypothesis.state.remove(SHARED + slot);
        }
    }
    for (slot, factor) in in_view.into_iter().enumerate() {
        if hypothesis.slot(factor.led).is_err() {
            let fresh = Marginal { mean: 1.0, variance: hypothesis.gain_error.powi(2) * factor.weakness };
            let remembered = measurement.memory.factors.get(&factor.led);
            let value = remembered.map_or(fresh, |remembered| remembered.value);
            hypothesis.factors.insert(slot, remembered.map_or(factor, |remembered| remembered.factor));
            hypothesis.state.insert(SHARED + slot, value.mean, value.variance);
            hypothesis.factors[slot].weakness = factor.weakness;
            let away_m = remembered.map_or(0.0, |remembered| (remembered.at_m - hypothesis.state.position_m()).norm());
            relax_factor(measurement, hypothesis, slot, correlation(measurement, away_m, 0.0).powf(hypothesis.pace));
        }
        hypothesis.factors[slot].weakness = factor.weakness;
    }
}

/// Lets the errors change as they do in a step.
///
/// They go with the receiver's place and attitude, and hardly with time. So a row that is read again and again does
/// not count again and again against there being any.
pub fn wander(measurement: &Measurement, hypothesis: &mut Hypothesis, seconds: f64) {
    let (priors, state) = (&measurement.room.priors, &mut hypothesis.state);
    if state.variance(YAW) > 0.0 {
        state.widen(YAW, YAW_DRIFT_DEG.to_radians().powi(2) * seconds);
    }
    if hypothesis.gain_error == 0.0 && state.variance(TILT) == 0.0 {
        return;
    }
    let speed_m_s = state.velocity_m_s().norm() + state.mean.rows(TILT_RATE, 2).norm() * measurement.height_m;
    let correlation = correlation(measurement, speed_m_s * seconds, seconds).powf(hypothesis.pace);
    hypothesis.renewal = 1.0 - correlation * correlation;
    hypothesis.ridge_m *= correlation;
    if state.variance(TILT_RATE) > 0.0 {
        let (steps, variance) = (seconds / priors.sway_s, tilt_variance(priors.sway_deg, state));
        (0..2).for_each(|axis| state.swing([TILT + axis, TILT_RATE + axis], steps, priors.sway_s, variance));
    } else if state.variance(TILT) > 0.0 {
        let variance = tilt_variance(priors.tilt_deg, state);
        (TILT..TILT + 2).for_each(|index| state.relax(index, correlation, 0.0, variance));
    }
    let variance = hypothesis.gain_error.powi(2);
    if hypothesis.has_own_level {
        state.widen(LEVEL, hypothesis.renewal * variance);
    } else {
        state.relax(LEVEL, correlation, 0.0, variance);
    }
    state.relax(DIFFUSE, correlation, 0.0, diffuse_variance(measurement, hypothesis.gain_error));
    (0..hypothesis.factors.len()).for_each(|slot| relax_factor(measurement, hypothesis, slot, correlation));
}

/// Charges a hypothesis for each shadow that has lasted a step more. The longer one lasts, the less is its end expected.
pub fn age_shadows(measurement: &Measurement, hypothesis: &mut Hypothesis, seconds: f64) {
    let rate_per_s = measurement.room.priors.shadow_changes_per_s;
    for factor in &mut hypothesis.factors {
        if factor.before_shadow.is_some() {
            hypothesis.cost -= cost_of(1.0 + rate_per_s * seconds / (1.0 + rate_per_s * factor.shaded_s));
        }
        factor.shaded_s = factor.before_shadow.map_or(0.0, |_| factor.shaded_s + seconds);
    }
}

/// Forgets the clear factors and the tilt, which the filter has learnt by taking the receiver to move smoothly.
pub fn forget_errors(measurement: &Measurement, hypothesis: &mut Hypothesis) {
    let (priors, is_swaying) = (&measurement.room.priors, hypothesis.is_swaying());
    let (state, variance) = (&mut hypothesis.state, hypothesis.gain_error.powi(2));
    for (index, factor) in (SHARED..).zip(&hypothesis.factors).filter(|(_, factor)| factor.before_shadow.is_none()) {
        state.reset(index, 1.0, variance * factor.weakness);
    }
    if !hypothesis.has_own_level {
        state.reset(LEVEL, 0.0, variance);
    }
    state.reset(DIFFUSE, 0.0, diffuse_variance(measurement, hypothesis.gain_error));
    if state.variance(TILT) > 0.0 {
        let variance = tilt_variance(if is_swaying { priors.sway_deg } else { priors.tilt_deg }, state);
        // A sway is too wide for the update to find again from level.
        (TILT..TILT + 2)
            .for_each(|index| state.reset(index, if is_swaying { state.mean[index] } else { 0.0 }, variance));
    }
}

/// The variance of the light from walls that the room file lacks. A calibration has taken that in.
pub fn diffuse_variance(measurement: &Measurement, gain_error: f64) -> f64 {
    let room = measurement.room;
    if room.walls.is_some() || room.gain_error.is_some() {
        0.0
    } else {
        (room.priors.diffuse_share * gain_error).powi(2)
    }
}

/// The variance of an unknown tilt about each axis. Whoever leans far may lean further.
pub fn tilt_variance(deviation_deg: f64, state: &Gaussian) -> f64 {
    deviation_deg.to_radians().powi(2).max(state.mean.rows(TILT, 2).norm_squared() / 2.0)
}

fn correlation(measurement: &Measurement, travel_m: f64, seconds: f64) -> f64 {
    let priors = &measurement.room.priors;
    (-travel_m / (priors.error_span_heights * measurement.height_m) - seconds / priors.error_span_s).exp()
}

/// A shaded LED's error changes as a clear one's does, and the shadow's depth drifts too.
fn relax_factor(measurement: &Measurement, hypothesis: &mut Hypothesis, slot: usize, correlation: f64) {
    let (factor, state) = (&mut hypothesis.factors[slot], &mut hypothesis.state);
    let variance = hypothesis.gain_error.powi(2) * factor.weakness;
    let Some(before) = &mut factor.before_shadow else {
        return state.relax(SHARED + slot, correlation, 1.0, variance);
    };
    let renewed = 1.0 - correlation * correlation;
    let of_shadow = (measurement.room.priors.shadow_drift_ratio * hypothesis.gain_error).powi(2);
    state.widen(SHARED + slot, renewed * (of_shadow + variance * state.mean[SHARED + slot].powi(2)));
    before.mean = 1.0 + correlation * (before.mean - 1.0);
    before.variance += renewed * (variance - before.variance);
}
