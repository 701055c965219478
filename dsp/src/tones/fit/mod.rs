//! Fits tones and nuisances to the bins around the tones, and measures the noise in what is left.
//!
//! The model holds each line's exact response in those bins, so nothing in it leaks into a tone.

mod half;
mod model;

use std::ops::Range;

use num_complex::Complex64;

use super::least_squares::dot;
use super::noise::NoiseTracker;
use super::spectrum::TaperedSpectrum;
use super::steadiness::{Leftover, Steadiness, break_variance};
use crate::optics::{LedSet, PerLed};
use half::Half;
use model::Model;

/// Noise alone leaves about this many times an amplitude's variance in the bins beside its tone.
const LEFT_BY_NOISE: f64 = 10.0;
/// They account for what is left beside a tone if they leave only this share of its power.
const UNEXPLAINED_SHARE: f64 = 0.05;

/// What a fit keeps when its tones move.
pub(super) struct FitLayout {
    pub nominal_hz: PerLed<f64>,
    /// The bins on each side of a tone that are fitted, and others that always are.
    pub reach_bins: usize,
    pub extra_bins: Range<usize>,
    /// A weak mains harmonic may raise a tone's variance by this share.
    pub weak_cost: f64,
    /// The tones that have clocks of their own, whose frequencies are measured.
    pub free: LedSet,
}

/// What one stretch says of a free tone, before anything is learnt from it.
#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    pub amplitude: f64,
    pub variance: f64,
    /// How far it is above the frequency that it was fitted at. This holds up to about half a bin.
    pub offset_hz: f64,
    pub offset_variance: f64,
    /// The part of that which noise alone gives.
    pub offset_noise_variance: f64,
}

/// What has been learnt of one tone's surroundings.
#[derive(Default)]
struct ToneNoise {
    tracker: NoiseTracker,
    steadiness: Steadiness,
}

/// Measures given frequencies in one stretch of samples after another.
pub(super) struct ToneFit {
    spectrum: TaperedSpectrum,
    layout: FitLayout,
    model: Model,
    noises: Vec<ToneNoise>,
    /// What a line of amplitude 1 has in its own bin.
    peak: f64,
}

impl ToneFit {
    /// A fit to tones that are a bin apart, and from their aliases.
    pub fn new(mut spectrum: TaperedSpectrum, layout: FitLayout) -> Self {
        let tones_hz = &layout.nominal_hz;
        let model = Model::new(&mut spectrum, tones_hz, (0..tones_hz.len()).collect(), &layout);
        let noises = tones_hz.iter().map(|_| ToneNoise::default()).collect();
        let peak = spectrum.line(0.0, 0)[0] / 2.0;
        Self { spectrum, layout, model, noises, peak }
    }

    /// Moves the tones, and keeps what was learnt of their noise. Those that are not `fitted` read 0.
    pub fn retune(&mut self, tones_hz: &[f64], fitted: LedSet) {
        self.model = Model::new(&mut self.spectrum, tones_hz, fitted, &self.layout);
    }

    pub fn spectrum(&self) -> &TaperedSpectrum {
        &self.spectrum
    }

    pub fn tones_hz(&self) -> &[f64] {
        &self.model.tones_hz
    }

    pub fn fitted(&self) -> LedSet {
        self.model.fitted
    }

    /// Fits `samples`, and learns nothing from them yet; `None` if one is not finite.
    pub fn solve(&mut self, samples: &[f32]) -> Option<()> {
        let is_finite = self.spectrum.load(samples);
        let [even, odd] = &mut self.model.halves;
        for ((even, odd), &bin) in even.data.iter_mut().zip(&mut odd.data).zip(&self.model.bins) {
            [*even, *odd] = self.spectrum.parts(bin);
        }
        (is_finite && self.model.halves.iter_mut().all(Half::solve)).then_some(())
    }

    /// A tone as the z of Re z e^(jωt), with t = 0 in the middle.
    pub fn phasor(&self, tone: usize) -> Complex64 {
        let [even, odd] = &self.model.halves;
        Complex64::new(even.weights[tone], -odd.weights[tone])
    }

    /// Takes the solved stretch into the noise estimates, and gives every [`Self::phasor`].
    /// `novelty` is the share of the samples that no earlier call has seen.
    pub fn learn(&mut self, novelty: f64) -> PerLed<Complex64> {
        let phasors: PerLed<_> = (0..self.noises.len()).map(|tone| self.phasor(tone)).collect();
        for (tone, noise) in self.noises.iter_mut().enumerate().filter(|&(tone, _)| self.model.fitted.contains(tone)) {
            let before = noise.tracker.usual_variance().unwrap_or(0.0);
            self.model.measure_noise(tone, &mut noise.tracker, novelty);
            let variances = [before, noise.tracker.variance()].map(|noise| self.model.tones[tone].gain * noise);
            let left = Leftover { beside: self.model.left_beside(tone), around: self.model.left_around(tone) };
            noise.steadiness.update(left, phasors[tone].norm_sqr(), variances, novelty);
        }
        phasors
    }

