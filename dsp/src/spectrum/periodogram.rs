//! Welch's periodogram: the mean power spectrum of windowed segments.

use std::f64::consts::TAU;
use std::ops::{Range, RangeInclusive};

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::noise::noise_floor;
use crate::signal::{RealFft, Window, level};

/// Under a Hann window, a line shows in the bins this near to it: two, and the half that it may be off its own.
pub(crate) const MAIN_LOBE_BINS: f64 = 2.5;
/// Lines within this many bins show as one.
pub(crate) const SAME_BINS: f64 = 0.25;
/// The noise beside a line is read over this many half lobes on each side.
const BESIDE_LOBES: usize = 4;

/// The frequency at which a line at `hz` appears in samples at `sample_rate_hz`. That is also its distance from the
/// nearest multiple of that rate.
pub(crate) fn alias_hz(hz: f64, sample_rate_hz: f64) -> f64 {
    (hz - (hz / sample_rate_hz).round() * sample_rate_hz).abs()
}

/// What a window does to a line, at any length.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// Half the width of its main lobe.
    pub lobe_bins: usize,
    /// Its equivalent noise bandwidth.
    pub bandwidth_bins: f64,
    /// The factor in Grandke's interpolation between bins: 2 for Hann, for which that is exact.
    pub interpolation: f64,
}

impl Shape {
    fn of(window: Window) -> Self {
        const POINTS: usize = 64;
        let weights: Vec<f64> = window.weights(POINTS).into_iter().map(f64::from).collect();
        let response = |bins: f64| -> f64 {
            let phase = |index: usize| TAU * bins * (index as f64 / POINTS as f64 - 0.5);
            weights.iter().enumerate().map(|(index, weight)| weight * phase(index).cos()).sum()
        };
        let [peak, near, far] = [0.0, 0.5, 1.5].map(response);
        Self {
            lobe_bins: (1..POINTS).find(|&bins| response(bins as f64).abs() < 1e-6 * peak).unwrap_or(1),
            bandwidth_bins: POINTS as f64 * weights.iter().map(|weight| weight * weight).sum::<f64>() / (peak * peak),
            interpolation: 0.5 * (3.0 * near + far.abs()) / (near - far.abs()),
        }
    }
}

/// The transform for one length of segment.
#[derive(Clone)]
struct Plan {
    fft: RealFft,
    weights: Vec<f32>,
    tapered: Vec<f32>,
}

/// The mean power spectrum of segments of a signal, without its DC.
///
/// Powers are squared amplitudes: a sine of peak A on a bin reads A².
#[derive(Clone)]
pub struct Periodogram {
    window: Window,
    length: usize,
    sample_rate_hz: f64,
    pub(super) shape: Shape,
    /// Made for the first segment, which may never come.
    plan: Option<Plan>,
    bin_hz: f64,
    /// The last segment's transform.
    pub(super) bins: Vec<Complex32>,
    pub(super) powers: Vec<f32>,
    pub(super) segments: usize,
}

impl Periodogram {
    /// An empty one, for segments of up to `length` samples.
    pub fn new(window: Window, length: usize, sample_rate_hz: f64) -> Self {
        let (shape, bin_hz) = (Shape::of(window), sample_rate_hz / length as f64);
        Self { window, length, sample_rate_hz, shape, plan: None, bin_hz, bins: vec![], powers: vec![], segments: 0 }
    }

    /// That of one segment.
    pub fn of(window: Window, samples: &[f32], sample_rate_hz: f64) -> Self {
        let mut periodogram = Self::new(window, samples.len(), sample_rate_hz);
        periodogram.add(samples);
        periodogram
    }

    /// Adds a segment. A short one counts only if it is the first, and one that is not finite never does.
    pub fn add(&mut self, samples: &[f32]) {
        let length = samples.len().min(self.length) / 2 * 2;
        let is_planned = self.weights().len() == length;
        if length == 0 || (self.segments > 0 && !is_planned) {
            return;
        }
        if !is_planned {
            self.plan_for(length);
        }
        let Some(Plan { fft, weights, tapered }) = &mut self.plan else { return };
        dispatch!(level(), _ => {
            let mean = sum(&samples[..length], |sample| sample) / length as f32;
            for ((slot, sample), weight) in tapered.iter_mut().zip(samples).zip(&*weights) {
                *slot = (sample - mean) * weight;
            }
        });
        if !dispatch!(level(), _ => sum(tapered, f32::abs)).powi(2).is_finite() {
            return;
        }
        fft.transform(tapered, &mut self.bins);
        self.segments += 1;
        let share = (self.segments as f32).recip();
        dispatch!(level(), _ => for (power, bin) in self.powers.iter_mut().zip(&self.bins) {
            *power = (1.0 - share) * *power + share * bin.norm_sqr();
        });
    }

