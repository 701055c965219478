//! What a hypothesis learns from an update: how large the noise and the model error are, and how fast the latter changes.
//!
//! The ratios here were chosen on simulated walks with shadows and gain errors, and on the measured runs in the manual.

use nalgebra::{Matrix4, Vector3, Vector4};

use super::branch::APART_SHARE;
use super::errors::MOST_GAIN_ERROR;
use super::hypothesis::{Hypothesis, LEAST_PACE, WILDEST_SIGMAS, adapted, follow_trend, is_slight};
use super::measurement::Measurement;
use super::state::{DIFFUSE, LEVEL, MEASURED, POSITION, SHARED, TILT};
use super::update::Update;

/// The model error is a mean over about this many steps.
const ERROR_MEMORY_STEPS: f64 = 20.0;
/// It is learnt at least as fast as if the errors changed at this pace.
const LEAST_LEARNING_PACE: f64 = 0.4;
/// One row counts for at most this many times its variance, since a shadow that was missed would count for far more.
const MOST_SEEN_RATIO: f64 = 4.0;
/// A few LEDs to spare show the model error poorly, and too small a one does more harm than too large. So its variance
/// is taken to be this many times what they show.
const HIDDEN_RATIO: f64 = 2.0;
/// A small model error shrinks at this share of the rate at which it grows.
const SHRINKING_SHARE: f64 = 0.2;
/// Where a step renews more than this share of the errors, steady ones leave a trend too, and would raise the pace for ever.
const MOST_RENEWAL: f64 = 0.35;
/// A factor within this many standard deviations of a clear one is not a shadow.
const CLEAR_SIGMAS: f64 = 2.5;
/// A factor has settled when the learnt odds that it changes again are below this.
const SETTLED_ODDS: f64 = 0.05;

/// For each row that the learnt noise has a part in: its tone, its squared residual in units of that noise, and the
/// mean that this should have. A residual is taken less the last, since what lasts is model error and not noise.
pub fn noise_residuals(measurement: &Measurement, hypothesis: &Hypothesis, update: &Update) -> Vec<(usize, f64, f64)> {
    if hypothesis.noise.value == 0.0 {
        return Vec::new();
    }
    let rows = update.studentised_residuals().zip(update.precisions());
    let residuals = rows.filter(|((row, _), _)| !row.is_bound).map(|((row, sigmas), precision)| {
        let sample = &measurement.samples[row.source];
        let variance = hypothesis.noise.value * sample.noise_scale;
        let last_sigmas = row.factor.map_or(0.0, |(index, _)| hypothesis.factors[index - SHARED].last_sigmas);
        let square = if last_sigmas == 0.0 { sigmas * sigmas } else { (sigmas - last_sigmas).powi(2) / 2.0 };
        (sample.tone, variance * precision * square.min(WILDEST_SIGMAS.powi(2)), variance * precision)
    });
    residuals.collect()
}

/// Learns all that from an update.
pub fn learn(measurement: &Measurement, posterior: &mut Hypothesis, update: &Update) {
    if posterior.noise.value > 0.0 {
        learn_noise(measurement, posterior, update);
    }
    if posterior.gain_error > 0.0 {
        realign(measurement, posterior, update);
    }
    for (index, factor) in (SHARED..).zip(&mut posterior.factors) {
        (factor.last, factor.change) = (posterior.state.mean[index], posterior.state.mean[index] - factor.last);
    }
    clear_slight_shadows(posterior);
    let has_steady_tilt = posterior.state.variance(TILT) > 0.0 && !posterior.is_swaying();
    if posterior.gain_error > 0.0 || has_steady_tilt {
        learn_pace(measurement, posterior, update);
        learn_gain_error(measurement, posterior, update);
    }
}

fn learn_noise(measurement: &Measurement, posterior: &mut Hypothesis, update: &Update) {
    let residuals = noise_residuals(measurement, posterior, update);
    let (squares, redundancy) = residuals.iter().fold((0.0, 0.0), |sums, row| (sums.0 + row.1, sums.1 + row.2));
    posterior.noise.learn(squares, redundancy);
    for (row, sigmas) in update.studentised_residuals() {
        if let Some((index, _)) = row.factor {
            posterior.factors[index - SHARED].last_sigmas = sigmas;
        }
    }
}

