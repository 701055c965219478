//! A linear MMSE equaliser, trained afresh on each frame so that a hand-over costs nothing.
//!
//! It is a least-squares fit of the known symbols by whichever candidate terms prove to matter:
//! variants of the matched filter, a drift of gain and phase, and the tones' harmonics. Each term
//! taken adds noise of about one part in the number of known symbols, so a clean channel takes one.

use std::f64::consts::TAU;

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::filters::{FilterBank, VARIANTS};
use super::gram_schmidt::GramSchmidt;
use crate::modem::frame::KNOWN_AMPLITUDE;
use crate::signal::complex::add_scaled;
use crate::signal::level;

/// A term is taken when it explains this many times the error of one symbol.
const SIGNIFICANT: f32 = 3.0;
/// Harmonics are many and seldom there, so they must do better.
const SIGNIFICANT_HARMONIC: f32 = 6.0;
/// The search for filter variants ends after this many in a row that do not matter.
const MAX_MISSES: usize = 3;
/// Each variant costs a transform. Those after the first are not tried unless some neighbouring symbol explains this
/// share of the error, which is 0.05 dB. Noise alone does so in most short frames, and seldom in a long one.
const LEAST_INTERFERENCE: f32 = 0.0125;
/// The terms are summed this many symbols at a time, which stay in the first-level cache.
const BLOCK_SYMBOLS: usize = 1024;
/// Every kind of term is offered up to this many times.
const ROUNDS: usize = 3;
/// A drift is a steady change, and then a bend.
const DRIFT_DEGREE: usize = 2;

/// Where a term's value at every symbol is.
#[derive(Clone, Copy)]
enum Term {
    Variant(usize),
    Drift(usize),
    Harmonic(usize),
}

pub(super) struct Equaliser {
    harmonics: Vec<Vec<Complex32>>,
    times: Vec<f32>,
    drifts: [Vec<Complex32>; ROUNDS * DRIFT_DEGREE],
    fit: GramSchmidt,
    /// The terms that the fit has taken, of which `output` is the fit by the first `summed`.
    terms: Vec<Term>,
    summed: Option<usize>,
    output: Vec<Complex32>,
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
        Self {
            harmonics: harmonic_offsets_bins.map(phasors).collect(),
            times: (0..symbols).map(|symbol_index| symbol_index as f32 * (2.0 / symbols as f32) - 1.0).collect(),
            drifts: std::array::from_fn(|_| Vec::with_capacity(symbols)),
            fit: GramSchmidt::new(),
            terms: Vec::with_capacity(GramSchmidt::MAX_TERMS),
            summed: None,
            output: vec![Complex32::ZERO; symbols],
        }
    }

    /// Equalises the loaded frame from its `known` symbols. Returns the share of their power that
    /// is left as error: 1 / (1 + SNR).
    pub fn equalise(&mut self, bank: &mut FilterBank, known: &[(usize, Complex32)]) -> f32 {
        self.start(bank, known);
        for round in 0..ROUNDS {
            let mut misses = 0;
            for variant in 1..VARIANTS {
                misses = if self.offer(bank, Term::Variant(variant), SIGNIFICANT) { 0 } else { misses + 1 };
                let is_flat = variant == 1 && self.fit.share_by_neighbours(bank.output(0)) < LEAST_INTERFERENCE;
                if is_flat || misses == MAX_MISSES {
                    break;
                }
            }
            // What these remove may have hidden variants that matter.
            let before = self.error_share();
            self.offer_drift(bank, known, round * DRIFT_DEGREE);
            for harmonic in 0..self.harmonics.len() {
                self.offer(bank, Term::Harmonic(harmonic), SIGNIFICANT_HARMONIC);
            }
            if self.error_share() > 0.85 * before {
                break;
            }
        }
        self.sum_terms(bank);
        self.error_share()
    }

    /// The same with the matched filter alone, which is enough for the header of a clean frame. Only the `wanted`
    /// symbols of the output are set.
    pub fn fit_gain(&mut self, bank: &mut FilterBank, known: &[(usize, Complex32)], wanted: &[usize]) -> f32 {
        self.start(bank, known);
        let (matched, gain) = (bank.output(0), self.fit.weights().first().copied().unwrap_or_default());
        wanted.iter().for_each(|&index| self.output[index] = gain * matched[index]);
        self.error_share()
    }

    fn start(&mut self, bank: &mut FilterBank, known: &[(usize, Complex32)]) {
        self.fit.start(known);
        self.terms.clear();
        self.summed = None;
        self.offer(bank, Term::Variant(0), 0.0);
    }

    fn offer(&mut self, bank: &mut FilterBank, term: Term, threshold: f32) -> bool {
        let is_taken = self.fit.offer(values_of(term, bank, &self.drifts, &self.harmonics), threshold);
        self.terms.extend(is_taken.then_some(term));
        is_taken
    }

    /// Offers the output so far times each power of the time, in the `drifts` from `first` on.
    fn offer_drift(&mut self, bank: &mut FilterBank, known: &[(usize, Complex32)], first: usize) {
        // Few frames drift, and the known symbols alone show whether this one does.
        self.drifts[first].resize(self.output.len(), Complex32::ZERO);
        for (&(index, symbol), error) in known.iter().zip(self.fit.errors()) {
            self.drifts[first][index] = (symbol - error) * self.times[index];
        }
        if !self.fit.would_take(&self.drifts[first], SIGNIFICANT) {
            return;
        }
        self.sum_terms(bank);
        for index in first..first + DRIFT_DEGREE {
            let (earlier, rest) = self.drifts.split_at_mut(index);
            let (lower, drift) = (earlier[first..].last().unwrap_or(&self.output), &mut rest[0]);
            drift.resize(lower.len(), Complex32::ZERO);
            dispatch!(level(), _ => for ((slot, value), time) in drift.iter_mut().zip(lower).zip(&self.times) {
                *slot = value * time;
            });
            if !self.offer(bank, Term::Drift(index), SIGNIFICANT) {
                break;
            }
        }
    }

    /// Brings the output up to date with the fit.
    fn sum_terms(&mut self, bank: &mut FilterBank) {
        if self.summed.replace(self.terms.len()) == Some(self.terms.len()) {
            return;
        }
        for (sums, first) in self.output.chunks_mut(BLOCK_SYMBOLS).zip((0..).step_by(BLOCK_SYMBOLS)) {
            sums.fill(Complex32::ZERO);
            for (&term, &weight) in self.terms.iter().zip(self.fit.weights()) {
                let values = values_of(term, bank, &self.drifts, &self.harmonics);
                dispatch!(level(), simd => add_scaled(simd, sums, weight, &values[first..]));
            }
        }
    }

    fn error_share(&self) -> f32 {
        (self.fit.error_variance() / KNOWN_AMPLITUDE.powi(2)).clamp(1e-7, 1.0)
    }

    /// The time of each symbol in its frame, from -1 to 1.
    pub fn times(&self) -> &[f32] {
        &self.times
    }

    /// Every symbol's MMSE estimate, which is biased by a factor of one less the error share.
    pub fn output(&self) -> &[Complex32] {
        &self.output
    }

    /// The error left at each known symbol.
    pub fn errors(&self) -> &[Complex32] {
        self.fit.errors()
    }
}

fn values_of<'a>(
    term: Term,
    bank: &'a mut FilterBank,
    drifts: &'a [Vec<Complex32>],
    harmonics: &'a [Vec<Complex32>],
) -> &'a [Complex32] {
    match term {
        Term::Variant(index) => bank.output(index),
        Term::Drift(index) => &drifts[index],
        Term::Harmonic(index) => &harmonics[index],
    }
}
