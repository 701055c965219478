//! How the model's errors change between steps, and how their sizes are learnt.
//!
//! A clear LED's factor is a Gauss-Markov process about 1, in distance and in time, and so is the level about the room
//! file's. Its variance is s² g_max / g: in real rooms, weak LEDs are off by larger shares.

use nalgebra::{Matrix4, Vector4};

use super::hypothesis::{Factor, Hypothesis, Marginal, WILDEST_SIGMAS, adapted, follow_trend};
use super::measurement::{Measurement, View};
use super::state::{Gaussian, LEVEL, POSITION, SHARED, TILT, TILT_RATE, YAW};
use super::update::{Update, cost_of};

/// Below a hundredth of the strongest, an LED's model error is no longer a share of its light.
const MOST_WEAKNESS: f64 = 100.0;
/// The model error is a mean over about this many steps.
const ERROR_MEMORY_STEPS: f64 = 20.0;
/// The errors change at least and at most this many times as fast as the priors say.
const PACES: [f64; 2] = [0.4, 1000.0];
/// A factor within this many standard deviations of a clear one is not a shadow.
const CLEAR_SIGMAS: f64 = 2.5;
/// A factor has settled when the learnt odds that it changes again are below this.
const SETTLED_ODDS: f64 = 0.05;
/// A few LEDs to spare show the model error poorly, and too small a one does more harm than too large. So its variance
/// is taken to be this many times what they show.
const HIDDEN_RATIO: f64 = 2.0;
/// A small model error shrinks at this share of the rate at which it grows.
const SHRINKING_SHARE: f64 = 0.2;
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
            relax_factor(hypothesis, slot, correlation(measurement, away_m, 0.0).powf(hypothesis.pace));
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
    (0..hypothesis.factors.len()).for_each(|slot| relax_factor(hypothesis, slot, correlation));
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
    if state.variance(TILT) > 0.0 {
        let variance = tilt_variance(if is_swaying { priors.sway_deg } else { priors.tilt_deg }, state);
        // A sway is too wide for the update to find again from level.
        (TILT..TILT + 2)
            .for_each(|index| state.reset(index, if is_swaying { state.mean[index] } else { 0.0 }, variance));
    }
}

fn has_wandering_errors(hypothesis: &Hypothesis) -> bool {
    hypothesis.gain_error > 0.0 || (hypothesis.state.variance(TILT) > 0.0 && !hypothesis.is_swaying())
}

/// The variance of an unknown tilt about each axis. Whoever leans far may lean further.
pub fn tilt_variance(deviation_deg: f64, state: &Gaussian) -> f64 {
    deviation_deg.to_radians().powi(2).max(state.mean.rows(TILT, 2).norm_squared() / 2.0)
}

fn correlation(measurement: &Measurement, travel_m: f64, seconds: f64) -> f64 {
    let priors = &measurement.room.priors;
    (-travel_m / (priors.error_span_heights * measurement.height_m) - seconds / priors.error_span_s).exp()
}

/// A shaded LED's error changes as a clear one's does, about a depth that stays.
fn relax_factor(hypothesis: &mut Hypothesis, slot: usize, correlation: f64) {
    let (factor, state) = (&mut hypothesis.factors[slot], &mut hypothesis.state);
    let variance = hypothesis.gain_error.powi(2) * factor.weakness;
    let Some(before) = &mut factor.before_shadow else {
        return state.relax(SHARED + slot, correlation, 1.0, variance);
    };
    let renewed = 1.0 - correlation * correlation;
    state.widen(SHARED + slot, renewed * variance * state.mean[SHARED + slot].powi(2));
    before.mean = 1.0 + correlation * (before.mean - 1.0);
    before.variance += renewed * (variance - before.variance);
}

/// For each row that the learnt noise has a part in: its tone, its squared residual in units of that noise, and the
/// mean that this should have. A residual is taken less the last, since what lasts is model error and not noise.
pub fn noise_residuals(measurement: &Measurement, hypothesis: &Hypothesis, update: &Update) -> Vec<(usize, f64, f64)> {
    if hypothesis.noise.value == 0.0 {
        return Vec::new();
    }
    let rows = update.rows.iter().zip(&update.weights).zip(update.precisions());
    let residuals = rows.filter(|((row, _), _)| !row.is_bound).map(|((row, weight), precision)| {
        let sample = &measurement.samples[row.source];
        let variance = hypothesis.noise.value * sample.noise_scale;
        let last_sigmas = row.factor.map_or(0.0, |(index, _)| hypothesis.factors[index - SHARED].last_sigmas);
        let sigmas = weight / precision.sqrt();
        let square = if last_sigmas == 0.0 { sigmas * sigmas } else { (sigmas - last_sigmas).powi(2) / 2.0 };
        (sample.tone, variance * precision * square.min(WILDEST_SIGMAS.powi(2)), variance * precision)
    });
    residuals.collect()
}