/// Keeps the covariance of the predicted readings as the update left it, though the mean has moved.
///
/// Other positions with other factors fit as well, along a ridge that bends. An extended Kalman filter takes each turn of
/// its tangent for news of where on the ridge it is, and so lets noise drive a resting receiver away.
fn realign(measurement: &Measurement, posterior: &mut Hypothesis, update: &Update) {
    let mut rows = Vec::with_capacity(update.rows.len());
    measurement.linearise(posterior, posterior.state.mean.as_slice(), &mut rows);
    let state = &mut posterior.state;
    for (old, new) in update.rows.iter().zip(&rows) {
        let (Some((index, before)), Some((same, after))) = (old.factor, new.factor) else { continue };
        let has_crossed_edge = index != same || !(0.5..2.0).contains(&(before / after));
        if has_crossed_edge {
            continue;
        }
        state.shear(index, before / after - 1.0, index);
        for shared in MEASURED {
            if state.variance(shared) > 0.0 {
                state.shear(index, (old.slopes[shared] - new.slopes[shared]) / after, shared);
            }
        }
    }
}

/// A shadow that has settled near 1 is model error, and shows how large that is at least. Otherwise a few slight
/// shadows would stand in for it, and the rest of the LEDs would seem exact.
fn clear_slight_shadows(posterior: &mut Hypothesis) {
    for (index, factor) in (SHARED..).zip(&mut posterior.factors) {
        let has_event = posterior.events.iter().any(|event| event.led() == Some(factor.led));
        if factor.before_shadow.is_none() || has_event || factor.unrest >= SETTLED_ODDS {
            continue;
        }
        let (square, variance) = ((factor.last - 1.0).powi(2), posterior.state.variance(index));
        let gain_error = ((square + variance) / factor.weakness).sqrt() / CLEAR_SIGMAS;
        if gain_error < posterior.gain_error || (is_slight(factor.last) && square > WILDEST_SIGMAS.powi(2) * variance) {
            factor.before_shadow = None;
            posterior.gain_error = posterior.gain_error.max(gain_error);
        }
    }
}

/// Errors that change faster than the filter allows leave residuals that keep their sign, and the reverse.
fn learn_pace(measurement: &Measurement, posterior: &mut Hypothesis, update: &Update) {
    let (mut count, mut squares) = (0.0, 0.0);
    for (row, sigmas) in update.studentised_residuals() {
        let Some((index, _)) = row.factor.filter(|_| !row.is_bound) else { continue };
        count += 1.0;
        squares += follow_trend(&mut posterior.factors[index - SHARED].trend, sigmas);
    }
    if count == 0.0 {
        return;
    }
    // A drift that the noise hides cannot be seen to be slower than the priors say.
    let heard = measurement.samples.iter().filter(|sample| sample.is_heard());
    let noise_variance = heard.map(|sample| sample.noise_variance(posterior)).fold(f64::INFINITY, f64::min);
    let is_hidden = posterior.renewal * (posterior.gain_error * measurement.strongest).powi(2) < noise_variance;
    let least = if is_hidden { posterior.pace.min(1.0) } else { LEAST_PACE };
    let most = (posterior.pace * MOST_RENEWAL / posterior.renewal).max(1.0);
    posterior.pace = adapted(posterior.pace, squares / count).min(most).max(least);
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
        let error = state.mean[index] - 1.0 + state.mean[DIFFUSE] * row.slopes[DIFFUSE] / gain;
        Some((error / factor.weakness.sqrt(), slopes / factor.weakness.sqrt()))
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
    let Some(root) = normal.cholesky().filter(|_| spare > 0.0) else { return };
    // Where the LEDs hardly tell the position, the track's past does, and keeps the move short.
    let stiffness = (posterior.gain_error / (APART_SHARE * measurement.height_m)).powi(2);
    let held = normal + Matrix4::from_diagonal(&Vector4::new(stiffness, stiffness, stiffness, 0.0));
    posterior.ridge_m = held.cholesky().map_or(Vector3::zeros(), |root| root.solve(&projection).xyz());
    let seen = HIDDEN_RATIO * (squares - projection.dot(&root.solve(&projection))).max(0.0) / spare;
    let variance = posterior.gain_error.powi(2);
    // Errors can hide in the position for a stretch, so one that is small already is slow to shrink.
    let is_shrinking = seen < variance && posterior.gain_error < measurement.room.priors.typical_gain_error;
    // Steady errors still show anew from each place.
    let novelty = posterior.renewal * (LEAST_LEARNING_PACE / posterior.pace).max(1.0);
    let rate = novelty.min(1.0 / ERROR_MEMORY_STEPS) * if is_shrinking { SHRINKING_SHARE } else { 1.0 };
    let learnt = variance + (seen.min(MOST_SEEN_RATIO * variance) - variance) * rate;
    posterior.gain_error = learnt.sqrt().min(MOST_GAIN_ERROR).max(measurement.room.gain_error.unwrap_or(0.0));
    // Ockham's factor for each spare reading, and one more for the prior of the size. Without it a wrong place
    // could hide its misfit in ever larger errors, for nothing.
    if variance > 0.0 {
        posterior.cost += (spare + 1.0) * (posterior.gain_error.powi(2) / variance).ln().max(0.0);
    }
}
