//! The time scale of the signal.

use std::ops::RangeInclusive;

/// In format 1, amplitudes ramp from the last frame's to this frame's over this many of its first samples.
pub const RAMP_SAMPLES: usize = 32;
/// A capture needs this many times the top of the data band, to hold a filter's transition above it too.
/// In format 1 it admits 44.1 kHz, even on a slow clock.
const LEAST_CAPTURE_RATIO: f64 = 44.0 / 21.0;
/// A faster capture than this many times the sample rate would need too long a filter.
const MOST_CAPTURE_RATIO: f64 = 100.0 / 3.0;

/// The time scale of a frame. The modem works in samples; only this knows hertz and seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waveform {
    pub(crate) version: u32,
    pub(crate) sample_rate_hz: f64,
    pub(crate) frame_samples: usize,
    pub(crate) frame_symbols: usize,
    /// The carrier's cycles in a frame.
    pub(crate) carrier_bin: usize,
    /// The planned tones are on multiples of this many cycles in a frame.
    pub(crate) tone_step_bins: usize,
}

impl Waveform {
    /// Frame format 1: 50 ms frames at 48 kHz, with 16 kBd between 3 and 21 kHz.
    pub const FORMAT_1: Self = Self {
        version: 1,
        sample_rate_hz: 48_000.0,
        frame_samples: 2400,
        frame_symbols: 800,
        carrier_bin: 600,
        tone_step_bins: 1,
    };

    /// The version of its frame format.
    pub const fn version(&self) -> u32 {
        self.version
    }

    /// The rate that the drive is made at. A device at another rate is resampled.
    pub const fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// The length of a frame.
    pub const fn frame_samples(&self) -> usize {
        self.frame_samples
    }

    /// The symbols of a frame, empty ones included.
    pub const fn frame_symbols(&self) -> usize {
        self.frame_symbols
    }

    /// Amplitudes ramp from the last frame's to this frame's over this many of its first samples.
    pub fn ramp_samples(&self) -> usize {
        (RAMP_SAMPLES as f64 * self.symbol_stretch()).round() as usize
    }

    /// A symbol's length in samples over that of format 1.
    pub(crate) fn symbol_stretch(&self) -> f64 {
        let Self { frame_samples, frame_symbols, .. } = Self::FORMAT_1;
        (self.frame_samples * frame_symbols) as f64 / (self.frame_symbols * frame_samples) as f64
    }

    /// A frame's length in samples over that of format 1.
    pub(crate) fn frame_stretch(&self) -> f64 {
        self.frame_samples as f64 / Self::FORMAT_1.frame_samples as f64
    }

    /// The band reaches this many bins to either side of the carrier.
    pub(crate) const fn edge_bins(&self) -> usize {
        edge_bins(self.frame_symbols)
    }

    /// The bins of a frame's DFT that the data band takes.
    pub(crate) const fn band_bins(&self) -> std::ops::Range<usize> {
        self.carrier_bin - self.edge_bins()..self.carrier_bin + self.edge_bins()
    }

    /// The spacing of the planned tones.
    pub fn tone_step_hz(&self) -> f64 {
        self.frame_rate_hz() * self.tone_step_bins as f64
    }

    /// The duration of a frame.
    pub fn frame_s(&self) -> f64 {
        self.seconds(self.frame_samples as f64)
    }

    /// Frames a second, which is also the spacing of a frame's DFT bins.
    pub fn frame_rate_hz(&self) -> f64 {
        self.sample_rate_hz / self.frame_samples as f64
    }

    /// Symbols a second, which is also the noise bandwidth of the matched filter.
    pub fn symbol_rate_hz(&self) -> f64 {
        self.frame_rate_hz() * self.frame_symbols as f64
    }

    /// The band that the data takes, with its roll-off.
    pub fn data_band_hz(&self) -> RangeInclusive<f64> {
        let bins = self.band_bins();
        bins.start as f64 * self.frame_rate_hz()..=bins.end as f64 * self.frame_rate_hz()
    }

    /// The middle of the data band.
    pub fn carrier_hz(&self) -> f64 {
        self.carrier_bin as f64 * self.frame_rate_hz()
    }

    /// The lowest sample rate of a capture that frames can be read from.
    pub fn least_capture_rate_hz(&self) -> f64 {
        (LEAST_CAPTURE_RATIO * self.data_band_hz().end()).round()
    }

    /// The highest.
    pub fn most_capture_rate_hz(&self) -> f64 {
        (MOST_CAPTURE_RATIO * self.sample_rate_hz).round()
    }

    /// How long this many samples last.
    pub fn seconds(&self, samples: f64) -> f64 {
        samples / self.sample_rate_hz
    }

    /// How long this many frames last.
    pub fn duration_s(&self, frames: u64) -> f64 {
        frames as f64 * self.frame_s()
    }

    /// The fewest frames that last `seconds`, give or take rounding; at least one.
    pub fn frames_in(&self, seconds: f64) -> u64 {
        (seconds / self.frame_s() - 1e-6).ceil().max(1.0) as u64
    }
}

impl Default for Waveform {
    fn default() -> Self {
        Self::FORMAT_1
    }
}

/// The band of so many symbols reaches this many bins to either side of the carrier: a roll-off of 0.125.
pub(crate) const fn edge_bins(symbols: usize) -> usize {
    symbols / 2 + symbols / 16
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::modem::frame::FRAME_S;

    #[test]
    fn format_1_has_the_figures_of_its_manual_page() {
        let waveform = Waveform::FORMAT_1;
        assert_eq!([waveform.frame_s(), FRAME_S], [0.05; 2]);
        assert_eq!(waveform.frame_rate_hz(), 20.0);
        assert_eq!(waveform.symbol_rate_hz(), 16_000.0);
        assert_eq!(waveform.carrier_hz(), 12_000.0);
        assert_eq!(waveform.least_capture_rate_hz(), 44_000.0);
        assert_eq!([0.001, 0.15, 0.151].map(|seconds| waveform.frames_in(seconds)), [1, 3, 4]);
    }
}
