//! Crosstalk detection: whether a channel's tones are only a faint copy of another channel's.
//!
//! Coupling is a simple filter, so the ratio of the two channels' tones is a smooth function of frequency.
//! For a second photodiode it is a function of where each LED hangs.

use std::ops::{Range, RangeInclusive};

use super::noise::detection_ratio;
use super::periodogram::Periodogram;
use super::sources::tolerance;
use crate::signal::{Window, amplitude_db};

/// A position needs this many tones.
const LEAST_TONES: usize = 3;
/// The noise beside a tone is read in this many bins on each side.
const NOISE_BINS: usize = 24;
/// The probabilities that noise is heard as a tone, and that it moves one by more than is allowed for.
const FALSE_ALARM: f64 = 1e-6;
const FALSE_MISFIT: f64 = 2e-3;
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
    /// How far noise may have moved the copy.
    noise: f64,
    is_heard: bool,
}

/// Compares the channels of one window of a capture.
pub struct CrosstalkDetector {
    /// Each tone, and how far from there it is looked for.
    tones_hz: Vec<[f64; 2]>,
    samples: Vec<f32>,
    /// The spectra of the channel that is judged, and of the one that it is compared with.
    spectra: [Periodogram; 2],
    /// The ratios to the noise floor that go with the two probabilities.
    ratios: [f64; 2],
}

impl CrosstalkDetector {
    /// A detector of copies of these tones, in windows of `window_frames`.
    pub fn new(tones_hz: &[f64], sample_rate_hz: f64, window_frames: usize) -> Self {
        let with_reach = |&tone_hz: &f64| {
            let others = tones_hz.iter().map(|other_hz| (other_hz - tone_hz).abs()).filter(|&apart_hz| apart_hz > 0.0);
            [tone_hz, others.fold(tolerance::BEACON * tone_hz, |reach_hz, apart_hz| reach_hz.min(apart_hz / 2.0))]
        };
        Self {
            tones_hz: tones_hz.iter().filter(|&&hz| hz < sample_rate_hz / 2.0).map(with_reach).collect(),
            samples: Vec::new(),
            spectra: [(); 2].map(|()| Periodogram::new(Window::Hann, window_frames, sample_rate_hz)),
            ratios: [FALSE_ALARM, FALSE_MISFIT].map(|probability| detection_ratio(probability, 1, NOISE_BINS as f64)),
        }
    }

    /// The length of a window.
    pub fn window_frames(&self) -> usize {
        self.spectra[0].length()
    }

    /// The crosstalk that `channel` holds, if that is all that it holds. `frames` are interleaved, and are
    /// a window or less.
    pub fn detect(&mut self, frames: &[f32], channels: usize, channel: usize) -> Option<Crosstalk> {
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

    /// Whether a tone stands out of the noise in the channel that was judged last.
    pub fn hears_a_tone(&self) -> bool {
        let ([spectrum, _], [heard_ratio, _]) = (&self.spectra, self.ratios);
        self.tones_hz.iter().any(|&[tone_hz, reach_hz]| {
            let hz = spectrum.strongest_near(tone_hz, reach_hz).hz;
            spectrum.power_at(hz) > heard_ratio * spectrum.floor_of(bins_beside(spectrum, hz))
        })
    }

    /// Samples that are not finite count as the last that was.
    fn transform<'a>(&mut self, samples: impl Iterator<Item = &'a f32> + Clone, spectrum: usize) {
        let mut last = samples.clone().copied().find(|sample| sample.is_finite()).unwrap_or(0.0);
        self.samples.clear();
        self.samples.extend(samples.map(|&sample| {
            last = if sample.is_finite() { sample } else { last };
            last
        }));
        self.spectra[spectrum].measure(&self.samples);
    }

    /// The tones that the other channel has, each at the bin where it is strongest there.
    fn tone_pairs(&self) -> Vec<TonePair> {
        let ([copy, source], [heard_ratio, misfit_ratio]) = (&self.spectra, self.ratios);
        let pair = |&[tone_hz, reach_hz]: &[f64; 2]| {
            let hz = source.strongest_near(tone_hz, reach_hz).hz;
            let beside = bins_beside(source, hz);
            let floor = copy.floor_of(beside.clone());
            (source.power_at(hz) > heard_ratio * source.floor_of(beside)).then(|| TonePair {
                hz,
                source: source.power_at(hz).sqrt(),
                copy: copy.power_at(hz).sqrt(),
                noise: (misfit_ratio * floor).sqrt(),
                is_heard: copy.power_at(hz) > heard_ratio * floor,
            })
        };
        self.tones_hz.iter().filter_map(pair).collect()
    }
}

fn bins_beside(spectrum: &Periodogram, hz: f64) -> RangeInclusive<usize> {
    spectrum.bin(hz).saturating_sub(NOISE_BINS)..=spectrum.bin(hz) + NOISE_BINS
}

fn as_copy(pairs: &[TonePair], source: usize) -> Option<Crosstalk> {
    let norm = |part: fn(&TonePair) -> f64| pairs.iter().map(|pair| part(pair).powi(2)).sum::<f64>().sqrt();
    let level_db = amplitude_db(norm(|pair| pair.copy) / norm(|pair| pair.source));
    let is_digital_silence = !level_db.is_finite();
    if pairs.len() < LEAST_TONES || is_digital_silence {
        return None;
    }
    let (_, tolerance) = SHAPE_TOLERANCES.into_iter().find(|&(under_db, _)| level_db < under_db)?;
    let heard = pairs.iter().filter(|pair| pair.is_heard).count();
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
        let slack = tolerance * pair.copy + pair.noise;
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
