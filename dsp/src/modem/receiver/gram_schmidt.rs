//! The equaliser's least-squares fit of the known symbols, by Gram-Schmidt, a term at a time.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};
use num_complex::Complex32;

use crate::signal::complex::{LANES, add_scaled, energy, inner_product, scale};
use crate::signal::{level, load_complex};

/// Intersymbol interference is looked for at this many lags, most of which are those of echoes.
const LAGS: usize = 2 * LANES;
const LAGS_BEFORE: usize = 10;

/// A weight for each term.
type Weights = [Complex32; GramSchmidt::MAX_TERMS];

/// A term of the fit, made orthogonal to the earlier ones and of unit length over the known symbols.
struct Regressor {
    at_known: Vec<Complex32>,
    /// What it is as a sum of the terms as they were offered.
    weights: Weights,
}

/// A term that has been made orthogonal to the earlier ones.
struct Trial {
    /// How much of each of them it held.
    overlaps: Weights,
    to_unit_length: f32,
    /// Its weight in the fit, at unit length.
    weight: Complex32,
}

/// What is kept for the known symbols is padded with zeros to whole vectors.
pub(super) struct GramSchmidt {
    indices: Vec<usize>,
    errors: Vec<Complex32>,
    error_energy: f32,
    regressors: Vec<Regressor>,
    taken: usize,
    weights: Weights,
}

impl GramSchmidt {
    pub const MAX_TERMS: usize = 32;

    pub fn new() -> Self {
        let regressor = |_| Regressor { at_known: Vec::new(), weights: Weights::default() };
        Self {
            indices: Vec::new(),
            errors: Vec::new(),
            error_energy: 0.0,
            regressors: (0..Self::MAX_TERMS).map(regressor).collect(),
            taken: 0,
            weights: Weights::default(),
        }
    }

    /// Starts afresh, with the index and the value of each known symbol.
    pub fn start(&mut self, known: &[(usize, Complex32)]) {
        self.indices.clear();
        self.errors.clear();
        self.indices.extend(known.iter().map(|known| known.0));
        self.errors.extend(known.iter().map(|known| known.1));
        self.errors.resize(known.len().next_multiple_of(LANES), Complex32::ZERO);
        self.error_energy = dispatch!(level(), simd => energy(simd, &self.errors));
        self.weights = Weights::default();
        self.taken = 0;
    }

    /// The weight of each term that was taken.
    pub fn weights(&self) -> &[Complex32] {
        &self.weights[..self.taken]
    }

    /// The error left at each known symbol.
    pub fn errors(&self) -> &[Complex32] {
        &self.errors[..self.indices.len()]
    }

    pub fn error_variance(&self) -> f32 {
        self.error_energy / (self.indices.len() - self.taken) as f32
    }

    /// The largest share of the error that `values` at any one lag from the known symbols would explain.
    pub fn share_by_neighbours(&self, values: &[Complex32]) -> f32 {
        dispatch!(level(), simd => {
            // For each lag, the values times each part of the errors, and their squares.
            let mut sums = [[f32x16::splat(simd, 0.0); 3]; LAGS / LANES];
            for (&index, error) in self.indices.iter().zip(&self.errors) {
                let Some(around) = index.checked_sub(LAGS_BEFORE).and_then(|first| values.get(first..first + LAGS)) else {
                    continue;
                };
                for ([by_real, by_imaginary, squares], around) in sums.iter_mut().zip(around.as_chunks().0) {
                    let around = load_complex(simd, around);
                    *by_real = around.mul_add(error.re, *by_real);
                    *by_imaginary = around.mul_add(error.im, *by_imaginary);
                    *squares = around.mul_add(around, *squares);
                }
            }
            let mut most = 0.0f32;
            for [a, b, squares] in sums {
                for re in (0..2 * LANES).step_by(2) {
                    let correlation = Complex32::new(a[re] + b[re + 1], a[re + 1] - b[re]);
                    most = most.max(correlation.norm_sqr() / (squares[re] + squares[re + 1]));
                }
            }
            most / self.error_energy
        })
    }

    /// Whether a term, which need be given only at the known symbols, explains `threshold` times the error of one symbol.
    pub fn would_take(&mut self, candidate: &[Complex32], threshold: f32) -> bool {
        self.weigh(candidate, threshold).is_some()
    }

    /// Takes a term into the fit if it does.
    pub fn offer(&mut self, candidate: &[Complex32], threshold: f32) -> bool {
        let Some(trial) = self.weigh(candidate, threshold) else { return false };
        dispatch!(level(), simd => self.take(simd, &trial));
        true
    }

    fn weigh(&mut self, candidate: &[Complex32], threshold: f32) -> Option<Trial> {
        let has_room = self.taken < Self::MAX_TERMS.min(self.indices.len() / 3);
        has_room.then(|| dispatch!(level(), simd => self.orthogonalise(simd, candidate, threshold)))?
    }

    /// Makes the next regressor of a term; `None` if that is not significant.
    #[inline(always)]
    fn orthogonalise<S: Simd>(&mut self, simd: S, candidate: &[Complex32], threshold: f32) -> Option<Trial> {
        let needed = threshold * self.error_variance();
        let (earlier, rest) = self.regressors.split_at_mut(self.taken);
        let term = &mut rest[0];
        term.at_known.resize(self.errors.len(), Complex32::ZERO);
        term.at_known[self.indices.len()..].fill(Complex32::ZERO);
        for (slot, &symbol_index) in term.at_known.iter_mut().zip(&self.indices) {
            *slot = candidate[symbol_index];
        }
        let whole = energy(simd, &term.at_known);
        let mut overlaps = Weights::default();
        for (old, overlap) in earlier.iter().zip(&mut overlaps) {
            *overlap = inner_product(simd, &old.at_known, &term.at_known);
            add_scaled(simd, &mut term.at_known, -*overlap, &old.at_known);
        }
        let new = energy(simd, &term.at_known);
        let to_unit_length = new.sqrt().recip();
        let weight = inner_product(simd, &term.at_known, &self.errors) * to_unit_length;
        (new > 1e-7 * whole && weight.norm_sqr() > needed).then_some(Trial { overlaps, to_unit_length, weight })
    }

    #[inline(always)]
    fn take<S: Simd>(&mut self, simd: S, &Trial { ref overlaps, to_unit_length, weight }: &Trial) {
        let (earlier, rest) = self.regressors.split_at_mut(self.taken);
        let term = &mut rest[0];
        term.weights = Weights::default();
        term.weights[self.taken] = Complex32::ONE;
        for (old, &overlap) in earlier.iter().zip(overlaps) {
            add_scaled(simd, &mut term.weights, -overlap, &old.weights);
        }
        scale(simd, &mut term.at_known, to_unit_length);
        scale(simd, &mut term.weights, to_unit_length);
        add_scaled(simd, &mut self.errors, -weight, &term.at_known);
        add_scaled(simd, &mut self.weights, weight, &term.weights);
        self.error_energy = energy(simd, &self.errors);
        self.taken += 1;
    }
}
