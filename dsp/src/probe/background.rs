//! What the input holds while no LED is driven: a noise floor, and the steady lines of lamps, hum and beacons.

use std::f64::consts::{LN_2, TAU};

use num_complex::Complex32;

use super::median;
use crate::modem::frame::DATA_BAND_HZ;
use crate::signal::WindowedFft;

/// The tones and the data band of format 1. Where a link reaches higher, its rate rests on the noise there.
pub(super) const NOISE_BAND_HZ: [f64; 2] = [1200.0, *DATA_BAND_HZ.end()];
/// Below the rounding of any converter, so that a capture with no noise still has ratios.
pub(super) const LEAST_NOISE: f64 = 1e-8;
/// The main lobe of the window reaches this far to either side.
const LOBE_BINS: usize = 4;
/// A line has this many times the mean power of the noise, which noise has in one bin of 10⁸.
const LEAST_LINE_SNR: f64 = 18.0;
/// The floor under a line is the median of a stretch of this many bins.
const FLOOR_BINS: usize = 256;

/// A sine that is there whatever the probe sends.
#[derive(Clone, Copy, Debug)]
pub(super) struct SteadyLine {
    pub hz: f64,
    pub amplitude: f64,
}

pub(super) struct Background {
    /// The RMS of white noise of the measured density, at the capture's rate.
    pub noise_rms: f64,
    pub lines: Vec<SteadyLine>,
}

impl Background {
    pub fn of(silence: &[f32], rate_hz: f64) -> Self {
        let spectrum = Periodogram::of(silence, rate_hz);
        let peaks = spectrum.peaks();
        let mut is_noise = vec![true; spectrum.powers.len()];
        for &peak in &peaks {
            is_noise[peak - LOBE_BINS..=peak + LOBE_BINS].fill(false);
        }
        let noise = spectrum.bins(NOISE_BAND_HZ).filter(|&bin| is_noise[bin]).map(|bin| spectrum.powers[bin]);
        // The power of a bin is exponential, so its median is ln 2 of its mean.
        let noise_rms = (median(noise) / LN_2).sqrt().max(LEAST_NOISE);
        Self { noise_rms, lines: peaks.into_iter().map(|peak| spectrum.line_at(peak)).collect() }
    }

    /// The lines within `reach_hz` of `hz`.
    pub fn lines_near(&self, hz: f64, reach_hz: f64) -> impl Iterator<Item = SteadyLine> + '_ {
        self.lines.iter().copied().filter(move |line| (line.hz - hz).abs() < reach_hz)
    }
}

/// The four-term Blackman-Harris window. Its sidelobes of -92 dB keep a lamp out of the readings beside it.
pub(super) fn window(length: usize) -> Vec<f32> {
    let weight = |index: usize| {
        let phase = TAU * (index as f64 + 0.5) / length as f64;
        0.35875 - 0.48829 * phase.cos() + 0.14128 * (2.0 * phase).cos() - 0.01168 * (3.0 * phase).cos()
    };
    (0..length).map(|index| weight(index) as f32).collect()
}

/// A power spectrum, scaled so that the mean of a bin is the variance of white noise.
pub(super) struct Periodogram {
    powers: Vec<f64>,
    bin_hz: f64,
    /// The factor from the root of a peak's power to the amplitude of its sine.
    line_scale: f64,
}

impl Periodogram {
    pub fn of(samples: &[f32], rate_hz: f64) -> Self {
        let window = window(samples.len() / 2 * 2);
        let mut bins = vec![Complex32::ZERO; window.len()];
        WindowedFft::new(&window).process(&samples[..window.len()], &mut bins);
        let weight_sum: f64 = window.iter().map(|&weight| f64::from(weight)).sum();
        let weight_power: f64 = window.iter().map(|&weight| f64::from(weight).powi(2)).sum();
        Self {
            powers: bins[..window.len() / 2].iter().map(|bin| f64::from(bin.norm()).powi(2) / weight_power).collect(),
            bin_hz: rate_hz / window.len() as f64,
            line_scale: 2.0 * weight_power.sqrt() / weight_sum,
        }
    }

    /// The variance of white noise that has as much power in this band.
    pub fn mean_power(&self, band_hz: [f64; 2]) -> f64 {
        let powers = &self.powers[self.bins(band_hz)];
        powers.iter().sum::<f64>() / powers.len() as f64
    }

    fn bins(&self, band_hz: [f64; 2]) -> std::ops::Range<usize> {
        let [low, high] = band_hz.map(|hz| ((hz / self.bin_hz) as usize).min(self.powers.len()));
        low..high
    }

    /// The bins that top their main lobe and stand clear of the floor around them.
    fn peaks(&self) -> Vec<usize> {
        let floor = |stretch: &[f64]| (median(stretch.iter().copied()) / LN_2).max(LEAST_NOISE.powi(2));
        let floors: Vec<f64> = self.powers.chunks(FLOOR_BINS).map(floor).collect();
        let is_peak = |&bin: &usize| {
            let power = self.powers[bin];
            let lobe = &self.powers[bin - LOBE_BINS..=bin + LOBE_BINS];
            power > LEAST_LINE_SNR * floors[bin / FLOOR_BINS] && lobe.iter().all(|&other| other <= power)
        };
        (LOBE_BINS..self.powers.len().saturating_sub(LOBE_BINS)).filter(is_peak).collect()
    }

    /// The vertex of the parabola through the logarithms of a peak and its neighbours.
    fn line_at(&self, peak: usize) -> SteadyLine {
        let [before, at, after] = [peak - 1, peak, peak + 1].map(|bin| self.powers[bin].max(f64::MIN_POSITIVE).ln());
        let offset = (after - before) / (2.0 * (2.0 * at - before - after)).max(f64::MIN_POSITIVE);
        let log_power = at + (after - before) * offset / 4.0;
        SteadyLine { hz: (peak as f64 + offset) * self.bin_hz, amplitude: self.line_scale * (log_power / 2.0).exp() }
    }
}
