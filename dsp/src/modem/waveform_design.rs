//! The rule that gives a waveform of frame format 2 from what a room file asks for. Both ends follow it, so it is part
//! of the format and never changes.

use std::ops::RangeInclusive;

use super::Waveform;
use crate::waveform::edge_bins;

/// A frame is this many samples times a number with no prime factor above 5, which makes its transforms fast.
const FRAME_STEP: usize = 48;
/// The usual frame lasts at most this.
const USUAL_FRAME_S: f64 = 0.05;
/// At high rates it lasts this, within these numbers of samples. A shorter one has higher tones, which a diffuse path
/// weakens unequally, and a longer one does not fit in a core's cache.
const FAST_FRAME_S: f64 = 0.005;
const FAST_FRAME_SAMPLES: [f64; 2] = [48_000.0, 76_800.0];
/// No frame is longer than either of these.
const LONGEST_FRAME_S: f64 = 1.0;
const LONGEST_FRAME_SAMPLES: f64 = 384_000.0;
/// The usual band, as shares of the sample rate. None reaches higher.
const USUAL_BAND: [f64; 2] = [1.0 / 16.0, 7.0 / 16.0];
/// The tones need this many of their steps under the band.
const TONE_STEPS: usize = 150;
/// A frame has a multiple of this many symbols, so that its roll-off is whole bins.
const SYMBOL_STEP: usize = 16;
/// Fewer symbols leave too little beside a header. A frame that is chosen has at least the second number.
const LEAST_SYMBOLS: usize = 400;
const LEAST_CHOSEN_SYMBOLS: usize = 640;
/// Keeps a product that is whole, but for rounding error, from falling to the next.
const SLACK: f64 = 1e-6;

/// What is asked of a waveform. Whatever is `None` is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WaveformDesign {
    /// The rate of the drive.
    pub sample_rate_hz: f64,
    /// The data stays within this, roll-off included.
    pub data_band_hz: Option<[f64; 2]>,
    /// A frame lasts at most this.
    pub frame_s: Option<f64>,
}

/// Why there is no such waveform.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum WaveformError {
    /// The rate is outside [`WaveformDesign::SAMPLE_RATES_HZ`].
    #[error("`sample_rate_hz` must be from 44100 to 1e8")]
    SampleRate,
    /// The band is upside down, or reaches above this.
    #[error("`data_band_hz` must rise from above 0 to at most {0} Hz, which is 7/16 of the sample rate")]
    Band(f64),
    /// Even the longest frame would hold too few symbols or cycles.
    #[error("`data_band_hz` is too narrow, or starts too low for the tones to fit under it; widen or raise it")]
    NarrowBand,
    /// The frame is outside these limits for its band.
    #[error("`frame_s` must be from {:.3e} to {:.3e} with this band; leave it out to have it chosen", .0[0], .0[1])]
    Frame([f64; 2]),
}

impl WaveformDesign {
    /// The rates that it may have.
    pub const SAMPLE_RATES_HZ: RangeInclusive<f64> = 44_100.0..=1e8;

    /// Its waveform.
    pub fn waveform(&self) -> Result<Waveform, WaveformError> {
        let rate_hz = Some(self.sample_rate_hz).filter(|rate_hz| Self::SAMPLE_RATES_HZ.contains(rate_hz));
        let rate_hz = rate_hz.ok_or(WaveformError::SampleRate)?;
        let [low_hz, high_hz] = self.band_hz();
        if !(0.0 < low_hz && low_hz < high_hz && high_hz <= USUAL_BAND[1] * rate_hz * (1.0 + SLACK)) {
            return Err(WaveformError::Band(USUAL_BAND[1] * rate_hz));
        }
        let fast_samples = (FAST_FRAME_S * rate_hz).clamp(FAST_FRAME_SAMPLES[0], FAST_FRAME_SAMPLES[1]);
        let usual = frame_within((USUAL_FRAME_S * rate_hz).min(fast_samples));
        let longest = frame_within((LONGEST_FRAME_S * rate_hz).min(LONGEST_FRAME_SAMPLES));
        let Some(frame_s) = self.frame_s else {
            let multiples = (1..).filter(|&times| is_smooth(times)).map(|times| times * usual);
            let mut waveforms =
                multiples.take_while(|&samples| samples <= longest).filter_map(|samples| self.fit(samples, usual));
            return waveforms
                .find(|found| found.frame_symbols >= LEAST_CHOSEN_SYMBOLS)
                .ok_or(WaveformError::NarrowBand);
        };
        let is_allowed = frame_s > 0.0 && frame_s * rate_hz <= longest as f64 + SLACK;
        is_allowed.then(|| self.fit(frame_within(frame_s * rate_hz), usual)).flatten().ok_or_else(|| {
            let mut frames =
                (1..=longest / FRAME_STEP).filter(|&steps| is_smooth(steps)).map(|steps| steps * FRAME_STEP);
            let shortest = frames.find(|&samples| self.fit(samples, usual).is_some());
            // A little inside, since they are printed rounded.
            let limits_s = |shortest: usize| [1.001 * shortest as f64 / rate_hz, 0.999 * longest as f64 / rate_hz];
            shortest.map(limits_s).map_or(WaveformError::NarrowBand, WaveformError::Frame)
        })
    }

