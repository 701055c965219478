//! What may go wrong with the readings: each event's prior odds, and what it does to the state.

use std::f64::consts::{FRAC_PI_2, LN_10, PI, TAU};

use super::branch::{Branch, Proposal};
use super::errors::{MOST_GAIN_ERROR, tilt_variance};
use super::hypothesis::{Event, Hypothesis, LearntVariance, Marginal, WILDEST_SIGMAS};
use super::measurement::{Measurement, View};
use super::reading::SEEN_SIGMAS;
use super::state::{DELAY, LEVEL, SHARED, TILT, TILT_RATE, YAW};
use super::update::cost_of;

/// Events are tried on this many LEDs, those with the largest normalised residuals (Baarda's w-test)...
pub const SUSPECTS: usize = 4;
/// ...if those are over this many standard deviations.
const SUSPECT_SIGMAS: f64 = 1.5;
/// The odds that an LED at the edge of the field of view crosses it.
pub const CROSSING_ODDS: f64 = 0.5;
/// The least standard deviation of a factor's change in one step at the edge of a shadow.
const RAMP_DEVIATION: f64 = 0.02;
/// The mean change in the first step of a soft edge: that of a shadow which takes about eight steps to fall.
const ONSET_CHANGE: f64 = -0.06;
/// A fault may end unnoticed if it is within this many standard deviations of none.
const RECOVERY_SIGMAS: f64 = 4.0;
/// A reading has changed suddenly if it is off by this share of a clear one.
const SUDDEN_SHARE: f64 = 0.05;
/// A tilt that changes keeps this correlation with the last.
const TILT_CORRELATION: f64 = 0.9;
/// A calibrated room's model error already holds the lean that its receiver usually has, so a further one has this share
/// of the prior's odds, which was chosen on simulated surveys.
const SURVEYED_TILT_SHARE: f64 = 0.1;
/// When the noise or the model error rises, it does so by this ratio.
const RISE_RATIO: f64 = 2.5;
/// What is found at the first readings had this long to happen.
pub const PRIOR_SPAN_S: f64 = 3.0;

/// The prior odds of an event within this time.
pub fn odds(measurement: &Measurement, hypothesis: &Hypothesis, event: Event, seconds: f64) -> f64 {
    let priors = &measurement.room.priors;
    let learnt = hypothesis.learnt_odds(event);
    let of_one_led = learnt / hypothesis.factors.len().max(1) as f64;
    let imu_fault = priors.imu_fault_probability * seconds / PRIOR_SPAN_S;
    let odds = match event {
        Event::Shade(led) | Event::Ramp(led) | Event::Clear(led) => {
            let Ok(slot) = hypothesis.slot(led) else { return 0.0 };
            let factor = &hypothesis.factors[slot];
            let rate_per_s = match (factor.before_shadow, event) {
                (None, Event::Clear(_)) => return 0.0,
                (None, _) => priors.shadows_per_s,
                (Some(_), _) => priors.shadow_changes_per_s,
            };
            let is_falling = |other: &Event| matches!(other, Event::Shade(_) | Event::Ramp(_));
            let is_spreading = is_falling(&event) && hypothesis.events.iter().any(is_falling);
            let spread = if is_spreading { priors.shadow_spread_probability } else { 0.0 };
            rate_per_s * seconds + of_one_led + factor.unrest + spread
        }
        Event::Stray(_) => priors.stray_probability + of_one_led,
        Event::LevelBack if !hypothesis.has_own_level || measurement.room.receiver.solve_gain => 0.0,
        Event::Level | Event::LevelDrift | Event::LevelBack => priors.level_changes_per_s * seconds + learnt,
        Event::Tilt if measurement.room.gain_error.is_some() => {
            SURVEYED_TILT_SHARE * priors.tilts_per_s * seconds + learnt
        }
        Event::Tilt => priors.tilts_per_s * seconds + learnt,
        Event::Sway if hypothesis.is_swaying() || !can_show_sway(measurement) => 0.0,
        Event::Sway if measurement.imu.is_some() => priors.imu_fault_probability * priors.sways_per_s * seconds,
        Event::Sway => priors.sways_per_s * seconds + learnt,
        Event::Heading { .. } | Event::Delay(_) if !can_check_imu(measurement, hypothesis) => 0.0,
        Event::Heading { quarters: 0, is_mirrored: false } | Event::Delay(0) => imu_fault,
        Event::Heading { .. } | Event::Delay(_) => imu_fault / 4.0,
        Event::Noisier | Event::Rougher => priors.error_rises_per_s * seconds + learnt,
        Event::Start | Event::Turn | Event::Stop | Event::Jump => 0.0,
    };
    odds.min(1.0)
}

