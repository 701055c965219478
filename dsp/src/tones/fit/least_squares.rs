//! A least-squares problem that takes on unknowns one at a time, while they cost little.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8};

use crate::signal::level;

/// No combination of the columns, with weights of unit length, has less than this share of the least energy.
const LEAST_SINGULAR_SHARE: f64 = 1e-5;

/// An orthonormal basis of a growing set of columns, and their pseudo-inverse by Greville's recursion.
#[derive(Default)]
pub(super) struct LeastSquares {
    pub basis: Vec<Vec<f64>>,
    /// Row i gives the weight of column i in the data.
    pub inverse: Vec<Vec<f64>>,
}

impl LeastSquares {
    /// Adds a column, unless it is next to nothing beyond the others (`least_energy`), or would
    /// raise the variance of one of the first `guarded` weights by more than the share `max_cost`.
    /// It says whether the column was added.
    pub fn offer(&mut self, column: &[f64], least_energy: f64, guarded: usize, max_cost: f64) -> bool {
        let fresh = self.beyond(column);
        let energy = dot(&fresh, &fresh);
        let shares: Vec<f64> = self.inverse.iter().map(|row| dot(row, column)).collect();
        let is_cheap = |(share, row): (&f64, &Vec<f64>)| share * share <= max_cost * energy * dot(row, row);
        // Many columns that are each nearly in the span of the last can together make the inverse meaningless.
        let is_singular = energy <= least_energy * (LEAST_SINGULAR_SHARE * dot(&shares, &shares)).max(1.0);
        if is_singular || !shares.iter().zip(&self.inverse).take(guarded).all(is_cheap) {
            return false;
        }
        for (row, share) in self.inverse.iter_mut().zip(shares) {
            subtract(row, share / energy, &fresh);
        }
        self.inverse.push(scaled(&fresh, energy.recip()));
        self.basis.push(scaled(&fresh, energy.sqrt().recip()));
        true
    }

    /// What `vector` has beyond the columns, by Gram-Schmidt.
    pub fn beyond(&self, vector: &[f64]) -> Vec<f64> {
        let mut left = vector.to_vec();
        // The second round removes what rounding left.
        for unit in self.basis.iter().chain(&self.basis) {
            let part = dot(unit, &left);
            subtract(&mut left, part, unit);
        }
        left
    }
}

pub fn scaled(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|value| value * factor).collect()
}

/// Σ a b.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_lines, a_tail), (b_lines, b_tail)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let lines = dispatch!(level(), simd => {
        // The sums take turns, so that no addition waits for the last.
        let mut sums = [f64x8::splat(simd, 0.0); 2];
        for (a, b) in a_lines.iter().zip(b_lines) {
            sums = [sums[1], sums[0] + f64x8::from_slice(simd, a) * f64x8::from_slice(simd, b)];
        }
        (sums[0] + sums[1]).reduce_sum()
    });
    lines + a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum::<f64>()
}

/// `from` -= `weight` × `vector`, which is as long.
pub(super) fn subtract(from: &mut [f64], weight: f64, vector: &[f64]) {
    let ((lines, tail), (terms, tail_terms)) = (from.as_chunks_mut::<8>(), vector.as_chunks::<8>());
    dispatch!(level(), simd => for (line, terms) in lines.iter_mut().zip(terms) {
        (f64x8::from_slice(simd, line) - f64x8::from_slice(simd, terms) * weight).store_slice(line);
    });
    tail.iter_mut().zip(tail_terms).for_each(|(value, term)| *value -= weight * term);
}
