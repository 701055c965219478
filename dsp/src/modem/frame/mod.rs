//! The frame format, which `docs/frame-format.md` defines. Version 2 is version 1 with parameters.

mod convolutional;
mod format;
mod header;
mod layout;
mod mode;

#[doc(hidden)]
pub use format::FrameFormat;
pub(crate) use format::{Codewords, HeaderDecoder, SymbolErrors};
pub use header::Header;
pub(crate) use layout::{KNOWN_AMPLITUDE, SymbolLayout};
pub use mode::Mode;

#[doc(hidden)]
pub use crate::waveform::RAMP_SAMPLES;
use crate::waveform::Waveform;

/// The sample rate of format 1. A device at another rate is resampled.
pub const SAMPLE_RATE_HZ: f64 = Waveform::FORMAT_1.sample_rate_hz;
/// The band that the data takes in format 1.
pub const DATA_BAND_HZ: std::ops::RangeInclusive<f64> = 3000.0..=21_000.0;
/// The length of a frame of format 1.
pub const FRAME_SAMPLES: usize = Waveform::FORMAT_1.frame_samples;
/// The duration of a frame of format 1.
pub const FRAME_S: f64 = FRAME_SAMPLES as f64 / SAMPLE_RATE_HZ;
/// A header carries the frame's number modulo this.
#[doc(hidden)]
pub const FRAME_NUMBERS: u64 = 1024;
/// The most LEDs that a frame can drive.
pub const MAX_DRIVEN_LEDS: usize = 32;
/// The most receivers that can share the frames by TDMA.
pub const MAX_RECEIVERS: usize = 16;
/// The bytes that a packet has for its own bookkeeping, beyond the payload of its mode.
#[doc(hidden)]
pub const PACKET_OVERHEAD_BYTES: usize = 7;
/// The symbols of a frame of format 1, three samples apart.
pub(crate) const FRAME_SYMBOLS: usize = Waveform::FORMAT_1.frame_symbols;

/// How far a raised-cosine ramp of `length` samples has got at `sample`: from 0 to 1.
#[doc(hidden)]
pub fn ramp(sample: usize, length: usize) -> f32 {
    if sample >= length { 1.0 } else { (std::f32::consts::FRAC_PI_2 * sample as f32 / length as f32).sin().powi(2) }
}
