//! Fits tones and nuisances to the bins around the tones, and measures the noise in what is left.
//!
//! The model holds each line's exact response in those bins, so nothing in it leaks into a tone.

use fearless_simd::dispatch;
use num_complex::Complex64;

use super::least_squares::{LeastSquares, dot, subtract};
use super::noise::NoiseTracker;
use super::nuisance::{Nuisance, nuisances};
use super::spectrum::{Parity, TaperedSpectrum};
use super::steadiness::{Steadiness, WATCHED_BINS};
use crate::optics::PerLed;
use crate::signal::level;

/// A column with less than this share of a tone's energy beyond the others is already in the model.
const LEAST_ENERGY: f64 = 1e-13;
/// Fitting a line nearer than this to the last bin would let in more from beyond it than it removes.
const MARGIN_BINS: usize = 3;
/// A bin tells of the noise if the fit leaves it this share of what the best bin is left with.
const LEAST_NOISE_SHARE: f64 = 0.3;
/// The bins that the noise at one tone is measured in.
const NOISE_BINS: usize = 32;
/// A Hann window, as a convolution over bins. What leaks in from the data band or from far lines
/// lies at the ends of the window, so this keeps it out of the noise.
const HANN: [f64; 3] = [0.25, 0.5, 0.25];

/// The cosines or the sines of the fit.
struct Half {
    parity: Parity,
    problem: LeastSquares,
    weights: Vec<f64>,
    residual: Vec<f64>,
}

/// One tone's noise.
struct ToneNoise {
    /// The variance of its amplitude under white noise of unit variance.
    gain: f64,
    /// The nearest indices in `ToneFit::bins` that tell of the noise, each with its residual's power
    /// under that noise.
    probes: Vec<(usize, f64)>,
    independent: f64,
    tracker: NoiseTracker,
    steadiness: Steadiness,
}

/// Measures fixed frequencies in one stretch of samples after another.
pub(super) struct ToneFit {
    spectrum: TaperedSpectrum,
    bins: Vec<usize>,
    halves: [Half; 2],
    noises: Vec<ToneNoise>,
}

impl ToneFit {
    /// A fit to these `bins`, which must reach well past each tone. The tones must be a bin apart, and
    /// from their aliases. A weak mains harmonic may raise a tone's variance by the share `weak_cost`.
    pub fn new(mut spectrum: TaperedSpectrum, tones_hz: &[f64], mut bins: Vec<usize>, weak_cost: f64) -> Self {
        bins.sort_unstable();
        bins.dedup();
        let is_inside = |hz: f64| spectrum.bins_near(hz, MARGIN_BINS).all(|bin| bins.binary_search(&bin).is_ok());
        let nuisances = nuisances(tones_hz, is_inside, weak_cost);
        let halves = build_halves(&spectrum, &bins, tones_hz, &nuisances);

        let bin_hz = spectrum.bin_hz();
        let (mut gains, mut left) = (vec![0.0; tones_hz.len()], vec![0.0; bins.len()]);
        for half in &halves {
            half.add_white_noise(&bins, &spectrum.white_covariance(), &mut gains, &mut left);
        }
        let most = left.iter().copied().fold(0.0, f64::max);
        let noise = |((&tone_hz, gain), column): ((&f64, f64), &Vec<f64>)| {
            let mut probes: Vec<(usize, f64)> = left.iter().copied().enumerate().collect();
            probes.retain(|&(_, power)| power >= LEAST_NOISE_SHARE * most);
            probes.sort_by_key(|&(index, _)| bins[index].abs_diff((tone_hz / bin_hz).round() as usize));
            probes.truncate(NOISE_BINS);
            // The Hann window makes each bin share about half its noise with its neighbours.
            let independent = probes.iter().map(|(_, power)| 0.4 * power / most).sum();
            let watched = spectrum.bins_near(tone_hz, WATCHED_BINS);
            let [first, end] = [watched.start, watched.end].map(|edge| bins.partition_point(|&bin| bin < edge));
            let steadiness = Steadiness::new(first..end, dot(column, column));
            ToneNoise { gain, probes, independent, tracker: NoiseTracker::default(), steadiness }
        };
        let noises = tones_hz.iter().zip(gains).zip(&halves[0].problem.columns).map(noise).collect();
        Self { spectrum, bins, halves, noises }
    }