/// Whether a stream has readings enough to tell a sway from a move: two for the tilt, and three to check it.
pub fn can_show_sway(measurement: &Measurement) -> bool {
    measurement.window.time_s.is_finite() && measurement.heard() >= measurement.position_axes() + 5
}

/// Whether the photodiode leans far enough for a fault of its IMU to be told from model error. The fault changes a
/// reading by a share of about that angle. A few readings can fit a finer model by chance, so the stream's counts too.
fn can_check_imu(measurement: &Measurement, hypothesis: &Hypothesis) -> bool {
    let Some([x, y, _]) = measurement.imu.map(|imu| imu(0.0)) else { return false };
    x.hypot(y) > SEEN_SIGMAS * hypothesis.gain_error.max(measurement.memory.usual_gain_error())
}

/// The events that may explain a branch's misfit, and their odds within this time.
pub fn propose(measurement: &Measurement, branch: &Branch, seconds: f64) -> Vec<Proposal> {
    let Branch { prior, update, .. } = branch;
    let with_odds = |event| Proposal::new(event, odds(measurement, prior, event, seconds));
    let mut suspects: Vec<(usize, f64)> =
        update.studentised_residuals().map(|(row, sigmas)| (measurement.samples[row.source].led, sigmas)).collect();
    suspects.retain(|&(led, sigmas)| sigmas.abs() > SUSPECT_SIGMAS && prior.allows(Event::Stray(led)));
    suspects.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));

    let mut events = Vec::new();
    for &(led, sigmas) in suspects.iter().take(SUSPECTS) {
        let of_led = |proposal| Proposal { most_gain: sigmas * sigmas, ..proposal };
        if measurement.view_of(led, prior, prior.state.mean.as_slice()) == View::Edge {
            events.push(of_led(Proposal::new(Event::Stray(led), CROSSING_ODDS)));
        } else {
            let all = [Event::Stray(led), Event::Shade(led), Event::Ramp(led), Event::Clear(led)];
            events.extend(all.map(with_odds).map(of_led));
        }
    }
    events.extend([Event::Level, Event::LevelDrift, Event::LevelBack, Event::Tilt, Event::Sway].map(with_odds));
    if prior.events.is_empty() {
        events.extend([Event::Noisier, Event::Rougher].map(with_odds));
        let unknown = [(YAW, Event::Heading { quarters: 0, is_mirrored: false }), (DELAY, Event::Delay(0))];
        let trusted = unknown.into_iter().filter(|&(index, _)| prior.state.variance(index) == 0.0);
        events.extend(trusted.map(|(_, event)| with_odds(event)));
    }
    events
}

