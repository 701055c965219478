//! Fits tones and nuisances to the bins around the tones, and measures the noise in what is left.
//!
//! The model holds each line's exact response in those bins, so nothing in it leaks into a tone.

use std::ops::Range;

use arrayvec::ArrayVec;
use num_complex::Complex64;

use super::least_squares::{LeastSquares, beyond, dot, orthonormal_basis, subtract};
use super::noise::NoiseTracker;
use super::nuisance::{Nuisance, nuisances};
use super::spectrum::{Parity, TaperedSpectrum};
use super::steadiness::{Leftover, Steadiness, WATCHED_BINS, break_variance};
use crate::optics::{LedSet, PerLed};
use crate::signal::Projection;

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
/// Noise alone leaves about this many times an amplitude's variance in the bins beside its tone.
const LEFT_BY_NOISE: f64 = 10.0;
/// A line's derivative over its frequency is the difference of two lines this many bins to each side.
const DRIFT_STEP_BINS: f64 = 0.01;
/// Tones are crowded if they are within this many bins, and this share of their nominal distance.
const CROWDED_BINS: f64 = 3.0;
const CROWDED_SHARE: f64 = 0.9;
/// Up to this many drifts that the fit cannot afford are still measured together. More could not be told apart.
const MAX_UNFITTED_DRIFTS: usize = 8;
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

/// The cosines or the sines of the fit.
struct Half {
    parity: Parity,
    problem: LeastSquares,
    /// For each free tone, the row that gives its weight times its offset in hertz.
    drift_rows: Vec<Vec<f64>>,
    /// An orthonormal basis of what the drifts that are not in `problem` would add to it.
    unfitted_drifts: Vec<Vec<f64>>,
    /// An orthonormal basis of the columns of `problem`, and what takes them all out of a vector.
    basis: Vec<Vec<f64>>,
    projection: Projection,
    /// The weight of each tone.
    weights: Vec<f64>,
    data: Vec<f64>,
    residual: Vec<f64>,
}

/// How one tone stands in the fit.
struct ToneModel {
    /// The variance of its amplitude under white noise of unit variance; 0 if it is not fitted.
    gain: f64,
    /// The variance of its amplitude times its offset in hertz, over that of its amplitude.
    drift_gain: f64,
    /// What a tone of amplitude 1 has in all its bins.
    energy: f64,
    /// Where the bins beside it are in `Model::bins`.
    watched: Range<usize>,
    /// The nearest indices in `Model::bins` that tell of the noise, each with its residual's power
    /// under that noise.
    probes: Vec<(usize, f64)>,
    independent: f64,
}

/// The least-squares problem for one set of frequencies.
struct Model {
    tones_hz: PerLed<f64>,
    fitted: LedSet,
    bins: Vec<usize>,
    halves: [Half; 2],
    tones: Vec<ToneModel>,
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

impl Model {
    fn new(spectrum: &mut TaperedSpectrum, tones_hz: &[f64], fitted: LedSet, layout: &FitLayout) -> Self {
        let near_tones = tones_hz.iter().flat_map(|&hz| spectrum.bins_near(hz, layout.reach_bins));
        let mut bins: Vec<usize> = near_tones.chain(layout.extra_bins.clone()).collect();
        bins.sort_unstable();
        bins.dedup();
        let is_inside = |hz: f64| spectrum.bins_near(hz, MARGIN_BINS).all(|bin| bins.binary_search(&bin).is_ok());
        let fitted_hz: PerLed<f64> = fitted.iter().map(|tone| tones_hz[tone]).collect();
        let is_crowded = |&tone: &usize| {
            let apart_hz = |all_hz: &[f64], other: usize| (all_hz[tone] - all_hz[other]).abs();
            let limit_hz =
                |other| (CROWDED_SHARE * apart_hz(&layout.nominal_hz, other)).min(CROWDED_BINS * spectrum.bin_hz());
            layout.free.contains(tone) && fitted.iter().any(|other| apart_hz(tones_hz, other) < limit_hz(other))
        };
        let crowded_hz: PerLed<f64> = fitted.iter().filter(is_crowded).map(|tone| tones_hz[tone]).collect();
        let nuisances = nuisances(&fitted_hz, &crowded_hz, is_inside, layout.weak_cost, spectrum.bin_hz());
        let halves = build_halves(spectrum, &bins, tones_hz, [fitted, layout.free], &nuisances);

        let (mut gains, mut left) = (vec![0.0; tones_hz.len()], vec![0.0; bins.len()]);
        let covariance = spectrum.white_covariance();
        for half in &halves {
            half.add_white_noise(&bins, &covariance, &mut gains, &mut left);
        }
        drop(covariance);
        let most = left.iter().copied().fold(0.0, f64::max);
        let model = |(tone, &tone_hz): (usize, &f64)| {
            let mut probes: Vec<(usize, f64)> = left.iter().copied().enumerate().collect();
            probes.retain(|&(_, power)| power >= LEAST_NOISE_SHARE * most);
            probes.sort_by_key(|&(index, _)| bins[index].abs_diff((tone_hz / spectrum.bin_hz()).round() as usize));
            probes.truncate(NOISE_BINS);
            // The Hann window makes each bin share about half its noise with its neighbours.
            let independent = probes.iter().map(|(_, power)| 0.4 * power / most).sum();
            let watched = spectrum.bins_near(tone_hz, WATCHED_BINS);
            let [first, end] = [watched.start, watched.end].map(|edge| bins.partition_point(|&bin| bin < edge));
            let squared = |row: &Vec<f64>| dot(row, row);
            let drift: f64 = halves.iter().map(|half| squared(&half.drift_rows[tone])).sum();
            let drift_gain = drift / halves.iter().map(|half| squared(&half.problem.inverse[tone])).sum::<f64>();
            let energy = squared(&halves[0].problem.columns[tone]);
            ToneModel { gain: gains[tone], drift_gain, energy, watched: first..end, probes, independent }
        };
        let tones = tones_hz.iter().enumerate().map(model).collect();
        Self { tones_hz: tones_hz.iter().copied().collect(), fitted, bins, halves, tones }
    }

