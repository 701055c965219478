//! Crosstalk detection: whether a channel's tones are only a faint copy of another channel's.
//!
//! Coupling is a simple filter, so the ratio of the two channels' tones is a smooth function of frequency.
//! For a second photodiode it is a function of where each LED hangs.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::{Window, amplitude_db, quantile};

/// A position needs this many tones.
const LEAST_TONES: usize = 3;
/// How far a tone may be from its plan, as a share.
const FREQUENCY_TOLERANCE: f64 = 0.02;
/// The noise beside a tone is the median of this many bins on each side.
const NOISE_BINS: usize = 24;
/// A tone's magnitude over that median: from which it is heard, and by which noise may move it.
const HEARD_MEDIANS: f64 = 5.0;
const NOISE_MEDIANS: f64 = 3.0;
/// Under each level in dB, how far a copy's tones may be from those of the best filter, as a share. A fainter
/// channel gets more room: it is seldom a photodiode, and rounding to a few codes distorts it.
const SHAPE_TOLERANCES: [(f64, f64); 3] = [(-65.0, 0.5), (-45.0, 0.06), (Crosstalk::HIGHEST_DB, 0.02)];
/// The filters' corners that are tried, in quarters of an octave from the middle of the tones.
const CORNER_STEPS: Range<i32> = -24..25;

/// The magnitude of each filter that is tried, at a frequency over its corner: a coupling capacitor into
/// a load, two of them, a capacitor beside a resistor, and a resistor into a cable's capacitance.
const FILTERS: [fn(f64) -> f64; 4] =
    [|f| f / f.hypot(1.0), |f| (f / f.hypot(1.0)).powi(2), |f| f.hypot(1.0), |f| 1.0 / f.hypot(1.0)];

/// A channel that holds no more than a faint copy of another's tones.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crosstalk {
    /// The index of the channel that has the tones.
    pub source: usize,
    /// The level of the copy against them.
    pub level_db: f64,
    /// The copy stands out of the noise. If not, the channel may just be silent.
    pub is_heard: bool,
}

impl Crosstalk {
    /// A channel that is stronger than this against another is never taken for crosstalk.
    pub const HIGHEST_DB: f64 = -15.0;
}

/// One tone in both channels.
struct TonePair {
    hz: f64,
    source: f64,
    copy: f64,
    /// The median magnitude beside the copy.
    noise: f64,
}

/// Compares the channels of one window of a capture.
pub struct CrosstalkDetector {
    fft: Arc<dyn RealToComplex<f32>>,
    weights: Vec<f32>,
    bin_hz: f64,
    /// The bins that each tone may be in.
    bands: Vec<Range<usize>>,
    input: Vec<f32>,
    scratch: Vec<Complex32>,
    /// The spectra of the channel that is judged, and of the one that it is compared with.
    spectra: [Vec<Complex32>; 2],
}