    fn band_hz(&self) -> [f64; 2] {
        self.data_band_hz.unwrap_or(USUAL_BAND.map(|share| share * self.sample_rate_hz))
    }

    /// The waveform with the most symbols in such a frame, if it has enough.
    fn fit(&self, frame_samples: usize, usual_samples: usize) -> Option<Waveform> {
        let [low, high] = self.band_hz().map(|hz| hz * frame_samples as f64 / self.sample_rate_hz);
        let (low, high) = ((low - SLACK).ceil() as usize, (high + SLACK).floor() as usize);
        // The usual band gives way to the tones, and one that was asked for does not.
        let low = if self.data_band_hz.is_none() { low.max(TONE_STEPS) } else { low };
        let frame_symbols = high.checked_sub(low)? / (2 * edge_bins(SYMBOL_STEP)) * SYMBOL_STEP;
        (low >= TONE_STEPS && frame_symbols >= LEAST_SYMBOLS).then_some(Waveform {
            version: 2,
            sample_rate_hz: self.sample_rate_hz,
            frame_samples,
            frame_symbols,
            carrier_bin: low.midpoint(high),
            tone_step_bins: (frame_samples / usual_samples).min(low / TONE_STEPS).max(1),
        })
    }
}

/// The longest frame of at most this many samples, or the shortest there is.
fn frame_within(samples: f64) -> usize {
    let most_steps = (samples / FRAME_STEP as f64 + SLACK) as usize;
    FRAME_STEP * (1..=most_steps).rev().find(|&steps| is_smooth(steps)).unwrap_or(1)
}

/// Whether a number above 0 has no prime factor above 5.
fn is_smooth(mut number: usize) -> bool {
    for factor in [2, 3, 5] {
        while number.is_multiple_of(factor) {
            number /= factor;
        }
    }
    number == 1
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_rule_gives_the_figures_of_its_manual_page() {
        for (sample_rate_hz, data_band_hz, frame_s, expected) in [
            (44_100.0, None, None, [2160, 704, 547, 1]),
            (48_000.0, None, None, [2400, 800, 600, 1]),
            (192_000.0, None, None, [9600, 3200, 2400, 1]),
            (12e6, None, None, [60_000, 20_000, 15_000, 1]),
            (60e6, None, None, [76_800, 25_600, 19_200, 1]),
            (48_000.0, Some([3000.0, 9000.0]), None, [7200, 800, 900, 3]),
            (48_000.0, None, Some(0.2), [9600, 3200, 2400, 4]),
            (60e6, Some([2e5, 12e6]), None, [76_800, 13_424, 7808, 1]),
        ] {
            let found = WaveformDesign { sample_rate_hz, data_band_hz, frame_s }.waveform().unwrap();
            assert_eq!([found.frame_samples, found.frame_symbols, found.carrier_bin, found.tone_step_bins], expected);
        }
    }

    proptest! {
        #[test]
        fn any_rate_has_short_frames_and_any_band_is_kept(exponent in 4.645..8.0, low in 0.0..0.44, width in 0.0..0.44) {
            let mut design = WaveformDesign { sample_rate_hz: 10f64.powf(exponent), ..WaveformDesign::default() };
            let longest_s = if exponent < 7.0 { 0.05 } else { 0.005 };
            prop_assert!(design.waveform().unwrap().frame_s() <= longest_s);
            let [low_hz, high_hz] = [low, low + width].map(|share| share * design.sample_rate_hz);
            design.data_band_hz = Some([low_hz, high_hz]);
            if let Ok(waveform) = design.waveform() {
                let band_hz = waveform.data_band_hz();
                prop_assert!(low_hz <= band_hz.start() * 1.000_001 && *band_hz.end() <= high_hz * 1.000_001);
                prop_assert!(band_hz.end() - band_hz.start() > 0.95 * (high_hz - low_hz));
                prop_assert!(150.0 * waveform.tone_step_hz() <= band_hz.start() * 1.000_001);
            }
        }
    }
}