    fn measure_noise(&self, tone: usize, tracker: &mut NoiseTracker, novelty: f64) {
        let ToneModel { probes, independent, .. } = &self.tones[tone];
        let [even, odd] = &self.halves;
        let mut powers = [0.0; NOISE_BINS];
        for (power, &(index, white)) in powers.iter_mut().zip(probes) {
            *power = (hann(&even.residual, index).powi(2) + hann(&odd.residual, index).powi(2)) / white;
        }
        tracker.update(&mut powers[..probes.len()], *independent, novelty);
    }

    fn left_at(&self, index: usize) -> f64 {
        self.halves[0].residual[index].powi(2) + self.halves[1].residual[index].powi(2)
    }

    /// See [`Leftover::beside`].
    fn left_beside(&self, tone: usize) -> f64 {
        let ToneModel { watched, energy, .. } = &self.tones[tone];
        watched.clone().map(|index| self.left_at(index)).sum::<f64>() / energy
    }

    /// The same, less what the drifts that are not fitted account for.
    fn left_beyond_drifts(&self, tone: usize) -> f64 {
        let ToneModel { watched, energy, .. } = &self.tones[tone];
        let left = |half: &Half| {
            let mut residual: ArrayVec<f64, { 2 * WATCHED_BINS + 1 }> =
                half.residual[watched.clone()].iter().copied().collect();
            for drift in &half.unfitted_drifts {
                subtract(&mut residual, dot(drift, &half.residual), &drift[watched.clone()]);
            }
            dot(&residual, &residual)
        };
        self.halves.iter().map(left).sum::<f64>() / energy
    }

