//! Records of where the receiver is.

use std::sync::{Arc, OnceLock};

use super::Tones;
use crate::dsp::optics::{Attitude, PerLed, Point, Priors};
use crate::dsp::position::{Finding, Fix, Motion, NoFix, Reading, Window};
use crate::graph::Item;

impl Tones {
    /// What the tones say of each LED's gain, for a receiver with this `rss_floor`.
    pub fn readings(&self, rss_floor: Option<f64>) -> PerLed<Reading> {
        let reading = |(led, (&gain, &variance))| match self.fault {
            Some(_) => Reading::Missing,
            None => Reading::new(gain, variance, rss_floor.map(|floor| floor / self.amplitude_sent(led))),
        };
        self.gains.iter().zip(&self.gain_variances).enumerate().map(reading).collect()
    }

    /// The same as the filter takes it.
    pub(crate) fn window(&self, rss_floor: Option<f64>) -> Window {
        let readings = self.readings(rss_floor).into_iter().enumerate();
        let readings = readings.map(|(led, reading)| (led, reading, self.amplitude_sent(led))).collect();
        Window { time_s: self.time_s, duration_s: self.positioning_time_s, readings }
    }

    /// The peak that an LED's tone was sent with; 1 for a fixed tone, whose `gain` includes it.
    pub fn amplitude_sent(&self, led: usize) -> f64 {
        self.header.as_ref().and_then(|header| header.tone_amplitudes.get(led).copied()).unwrap_or(1.0)
    }
}

/// The LED that should send the data.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Choice {
    /// i*; `None` if no driven LED is seen.
    pub led: Option<usize>,
}

impl Item for Choice {
    const NAME: &'static str = "LED choices";
}

/// The fix of one frame or window, on its own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Position {
    /// The readings that it was fitted to.
    pub tones: Tones,
    /// Which way the receiver faced, if not as the room says.
    pub attitude: Option<Attitude>,
    /// The fix, or why there is none.
    pub fix: Result<Fix, NoFix>,
    /// Where there is no fix: what the readings and the past give together, for the tracker.
    pub aided: Option<Fix>,
    /// √(Tr J⁻¹) at the fix, for the amplitudes that were sent and the noise that was measured.
    pub crlb_rmse_m: Option<f64>,
    /// The LED with the largest gain among those that are seen, beacons included.
    pub strongest_led: Option<usize>,
    /// What the filter takes to be wrong now: shadows, LEDs that have aged or moved, and an IMU's faults.
    pub findings: Vec<Finding>,
    /// The rest of what the filter knows; `None` in a record that it did not make.
    pub(crate) filtered: Option<Filtered>,
}

/// What the position filter passes on beside a fix.
#[derive(Clone, Debug)]
pub(crate) struct Filtered {
    pub motion: Option<Motion>,
    /// Where its fix or its aid was. If [`Position::for_tracker`] differs, another estimator has had the last word.
    pub at_m: Option<Point>,
    /// The attitude, where the IMU's had to be put right.
    pub attitude: Option<Attitude>,
    /// The standard deviation of each LED's `rss` beyond what the tones state, once the rows have shown it.
    pub noise: Option<Vec<f64>>,
    pub priors: Arc<Priors>,
    /// What has held for much of the run, which the filter fills in when that ends.
    pub learnt_in_all: Arc<OnceLock<Vec<Finding>>>,
}

impl Position {
    /// What a tracker should take in.
    pub(crate) fn for_tracker(&self) -> Option<&Fix> {
        self.aided.as_ref().or(self.fix.as_ref().ok())
    }

    /// The attitude, with the IMU's faults put right.
    pub(crate) fn corrected_attitude(&self) -> Option<Attitude> {
        self.filtered.as_ref().and_then(|filtered| filtered.attitude).or(self.attitude)
    }

    /// The priors that it was found with.
    pub(crate) fn priors(&self) -> Option<Priors> {
        self.filtered.as_ref().map(|filtered| *filtered.priors)
    }
}

impl Default for Position {
    fn default() -> Self {
        Self {
            tones: Tones::default(),
            attitude: None,
            fix: Err(NoFix::FaultyFrame),
            aided: None,
            crlb_rmse_m: None,
            strongest_led: None,
            findings: Vec::new(),
            filtered: None,
        }
    }
}

impl Item for Position {
    const NAME: &'static str = "positions";
}

/// A frame's own fix, beside what all the fixes so far say.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Track {
    /// The frame's own fix.
    pub position: Position,
    /// The smoothed position and velocity in the middle of the frame; `None` without a recent fix.
    pub smoothed: Option<Motion>,
}

impl Track {
    /// The position this long after the middle of the frame, and the covariance of its error over
    /// x and y. That holds the fixes' noise and model error as well as what motion adds.
    pub fn predict(&self, seconds: f64) -> Option<(Point, [[f64; 2]; 2])> {
        self.smoothed.as_ref().map(|motion| motion.predict(seconds))
    }
}

impl Item for Track {
    const NAME: &'static str = "tracks";
}