/// The hypothesis that the receiver is where it was predicted to be, and that every LED which reads otherwise has had
/// its shadow changed. A body shades several LEDs at once, and no one of those events would fit alone.
pub fn shadows_at_once(measurement: &Measurement, prior: &Hypothesis, seconds: f64) -> Option<Hypothesis> {
    let state = prior.state.mean.as_slice();
    let facing = measurement.facing(prior, state);
    let mut hypothesis = prior.clone();
    for sample in measurement.samples {
        let Ok(slot) = prior.slot(sample.led) else { continue };
        let [clear, reflected] =
            measurement.gains(sample.led, prior, state, &facing).map(|gain| state[LEVEL].exp() * gain);
        if clear == 0.0 {
            continue;
        }
        let direct = sample.gain - reflected;
        let tolerance = (SUDDEN_SHARE * clear).max(WILDEST_SIGMAS * measurement.variance(prior, sample).sqrt());
        let excess = direct - clear * state[SHARED + slot];
        let has_risen = sample.is_heard() && excess > tolerance;
        let event = match prior.factors[slot].before_shadow {
            Some(before) if has_risen && (direct - clear * before.mean).abs() < tolerance => Event::Clear(sample.led),
            Some(_) if has_risen => Event::Shade(sample.led),
            _ if excess < -tolerance => Event::Shade(sample.led),
            _ => continue,
        };
        let odds = odds(measurement, &hypothesis, event, seconds);
        if odds > 0.0 && hypothesis.allows(event) {
            apply(measurement, &mut hypothesis, event);
            hypothesis.record(event, odds);
        }
    }
    (hypothesis.events.len() > 1).then_some(hypothesis)
}

/// The shadows and the level that are so slight that they may have gone unnoticed, and the odds that they have.
pub fn recoveries(measurement: &Measurement, hypothesis: &Hypothesis, seconds: f64) -> Vec<Proposal> {
    let state = &hypothesis.state;
    let is_near = |index: usize, Marginal { mean, variance }| {
        (state.mean[index] - mean).powi(2) < RECOVERY_SIGMAS.powi(2) * (state.variance(index) + variance)
    };
    let factors = (SHARED..).zip(&hypothesis.factors);
    let slight = factors.filter(|(index, factor)| factor.before_shadow.is_some_and(|clear| is_near(*index, clear)));
    let nominal = Marginal { mean: 0.0, variance: hypothesis.gain_error.powi(2) };
    let level = (hypothesis.has_own_level && is_near(LEVEL, nominal)).then_some(Event::LevelBack);
    let events = slight.map(|(_, factor)| Event::Clear(factor.led)).chain(level);
    events.map(|event| Proposal::new(event, odds(measurement, hypothesis, event, seconds))).collect()
}

/// Every way in which an IMU may be off.
pub fn imu_faults() -> impl Iterator<Item = Event> {
    let headings = (0..8).map(|index| Event::Heading { quarters: index / 2, is_mirrored: index % 2 == 1 });
    headings.chain((-1..=1).map(Event::Delay))
}