    /// What the solved stretch says of each tone. One that is not free or not fitted is not seen.
    pub fn estimates(&self) -> PerLed<Estimate> {
        let is_measured = |tone: usize| self.layout.free.contains(tone) && self.model.fitted.contains(tone);
        (0..self.noises.len())
            .map(|tone| if is_measured(tone) { self.estimate(tone) } else { Estimate::default() })
            .collect()
    }

    /// The variance that noise should give a tone's amplitude in the solved stretch.
    fn expected_variance(&self, tone: usize) -> f64 {
        let gain = self.model.tones[tone].gain;
        let usual = self.noises[tone].tracker.usual_variance().map(|noise| gain * noise);
        // Noise leaves at least half that variance in each bin, unless it has fallen: the first window had a spike.
        usual.filter(|&usual| self.model.left_around(tone) > 0.1 * usual).unwrap_or_else(|| {
            let mut fresh = NoiseTracker::default();
            self.model.measure_noise(tone, &mut fresh, 1.0);
            gain * fresh.variance()
        })
    }

    fn estimate(&self, tone: usize) -> Estimate {
        let variance = self.expected_variance(tone);
        // An offset turns the phase across the window, which is the part of the drift that is in quadrature.
        let turn = |half: &Half| half.weights[tone] * dot(&half.drift_rows[tone], &half.data);
        let power = self.phasor(tone).norm_sqr().max(f64::MIN_POSITIVE);
        let offset_hz = self.model.halves.iter().map(turn).sum::<f64>() / power;
        let per_variance = self.model.tones[tone].drift_gain / power;
        let offset_noise_variance = per_variance * variance;
        // A break, a spike or a line beside the tone turns it too, and shows in what is left. Where drifts that are not
        // fitted account for nearly all of that, it comes of the offsets themselves.
        let left = self.model.left_beside(tone);
        let may_be_real = offset_hz.powi(2) > LEFT_BY_NOISE * offset_noise_variance;
        let is_drift = may_be_real && self.model.left_beyond_drifts(tone) < UNEXPLAINED_SHARE * left;
        let left = if is_drift { 0.0 } else { left };
        let offset_variance = offset_noise_variance.max(per_variance * left / LEFT_BY_NOISE);
        Estimate { amplitude: power.sqrt(), variance, offset_hz, offset_variance, offset_noise_variance }
    }

    /// The amplitude of a line on `bin` that would give what the solved stretch has there besides the tones.
    pub fn amplitude_beside_tones(&self, bin: usize) -> f64 {
        let index = self.model.bins.binary_search(&bin);
        let part = |half: &Half| {
            let Ok(index) = index else { return self.spectrum.part(half.parity, bin) };
            let tones = half.weights.iter().zip(&half.problem.columns);
            half.data[index] - tones.map(|(weight, column)| weight * column[index]).sum::<f64>()
        };
        self.model.halves.iter().map(|half| part(half).powi(2)).sum::<f64>().sqrt() / self.peak
    }

    /// The variance that the measured noise gives a tone's amplitude.
    pub fn variance(&self, tone: usize) -> f64 {
        self.model.tones[tone].gain * self.noises[tone].tracker.variance()
    }

    /// What a break or a spike in the last window adds to that.
    pub fn extra_variance(&self, tone: usize) -> f64 {
        self.noises[tone].steadiness.extra_variance
    }

    /// What the last window would add to it if nothing that is left beside the tone were usual.
    pub fn misfit_variance(&self, tone: usize) -> f64 {
        break_variance(self.model.left_beside(tone), self.phasor(tone).norm_sqr(), self.variance(tone))
    }

    /// σ_p²: the two-sided density of the noise, as a mean over the tones.
    pub fn noise_density(&self) -> f64 {
        self.mean_over_tones(|tone| self.noises[tone].tracker.variance()) / self.spectrum.sample_rate_hz()
    }

    /// T_p: an amplitude's variance is 2σ_p² / T_p. It is the mean over the tones.
    pub fn positioning_time_s(&self) -> f64 {
        self.mean_over_tones(|tone| 2.0 / self.model.tones[tone].gain) / self.spectrum.sample_rate_hz()
    }

    fn mean_over_tones(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.model.fitted.iter().map(value).sum::<f64>() / self.model.fitted.len() as f64
    }

    /// What a unit cosine and a unit sine at `hz` add to the same parts of a tone.
    pub fn leakage(&self, hz: f64, tone: usize) -> [f64; 2] {
        let mut sums = [0.0; 2];
        for (index, &bin) in self.model.bins.iter().enumerate() {
            for ((sum, half), part) in sums.iter_mut().zip(&self.model.halves).zip(self.spectrum.line(hz, bin)) {
                *sum += half.problem.inverse[tone][index] * part;
            }
        }
        sums
    }
}
