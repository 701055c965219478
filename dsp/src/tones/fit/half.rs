//! One half of the fit. About the window's middle, cosines and sines are two problems that share nothing.

use super::least_squares::{LeastSquares, beyond, dot, orthonormal_basis, subtract};
use super::nuisance::Nuisance;
use crate::optics::LedSet;
use crate::signal::Projection;
use crate::tones::taper::{Parity, TaperedSpectrum};

/// A column with less than this share of a tone's energy beyond the others is already in the model.
const LEAST_ENERGY: f64 = 1e-13;
/// A Hann window, as a convolution over bins. What leaks in from the data band or from far lines
/// lies at the ends of the window, so this keeps it out of the noise.
const HANN: [f64; 3] = [0.25, 0.5, 0.25];
/// A line's derivative over its frequency is the difference of two lines this many bins to each side.
const DRIFT_STEP_BINS: f64 = 0.01;

/// The cosines or the sines of the fit.
pub(super) struct Half {
    pub parity: Parity,
    pub problem: LeastSquares,
    /// For each free tone, the row that gives its weight times its offset in hertz.
    pub drift_rows: Vec<Vec<f64>>,
    /// An orthonormal basis of the columns of `problem`, and what takes them all out of a vector.
    basis: Vec<Vec<f64>>,
    projection: Projection,
    /// The weight of each tone.
    pub weights: Vec<f64>,
    pub data: Vec<f64>,
    /// What the tones leave of `data`, and what the whole fit leaves.
    pub beside_tones: Vec<f64>,
    pub residual: Vec<f64>,
}

/// For these tones, of which the first few are the fit's `own`. Only their variance decides which nuisances it affords.
pub(super) fn build_halves(
    spectrum: &TaperedSpectrum,
    bins: &[usize],
    (tones_hz, own): (&[f64], usize),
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
            if has_room && problem.offer(column, least_energy, own, nuisance.max_cost) && nuisance.is_drift {
                drifts.push((nuisance.hz, problem.columns.len() - 1));
            }
        }
    }
    Parity::BOTH.map(|parity| {
        let problem = std::mem::take(&mut problems[parity as usize]);
        let basis = orthonormal_basis(&problem.columns);
        let mut drift_rows = vec![Vec::new(); tones_hz.len()];
        for tone in fitted.iter().filter(|&tone| free.contains(tone)) {
            let row = match drifts[parity as usize].iter().find(|&&(hz, _)| hz == tones_hz[tone]) {
                Some(&(_, column)) => problem.inverse[column].clone(),
                // A drift that the fit cannot afford is measured in what the fit leaves.
                None => {
                    let fresh = beyond(&basis, std::mem::take(&mut drift(tones_hz[tone])[parity as usize]));
                    let energy = dot(&fresh, &fresh).max(least_energy);
                    fresh.iter().map(|value| value / energy).collect()
                }
            };
            drift_rows[tone] = row.iter().map(|weight| 2.0 * step_hz * weight).collect();
        }
        Half {
            parity,
            drift_rows,
            projection: Projection::new(&basis, bins.len()),
            basis,
            weights: vec![0.0; tones_hz.len()],
            data: vec![0.0; bins.len()],
            beside_tones: vec![0.0; bins.len()],
            residual: vec![0.0; bins.len()],
            problem,
        }
    })
}

impl Half {
    /// Fits `data`, and says whether the result is finite.
    pub fn solve(&mut self) -> bool {
        self.residual.copy_from_slice(&self.data);
        for (weight, row) in self.weights.iter_mut().zip(&self.problem.inverse) {
            *weight = dot(row, &self.residual);
        }
        // The tones are taken out in double precision, since they may be far above all else.
        for (&weight, column) in self.weights.iter().zip(&self.problem.columns) {
            subtract(&mut self.residual, weight, column);
        }
        self.beside_tones.copy_from_slice(&self.residual);
        self.projection.apply(&mut self.residual);
        self.weights[0].is_finite()
    }

    /// Adds what white noise of unit variance gives this half: to the variance of each tone's
    /// amplitude, and to the power `left` in each bin of the windowed residual.
    pub fn add_white_noise(&self, bins: &[usize], spectrum: &TaperedSpectrum, gains: &mut [f64], left: &mut [f64]) {
        let row_of = |&a: &usize| bins.iter().map(|&b| spectrum.white_covariance(self.parity, a, b)).collect();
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

pub(super) fn hann(values: &[f64], index: usize) -> f64 {
    HANN[0] * values[index - 1] + HANN[1] * values[index] + HANN[2] * values[index + 1]
}