/// Learns from an update how large the errors are, and how fast they change.
pub fn learn(measurement: &Measurement, posterior: &mut Hypothesis, update: &Update) {
    let residuals = noise_residuals(measurement, posterior, update);
    let (squares, redundancy) = residuals.iter().fold((0.0, 0.0), |sums, row| (sums.0 + row.1, sums.1 + row.2));
    posterior.noise.learn(squares, redundancy);
    if posterior.noise.value > 0.0 {
        for ((row, weight), precision) in update.rows.iter().zip(&update.weights).zip(update.precisions()) {
            if let Some((index, _)) = row.factor {
                posterior.factors[index - SHARED].last_sigmas = weight / precision.sqrt();
            }
        }
    }
    for (index, factor) in (SHARED..).zip(&mut posterior.factors) {
        (factor.last, factor.change) = (posterior.state.mean[index], posterior.state.mean[index] - factor.last);
        let variance = posterior.gain_error.powi(2) * factor.weakness;
        let is_clear = (posterior.state.mean[index] - 1.0).powi(2) + posterior.state.variance(index)
            < CLEAR_SIGMAS.powi(2) * variance;
        factor.before_shadow.take_if(|_| {
            is_clear
                && posterior.events.iter().all(|event| event.led() != Some(factor.led))
                && factor.unrest < SETTLED_ODDS
        });
    }
    if has_wandering_errors(posterior) {
        learn_pace(posterior, update);
        learn_gain_error(measurement, posterior, update);
    }
}

/// Errors that change faster than the filter allows leave residuals that keep their sign, and the reverse.
fn learn_pace(posterior: &mut Hypothesis, update: &Update) {
    let (mut count, mut squares) = (0.0, 0.0);
    for ((row, weight), precision) in update.rows.iter().zip(&update.weights).zip(update.precisions()) {
        let Some((index, _)) = row.factor.filter(|_| !row.is_bound) else { continue };
        count += 1.0;
        squares += follow_trend(&mut posterior.factors[index - SHARED].trend, weight / precision.sqrt());
    }
    if count > 0.0 {
        posterior.pace = adapted(posterior.pace, squares / count).clamp(PACES[0], PACES[1]);
    }
}

/// The model error follows the part of the clear factors and the level that no other position could explain. The rest
/// is the filter's own guess, and learning from it would feed on itself.
fn learn_gain_error(measurement: &Measurement, posterior: &mut Hypothesis, update: &Update) {
    let state = &posterior.state;
    // Each error, and its slopes over the position and the level, in units of the model error.
    let level = (!posterior.has_own_level).then(|| (state.mean[LEVEL], -Vector4::w()));
    let clear = update.rows.iter().filter(|row| !row.is_bound).filter_map(|row| {
        let (index, gain) = row.factor?;
        let factor = Some(&posterior.factors[index - SHARED]).filter(|factor| factor.before_shadow.is_none())?;
        let slopes = Vector4::from([POSITION, POSITION + 1, POSITION + 2, LEVEL].map(|state| row.slopes[state] / gain));
        Some(((state.mean[index] - 1.0) / factor.weakness.sqrt(), slopes / factor.weakness.sqrt()))
    });
    let (mut count, mut squares, mut normal, mut projection) = (0, 0.0, Matrix4::zeros(), Vector4::zeros());
    for (error, mut slopes) in clear.chain(level) {
        slopes.z *= f64::from(measurement.position_axes() == 3);
        (count, squares) = (count + 1, squares + error * error);
        normal += slopes * slopes.transpose();
        projection += slopes * error;
    }
    normal.m33 += f64::from(measurement.position_axes() == 2);
    let spare = f64::from(count) - (measurement.position_axes() + 1) as f64;
    let Some(normal) = normal.cholesky().filter(|_| spare > 0.0) else { return };
    let seen = HIDDEN_RATIO * (squares - projection.dot(&normal.solve(&projection))).max(0.0) / spare;
    let variance = posterior.gain_error.powi(2);
    // Errors can hide in the position for a stretch, so one that is small already is slow to shrink.
    let is_shrinking = seen < variance && posterior.gain_error < measurement.room.priors.typical_gain_error;
    let rate = posterior.renewal.min(1.0 / ERROR_MEMORY_STEPS) * if is_shrinking { SHRINKING_SHARE } else { 1.0 };
    let learnt = variance + (seen - variance) * rate;
    posterior.gain_error = learnt.sqrt().min(MOST_GAIN_ERROR).max(measurement.room.gain_error.unwrap_or(0.0));
}
