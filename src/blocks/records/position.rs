//! Records of where the receiver is.

use super::Tones;
use crate::dsp::optics::{Attitude, PerLed, Point};
use crate::dsp::position::{Fix, Motion, NoFix, Reading};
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
    /// Where there is no fix, or it is in doubt: what the readings and the last position give together, for the tracker.
    pub aided: Option<Fix>,
    /// √(Tr J⁻¹) at the fix, for the amplitudes that were sent and the noise that was measured.
    pub crlb_rmse_m: Option<f64>,
    /// The LED with the largest gain among those that are seen, beacons included.
    pub strongest_led: Option<usize>,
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
