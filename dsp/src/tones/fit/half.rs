//! One half of the fit. About the window's middle, cosines and sines are two problems that share nothing.

use super::least_squares::{LeastSquares, dot, scaled, subtract};
use super::nuisance::Nuisance;
use crate::signal::Projection;

/// A Hann window, as a convolution over bins. What leaks in from the data band or from far lines
/// lies at the ends of the window, so this keeps it out of the noise.
const HANN: [f64; 3] = [0.25, 0.5, 0.25];

/// The cosines or the sines of the fit.
pub(super) struct Half {
    /// What each tone gives in the bins, at a weight of 1.
    pub tones: Vec<Vec<f64>>,
    pub problem: LeastSquares,
    /// For each of the model's own tones, the row that gives its weight times its offset, in the steps of its drift's column.
    pub drift_rows: Vec<Vec<f64>>,
    projection: Projection,
    /// The weight of each tone.
    pub weights: Vec<f64>,
    pub data: Vec<f64>,
    /// What the tones leave of `data`, and what the whole fit leaves.
    pub beside_tones: Vec<f64>,
    pub residual: Vec<f64>,
}

impl Half {
    /// A fit of these `tones`, and of the `nuisances` that cost the first `own` of them little.
    pub fn new(tones: Vec<Vec<f64>>, own: usize, nuisances: &[(Nuisance, &[f64])], least_energy: f64) -> Self {
        let (mut problem, bins) = (LeastSquares::default(), tones[0].len());
        for column in &tones {
            if !problem.offer(column, 0.0, 0, 0.0) {
                problem.inverse.push(vec![0.0; bins]);
            }
        }
        let mut places = Vec::new();
        for (nuisance, column) in nuisances {
            // A third of the bins stay free, to measure the noise in.
            let has_room = nuisance.hz == 0.0 || 3 * problem.inverse.len() < 2 * bins;
            let is_fitted = has_room && problem.offer(column, least_energy, own, nuisance.max_cost);
            places.push(is_fitted.then(|| problem.inverse.len() - 1));
        }
        let mut drift_rows = vec![vec![0.0; bins]; own];
        for ((nuisance, column), place) in nuisances.iter().zip(places) {
            let Some(row) = nuisance.tone.and_then(|tone| drift_rows.get_mut(tone)) else { continue };
            *row = place.map(|place| problem.inverse[place].clone()).unwrap_or_else(|| {
                // A drift that the fit cannot afford is measured in what the fit leaves.
                let fresh = problem.beyond(column);
                scaled(&fresh, dot(&fresh, &fresh).max(least_energy).recip())
            });
        }
        let [data, beside_tones, residual] = [(); 3].map(|()| vec![0.0; bins]);
        let (projection, weights) = (Projection::new(&problem.basis, bins), vec![0.0; tones.len()]);
        Self { tones, problem, drift_rows, projection, weights, data, beside_tones, residual }
    }

    /// Fits `data`, and says whether the result is finite.
    pub fn solve(&mut self) -> bool {
        self.beside_tones.copy_from_slice(&self.data);
        // The tones are taken out in double precision, since they may be far above all else.
        for ((weight, row), column) in self.weights.iter_mut().zip(&self.problem.inverse).zip(&self.tones) {
            *weight = dot(row, &self.data);
            subtract(&mut self.beside_tones, *weight, column);
        }
        self.residual.copy_from_slice(&self.beside_tones);
        self.projection.apply(&mut self.residual);
        self.weights[0].is_finite()
    }

    /// Adds what noise of this `covariance` between the bins gives this half: to the variance of each tone's
    /// amplitude, and to the power `left` in the windowed residual at each bin but the first and the last.
    pub fn add_noise(&self, covariance: &[Vec<f64>], gains: &mut [f64], left: &mut [f64]) {
        let times = |vector: &[f64]| Vec::from_iter(covariance.iter().map(|row| dot(row, vector)));
        for (gain, row) in gains.iter_mut().zip(&self.problem.inverse) {
            *gain += 0.5 * dot(row, &times(row));
        }
        for (index, (left, rows)) in left[1..].iter_mut().zip(covariance.windows(3)).enumerate() {
            *left += hann(&[0, 1, 2].map(|row| hann(&rows[row][index..])));
        }
        // With P the projection that gives the residual, P C P = C - Σ u (C u + P C u)ᵀ over the basis, but for skew terms.
        for unit in &self.problem.basis {
            let mut partner = times(unit);
            let beyond = self.problem.beyond(&partner);
            subtract(&mut partner, -1.0, &beyond);
            for (left, (unit, partner)) in left[1..].iter_mut().zip(unit.windows(3).zip(partner.windows(3))) {
                *left -= hann(unit) * hann(partner);
            }
        }
    }
}

/// The second of `values`, under that window.
pub(super) fn hann(values: &[f64]) -> f64 {
    HANN[0] * values[0] + HANN[1] * values[1] + HANN[2] * values[2]
}
