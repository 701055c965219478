//! A linear MMSE equaliser, trained afresh on each frame so that a hand-over costs nothing.
//!
//! It is a least-squares fit of the known symbols by whichever candidate terms prove to matter:
//! variants of the matched filter, a drift of gain and phase, and the tones' harmonics. Each term
//! taken adds noise of about one part in the number of known symbols, so a clean channel takes one.

use std::f64::consts::TAU;

use fearless_simd::{Simd, dispatch};
use num_complex::Complex32;

use super::filters::{FilterBank, VARIANTS};
use crate::modem::frame::KNOWN_AMPLITUDE;
use crate::signal::complex::{LANES, add_scaled, energy, inner_product, scale};
use crate::signal::level;

const MAX_TERMS: usize = 32;
/// A term is taken when it explains this many times the error of one symbol.
const SIGNIFICANT: f32 = 3.0;
/// Harmonics are many and seldom there, so they must do better.
const SIGNIFICANT_HARMONIC: f32 = 6.0;
/// The search for filter variants ends after this many in a row that do not matter.
const MAX_MISSES: usize = 3;

pub(super) struct Equaliser {
    harmonics: Vec<Vec<Complex32>>,
    times: Vec<f32>,
    candidate: Vec<Complex32>,
    fit: GramSchmidt,
}

impl Equaliser {
    /// An equaliser for frames of this many symbols, which can cancel steady tones at these distances, in bins,
    /// from the carrier.
    pub fn new(symbols: usize, harmonic_offsets_bins: impl Iterator<Item = f64>) -> Self {
        let phasors = |offset_bins: f64| {
            let phase =
                |symbol_index: usize| (TAU * (offset_bins / symbols as f64 * symbol_index as f64).fract()) as f32;
            (0..symbols).map(|symbol_index| Complex32::cis(phase(symbol_index))).collect()
        };
        let room = || Vec::with_capacity(symbols);
        let fit = GramSchmidt {
            indices: Vec::with_capacity(symbols),
            errors: Vec::with_capacity(symbols),
            terms: (0..MAX_TERMS).map(|_| Regressor { at_known: room(), everywhere: room() }).collect(),
            error_energy: 0.0,
            taken: 0,
            output: vec![Complex32::ZERO; symbols],
        };
        Self {
            harmonics: harmonic_offsets_bins.map(phasors).collect(),
            times: (0..symbols).map(|symbol_index| symbol_index as f32 * (2.0 / symbols as f32) - 1.0).collect(),
            candidate: vec![Complex32::ZERO; symbols],
            fit,
        }
    }

    /// Equalises the loaded frame from its `known` symbols. Returns the share of their power that
    /// is left as error: 1 / (1 + SNR).
    pub fn equalise(&mut self, bank: &mut FilterBank, known: &[(usize, Complex32)]) -> f32 {
        self.fit_gain(bank, known);
        for _ in 0..3 {
            let mut misses = 0;
            for variant in 1..VARIANTS {
                misses = if self.fit.offer(bank.output(variant), SIGNIFICANT) { 0 } else { misses + 1 };
                if misses == MAX_MISSES {
                    break;
                }
            }
            // What these remove may have hidden variants that matter.
            let before = self.fit.error_share();
            self.offer_drift();
            for harmonic in &self.harmonics {
                self.fit.offer(harmonic, SIGNIFICANT_HARMONIC);
            }
            if self.fit.error_share() > 0.85 * before {
                break;
            }
        }
        self.fit.error_share()
    }

    /// The same with the matched filter alone, which is enough for the header of a clean frame.
    pub fn fit_gain(&mut self, bank: &mut FilterBank, known: &[(usize, Complex32)]) -> f32 {
        self.fit.start(known);
        self.fit.offer(bank.output(0), 0.0);
        self.fit.error_share()
    }

    fn offer_drift(&mut self) {
        self.candidate.copy_from_slice(&self.fit.output);
        // First a steady change, and then a bend.
        for _ in 0..2 {
            dispatch!(level(), _ => for (value, time) in self.candidate.iter_mut().zip(&self.times) {
                *value *= time;
            });
            if !self.fit.offer(&self.candidate, SIGNIFICANT) {
                break;
            }
        }
    }

