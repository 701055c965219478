//! The phase and gain detector: how far each lamp is from its prediction over the last two hops.
//!
//! It is a generalised least-squares fit, in the frequency domain, of the residual by the lamp's wave and by its
//! slope. Each bin is weighted by one over the residual's usual power there, so every harmonic counts for what it is
//! worth, and the tones, which are far stronger than the data, do not shake the loop.

use num_complex::Complex32;

use super::lamp::Lamp;
use super::loop_filter::{Errors, Estimate};
use crate::signal::Window;
use crate::spectrum::Periodogram;
use crate::spectrum::sources::Tone;

/// The hops over which the residual's spectrum is averaged.
const AVERAGED_HOPS: usize = 32;
/// The loops wait for this many, since a shorter average is too rough to weight by.
const SETTLING_HOPS: usize = 4;
/// Once settled, a bin counts as at most this many times its average, so a click is soon forgotten.
const MAX_RISE: f32 = 10.0;
/// No bin is trusted more than this many times the typical one, since the model has errors of its own.
const MAX_TRUST: f32 = 10.0;
/// A regressor lies among the tones when this share of its power does.
const AMONG_TONES_SHARE: f32 = 0.85;

pub(super) struct Tracker {
    residual: Vec<f32>,
    wave: Vec<f32>,
    slope: Vec<f32>,
    spectrum: Periodogram,
    /// For each lamp, the spectra of its wave and of its slope.
    regressors: Vec<[Periodogram; 2]>,
    usual_powers: Vec<f32>,
    weights: Vec<f32>,
    averaged: usize,
    /// The bins in the tones' main lobes.
    tone_bins: Vec<usize>,
}

impl Tracker {
    pub fn new(hop: usize, max_lamps: usize, sample_rate_hz: f64, tones: &[Tone]) -> Self {
        let bin_hz = sample_rate_hz / (2 * hop) as f64;
        let has_tone = |&bin: &usize| tones.iter().any(|tone| tone.clearance_hz(bin as f64 * bin_hz) < 2.0 * bin_hz);
        let spectrum = Periodogram::new(Window::Hann, 2 * hop, sample_rate_hz);
        Self {
            residual: vec![0.0; 2 * hop],
            wave: vec![0.0; 2 * hop],
            slope: vec![0.0; 2 * hop],
            regressors: vec![[spectrum.clone(), spectrum.clone()]; max_lamps],
            usual_powers: vec![0.0; hop + 1],
            weights: vec![0.0; hop + 1],
            averaged: 0,
            tone_bins: (0..=hop).filter(has_tone).collect(),
            spectrum,
        }
    }

    /// Forgets the residual's spectrum, as when a new lamp is taken out of it.
    pub fn restart(&mut self) {
        self.averaged = 0;
    }

    /// Corrects each lamp's loops, at the end of a hop.
    pub fn track(&mut self, history: &[f32], lamps: &mut [Lamp]) {
        self.residual.copy_from_slice(&history[history.len() - self.wave.len()..]);
        for (lamp, [wave, slope]) in lamps.iter().zip(&mut self.regressors) {
            lamp.render_last_hops(&mut self.wave, &mut self.slope);
            self.residual.iter_mut().zip(&self.wave).for_each(|(residual, wave)| *residual -= wave);
            wave.measure(&self.wave);
            slope.measure(&self.slope);
        }
        self.spectrum.measure(&self.residual);
        if self.averaged >= SETTLING_HOPS {
            self.set_weights();
            for (lamp, regressors) in lamps.iter_mut().zip(&self.regressors) {
                lamp.correct(self.errors(regressors));
            }
        }
        self.average();
    }

    fn set_weights(&mut self) {
        self.weights.copy_from_slice(&self.usual_powers);
        let middle = self.weights.len() / 2;
        let typical = *self.weights.select_nth_unstable_by(middle, f32::total_cmp).1;
        let least = (typical / MAX_TRUST).max(1e-30);
        for (weight, usual) in self.weights.iter_mut().zip(&self.usual_powers) {
            *weight = (usual + least).recip();
        }
        // Steady light is no part of a comb.
        self.weights[0] = 0.0;
    }

    fn errors(&self, [wave, slope]: &[Periodogram; 2]) -> Errors {
        let (gain, phase_cycles) = (self.fit(wave.bins()), self.fit(slope.bins()));
        let explained: f64 = [phase_cycles, gain].iter().map(|fit| fit.value.powi(2) * fit.information).sum();
        let left = self.inner_product(self.spectrum.bins(), self.spectrum.bins()) - explained;
        Errors { phase_cycles, gain, disturbance: (left / self.weights.len() as f64).max(1.0) }
    }

    fn fit(&self, regressor: &[Complex32]) -> Estimate {
        let information = self.inner_product(regressor, regressor);
        let value = self.inner_product(regressor, self.spectrum.bins()) / information;
        let among_tones: f32 = self.tone_bins.iter().map(|&bin| regressor[bin].norm_sqr()).sum();
        let is_among_tones = among_tones > AMONG_TONES_SHARE * regressor.iter().map(Complex32::norm_sqr).sum::<f32>();
        if value.is_finite() { Estimate { value, information, is_among_tones } } else { Estimate::default() }
    }

    fn inner_product(&self, left: &[Complex32], right: &[Complex32]) -> f64 {
        let products = left.iter().zip(right).map(|(left, right)| left.re * right.re + left.im * right.im);
        products.zip(&self.weights).map(|(product, &weight)| f64::from(product) * f64::from(weight)).sum()
    }

    fn average(&mut self) {
        self.averaged = (self.averaged + 1).min(AVERAGED_HOPS);
        let is_settled = self.averaged > SETTLING_HOPS;
        for (usual, &power) in self.usual_powers.iter_mut().zip(self.spectrum.powers()) {
            let power = if is_settled && *usual > 0.0 { power.min(MAX_RISE * *usual) } else { power };
            *usual = if self.averaged == 1 { power } else { *usual + (power - *usual) / self.averaged as f32 };
        }
    }
}
