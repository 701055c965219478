//! The fit's model for one set of frequencies, and what it leaves around each tone.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::FitLayout;
use super::half::{Half, build_halves, hann};
use crate::optics::{LedSet, PerLed};
use crate::tones::least_squares::{dot, subtract};
use crate::tones::noise::NoiseTracker;
use crate::tones::nuisance::nuisances;
use crate::tones::spectrum::TaperedSpectrum;
use crate::tones::steadiness::WATCHED_BINS;

/// Fitting a line nearer than this to the last bin would let in more from beyond it than it removes.
const MARGIN_BINS: usize = 3;
/// A bin tells of the noise if the fit leaves it this share of what the best bin is left with.
const LEAST_NOISE_SHARE: f64 = 0.3;
/// The bins that the noise at one tone is measured in.
const NOISE_BINS: usize = 32;
/// Tones are crowded if they are within this many bins, and this share of their nominal distance.
const CROWDED_BINS: f64 = 3.0;
const CROWDED_SHARE: f64 = 0.9;

/// How one tone stands in the fit.
pub(super) struct ToneModel {
    /// The variance of its amplitude under white noise of unit variance; 0 if it is not fitted.
    pub gain: f64,
    /// The variance of its amplitude times its offset in hertz, over that of its amplitude.
    pub drift_gain: f64,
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
pub(super) struct Model {
    pub tones_hz: PerLed<f64>,
    pub fitted: LedSet,
    pub bins: Vec<usize>,
    pub halves: [Half; 2],
    pub tones: Vec<ToneModel>,
}

impl Model {
    pub fn new(spectrum: &mut TaperedSpectrum, tones_hz: &[f64], fitted: LedSet, layout: &FitLayout) -> Self {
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

    pub fn measure_noise(&self, tone: usize, tracker: &mut NoiseTracker, novelty: f64) {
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

    /// See [`super::Leftover::beside`].
    pub fn left_beside(&self, tone: usize) -> f64 {
        let ToneModel { watched, energy, .. } = &self.tones[tone];
        watched.clone().map(|index| self.left_at(index)).sum::<f64>() / energy
    }

    /// The same, less what the drifts that are not fitted account for.
    pub fn left_beyond_drifts(&self, tone: usize) -> f64 {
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

    /// See [`super::Leftover::around`].
    pub fn left_around(&self, tone: usize) -> f64 {
        let ToneModel { probes, energy, .. } = &self.tones[tone];
        probes.iter().map(|&(index, _)| self.left_at(index)).sum::<f64>() / probes.len().max(1) as f64 / energy
    }
}