    pub fn spectrum(&self) -> &TaperedSpectrum {
        &self.spectrum
    }

    /// Each tone as the z of Re z e^(jωt), with t = 0 in the middle; `None` if a sample is not finite.
    /// `novelty` is the share of the samples that no earlier call has seen.
    pub fn measure(&mut self, samples: &[f32], novelty: f64) -> Option<PerLed<Complex64>> {
        let is_finite = self.spectrum.load(samples);
        let solve = |half: &mut Half| dispatch!(level(), _ => half.solve(&self.spectrum, &self.bins));
        if !(is_finite && self.halves.iter_mut().all(solve)) {
            return None;
        }
        let [even, odd] = &self.halves;
        let phasors: PerLed<_> =
            (0..self.noises.len()).map(|tone| Complex64::new(even.weights[tone], -odd.weights[tone])).collect();
        for (noise, phasor) in self.noises.iter_mut().zip(&phasors) {
            // A break splatters into the bins that the noise is measured in, so it is judged by the noise before it.
            let variance = noise.gain * noise.tracker.variance();
            noise.steadiness.update([&even.residual, &odd.residual], phasor.norm_sqr(), variance, novelty);
            let mut powers = [0.0; NOISE_BINS];
            for (power, &(index, white)) in powers.iter_mut().zip(&noise.probes) {
                *power = (hann(&even.residual, index).powi(2) + hann(&odd.residual, index).powi(2)) / white;
            }
            noise.tracker.update(&mut powers[..noise.probes.len()], noise.independent, novelty);
        }
        Some(phasors)
    }

    /// The variance that the measured noise gives a tone's amplitude.
    pub fn variance(&self, tone: usize) -> f64 {
        self.noises[tone].gain * self.noises[tone].tracker.variance()
    }

    /// What a break in the last window adds to that.
    pub fn extra_variance(&self, tone: usize) -> f64 {
        self.noises[tone].steadiness.extra_variance
    }

    /// σ_p²: the two-sided density of the noise, as a mean over the tones.
    pub fn noise_density(&self) -> f64 {
        let sum: f64 = self.noises.iter().map(|noise| noise.tracker.variance()).sum();
        sum / self.noises.len() as f64 / self.spectrum.sample_rate_hz()
    }

    /// T_p: an amplitude's variance is 2σ_p² / T_p. It is the mean over the tones.
    pub fn positioning_time_s(&self) -> f64 {
        let sum: f64 = self.noises.iter().map(|noise| 2.0 / noise.gain).sum();
        sum / self.noises.len() as f64 / self.spectrum.sample_rate_hz()
    }

    /// What a unit cosine and a unit sine at `hz` add to the same parts of a tone.
    pub fn leakage(&self, hz: f64, tone: usize) -> [f64; 2] {
        let mut sums = [0.0; 2];
        for (index, &bin) in self.bins.iter().enumerate() {
            for ((sum, half), part) in sums.iter_mut().zip(&self.halves).zip(self.spectrum.line(hz, bin)) {
                *sum += half.problem.inverse[tone][index] * part;
            }
        }
        sums
    }
}

