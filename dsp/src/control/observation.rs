//! What link adaptation is told of each frame.

use crate::modem::frame::Header;
use crate::optics::{Attitude, Room};
use crate::position::{Fix, Motion};

/// Keeps the Fisher information of noise-free samples finite.
const LEAST_NOISE_DENSITY: f64 = 1e-22;

/// What the receiver made of one frame whose header and samples were sound.
#[derive(Clone, Copy, Debug)]
pub struct FrameObservation<'a> {
    /// The transmitter's number for the frame.
    pub frame: u64,
    /// What the frame was sent with.
    pub header: &'a Header,
    /// The channel estimate: each LED's gain.
    pub gains: &'a [f64],
    /// The variance of each of those.
    pub gain_variances: &'a [f64],
    /// σ_p²: the two-sided noise density at the tones.
    pub tone_noise: f64,
    /// T_p.
    pub positioning_time_s: f64,
    /// The SNR of the equalised symbols.
    pub snr_db: Option<f64>,
    /// The peak that a known symbol of unit power arrived with, and the variance of that.
    pub symbol_gain: Option<[f32; 2]>,
    /// Whether its payload passed the CRC; `None` if it had none for this receiver.
    pub payload_ok: Option<bool>,
    /// Which way the receiver faced, if not as the room says.
    pub attitude: Option<Attitude>,
    /// The frame's own fix.
    pub fix: Option<&'a Fix>,
    /// The tracker's state.
    pub motion: Option<&'a Motion>,
    /// The LED that should send the data.
    pub serving_led: Option<usize>,
}

impl FrameObservation<'_> {
    /// `tone_noise`, and never 0.
    pub(super) fn finite_tone_noise(&self) -> f64 {
        self.tone_noise.max(LEAST_NOISE_DENSITY)
    }

    /// The serving LED and its gain, if that was measured.
    pub(super) fn serving_gain(&self) -> Option<(usize, f64)> {
        let led = self.serving_led?;
        Some((led, self.gains.get(led).copied().filter(|&gain| gain > 0.0)?))
    }

    /// An LED's gain in this frame; NaN if nothing tells it. In strong noise the data can take the serving LED's whole
    /// swing, and without the model's gain to stand in for its tone, that noise would never be seen to end.
    pub(super) fn measured_or_model_gain(&self, room: &Room, led: usize) -> f64 {
        let measured = self.gains.get(led).copied().filter(|gain| !gain.is_nan());
        measured.or_else(|| Some(room.gain(led, self.motion?.at_m))).unwrap_or(f64::NAN)
    }
}
