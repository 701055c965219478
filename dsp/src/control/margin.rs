//! The link margin, learnt from the loop's own misses by online quantile tracking (adaptive conformal prediction).
//!
//! Each frame's tone measures the gain that was forecast for it, so the forecast's error is known, whatever caused it:
//! motion, tilt, model error or the loop's delay. The margin is a quantile of those errors, plus an integrator that
//! holds the long-run share of misses at its target.

use std::collections::VecDeque;

use crate::allocation::Scheme;
use crate::signal::{amplitude_db, amplitude_ratio, quantile};

/// The errors of this many frames are kept, and no fewer than make this many misses.
const WINDOW_FRAMES: usize = 3000;
const WINDOW_MISSES: f64 = 12.0;
const MOST_WINDOW_FRAMES: usize = 30_000;
/// There is no margin until this many errors are known.
const LEAST_FRAMES: usize = 40;
/// The quantiles are worked out anew after a miss, and this often.
const REFRESH_FRAMES: usize = 16;
/// The learner aims at this share of the target, since misses come in bursts and a run is finite.
const AIM_SHARE: f64 = 0.8;
/// A miss moves the integrator by this many standard deviations of the error. It goes no lower than the second figure.
const STEP_SIGMAS: f64 = 0.1;
const LEAST_CORRECTION_SIGMAS: f64 = -0.5;
/// While the window is too short to hold a miss, the margin is its worst error and up to this share more.
const UNSEEN_TAIL_SHARE: f64 = 0.25;
/// An error counts as at most this far beyond the margin. No margin is meant to cover a shadow.
const MOST_EXCESS_DB: f64 = 3.0;
/// This share of the variance that a measurement's own noise adds to the errors is taken out of the margin.
const NOISE_SHARE: f64 = 0.6;
/// A frame with no promise is planned for the gain that all but this share of frames reach.
const BEST_EFFORT_OUTAGE: f64 = 0.15;

/// Three forecasts of one LED's gain. The learner uses the one that leaves the least power to spare.
#[derive(Clone, Copy, Debug)]
pub(super) struct Forecast {
    /// As it was measured; as the track's prediction changes that; and the lower of the two.
    gains: [f64; 3],
}

impl Forecast {
    /// For a measured gain that the model expects to change by the factor `trend`.
    pub fn new(measured_gain: f64, trend: f64) -> Self {
        Self { gains: [1.0, trend, trend.min(1.0)].map(|factor| measured_gain * factor) }
    }

    /// The forecast of a weighted sum of gains.
    pub fn sum(terms: impl Iterator<Item = (f64, Self)>) -> Self {
        let add = |sum: [f64; 3], (weight, term): (f64, Self)| std::array::from_fn(|k| sum[k] + weight * term.gains[k]);
        Self { gains: terms.fold([0.0; 3], add) }
    }

    /// The lowest of the three.
    pub fn least(&self) -> f64 {
        self.gains[2]
    }
}

/// The gains to plan for.
#[derive(Clone, Copy, Debug)]
pub(super) struct GainPromise {
    /// The true gain is below this no more often than the target allows.
    pub least_gain: f64,
    /// The same for the measured gain, which is lower by its noise. A frame under it is a miss.
    pub least_measured_gain: f64,
    /// What most frames reach.
    pub likely_gain: f64,
}

impl GainPromise {
    /// The promise of a weighted sum of gains; `None` if any has none.
    pub fn sum(mut terms: impl Iterator<Item = Option<(f64, Self)>>) -> Option<Self> {
        terms.try_fold(Self { least_gain: 0.0, least_measured_gain: 0.0, likely_gain: 0.0 }, |sum, term| {
            let (weight, term) = term?;
            Some(Self {
                least_gain: sum.least_gain + weight * term.least_gain,
                least_measured_gain: sum.least_measured_gain + weight * term.least_measured_gain,
                likely_gain: sum.likely_gain + weight * term.likely_gain,
            })
        })
    }
}

/// One forecast's recent errors: the forecast over the measured gain, in dB.
struct ErrorWindow {
    errors_db: VecDeque<f64>,
    figures: ErrorFigures,
}