impl CrosstalkDetector {
    /// A detector of copies of these tones, in windows of `window_frames`.
    pub fn new(tones_hz: &[f64], sample_rate_hz: f64, window_frames: usize) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(window_frames);
        let bin_hz = sample_rate_hz / window_frames as f64;
        let band = |&tone_hz: &f64| {
            let others = tones_hz.iter().map(|other_hz| (other_hz - tone_hz).abs()).filter(|&apart_hz| apart_hz > 0.0);
            let reach_hz =
                others.fold(FREQUENCY_TOLERANCE * tone_hz, |reach_hz, apart_hz| reach_hz.min(apart_hz / 2.0));
            let [first, last] =
                [-reach_hz, reach_hz].map(|offset_hz| ((tone_hz + offset_hz) / bin_hz).round() as usize);
            first.max(1)..last.saturating_add(1).min(window_frames / 2)
        };
        Self {
            weights: Window::Hann.weights(window_frames),
            bin_hz,
            bands: tones_hz.iter().map(band).collect(),
            input: fft.make_input_vec(),
            scratch: fft.make_scratch_vec(),
            spectra: [fft.make_output_vec(), fft.make_output_vec()],
            fft,
        }
    }

    /// The length of a window.
    pub fn window_frames(&self) -> usize {
        self.fft.len()
    }

    /// The crosstalk that `channel` holds, if that is all that it holds. `frames` are interleaved, and are
    /// a window or less.
    pub fn detect(&mut self, frames: &[f32], channels: usize, channel: usize) -> Option<Crosstalk> {
        let length = frames.len() / channels;
        if length != self.weights.len() {
            self.weights = Window::Hann.weights(length);
        }
        let samples = |channel: usize| frames.iter().skip(channel).step_by(channels);
        // A log may give one signal twice, in an ADC's counts and in volts.
        let is_in_counts = |channel: usize| samples(channel).all(|sample| sample.is_nan() || sample.fract() == 0.0);
        let is_comparable = |source: usize| source != channel && (is_in_counts(channel) || !is_in_counts(source));
        self.transform(samples(channel), 0);
        let copies = (0..channels).filter(|&source| is_comparable(source)).filter_map(|source| {
            self.transform(samples(source), 1);
            as_copy(&self.tone_pairs(), source)
        });
        // Of several channels that it may be a copy of, the strongest has the signal.
        copies.min_by(|a, b| a.level_db.total_cmp(&b.level_db))
    }

    /// Samples that are not finite count as the mean, which is taken off.
    fn transform<'a>(&mut self, samples: impl Iterator<Item = &'a f32>, spectrum: usize) {
        let (window, padding) = self.input.split_at_mut(self.weights.len());
        padding.fill(0.0);
        let (mut sum, mut count) = (0.0, 0usize);
        for (slot, &sample) in window.iter_mut().zip(samples) {
            *slot = sample;
            if sample.is_finite() {
                sum += f64::from(sample);
                count += 1;
            }
        }
        let mean = (sum / count.max(1) as f64) as f32;
        for (slot, weight) in window.iter_mut().zip(&self.weights) {
            *slot = if slot.is_finite() { (*slot - mean) * weight } else { 0.0 };
        }
        self.fft
            .process_with_scratch(&mut self.input, &mut self.spectra[spectrum], &mut self.scratch)
            .expect("the buffers were made by the transform");
    }

    /// The tones that the other channel has, each at the bin where it is strongest there.
    fn tone_pairs(&self) -> Vec<TonePair> {
        let [copy, source] = &self.spectra;
        let pair = |band: &Range<usize>| {
            let bin = band.clone().max_by(|&a, &b| magnitude(source[a]).total_cmp(&magnitude(source[b])))?;
            (magnitude(source[bin]) > HEARD_MEDIANS * noise_beside(source, bin)).then(|| TonePair {
                hz: bin as f64 * self.bin_hz,
                source: magnitude(source[bin]),
                copy: magnitude(copy[bin]),
                noise: noise_beside(copy, bin),
            })
        };
        self.bands.iter().filter_map(pair).collect()
    }
}

fn magnitude(bin: Complex32) -> f64 {
    (f64::from(bin.re).powi(2) + f64::from(bin.im).powi(2)).sqrt()
}

fn noise_beside(spectrum: &[Complex32], bin: usize) -> f64 {
    let beside = &spectrum[bin.saturating_sub(NOISE_BINS)..spectrum.len().min(bin + NOISE_BINS + 1)];
    quantile(&mut beside.iter().copied().map(magnitude).collect::<Vec<_>>(), 0.5).unwrap_or(0.0)
}

