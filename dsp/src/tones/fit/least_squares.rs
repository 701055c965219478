//! A least-squares problem that takes on unknowns one at a time, while they cost little.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8};

use crate::signal::level;

/// No combination of the columns, with weights of unit length, has less than this share of the least energy.
const LEAST_SINGULAR_SHARE: f64 = 1e-5;

/// The pseudo-inverse of a growing set of columns, by Greville's recursion.
#[derive(Default)]
pub(super) struct LeastSquares {
    pub columns: Vec<Vec<f64>>,
    /// Row i gives the weight of column i in the data.
    pub inverse: Vec<Vec<f64>>,
}

impl LeastSquares {
    /// Adds a column, unless it is next to nothing beyond the others (`least_energy`), or would
    /// raise the variance of one of the first `guarded` weights by more than the share `max_cost`.
    /// It says whether the column was added.
    pub fn offer(&mut self, column: Vec<f64>, least_energy: f64, guarded: usize, max_cost: f64) -> bool {
        let mut fresh = column.clone();
        let mut shares = vec![0.0; self.columns.len()];
        // The second round removes what rounding left of the other columns.
        for _ in 0..2 {
            for ((share, row), other) in shares.iter_mut().zip(&self.inverse).zip(&self.columns) {
                let part = dot(row, &fresh);
                subtract(&mut fresh, part, other);
                *share += part;
            }
        }
        let energy = dot(&fresh, &fresh);
        let is_cheap = |(share, row): (&f64, &Vec<f64>)| share * share <= max_cost * energy * dot(row, row);
        // Many columns that are each nearly in the span of the last can together make the inverse meaningless.
        let is_singular = energy <= least_energy * (LEAST_SINGULAR_SHARE * dot(&shares, &shares)).max(1.0);
        if is_singular || !shares.iter().zip(&self.inverse).take(guarded).all(is_cheap) {
            return false;
        }
        fresh.iter_mut().for_each(|value| *value /= energy);
        for (row, &share) in self.inverse.iter_mut().zip(&shares) {
            subtract(row, share, &fresh);
        }
        self.inverse.push(fresh);
        self.columns.push(column);
        true
    }

    /// Adds an unknown that is always 0, to hold a place.
    pub fn skip(&mut self, length: usize) {
        self.inverse.push(vec![0.0; length]);
        self.columns.push(vec![0.0; length]);
    }
}

/// An orthonormal basis of `columns`, by Gram-Schmidt. It stays exact where they are so alike that the inverse does not.
pub(super) fn orthonormal_basis(columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut basis = Vec::new();
    for column in columns {
        let fresh = beyond(&basis, column.clone());
        let length = dot(&fresh, &fresh).sqrt();
        if length > 0.0 {
            basis.push(fresh.iter().map(|value| value / length).collect());
        }
    }
    basis
}

/// What `vector` has beyond an orthonormal `basis`.
pub(super) fn beyond(basis: &[Vec<f64>], mut vector: Vec<f64>) -> Vec<f64> {
    // The second round removes what rounding left.
    for unit in basis.iter().chain(basis) {
        let part = dot(unit, &vector);
        subtract(&mut vector, part, unit);
    }
    vector
}

/// Σ a b.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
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
