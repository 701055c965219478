//! Data-aided noise estimation for the data band, from the error vectors of each frame's known symbols.
//!
//! It is referred to the tones' gain, so it takes in a front end's roll-off and distortion too.

use crate::modem::frame::{FrameFormat, Header};
use crate::modem::requirement;
use crate::signal::{power_db, power_ratio};

/// One frame's reading has about this relative standard deviation: a hundred symbols' worth.
const READING_ERROR: f64 = 0.1;
/// One frame's distortion lies between these multiples of its mode's mean.
const DISTORTION_SPREAD: [f64; 2] = [1.6, 0.6];
/// The estimate is the mean of about this many frames.
const MEMORY_FRAMES: f64 = 16.0;
/// A reading this many times above or below the estimate shows that the noise has changed.
const CHANGE: f64 = 2.0;
/// The estimate is raised by this many standard deviations of its own error.
const MARGIN_SIGMAS: f64 = 2.3;
/// Outer-loop link adaptation: the step up for each lost payload, the step down for each delivered one, and the cap.
const BACK_OFF_DB: f64 = 0.5;
const RECOVERY_DB: f64 = 0.01;
const MAX_BACK_OFF_DB: f64 = 6.0;

/// A running estimate of σ_c².
#[derive(Clone, Debug, Default)]
pub(super) struct NoiseEstimator {
    density: f64,
    frames: f64,
    back_off_db: f64,
    /// The mean reading in dB, which one click hardly moves, and its highest while there has been a back-off.
    level_db: Option<f64>,
    highest_level_db: f64,
    /// The noise at the tones in its last frame, and whether the frames since have gone to another estimator.
    white: f64,
    is_idle: bool,
}

impl NoiseEstimator {
    /// Takes in a frame that arrived with this `gain` from the LEDs that sent it, and with `noise_variance` on its symbols.
    /// `white` is the density that the noise at the tones would give the data band.
    pub fn observe(&mut self, format: &FrameFormat, header: &Header, gain: f64, noise_variance: f64, white: f64) {
        let Some(requirement) = requirement(format, header.mode, header.shaping) else { return };
        if !gain.is_normal() {
            return;
        }
        let signal =
            (gain * header.data_amplitude).powi(2) * requirement.mean_power() / format.waveform().symbol_rate_hz();
        // Peak cancellation adds an error that differs from frame to frame, so a reading only bounds the noise.
        // Within those bounds use the noise at the tones, which has no such error.
        let [least, most] = DISTORTION_SPREAD.map(|share| (noise_variance - share * requirement.distortion) * signal);
        let density = white.min(most.max(noise_variance * signal / 4.0)).max(least);
        if density > 0.0 && density.is_finite() {
            let is_steady = (self.density / CHANGE..self.density * CHANGE).contains(&density);
            self.frames = if is_steady { (self.frames + 1.0).min(MEMORY_FRAMES) } else { 1.0 };
            self.density += (density - self.density) / self.frames;
            (self.white, self.is_idle) = (white, false);
            self.follow_level(power_db(density));
        }
    }

    /// A back-off belongs to the noise that it was earned in. It is dropped once that noise has fallen by more than
    /// any back-off could make up for, as when a lamp goes off.
    fn follow_level(&mut self, reading_db: f64) {
        if self.level_db.is_none() {
            self.highest_level_db = reading_db;
        }
        let level_db = self.level_db.get_or_insert(reading_db);
        *level_db += (reading_db - *level_db) / MEMORY_FRAMES;
        if *level_db < self.highest_level_db - MAX_BACK_OFF_DB {
            self.back_off_db = 0.0;
        }
        self.highest_level_db = if self.back_off_db > 0.0 { self.highest_level_db.max(*level_db) } else { *level_db };
    }

    /// Takes in whether a payload arrived. Losses that the SNR does not explain, as from clicks or
    /// from distortion, call for more power.
    pub fn observe_payload(&mut self, arrived: bool) {
        let step_db = if arrived { -RECOVERY_DB } else { BACK_OFF_DB };
        self.back_off_db = (self.back_off_db + step_db).clamp(0.0, MAX_BACK_OFF_DB);
    }

    /// Notes that a frame has gone to another estimator.
    pub fn idle(&mut self) {
        self.is_idle = true;
    }

    /// The same as [`Self::density`], but while it is idle it follows any large change in the noise at the tones.
    pub fn density_beside(&self, white: f64) -> Option<f64> {
        let change =
            Some(white / self.white).filter(|change| change.is_normal() && !(1.0 / CHANGE..CHANGE).contains(change));
        Some(self.density()? * change.filter(|_| self.is_idle).unwrap_or(1.0))
    }

    /// The one-sided density to plan for, which allows for the error of its own measurement.
    fn density(&self) -> Option<f64> {
        let margin = 1.0 + MARGIN_SIGMAS * READING_ERROR / self.frames.sqrt();
        (self.frames > 0.0).then(|| self.density * margin * power_ratio(self.back_off_db))
    }
}