fn as_copy(pairs: &[TonePair], source: usize) -> Option<Crosstalk> {
    let norm = |part: fn(&TonePair) -> f64| pairs.iter().map(|pair| part(pair).powi(2)).sum::<f64>().sqrt();
    let level_db = amplitude_db(norm(|pair| pair.copy) / norm(|pair| pair.source));
    let is_digital_silence = !level_db.is_finite();
    if pairs.len() < LEAST_TONES || is_digital_silence {
        return None;
    }
    let (_, tolerance) = SHAPE_TOLERANCES.into_iter().find(|&(under_db, _)| level_db < under_db)?;
    let heard = pairs.iter().filter(|pair| pair.copy > HEARD_MEDIANS * pair.noise).count();
    let middle_hz = pairs.iter().map(|pair| pair.hz).sum::<f64>() / pairs.len() as f64;
    let mut corners_hz = CORNER_STEPS.map(|step| middle_hz * (f64::from(step) / 4.0).exp2());
    let fits =
        corners_hz.any(|corner_hz| FILTERS.iter().any(|filter| fits(pairs, |hz| filter(hz / corner_hz), tolerance)));
    fits.then_some(Crosstalk { source, level_db, is_heard: heard >= LEAST_TONES })
}

/// Whether some gain after `filter` gives every tone of the copy, within its noise and `tolerance`.
fn fits(pairs: &[TonePair], filter: impl Fn(f64) -> f64, tolerance: f64) -> bool {
    let (mut least_gain, mut most_gain) = (0.0, f64::INFINITY);
    for pair in pairs {
        let filtered = pair.source * filter(pair.hz);
        let slack = tolerance * pair.copy + NOISE_MEDIANS * pair.noise;
        least_gain = f64::max(least_gain, (pair.copy - slack) / filtered);
        most_gain = f64::min(most_gain, (pair.copy + slack) / filtered);
    }
    least_gain <= most_gain
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::signal::{Noise, amplitude_ratio};

    const TONES_HZ: [f64; 4] = [1280.0, 1480.0, 1820.0, 2080.0];
    const SOURCE: [f64; 4] = [0.14, 0.08, 0.11, 0.065];

    /// The verdict on a channel with these amplitudes and a little noise, beside one with [`SOURCE`].
    fn verdict(amplitudes: [f64; 4]) -> Option<Crosstalk> {
        let mut frames = vec![0.0; 2 * 2048];
        Noise::new(1).fill(&mut frames);
        for (index, sample) in frames.iter_mut().enumerate() {
            let phase = |hz: f64| TAU * 1.01 * hz * (index / 2) as f64 / 16e3;
            let tones = [amplitudes, SOURCE][index % 2].into_iter().zip(TONES_HZ);
            *sample = 1e-5 * *sample + tones.map(|(amplitude, hz)| amplitude * phase(hz).sin()).sum::<f64>() as f32;
        }
        CrosstalkDetector::new(&TONES_HZ, 16e3, 2048).detect(&frames, 2, 0)
    }

    #[test]
    fn a_faint_copy_is_found_at_its_level_through_a_resistor_or_a_capacitor() {
        for level_db in [-20.0, -40.0, -60.0, -80.0] {
            let flat = verdict(SOURCE.map(|amplitude| amplitude * amplitude_ratio(level_db))).unwrap();
            assert!(flat.source == 1 && flat.is_heard && (flat.level_db - level_db).abs() < 1.0, "{flat:?}");
            let rising = |tone: usize| SOURCE[tone] * amplitude_ratio(level_db) * TONES_HZ[tone] / 1500.0;
            assert!(verdict(std::array::from_fn(rising)).is_some());
        }
        assert!(!verdict([0.0; 4]).unwrap().is_heard);
    }

    #[test]
    fn a_second_photodiode_is_not_a_copy() {
        assert_eq!(verdict(SOURCE.map(|amplitude| amplitude / 4.0)), None);
        for level_db in [-20.0, -40.0, -60.0] {
            assert_eq!(verdict([0.07, 0.11, 0.08, 0.14].map(|amplitude| amplitude * amplitude_ratio(level_db))), None);
        }
    }
}