/// Amends a hypothesis's prediction for an event.
pub fn apply(measurement: &Measurement, hypothesis: &mut Hypothesis, event: Event) {
    let priors = &measurement.room.priors;
    let state = &mut hypothesis.state;
    match event {
        Event::Shade(led) | Event::Ramp(led) | Event::Clear(led) => {
            let Ok(slot) = hypothesis.slot(led) else { return };
            let (index, factor, state) = (SHARED + slot, &mut hypothesis.factors[slot], &mut hypothesis.state);
            let now = Marginal { mean: state.mean[index], variance: state.variance(index) };
            let was_clear = factor.before_shadow.is_none();
            let clear = *factor.before_shadow.get_or_insert(now);
            if event == Event::Shade(led) {
                state.reset(index, priors.shadow_transmittance, priors.shadow_deviation.powi(2));
            } else if event == Event::Ramp(led) {
                let change = if was_clear { ONSET_CHANGE } else { factor.change };
                state.mean[index] += change;
                state.widen(index, (change / 2.0).powi(2) + RAMP_DEVIATION.powi(2));
            } else {
                state.reset(index, clear.mean, clear.variance);
                factor.before_shadow = None;
            }
        }
        Event::Level => change_level(measurement, hypothesis),
        Event::LevelDrift => {
            state.widen(LEVEL, priors.level_drift.powi(2));
            hypothesis.has_own_level = true;
        }
        Event::LevelBack => {
            state.reset(LEVEL, 0.0, hypothesis.gain_error.powi(2));
            hypothesis.has_own_level = false;
        }
        Event::Tilt => {
            let variance = tilt_variance(priors.tilt_deg, state);
            let correlation = if state.variance(TILT) > 0.0 { TILT_CORRELATION } else { 0.0 };
            (TILT..TILT + 2).for_each(|index| state.relax(index, correlation, 0.0, variance));
            (TILT_RATE..TILT_RATE + 2).for_each(|index| state.reset(index, 0.0, 0.0));
        }
        Event::Sway => {
            let variance = tilt_variance(priors.sway_deg, state);
            if state.variance(TILT) == 0.0 {
                (TILT..TILT + 2).for_each(|index| state.reset(index, 0.0, variance));
            }
            (TILT_RATE..TILT_RATE + 2).for_each(|index| state.reset(index, 0.0, variance / priors.sway_s.powi(2)));
        }
        Event::Heading { quarters, is_mirrored } => {
            // The variance of an angle that is anywhere within its quarter.
            state.reset(YAW, f64::from(quarters) * FRAC_PI_2, FRAC_PI_2.powi(2) / 12.0);
            hypothesis.is_mirrored = is_mirrored;
        }
        Event::Delay(steps) => {
            state.reset(DELAY, 2.0 * f64::from(steps) * priors.imu_delay_s, priors.imu_delay_s.powi(2))
        }
        Event::Noisier => {
            let variances =
                measurement.samples.iter().map(|sample| measurement.variance(hypothesis, sample) / sample.noise_scale);
            let added = (RISE_RATIO.powi(2) - 1.0) * variances.fold(f64::INFINITY, f64::min);
            hypothesis.noise = LearntVariance::new(hypothesis.noise.value + added, 1.0);
        }
        Event::Rougher => {
            // It rises to where it shows above the noise at least.
            let least = RISE_RATIO * noise_share(measurement, hypothesis);
            hypothesis.gain_error = (RISE_RATIO.sqrt() * hypothesis.gain_error).max(least).min(MOST_GAIN_ERROR);
            hypothesis.pace *= RISE_RATIO;
        }
        Event::Stray(_) | Event::Start | Event::Turn | Event::Stop | Event::Jump => {}
    }
}

/// A change of the level has Cauchy's law, since it may be of any number of decibels. For the update, a unit Gaussian
/// about the change that the readings suggest stands in for that, with the same density there.
fn change_level(measurement: &Measurement, hypothesis: &mut Hypothesis) {
    let state = hypothesis.state.mean.as_slice();
    let facing = measurement.facing(hypothesis, state);
    let heard = || measurement.samples.iter().filter(|sample| sample.is_heard());
    let modelled: f64 = heard().flat_map(|sample| measurement.gains(sample.led, hypothesis, state, &facing)).sum();
    let log_level = (heard().map(|sample| sample.gain).sum::<f64>() / modelled).ln();
    let scale = measurement.room.priors.level_change_db * LN_10 / 20.0;
    let density = 1.0 / (PI * scale * (1.0 + ((log_level - state[LEVEL]) / scale).powi(2)));
    hypothesis.cost += cost_of(density * TAU.sqrt());
    hypothesis.state.reset(LEVEL, log_level, 1.0);
    hypothesis.has_own_level = true;
}

/// The noise of the best reading, as a share of the strongest.
pub fn noise_share(measurement: &Measurement, hypothesis: &Hypothesis) -> f64 {
    let heard = measurement.samples.iter().filter(|sample| sample.is_heard());
    heard.map(|sample| measurement.variance(hypothesis, sample)).fold(f64::INFINITY, f64::min).sqrt()
        / measurement.strongest
}
