//! Line spectrum estimation by successive cancellation (RELAX): the sinusoids in some ranges of frequency.
//!
//! The strongest peak is fitted and subtracted, and its neighbours are fitted again, until only noise is left.
//! So a weak line is found beside a strong one, and a sidelobe is never taken for a line.

use std::ops::{Range, RangeInclusive};

use super::spectrum::{Parity, TaperedSpectrum};
use crate::signal::quantile;

/// A peak is a line from this many standard deviations of the noise up.
const DETECTION_SIGMAS: f64 = 6.0;
/// A peak below this share of the strongest may be what subtracting that left.
const DYNAMIC_RANGE: f64 = 1e-3;
/// The bins on each side that the noise is measured in.
const NOISE_BINS: usize = 40;
/// The lower quartile of a Rayleigh law, in standard deviations of one of its parts.
const RAYLEIGH_QUARTILE: f64 = 0.7585;
/// The bins on each side that a line is fitted to, and that it is subtracted from.
const FITTED_BINS: usize = 4;
const SUBTRACTED_BINS: usize = 24;
/// Lines nearer than this many bins are one.
const RESOLUTION_BINS: f64 = 0.4;
/// Neighbours are fitted in turn until none moves by this many bins, or this many times.
const SETTLED_BINS: f64 = 0.005;
const MAX_ROUNDS: usize = 12;

/// A steady sinusoid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub hz: f64,
    pub amplitude: f64,
    /// The least amplitude that would have been found there.
    pub threshold: f64,
    /// The standard deviation of `hz`.
    pub deviation_hz: f64,
}

/// A line while it is being fitted.
struct Component {
    hz: f64,
    allowed_hz: RangeInclusive<f64>,
    amplitude: f64,
    /// What has been subtracted for it, from which bin on.
    first_bin: usize,
    subtracted: Vec<[f64; 2]>,
}

/// The spectrum of one stretch of samples under a Hann window, and what the lines found so far leave of it.
pub(super) struct LineFinder {
    spectrum: TaperedSpectrum,
    centred: Vec<f32>,
    residual: Vec<[f64; 2]>,
    /// The amplitude of a line on each bin that would give the residual there.
    heights: Vec<f64>,
    /// The same before anything was subtracted.
    first_heights: Vec<f64>,
    /// What a line of amplitude 1 gives for `smoothed` at its own bin.
    unit_height: f64,
    components: Vec<Component>,
}

impl LineFinder {
    /// For an odd `length` of samples.
    pub fn new(sample_rate_hz: f64, length: usize) -> Self {
        let spectrum = TaperedSpectrum::new(sample_rate_hz, length, length / 2);
        let middle = spectrum.bin_count() / 2;
        let around = [middle - 1, middle, middle + 1].map(|bin| spectrum.line(middle as f64 * spectrum.bin_hz(), bin));
        Self {
            unit_height: smoothed(around)[0],
            centred: Vec::new(),
            residual: Vec::new(),
            heights: vec![0.0; spectrum.bin_count()],
            first_heights: Vec::new(),
            components: Vec::new(),
            spectrum,
        }
    }

    pub fn spectrum(&self) -> &TaperedSpectrum {
        &self.spectrum
    }

    /// The lines in and beside `ranges_hz`. Each of `seeds_hz` is a narrow range that is known to hold one.
    pub fn find(
        &mut self,
        samples: &[f32],
        ranges_hz: &[RangeInclusive<f64>],
        seeds_hz: &[RangeInclusive<f64>],
    ) -> Vec<Line> {
        self.load(samples);
        for seed_hz in seeds_hz {
            self.add(seed_hz.start().midpoint(*seed_hz.end()), seed_hz.clone());
        }
        let mut bins: Vec<usize> =
            ranges_hz.iter().flat_map(|range_hz| self.spectrum.bins_across(range_hz, FITTED_BINS)).collect();
        bins.sort_unstable();
        bins.dedup();
        let bin_hz = self.spectrum.bin_hz();
        let band_hz = 0.5 * bin_hz..=0.5 * (self.spectrum.sample_rate_hz() - bin_hz);
        for _ in 0..3 * ranges_hz.len() + 8 {
            let Some(bin) = self.strongest_peak(&bins) else { break };
            self.add((bin as f64 * bin_hz).clamp(*band_hz.start(), *band_hz.end()), band_hz.clone());
        }
        self.components.iter().map(|component| self.line(component)).collect()
    }

