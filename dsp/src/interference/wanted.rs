//! What the canceller is told of the signal that it must leave alone.

use std::ops::RangeInclusive;

use super::alias_hz;

/// A driven tone is off by as much as the transmitter's clock.
const DRIVEN_TOLERANCE: f64 = 1000e-6;
/// A fixed tone comes from an oscillator of its own.
const FIXED_TOLERANCE: f64 = 0.02;

/// The tones and frames of a link.
#[derive(Clone, Debug, Default)]
pub struct WantedSignal {
    /// Every LED's tone.
    pub tones: Vec<ProtectedTone>,
    /// The frames, if there are any.
    pub frames: Option<FrameBand>,
}

/// An LED's tone.
#[derive(Clone, Copy, Debug)]
pub struct ProtectedTone {
    /// Its nominal frequency.
    pub hz: f64,
    /// It is a beacon's or another system's: up to 2 % off, and perhaps a square wave. Otherwise it is a driven sine.
    pub is_fixed: bool,
}

/// Where frames put their power.
#[derive(Clone, Debug)]
pub struct FrameBand {
    /// Frames a second. Pilots and headers repeat at this rate, so they are a comb themselves.
    pub frame_rate_hz: f64,
    /// The data band.
    pub data_band_hz: RangeInclusive<f64>,
}

impl FrameBand {
    /// Whether `hz`, which is known to within `error_hz`, may be a multiple of the transmitter's frame rate.
    pub(super) fn may_be_on_grid(&self, hz: f64, error_hz: f64) -> bool {
        alias_hz(hz, self.frame_rate_hz) < DRIVEN_TOLERANCE * hz + error_hz
    }
}

impl ProtectedTone {
    /// How far it may be from its nominal frequency.
    pub(super) fn tolerance_hz(&self) -> f64 {
        self.hz * if self.is_fixed { FIXED_TOLERANCE } else { DRIVEN_TOLERANCE }
    }

    /// The least distance that a line at `hz` may have from it.
    pub(super) fn clearance_hz(&self, hz: f64) -> f64 {
        ((hz - self.hz).abs() - self.tolerance_hz()).max(0.0)
    }
}