#[derive(Clone, Copy, Default)]
struct ErrorFigures {
    mean_db: f64,
    deviation_db: f64,
    median_db: f64,
    best_effort_db: f64,
    /// The error that is exceeded as often as the learner aims for.
    tail_db: f64,
}

/// Learns one receiver's margin.
pub(super) struct MarginLearner {
    aim: f64,
    /// The scheme's own bound, in standard deviations of the error.
    bound_sigmas: f64,
    capacity: usize,
    windows: [ErrorWindow; 3],
    chosen: usize,
    correction_db: f64,
    noise_variance_db2: f64,
    frames_since_refresh: usize,
    scratch: Vec<f64>,
}

impl MarginLearner {
    /// A learner for this scheme and tolerated outage; `None` for a scheme that stays as the paper has it.
    pub fn new(scheme: Scheme, outage: f64) -> Option<Self> {
        // Chernoff's bound holds for Gaussian errors, and Cantelli's for any.
        let bound_sigmas = match scheme {
            Scheme::Equal | Scheme::Perfect | Scheme::BernsteinPaper => return None,
            Scheme::Gaussian => f64::NEG_INFINITY,
            Scheme::Bernstein => (-2.0 * outage.ln()).sqrt(),
            Scheme::Cvar | Scheme::CvarSca => (1.0 / outage - 1.0).sqrt(),
        };
        let capacity = ((WINDOW_MISSES / outage) as usize).clamp(WINDOW_FRAMES, MOST_WINDOW_FRAMES);
        let window = |_| ErrorWindow { errors_db: VecDeque::with_capacity(capacity), figures: ErrorFigures::default() };
        Some(Self {
            aim: AIM_SHARE * outage,
            bound_sigmas,
            capacity,
            windows: std::array::from_fn(window),
            chosen: 0,
            correction_db: 0.0,
            noise_variance_db2: 0.0,
            frames_since_refresh: REFRESH_FRAMES,
            scratch: Vec::with_capacity(capacity),
        })
    }

    /// Takes over the errors that a learner for another scheme or target has seen, since they depend on neither.
    pub fn inherit(&mut self, other: Self) {
        self.windows = other.windows;
        self.windows.iter_mut().for_each(|window| window.errors_db.truncate(self.capacity));
        self.chosen = other.chosen;
        self.noise_variance_db2 = other.noise_variance_db2;
    }

    /// What can be promised of a forecast; `None` until enough errors are known.
    pub fn promise(&self, forecast: &Forecast) -> Option<GainPromise> {
        self.is_ready().then_some(())?;
        let figures = &self.windows[self.chosen].figures;
        let margin_db = self.margin_db(figures);
        let above_median_db = (margin_db - figures.median_db).max(0.0);
        let noise_db2 = NOISE_SHARE * normal_quantile(self.aim).powi(2) * self.noise_variance_db2;
        let without_noise_db = (above_median_db.powi(2) - noise_db2).max(above_median_db.powi(2) / 2.0).sqrt();
        let less = |margin_db: f64| forecast.gains[self.chosen] * amplitude_ratio(-margin_db);
        Some(GainPromise {
            least_gain: less(margin_db - above_median_db + without_noise_db),
            least_measured_gain: less(margin_db),
            likely_gain: less(figures.best_effort_db.min(margin_db)),
        })
    }

    /// Takes in the gain that was measured `horizon_frames` after a forecast, and what had been promised of it.
    pub fn observe(
        &mut self,
        forecast: &Forecast,
        promise: Option<&GainPromise>,
        gain: f64,
        variance: f64,
        horizon_frames: u64,
    ) {
        if !(gain > 0.0 && variance.is_finite()) {
            return;
        }
        let is_miss = promise.is_some_and(|promise| gain < promise.least_measured_gain);
        if promise.is_some() {
            let deviation_db = self.windows[self.chosen].figures.deviation_db;
            self.correction_db += STEP_SIGMAS * deviation_db * (f64::from(u8::from(is_miss)) - self.aim);
            self.correction_db = self.correction_db.max(LEAST_CORRECTION_SIGMAS * deviation_db);
        }
        let is_ready = self.is_ready();
        for (window, forecast_gain) in self.windows.iter_mut().zip(forecast.gains) {
            let most_db = if is_ready { window.figures.tail_db + MOST_EXCESS_DB } else { f64::INFINITY };
            window.errors_db.truncate(self.capacity - 1);
            window
                .errors_db
                .push_front(amplitude_db(forecast_gain / gain).clamp(-most_db.abs() - MOST_EXCESS_DB, most_db));
        }
        let noise_db2 = amplitude_db(1.0 + (variance.sqrt() / gain).min(0.1)).powi(2);
        self.noise_variance_db2 +=
            (noise_db2 - self.noise_variance_db2) / self.windows[0].errors_db.len().min(200) as f64;
        self.frames_since_refresh += 1;
        if self.is_ready() && (is_miss || self.frames_since_refresh >= REFRESH_FRAMES) {
            self.refresh(horizon_frames);
        }
    }