    /// The time of each symbol in its frame, from -1 to 1.
    pub fn times(&self) -> &[f32] {
        &self.times
    }

    /// Every symbol's MMSE estimate, which is biased by a factor of one less the error share.
    pub fn output(&self) -> &[Complex32] {
        &self.fit.output
    }

    /// The error left at each known symbol.
    pub fn errors(&self) -> &[Complex32] {
        &self.fit.errors[..self.fit.indices.len()]
    }
}

/// A term of the fit, made orthogonal to the earlier ones and of unit length over the known symbols.
struct Regressor {
    at_known: Vec<Complex32>,
    everywhere: Vec<Complex32>,
}

/// Least squares by Gram-Schmidt, a term at a time.
///
/// What is kept for the known symbols is padded with zeros to whole vectors.
struct GramSchmidt {
    indices: Vec<usize>,
    errors: Vec<Complex32>,
    error_energy: f32,
    terms: Vec<Regressor>,
    taken: usize,
    output: Vec<Complex32>,
}

impl GramSchmidt {
    fn start(&mut self, known: &[(usize, Complex32)]) {
        self.indices.clear();
        self.errors.clear();
        self.indices.extend(known.iter().map(|known| known.0));
        self.errors.extend(known.iter().map(|known| known.1));
        self.errors.resize(known.len().next_multiple_of(LANES), Complex32::ZERO);
        self.error_energy = dispatch!(level(), simd => energy(simd, &self.errors));
        self.output.fill(Complex32::ZERO);
        self.taken = 0;
    }

    fn error_variance(&self) -> f32 {
        self.error_energy / (self.indices.len() - self.taken) as f32
    }

    fn error_share(&self) -> f32 {
        (self.error_variance() / KNOWN_AMPLITUDE.powi(2)).clamp(1e-7, 1.0)
    }

    /// Takes `candidate` into the fit if it explains `threshold` times the error of one symbol.
    fn offer(&mut self, candidate: &[Complex32], threshold: f32) -> bool {
        let has_room = self.taken < MAX_TERMS.min(self.indices.len() / 3);
        has_room && dispatch!(level(), simd => self.take_if_significant(simd, candidate, threshold))
    }

    #[inline(always)]
    fn take_if_significant<S: Simd>(&mut self, simd: S, candidate: &[Complex32], threshold: f32) -> bool {
        let needed = threshold * self.error_variance();
        let (earlier, rest) = self.terms.split_at_mut(self.taken);
        let term = &mut rest[0];
        term.at_known.resize(self.errors.len(), Complex32::ZERO);
        term.at_known[self.indices.len()..].fill(Complex32::ZERO);
        for (slot, &symbol_index) in term.at_known.iter_mut().zip(&self.indices) {
            *slot = candidate[symbol_index];
        }
        let whole = energy(simd, &term.at_known);
        let mut overlaps = [Complex32::ZERO; MAX_TERMS];
        for (old, overlap) in earlier.iter().zip(&mut overlaps) {
            *overlap = inner_product(simd, &old.at_known, &term.at_known);
            add_scaled(simd, &mut term.at_known, -*overlap, &old.at_known);
        }
        let new = energy(simd, &term.at_known);
        let to_unit_length = new.sqrt().recip();
        let weight = inner_product(simd, &term.at_known, &self.errors) * to_unit_length;
        let matters = new > 1e-7 * whole && weight.norm_sqr() > needed;
        if matters {
            term.everywhere.clear();
            term.everywhere.extend_from_slice(candidate);
            for (old, &overlap) in earlier.iter().zip(&overlaps) {
                add_scaled(simd, &mut term.everywhere, -overlap, &old.everywhere);
            }
            scale(simd, &mut term.at_known, to_unit_length);
            scale(simd, &mut term.everywhere, to_unit_length);
            add_scaled(simd, &mut self.errors, -weight, &term.at_known);
            add_scaled(simd, &mut self.output, weight, &term.everywhere);
            self.error_energy = energy(simd, &self.errors);
            self.taken += 1;
        }
        matters
    }
}