    /// The amplitude of the strongest line within `slack_hz` of where `hz` shows, to about 15 %.
    pub fn amplitude_near(&self, hz: f64, slack_hz: f64) -> f64 {
        let bins = self.spectrum.bins_near(hz, (slack_hz / self.spectrum.bin_hz()).round() as usize);
        self.first_heights[bins].iter().copied().fold(0.0, f64::max)
    }

    /// The frequency of the peak that is nearest to `hz`, from a parabola through the logarithms of three heights.
    pub fn peak_near(&self, hz: f64) -> Option<f64> {
        let bin =
            self.spectrum.bins_near(hz, 1).max_by(|&a, &b| self.first_heights[a].total_cmp(&self.first_heights[b]))?;
        let [below, here, above] = self.first_heights.get(bin.checked_sub(1)?..)?.first_chunk::<3>()?.map(f64::ln);
        let offset_bins = 0.5 * (above - below) / (2.0 * here - below - above);
        (offset_bins.abs() <= 0.5).then(|| (bin as f64 + offset_bins) * self.spectrum.bin_hz())
    }

    fn load(&mut self, samples: &[f32]) {
        // DC can be far stronger than any line.
        let mean = samples.iter().copied().map(f64::from).sum::<f64>() / samples.len() as f64;
        self.centred.clear();
        self.centred.extend(samples.iter().map(|sample| sample - mean as f32));
        self.spectrum.load(&self.centred);
        let bins = 0..self.spectrum.bin_count();
        self.residual.clear();
        self.residual.extend(bins.clone().map(|bin| Parity::BOTH.map(|parity| self.spectrum.part(parity, bin))));
        self.update_heights(bins);
        self.first_heights.clone_from(&self.heights);
        self.components.clear();
    }

    fn update_heights(&mut self, bins: Range<usize>) {
        let last = self.heights.len() - 1;
        for bin in bins {
            let around = [bin.abs_diff(1), bin, last - last.abs_diff(bin + 1)];
            let [even, odd] = smoothed(around.map(|bin| self.residual[bin]));
            self.heights[bin] = (even * even + odd * odd).sqrt() / self.unit_height;
        }
    }

    /// The standard deviation of the noise in a height. The quartile holds where most bins have a line.
    fn noise_near(&self, hz: f64) -> f64 {
        let mut heights = self.heights[self.spectrum.bins_near(hz, NOISE_BINS)].to_vec();
        quantile(&mut heights, 0.25).unwrap_or(0.0) / RAYLEIGH_QUARTILE
    }

    fn least_amplitude(&self) -> f64 {
        DYNAMIC_RANGE * self.components.iter().map(|component| component.amplitude).fold(0.0, f64::max)
    }

    /// The highest of `bins` that is a peak, stands out of the noise, and is not a line already.
    fn strongest_peak(&self, bins: &[usize]) -> Option<usize> {
        let least = self.least_amplitude();
        let is_peak = |&bin: &usize| {
            let around = bin.saturating_sub(1)..self.heights.len().min(bin + 2);
            self.heights[bin] > least && self.heights[around].iter().all(|&other| other <= self.heights[bin])
        };
        let mut peaks: Vec<usize> = bins.iter().copied().filter(is_peak).collect();
        peaks.sort_by(|&a, &b| self.heights[b].total_cmp(&self.heights[a]));
        peaks.into_iter().find(|&bin| {
            let hz = bin as f64 * self.spectrum.bin_hz();
            self.is_free(hz, None) && self.heights[bin] > DETECTION_SIGMAS * self.noise_near(hz)
        })
    }

    /// Whether a line at `hz` can be told from every component but `own`.
    fn is_free(&self, hz: f64, own: Option<usize>) -> bool {
        let mut others = self.components.iter().enumerate().filter(|&(index, _)| Some(index) != own);
        others.all(|(_, other)| (other.hz - hz).abs() >= RESOLUTION_BINS * self.spectrum.bin_hz())
    }

