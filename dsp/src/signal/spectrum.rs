//! An averaged power spectrum, and the tones that stand out of it.

use std::sync::{Arc, OnceLock};

use num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};
use serde::Serialize;

use super::{Window, quantile};

/// Half the width of the Blackman-Harris window's main lobe, in bins.
const LOBE_BINS: f64 = 4.0;
/// A peak this far below the strongest may be a side lobe.
const DYNAMIC_RANGE: f64 = 1e-8;
/// The noise beside a peak is judged over this many half lobes on each side.
const FLOOR_LOBES: usize = 12;

/// A tone in a spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Peak {
    /// Its frequency.
    pub hz: f64,
    /// Its peak amplitude, as a root mean square over time.
    pub amplitude: f64,
}

/// The mean power spectrum of windows of a signal, without its DC.
#[derive(Clone)]
pub struct Spectrum {
    size: usize,
    /// Planned for the first window, which may never come. Clones share it.
    fft: Arc<OnceLock<Arc<dyn RealToComplex<f32>>>>,
    window: Arc<[f32]>,
    /// Scaled so that the bins of a sine add up to its squared amplitude, for each window.
    power: Vec<f64>,
    windows: usize,
    /// Empty until the first window.
    input: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Spectrum {
    /// An empty spectrum of transforms of `size` samples.
    pub fn new(size: usize) -> Self {
        Self {
            size,
            fft: Arc::default(),
            window: Arc::new([]),
            power: vec![0.0; size / 2 + 1],
            windows: 0,
            input: Vec::new(),
            bins: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// The length of a window.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Forgets every window.
    pub fn clear(&mut self) {
        self.power.fill(0.0);
        self.windows = 0;
    }

    /// Adds one window. A short one counts only if it is the first, and one that is not finite never does.
    pub fn add(&mut self, samples: &[f32]) {
        let samples = &samples[..samples.len().min(self.size())];
        let mean = (samples.iter().map(|&sample| f64::from(sample)).sum::<f64>() / samples.len() as f64) as f32;
        if !mean.is_finite() || (self.windows > 0 && samples.len() != self.window.len()) {
            return;
        }
        let fft = self.fft.get_or_init(|| RealFftPlanner::new().plan_fft_forward(self.size));
        if self.window.len() != samples.len() {
            self.window = window(samples.len(), self.size());
            self.input = fft.make_input_vec();
            self.bins = fft.make_output_vec();
            self.scratch = fft.make_scratch_vec();
        }
        let Self { input, bins, scratch, .. } = self;
        input[samples.len()..].fill(0.0);
        for ((slot, sample), weight) in input.iter_mut().zip(samples).zip(self.window.iter()) {
            *slot = (sample - mean) * weight;
        }
        if fft.process_with_scratch(input, bins, scratch).is_ok() && bins.iter().all(|bin| bin.norm_sqr().is_finite()) {
            self.power.iter_mut().zip(bins).for_each(|(power, bin)| *power += f64::from(bin.norm_sqr()));
            self.windows += 1;
        }
    }

    /// Each bin's frequency in Hz, and the one-sided power density there; NaN until a window has counted.
    pub fn densities(&self, sample_rate_hz: f64) -> impl Iterator<Item = [f64; 2]> + '_ {
        let bin_hz = sample_rate_hz / self.size() as f64;
        let scale = 2.0 * bin_hz * self.windows as f64;
        self.power.iter().enumerate().map(move |(bin, power)| [bin as f64 * bin_hz, power / scale])
    }

    /// The tones that stand clear of the noise on both sides, the strongest first.
    pub fn peaks(&self, sample_rate_hz: f64) -> Vec<Peak> {
        if self.windows == 0 {
            return Vec::new();
        }
        let (power, windows) = (&self.power, self.windows as f64);
        let lobe = (LOBE_BINS * self.size() as f64 / self.window.len() as f64).ceil() as usize;
        let least = DYNAMIC_RANGE * power.iter().copied().fold(0.0, f64::max);
        // In one window, a bin of noise passes 100 times the lower quartile with a chance of 3e-13,
        // which leaves room for the error of that quartile. Averaging narrows the spread.
        let margin = 4.0 + 96.0 / windows;
        let peak_at = |bin: usize| {
            let around = &power[bin - lobe..=bin + lobe];
            if power[bin] <= least || around[..lobe].iter().any(|&other| other >= power[bin]) {
                return None;
            }
            if around[lobe..].iter().any(|&other| other > power[bin]) {
                return None;
            }
            let reach = FLOOR_LOBES * lobe;
            let (below, above) = (&power[bin.saturating_sub(reach)..bin], &power[bin..power.len().min(bin + reach)]);
            let floor = lower_quartile(below).max(lower_quartile(above));
            let total: f64 = around.iter().sum();
            let moment: f64 = (bin - lobe..).zip(around).map(|(index, power)| index as f64 * power).sum();
            let hz = moment / total * sample_rate_hz / self.size() as f64;
            (power[bin] > margin * floor).then(|| Peak { hz, amplitude: (total / windows).sqrt() })
        };
        let mut peaks: Vec<Peak> = (lobe..power.len().saturating_sub(lobe)).filter_map(peak_at).collect();
        peaks.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
        peaks
    }
}

/// By Parseval's theorem, a sine of amplitude A puts A² N Σw² / 4 into half of a transform of N.
fn window(length: usize, size: usize) -> Arc<[f32]> {
    let weights = Window::BlackmanHarris.weights(length);
    let energy: f64 = weights.iter().map(|&weight| f64::from(weight).powi(2)).sum();
    let scale = (2.0 / (size as f64 * energy).sqrt()) as f32;
    weights.iter().map(|weight| weight * scale).collect()
}

fn lower_quartile(values: &[f64]) -> f64 {
    quantile(&mut values.to_vec(), 0.25).unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use rand::SeedableRng;
    use rand_distr::{Distribution, Normal};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn peaks_of(tones: &[(f64, f64)], length: usize) -> Vec<Peak> {
        let noise = Normal::new(0.3, 1e-4).unwrap().sample_iter(Xoshiro256PlusPlus::seed_from_u64(1));
        let sines =
            |index: usize| tones.iter().map(|(hz, peak)| peak * (TAU * hz * index as f64 / 8e3).sin()).sum::<f64>();
        let samples: Vec<f32> = (0..length).zip(noise).map(|(index, noise)| (sines(index) + noise) as f32).collect();
        let mut spectrum = Spectrum::new(8192);
        samples.chunks(8192).for_each(|window| spectrum.add(window));
        spectrum.peaks(8e3)
    }

    #[test]
    fn tones_between_bins_are_measured_in_short_and_long_signals() {
        let tones = [(1234.56, 0.5), (215.3, 0.002)];
        for length in [1500, 8192, 100_000] {
            let peaks = peaks_of(&tones, length);
            assert_eq!(peaks.len(), 2, "{peaks:?}");
            for (peak, (hz, amplitude)) in peaks.iter().zip(tones) {
                assert!((peak.hz - hz).abs() < 0.1 && (peak.amplitude / amplitude - 1.0).abs() < 0.01, "{peak:?}");
            }
        }
    }

    #[test]
    fn noise_has_no_tones() {
        for length in [0, 1, 300, 8192, 2 * 8192, 5 * 8192, 100 * 8192] {
            assert_eq!(peaks_of(&[], length), []);
        }
    }
}
