//! The ranges of the general blocks' parameters.

use crate::Result;
use crate::error::within;
use crate::graph::Format;

/// The sample rate of a block that has no input to take it from.
pub(super) const DEFAULT_RATE_HZ: f64 = 48_000.0;

pub(super) const MAX_CHANNELS: usize = 256;

/// The most taps of a filter, or samples of a window.
pub(super) const MAX_LENGTH: usize = 1 << 20;

/// The most samples that a block holds back, over all its channels.
pub(super) const MAX_HELD: usize = 1 << 24;

/// The largest gain or amplitude.
pub(super) const MAX_LEVEL: f64 = 1e9;
/// At most what a filter or a transform holds for each tap or sample: tables, history and scratch space.
pub(super) const BYTES_PER_TAP: usize = 256;

/// Gives the frequency parameter `name` in cycles per sample, if it is no more than half the sample rate.
pub(super) fn frequency(name: &str, hz: f64, format: Format) -> Result<f64> {
    Ok(within(name, hz, 0.0..=format.sample_rate_hz / 2.0)? / format.sample_rate_hz)
}

/// The format that the parameters `sample_rate_hz` and `channels` ask for.
pub(super) fn format(sample_rate_hz: f64, channels: usize) -> Result<Format> {
    let sample_rate_hz = within("sample_rate_hz", sample_rate_hz, 0.001..=1e10)?;
    Ok(Format::new(sample_rate_hz, within("channels", channels, 1..=MAX_CHANNELS)?))
}

/// A format in words, for a complaint that two differ.
pub(super) fn describe(format: Format) -> String {
    let plural = if format.channels == 1 { "" } else { "s" };
    format!("{} channel{plural} at {} Hz", format.channels, format.sample_rate_hz)
}