    /// Takes in one more line, and fits it in turn with those that it overlaps.
    fn add(&mut self, hz: f64, allowed_hz: RangeInclusive<f64>) {
        self.components.push(Component { hz, allowed_hz, amplitude: 0.0, first_bin: 0, subtracted: Vec::new() });
        let bin_hz = self.spectrum.bin_hz();
        let is_near = |&index: &usize| (self.components[index].hz - hz).abs() < FITTED_BINS as f64 * bin_hz;
        let group: Vec<usize> = (0..self.components.len()).rev().filter(is_near).collect();
        for _ in 0..MAX_ROUNDS {
            let moved_hz = group.iter().map(|&index| self.refit(index)).fold(0.0, f64::max);
            if moved_hz < SETTLED_BINS * bin_hz {
                break;
            }
        }
    }

    /// Fits one component to what the others leave, and says how far it moved.
    fn refit(&mut self, index: usize) -> f64 {
        let Component { hz: old_hz, first_bin, .. } = self.components[index];
        let mut subtracted = std::mem::take(&mut self.components[index].subtracted);
        for (left, part) in self.residual[first_bin..].iter_mut().zip(&subtracted) {
            *left = [left[0] + part[0], left[1] + part[1]];
        }

        let fitted = self.spectrum.bins_near(old_hz, FITTED_BINS);
        let allowed_hz = &self.components[index].allowed_hz;
        let peak_hz = self.climb(old_hz, fitted.clone()).clamp(*allowed_hz.start(), *allowed_hz.end());
        let hz = if self.is_free(peak_hz, Some(index)) { peak_hz } else { old_hz };
        let (weights, _) = self.project(hz, fitted);

        let bins = self.spectrum.bins_near(hz, SUBTRACTED_BINS);
        subtracted.clear();
        for bin in bins.clone() {
            let [even, odd] = self.spectrum.line(hz, bin);
            let part = [weights[0] * even, weights[1] * odd];
            self.residual[bin] = [self.residual[bin][0] - part[0], self.residual[bin][1] - part[1]];
            subtracted.push(part);
        }
        self.update_heights(self.spectrum.bins_near(hz, SUBTRACTED_BINS + 2));
        let component = &mut self.components[index];
        component.hz = hz;
        component.amplitude = weights[0].hypot(weights[1]);
        component.first_bin = bins.start;
        component.subtracted = subtracted;
        (hz - old_hz).abs()
    }

    /// One Newton step towards the frequency at which a line explains most of `bins`, of at most half a bin.
    fn climb(&self, hz: f64, bins: Range<usize>) -> f64 {
        let step_hz = 0.1 * self.spectrum.bin_hz();
        let [below, here, above] = [hz - step_hz, hz, hz + step_hz].map(|hz| self.project(hz, bins.clone()).1);
        let curvature = (2.0 * here - below - above).max(f64::MIN_POSITIVE);
        let steps = 0.5 * (above - below) / curvature;
        if steps.is_nan() { hz } else { hz + step_hz * steps.clamp(-5.0, 5.0) }
    }

    /// The cosine and the sine at `hz` that best fit the residual in `bins`, and the energy that they explain.
    fn project(&self, hz: f64, bins: Range<usize>) -> ([f64; 2], f64) {
        let (mut products, mut energies) = ([0.0; 2], [f64::MIN_POSITIVE; 2]);
        for bin in bins {
            for (part, response) in self.spectrum.line(hz, bin).into_iter().enumerate() {
                products[part] += response * self.residual[bin][part];
                energies[part] += response * response;
            }
        }
        let weights = [products[0] / energies[0], products[1] / energies[1]];
        (weights, weights[0] * products[0] + weights[1] * products[1])
    }

    fn line(&self, component: &Component) -> Line {
        let noise = self.noise_near(component.hz);
        Line {
            hz: component.hz,
            amplitude: component.amplitude,
            threshold: (DETECTION_SIGMAS * noise).max(self.least_amplitude()),
            deviation_hz: self.spectrum.bin_hz() * (noise / component.amplitude).min(1.0),
        }
    }
}

/// The middle of three bins under one more Hann window, which removes what far lines leak into them.
fn smoothed([below, here, above]: [[f64; 2]; 3]) -> [f64; 2] {
    [0, 1].map(|part| 0.5 * here[part] + 0.25 * (below[part] + above[part]))
}
