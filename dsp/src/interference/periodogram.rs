//! The Hann-windowed spectrum of a stretch of samples, and the noise floor around a line in it.

use std::f64::consts::{LN_2, TAU};

use arrayvec::ArrayVec;
use fearless_simd::dispatch;
use num_complex::Complex32;

use crate::signal::{RealFft, level};

/// The equivalent noise bandwidth of a Hann window, in bins.
pub(super) const HANN_BANDWIDTH_BINS: f64 = 1.5;
/// The floor around a line is read from the bins at these distances on each side, clear of its main lobe.
const FLOOR_BINS: std::ops::Range<usize> = 3..11;

/// A real FFT behind a Hann window, scaled so that a sine on a bin reads as its amplitude.
pub(super) struct HannFft {
    fft: RealFft,
    window: Vec<f32>,
    tapered: Vec<f32>,
}

impl HannFft {
    pub fn new(length: usize) -> Self {
        let weight = |index: usize| 2.0 * (1.0 - (TAU * index as f64 / length as f64).cos()) / length as f64;
        let window = (0..length).map(|index| weight(index) as f32).collect();
        Self { window, tapered: vec![0.0; length], fft: RealFft::new(length) }
    }

    pub fn window(&self) -> &[f32] {
        &self.window
    }

    pub fn make_bins(&self) -> Vec<Complex32> {
        self.fft.make_bins()
    }

    pub fn transform(&mut self, samples: &[f32], bins: &mut [Complex32]) {
        dispatch!(level(), _ => for ((slot, sample), weight) in self.tapered.iter_mut().zip(samples).zip(&self.window) {
            *slot = sample * weight;
        });
        self.fft.transform(&self.tapered, bins);
    }
}

/// Powers are squared amplitudes: a sine of peak A on a bin reads A².
pub(super) struct Periodogram {
    pub sample_rate_hz: f64,
    pub bin_hz: f64,
    pub powers: Vec<f32>,
    fft: HannFft,
    bins: Vec<Complex32>,
}

impl Periodogram {
    pub fn new(length: usize, sample_rate_hz: f64) -> Self {
        let fft = HannFft::new(length);
        let bins = fft.make_bins();
        Self { sample_rate_hz, bin_hz: sample_rate_hz / length as f64, powers: vec![0.0; bins.len()], fft, bins }
    }

    pub fn window(&self) -> &[f32] {
        self.fft.window()
    }

    pub fn measure(&mut self, samples: &[f32]) {
        self.fft.transform(samples, &mut self.bins);
        dispatch!(level(), _ => for (power, bin) in self.powers.iter_mut().zip(&self.bins) {
            *power = bin.norm_sqr();
        });
    }

    /// The nearest bin.
    pub fn bin(&self, hz: f64) -> usize {
        ((hz / self.bin_hz + 0.5) as usize).min(self.powers.len() - 1)
    }

    pub fn power_at(&self, hz: f64) -> f64 {
        self.powers[self.bin(hz)].into()
    }

    /// The bin with the greatest power within `reach_hz` of `hz`.
    pub fn strongest_bin_near(&self, hz: f64, reach_hz: f64) -> usize {
        let bins = self.bin(hz - reach_hz)..=self.bin(hz + reach_hz);
        bins.max_by(|&a, &b| self.powers[a].total_cmp(&self.powers[b])).unwrap_or(0)
    }

    /// How far above a peak's `bin` its line lies, by Grandke's interpolation, which is exact for one sine.
    pub fn peak_offset_bins(&self, bin: usize) -> f64 {
        let amplitude = |bin: usize| self.powers.get(bin).map_or(0.0, |&power| f64::from(power).sqrt());
        let [below, centre, above] = [bin.wrapping_sub(1), bin, bin + 1].map(amplitude);
        2.0 * (above - below) / (below + 2.0 * centre + above).max(f64::MIN_POSITIVE)
    }

    /// The mean power of the noise on either side of a line at `hz`.
    pub fn floor_around(&self, hz: f64) -> f64 {
        let centre = self.bin(hz);
        let neighbours = FLOOR_BINS.flat_map(|distance| [centre.wrapping_sub(distance), centre + distance]);
        let mut powers: ArrayVec<f32, 16> = neighbours.filter_map(|bin| self.powers.get(bin).copied()).collect();
        robust_mean(&mut powers)
    }

    /// The mean power of the noise between two frequencies, from a sample of the bins.
    pub fn floor_between(&self, from_hz: f64, to_hz: f64) -> f64 {
        const SAMPLE: usize = 127;
        let step_hz = (to_hz - from_hz) / SAMPLE as f64;
        let mut powers: [f32; SAMPLE] =
            std::array::from_fn(|index| self.powers[self.bin(from_hz + step_hz * index as f64)]);
        robust_mean(&mut powers)
    }
}

/// The mean of exponentially distributed powers, from their median, so that lines among them do not count.
/// It reorders them.
pub(super) fn robust_mean(powers: &mut [f32]) -> f64 {
    if powers.is_empty() {
        return 0.0;
    }
    // Floats that are not negative have the order of their bits.
    let median = *powers.select_nth_unstable_by_key(powers.len() / 2, |power| power.to_bits()).1;
    f64::from(median) / LN_2
}