fn build_halves(spectrum: &TaperedSpectrum, bins: &[usize], tones_hz: &[f64], nuisances: &[Nuisance]) -> [Half; 2] {
    let line = |hz: f64| -> [Vec<f64>; 2] {
        let (even, odd) = bins.iter().map(|&bin| <(f64, f64)>::from(spectrum.line(hz, bin))).unzip();
        [even, odd]
    };
    let mut problems = [LeastSquares::default(), LeastSquares::default()];
    for &hz in tones_hz {
        problems.iter_mut().zip(line(hz)).for_each(|(problem, column)| problem.offer(column, 0.0, 0, 0.0));
    }
    let least_energy = LEAST_ENERGY * (spectrum.length() as f64).powi(2);
    for nuisance in nuisances.iter().filter(|nuisance| nuisance.hz < spectrum.sample_rate_hz() / 2.0) {
        // t sin ωt and t cos ωt are the derivatives of a line over its frequency.
        let step_hz = if nuisance.is_drift { 0.01 * spectrum.bin_hz() } else { 0.0 };
        let mut columns = line(nuisance.hz + step_hz);
        if nuisance.is_drift {
            columns.iter_mut().zip(line(nuisance.hz - step_hz)).for_each(|(above, below)| subtract(above, 1.0, &below));
        }
        for (problem, column) in problems.iter_mut().zip(columns) {
            // A third of the bins stay free, to measure the noise in.
            if nuisance.hz == 0.0 || 3 * problem.columns.len() < 2 * bins.len() {
                problem.offer(column, least_energy, tones_hz.len(), nuisance.max_cost);
            }
        }
    }
    Parity::BOTH.map(|parity| {
        let problem = std::mem::take(&mut problems[parity as usize]);
        Half { parity, weights: vec![0.0; problem.columns.len()], residual: vec![0.0; bins.len()], problem }
    })
}

impl Half {
    /// Fits the loaded spectrum, and says whether the result is finite.
    #[inline(always)]
    fn solve(&mut self, spectrum: &TaperedSpectrum, bins: &[usize]) -> bool {
        self.residual.iter_mut().zip(bins).for_each(|(value, &bin)| *value = spectrum.part(self.parity, bin));
        for (weight, row) in self.weights.iter_mut().zip(&self.problem.inverse) {
            *weight = dot(row, &self.residual);
        }
        for (&weight, column) in self.weights.iter().zip(&self.problem.columns) {
            subtract(&mut self.residual, weight, column);
        }
        self.weights[0].is_finite()
    }

    /// Adds what white noise of unit variance gives this half: to the variance of each tone's
    /// amplitude, and to the power `left` in each bin of the windowed residual.
    fn add_white_noise(
        &self,
        bins: &[usize],
        covariance: &impl Fn(Parity, usize, usize) -> f64,
        gains: &mut [f64],
        left: &mut [f64],
    ) {
        let LeastSquares { columns, inverse } = &self.problem;
        let row_of = |&a: &usize| bins.iter().map(|&b| covariance(self.parity, a, b)).collect();
        let between_bins: Vec<Vec<f64>> = bins.iter().map(row_of).collect();
        let with_bins = |row: &Vec<f64>| between_bins.iter().map(|other| dot(row, other)).collect();
        let weights_with_bins: Vec<Vec<f64>> = inverse.iter().map(with_bins).collect();
        for ((gain, row), with_bins) in gains.iter_mut().zip(inverse).zip(&weights_with_bins) {
            *gain += 0.5 * dot(row, with_bins);
        }
        for index in (1..bins.len() - 1).filter(|&index| bins[index + 1] - bins[index - 1] == 2) {
            // The weights that give this residual from the bins, and its covariance with the bins.
            let (mut row, mut with_bins) = (vec![0.0; bins.len()], vec![0.0; bins.len()]);
            for (near, tap) in (index - 1..).zip(HANN) {
                row[near] = tap;
                subtract(&mut with_bins, -tap, &between_bins[near]);
            }
            for ((column, inverse), weight_with_bins) in columns.iter().zip(inverse).zip(&weights_with_bins) {
                subtract(&mut row, hann(column, index), inverse);
                subtract(&mut with_bins, hann(column, index), weight_with_bins);
            }
            left[index] += dot(&row, &with_bins);
        }
    }
}

fn hann(values: &[f64], index: usize) -> f64 {
    values[index - 1..=index + 1].iter().zip(HANN).map(|(value, tap)| value * tap).sum()
}
