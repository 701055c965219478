//! The time scale of the signal.

use std::ops::RangeInclusive;

use super::frame::{DATA_BAND_HZ, FRAME_SAMPLES, FRAME_SYMBOLS, SAMPLE_RATE_HZ};

/// A capture needs this share of the sample rate to hold the data band and a filter's transition above it.
/// At 48 kHz it admits 44.1 kHz, even on a slow clock.
const LEAST_CAPTURE_RATE_SHARE: f64 = 44.0 / 48.0;

/// The time scale of a frame. The modem works in samples; only this knows hertz and seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waveform {
    sample_rate_hz: f64,
    frame_samples: usize,
    frame_symbols: usize,
    data_band_hz: [f64; 2],
}

impl Waveform {
    /// Frame format 1: 50 ms frames at 48 kHz, with 16 kBd between 3 and 21 kHz.
    pub const FORMAT_1: Self = Self {
        sample_rate_hz: SAMPLE_RATE_HZ,
        frame_samples: FRAME_SAMPLES,
        frame_symbols: FRAME_SYMBOLS,
        data_band_hz: [*DATA_BAND_HZ.start(), *DATA_BAND_HZ.end()],
    };

    /// The rate that the drive is made at. A device at another rate is resampled.
    pub const fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// The length of a frame.
    pub const fn frame_samples(&self) -> usize {
        self.frame_samples
    }

    /// The duration of a frame.
    pub fn frame_s(&self) -> f64 {
        self.seconds(self.frame_samples as f64)
    }

    /// Frames a second, which is also the spacing of a frame's DFT bins and of the planned tones.
    pub fn frame_rate_hz(&self) -> f64 {
        self.sample_rate_hz / self.frame_samples as f64
    }

    /// Symbols a second, which is also the noise bandwidth of the matched filter.
    pub fn symbol_rate_hz(&self) -> f64 {
        self.frame_rate_hz() * self.frame_symbols as f64
    }

    /// The band that the data takes, with its roll-off.
    pub const fn data_band_hz(&self) -> RangeInclusive<f64> {
        self.data_band_hz[0]..=self.data_band_hz[1]
    }

    /// The middle of the data band.
    pub fn carrier_hz(&self) -> f64 {
        self.data_band_hz[0].midpoint(self.data_band_hz[1])
    }

    /// The lowest sample rate of a capture that frames can be read from.
    pub fn least_capture_rate_hz(&self) -> f64 {
        (LEAST_CAPTURE_RATE_SHARE * self.sample_rate_hz).round()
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