    fn is_ready(&self) -> bool {
        self.windows[0].errors_db.len() >= LEAST_FRAMES
    }

    fn margin_db(&self, figures: &ErrorFigures) -> f64 {
        // `max` passes over the NaN that a scheme with no bound gets from errors with no spread.
        (figures.tail_db + self.correction_db).max(figures.mean_db + self.bound_sigmas * figures.deviation_db)
    }

    fn refresh(&mut self, horizon_frames: u64) {
        self.frames_since_refresh = 0;
        // One turn spoils the forecasts of several frames, so a window of n errors knows the tail less well than n says.
        let burst_frames = 1.0 + horizon_frames as f64 / 4.0;
        for window in &mut self.windows {
            self.scratch.clear();
            self.scratch.extend(&window.errors_db);
            window.figures = ErrorFigures::of(&mut self.scratch, self.aim, burst_frames);
        }
        let spare_db = |index: &usize| {
            let figures = &self.windows[*index].figures;
            self.margin_db(figures) - figures.mean_db
        };
        self.chosen = (0..self.windows.len()).min_by(|a, b| spare_db(a).total_cmp(&spare_db(b))).unwrap_or(0);
    }
}

impl ErrorFigures {
    fn of(errors_db: &mut [f64], aim: f64, burst_frames: f64) -> Self {
        let count = errors_db.len() as f64;
        let mean_db = errors_db.iter().sum::<f64>() / count;
        let deviation_db = (errors_db.iter().map(|error_db| (error_db - mean_db).powi(2)).sum::<f64>() / count).sqrt();
        let mut at = |share: f64| quantile(errors_db, share).unwrap_or(0.0);
        let (median_db, best_effort_db) = (at(0.5), at(1.0 - BEST_EFFORT_OUTAGE));
        let allowed_misses = aim * count - burst_frames;
        let tail_db = at(1.0 - allowed_misses.max(0.0) / count);
        let unseen_db = UNSEEN_TAIL_SHARE * (-allowed_misses / burst_frames).max(0.0) * (tail_db - median_db);
        Self { mean_db, deviation_db, median_db, best_effort_db, tail_db: tail_db + unseen_db }
    }
}

/// The value that a standard normal variable exceeds with this probability, to 0.003 (Hastings' approximation).
fn normal_quantile(probability: f64) -> f64 {
    let t = (-2.0 * probability.ln()).sqrt();
    t - (2.30753 + 0.27061 * t) / (1.0 + 0.99229 * t + 0.04481 * t * t)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_learner_for_another_target_starts_from_the_errors_seen_so_far() {
        let forecast = Forecast::new(1.0, 1.0);
        let mut strict = MarginLearner::new(Scheme::Gaussian, 0.01).unwrap();
        // The errors are spread evenly from 0 to 1 dB.
        let gain = |frame: u32| amplitude_ratio(-f64::from(frame * 617 % 1000) / 1000.0);
        (0..1000).for_each(|frame| strict.observe(&forecast, None, gain(frame), 0.0, 2));
        let mut lax = MarginLearner::new(Scheme::Gaussian, 0.25).unwrap();
        lax.inherit(strict);
        lax.observe(&forecast, None, gain(500), 0.0, 2);
        let margin_db = -amplitude_db(lax.promise(&forecast).unwrap().least_gain);
        assert!((margin_db - (1.0 - AIM_SHARE * 0.25)).abs() < 0.01, "{margin_db}");
    }
}