    /// See [`Leftover::around`].
    fn left_around(&self, tone: usize) -> f64 {
        let ToneModel { probes, energy, .. } = &self.tones[tone];
        probes.iter().map(|&(index, _)| self.left_at(index)).sum::<f64>() / probes.len().max(1) as f64 / energy
    }
}

fn build_halves(
    spectrum: &TaperedSpectrum,
    bins: &[usize],
    tones_hz: &[f64],
    [fitted, free]: [LedSet; 2],
    nuisances: &[Nuisance],
) -> [Half; 2] {
    let line = spectrum.lines_at(bins);
    // t sin ωt and t cos ωt are the derivatives of a line over its frequency.
    let step_hz = DRIFT_STEP_BINS * spectrum.bin_hz();
    let drift = |hz: f64| {
        let mut columns = line(hz + step_hz);
        columns.iter_mut().zip(line(hz - step_hz)).for_each(|(above, below)| subtract(above, 1.0, &below));
        columns
    };
    let mut problems = [LeastSquares::default(), LeastSquares::default()];
    for (tone, &hz) in tones_hz.iter().enumerate() {
        for (problem, column) in problems.iter_mut().zip(line(hz)) {
            if !(fitted.contains(tone) && problem.offer(column, 0.0, 0, 0.0)) {
                problem.skip(bins.len());
            }
        }
    }
    let least_energy = LEAST_ENERGY * (spectrum.length() as f64).powi(2);
    // The frequency and the column of each drift that is in the model.
    let mut drifts = [Vec::new(), Vec::new()];
    for nuisance in nuisances.iter().filter(|nuisance| nuisance.hz < spectrum.sample_rate_hz() / 2.0) {
        let columns = if nuisance.is_drift { drift(nuisance.hz) } else { line(nuisance.hz) };
        for ((problem, column), drifts) in problems.iter_mut().zip(columns).zip(&mut drifts) {
            // A third of the bins stay free, to measure the noise in.
            let has_room = nuisance.hz == 0.0 || 3 * problem.columns.len() < 2 * bins.len();
            if has_room && problem.offer(column, least_energy, tones_hz.len(), nuisance.max_cost) && nuisance.is_drift {
                drifts.push((nuisance.hz, problem.columns.len() - 1));
            }
        }
    }
    Parity::BOTH.map(|parity| {
        let problem = std::mem::take(&mut problems[parity as usize]);
        let mut rows = vec![Vec::new(); tones_hz.len()];
        let mut unfitted = Vec::new();
        for tone in fitted.iter().filter(|&tone| free.contains(tone)) {
            match drifts[parity as usize].iter().find(|&&(hz, _)| hz == tones_hz[tone]) {
                Some(&(_, column)) => rows[tone] = problem.inverse[column].clone(),
                None => unfitted.push((tone, std::mem::take(&mut drift(tones_hz[tone])[parity as usize]))),
            }
        }
        let basis = orthonormal_basis(&problem.columns);
        let unfitted_drifts = measure_unfitted(&basis, unfitted, least_energy, &mut rows);
        rows.iter_mut().flatten().for_each(|weight| *weight *= 2.0 * step_hz);
        Half {
            parity,
            drift_rows: rows,
            unfitted_drifts,
            projection: Projection::new(&basis, bins.len()),
            basis,
            weights: vec![0.0; tones_hz.len()],
            data: vec![0.0; bins.len()],
            residual: vec![0.0; bins.len()],
            problem,
        }
    })
}

/// Sets the `rows` of the tones whose drift columns are not in the fit's `basis`, and gives [`Half::unfitted_drifts`].
fn measure_unfitted(
    basis: &[Vec<f64>],
    drifts: Vec<(usize, Vec<f64>)>,
    least_energy: f64,
    rows: &mut [Vec<f64>],
) -> Vec<Vec<f64>> {
    // Close tones' drifts look alike, so a few are measured together, and only many each on its own.
    let are_few = drifts.len() <= MAX_UNFITTED_DRIFTS;
    let (mut together, mut tones) = (LeastSquares::default(), Vec::new());
    for (tone, column) in drifts {
        let fresh = beyond(basis, column);
        let energy = dot(&fresh, &fresh).max(least_energy);
        rows[tone] = fresh.iter().map(|value| value / energy).collect();
        if are_few && together.offer(fresh, least_energy, 0, 0.0) {
            tones.push(tone);
        }
    }
    tones.into_iter().zip(together.inverse).for_each(|(tone, row)| rows[tone] = row);
    orthonormal_basis(&together.columns)
}

impl Half {
    /// Fits `data`, and says whether the result is finite.
    fn solve(&mut self) -> bool {
        self.residual.copy_from_slice(&self.data);
        for (weight, row) in self.weights.iter_mut().zip(&self.problem.inverse) {
            *weight = dot(row, &self.residual);
        }
        // The tones are taken out in double precision, since they may be far above all else.
        for (&weight, column) in self.weights.iter().zip(&self.problem.columns) {
            subtract(&mut self.residual, weight, column);
        }
        self.projection.apply(&mut self.residual);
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
        let row_of = |&a: &usize| bins.iter().map(|&b| covariance(self.parity, a, b)).collect();
        let between_bins: Vec<Vec<f64>> = bins.iter().map(row_of).collect();
        let with_bins = |row: &Vec<f64>| between_bins.iter().map(|other| dot(row, other)).collect::<Vec<f64>>();
        for (gain, row) in gains.iter_mut().zip(&self.problem.inverse) {
            *gain += 0.5 * dot(row, &with_bins(row));
        }
        let basis_with_bins: Vec<Vec<f64>> = self.basis.iter().map(with_bins).collect();
        for index in (1..bins.len() - 1).filter(|&index| bins[index + 1] - bins[index - 1] == 2) {
            // The weights that give this residual from the bins, and its covariance with the bins.
            let (mut row, mut with_bins) = (vec![0.0; bins.len()], vec![0.0; bins.len()]);
            for (near, tap) in (index - 1..).zip(HANN) {
                row[near] = tap;
                subtract(&mut with_bins, -tap, &between_bins[near]);
            }
            for (unit, unit_with_bins) in self.basis.iter().zip(&basis_with_bins) {
                subtract(&mut row, hann(unit, index), unit);
                subtract(&mut with_bins, hann(unit, index), unit_with_bins);
            }
            left[index] += dot(&row, &with_bins);
        }
    }
}

fn hann(values: &[f64], index: usize) -> f64 {
    HANN[0] * values[index - 1] + HANN[1] * values[index] + HANN[2] * values[index + 1]
}
