//! The equaliser's least-squares fit of the known symbols, by Gram-Schmidt, a term at a time.

use fearless_simd::{Simd, dispatch};
use num_complex::Complex32;

use crate::signal::complex::{LANES, add_scaled, energy, inner_product, scale};
use crate::signal::level;

/// A weight for each term.
type Weights = [Complex32; GramSchmidt::MAX_TERMS];

/// A term of the fit, made orthogonal to the earlier ones and of unit length over the known symbols.
struct Regressor {
    at_known: Vec<Complex32>,
    /// What it is as a sum of the terms as they were offered.
    weights: Weights,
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

    /// For frames of this many symbols.
    pub fn new(symbols: usize) -> Self {
        let regressor = |_| Regressor { at_known: Vec::with_capacity(symbols), weights: Weights::default() };
        Self {
            indices: Vec::with_capacity(symbols),
            errors: Vec::with_capacity(symbols),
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

    /// Takes a term, given at every symbol, into the fit if it explains `threshold` times the error of one symbol.
    pub fn offer(&mut self, candidate: &[Complex32], threshold: f32) -> bool {
        let has_room = self.taken < Self::MAX_TERMS.min(self.indices.len() / 3);
        has_room && dispatch!(level(), simd => self.take_if_significant(simd, candidate, threshold))
    }

    #[inline(always)]
    fn take_if_significant<S: Simd>(&mut self, simd: S, candidate: &[Complex32], threshold: f32) -> bool {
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
        let matters = new > 1e-7 * whole && weight.norm_sqr() > needed;
        if matters {
            term.weights = Weights::default();
            term.weights[self.taken] = Complex32::ONE;
            for (old, &overlap) in earlier.iter().zip(&overlaps) {
                add_scaled(simd, &mut term.weights, -overlap, &old.weights);
            }
            scale(simd, &mut term.at_known, to_unit_length);
            scale(simd, &mut term.weights, to_unit_length);
            add_scaled(simd, &mut self.errors, -weight, &term.at_known);
            add_scaled(simd, &mut self.weights, weight, &term.weights);
            self.error_energy = energy(simd, &self.errors);
            self.taken += 1;
        }
        matters
    }
}