    /// Forgets every segment, and takes this one instead.
    #[doc(hidden)]
    pub fn measure(&mut self, samples: &[f32]) {
        self.segments = 0;
        self.powers.fill(0.0);
        self.bins.fill(Complex32::ZERO);
        self.add(samples);
    }

    fn plan_for(&mut self, length: usize) {
        let mut weights = self.window.weights(length);
        let scale = 2.0 / weights.iter().copied().map(f64::from).sum::<f64>();
        weights.iter_mut().for_each(|weight| *weight *= scale as f32);
        let fft = RealFft::new(length);
        self.bin_hz = self.sample_rate_hz / length as f64;
        self.bins = fft.make_bins();
        self.powers = vec![0.0; self.bins.len()];
        self.plan = Some(Plan { fft, weights, tapered: vec![0.0; length] });
    }

    /// The most samples in a segment.
    #[doc(hidden)]
    pub fn length(&self) -> usize {
        self.length
    }

    /// The rate of its samples.
    #[doc(hidden)]
    pub fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// The spacing of the bins.
    pub fn bin_hz(&self) -> f64 {
        self.bin_hz
    }

    /// The noise that a bin holds is that of a band this wide.
    pub(crate) fn bandwidth_hz(&self) -> f64 {
        self.shape.bandwidth_bins * self.bin_hz
    }

    /// Each bin's frequency in Hz, and the one-sided power density there; none until a segment has counted.
    pub fn densities(&self) -> impl Iterator<Item = [f64; 2]> + '_ {
        let powers = self.powers.iter().enumerate().filter(|_| self.segments > 0);
        powers.map(|(bin, &power)| [bin as f64 * self.bin_hz, f64::from(power) / (2.0 * self.bandwidth_hz())])
    }

    /// The variance of the white noise that gives a bin this mean `power`.
    pub(crate) fn white_variance(&self, power: f64) -> f64 {
        power * self.sample_rate_hz / (4.0 * self.bandwidth_hz())
    }

    /// The window, as it is scaled.
    pub(crate) fn weights(&self) -> &[f32] {
        self.plan.as_ref().map_or(&[], |plan| &plan.weights)
    }

    /// The last segment's transform.
    pub(crate) fn bins(&self) -> &[Complex32] {
        &self.bins
    }

    pub(crate) fn powers(&self) -> &[f32] {
        &self.powers
    }

    /// The bin that is nearest to `hz`.
    pub(crate) fn bin(&self, hz: f64) -> usize {
        ((hz / self.bin_hz + 0.5) as usize).min(self.powers.len().saturating_sub(1))
    }

    /// The bins from the nearest to one frequency to the nearest to another.
    pub(crate) fn bins_across(&self, band_hz: &RangeInclusive<f64>) -> Range<usize> {
        self.bin(*band_hz.start())..self.powers.len().min(self.bin(*band_hz.end()) + 1)
    }

    pub(crate) fn power_at(&self, hz: f64) -> f64 {
        self.powers.get(self.bin(hz)).map_or(0.0, |&power| power.into())
    }

    /// The mean power of the noise in these bins, from their median, so that lines among them do not count.
    pub(crate) fn floor_of(&self, bins: impl IntoIterator<Item = usize>) -> f64 {
        let mut powers: Vec<f64> = bins.into_iter().filter_map(|bin| Some(f64::from(*self.powers.get(bin)?))).collect();
        noise_floor(&mut powers)
    }

    /// The same for the bins on each side of the main lobe of a line at `hz`.
    pub(crate) fn floor_around(&self, hz: f64) -> f64 {
        let (centre, lobe) = (self.bin(hz), self.shape.lobe_bins);
        let distances = lobe + 1..=(1 + BESIDE_LOBES) * lobe;
        self.floor_of(distances.flat_map(|distance| [centre.wrapping_sub(distance), centre + distance]))
    }

    /// A copy that can be changed, and takes no more segments.
    pub(super) fn snapshot(&self) -> Self {
        Self { plan: None, bins: self.bins.clone(), powers: self.powers.clone(), ..*self }
    }
}

/// In 16 lanes, so that it vectorises.
#[inline(always)]
fn sum(values: &[f32], term: impl Fn(f32) -> f32) -> f32 {
    let (lines, rest) = values.as_chunks::<16>();
    let mut sums = [0.0; 16];
    for line in lines {
        sums.iter_mut().zip(line).for_each(|(sum, &value)| *sum += term(value));
    }
    sums.iter().sum::<f32>() + rest.iter().map(|&value| term(value)).sum::<f32>()
}
