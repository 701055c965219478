//! One PAM axis of the square QAM constellation: its levels, their Gray labels, and the soft demapper.
//!
//! Level j, from -M/2 to M/2 - 1, lies at j + ½ spacings. Only j modulo 4 is
//! coded: levels that share a label are too far apart for noise that the code survives to confuse.

use std::f64::consts::{E, TAU};

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16, i32x16};
use num_complex::Complex32;

use super::ldpc::{LLR_LIMIT, LLR_PER_NAT};
use crate::modem::shaping::Amplitudes;
use crate::signal::complex::LANES;
use crate::signal::{level, load_complex};

/// The most bits in a label.
pub(super) const MAX_LABEL_BITS: usize = 2;
/// The table of likelihoods has this many steps between levels...
const STEPS_PER_LEVEL: usize = 16;
/// ...and goes on for this many spacings past the edge.
const OVERHANG: usize = 4;
/// How far from the limit of its constellation the code works, as a ratio of powers.
const CODING_GAP: f64 = 1.3;

/// The levels and their labels.
#[derive(Clone, Copy, Debug)]
pub(super) struct PamGrid {
    /// M/2.
    half: i32,
    label_bits: usize,
    /// The distance between levels, at which a complex symbol has unit mean power.
    spacing: f32,
}

#[derive(Clone, Debug)]
pub(super) struct PamAxis {
    pub grid: PamGrid,
    /// The log-likelihood ratio of each bit of the label, lowest first, at each step along the axis.
    llrs: Vec<[i16; MAX_LABEL_BITS]>,
}

impl PamAxis {
    /// An axis that carries `rate_bits` at each use.
    ///
    /// Likelihoods are those of the noise at which the code starts to fail. With less noise that
    /// costs nothing, and a click or a clipped peak does not give an overconfident LLR.
    pub fn new(law: &Amplitudes, label_bits: usize, rate_bits: f64) -> Self {
        let half = law.count() as i32;
        let spacing = (2.0 * law.mean(|amplitude| (amplitude as f64 + 0.5).powi(2))).sqrt().recip() as f32;
        let entropy_power = 4f64.powf(1.0 + law.entropy_bits()) / (TAU * E);
        let noise_variance = entropy_power / (4f64.powf(rate_bits) - 1.0) / CODING_GAP;
        let grid = PamGrid { half, label_bits, spacing };
        let edge = law.count() + OVERHANG;
        let readings = (0..2 * edge * STEPS_PER_LEVEL).map(|step| (step as f64 + 0.5) / STEPS_PER_LEVEL as f64);
        Self { grid, llrs: readings.map(|reading| grid.llrs_at(reading - edge as f64, law, noise_variance)).collect() }
    }

    /// The step of the table that each part of each symbol falls in. What is no number counts as 0.
    ///
    /// # Panics
    /// If the symbols do not fill a vector.
    pub fn find_steps(&self, symbols: &[Complex32], steps: &mut [i32]) {
        let last = symbols.len() - LANES;
        dispatch!(level(), simd => for first in (0..last).step_by(LANES).chain([last]) {
            let readings = load_complex(simd, &symbols[first..][..LANES].as_chunks().0[0]);
            self.steps_of(readings).store_slice(&mut steps[2 * first..][..2 * LANES]);
        });
    }

    #[inline(always)]
    fn steps_of<S: Simd>(&self, readings: f32x16<S>) -> i32x16<S> {
        let count = self.llrs.len() as f32;
        let scaled = readings * (STEPS_PER_LEVEL as f32 / self.grid.spacing);
        let from_middle = readings.is_finite().select(scaled, f32x16::splat(readings.simd, 0.0));
        (from_middle + count / 2.0).max(0.0).min(count - 1.0).to_int()
    }

    /// The LLRs of a label's bits at each of `steps`.
    pub fn look_up(&self, steps: &[i32], out: &mut [[i16; MAX_LABEL_BITS]]) {
        let table = &self.llrs[..];
        for (llrs, &[real, imaginary]) in out.as_chunks_mut().0.iter_mut().zip(steps.as_chunks().0) {
            *llrs = [table[real as usize], table[imaginary as usize]];
        }
    }
}

impl PamGrid {
    fn llrs_at(&self, reading: f64, law: &Amplitudes, noise_variance: f64) -> [i16; MAX_LABEL_BITS] {
        let nearest = (reading.floor() as i32).clamp(-self.half, self.half - 1);
        let cost = |level| (reading - f64::from(level) - 0.5).powi(2) / (2.0 * noise_variance);
        let mut weights = [[f64::MIN_POSITIVE; 2]; MAX_LABEL_BITS];
        for level in (nearest - 4).max(-self.half)..(nearest + 5).min(self.half) {
            let weight = law.probability(usize::from(Self::amplitude(level))) * (cost(nearest) - cost(level)).exp();
            for (bit, weights) in weights.iter_mut().enumerate() {
                weights[usize::from(self.label(level) >> bit & 1)] += weight;
            }
        }
        weights.map(|[zero, one]| (((zero.ln() - one.ln()) * LLR_PER_NAT).round() as i16).clamp(-LLR_LIMIT, LLR_LIMIT))
    }

    #[cfg(test)]
    pub fn levels(&self) -> usize {
        2 * self.half as usize
    }

    pub fn label_bits(&self) -> usize {
        self.label_bits
    }

    /// The Gray code of a level's low bits. Negating a level flips the top bit and no other.
    #[inline(always)]
    pub fn label(&self, level: i32) -> u8 {
        let low = level as u8 & ((1 << self.label_bits) - 1);
        low ^ low >> 1
    }

    /// The label of the level that is nearest to a reading.
    pub fn slice(&self, reading: f32) -> u8 {
        self.label(((reading / self.spacing).floor() as i32).clamp(-self.half, self.half - 1))
    }

    /// A level's rank by distance from 0.
    #[inline(always)]
    pub fn amplitude(level: i32) -> u8 {
        level.max(-1 - level) as u8
    }

    /// The level of this amplitude that has the top bit of this label.
    #[inline(always)]
    pub fn level(&self, amplitude: u8, label: u8) -> i32 {
        i32::from(amplitude) ^ -(i32::from(amplitude ^ label) >> (self.label_bits - 1) & 1)
    }

    #[inline(always)]
    pub fn value(&self, level: i32) -> f32 {
        (level as f32 + 0.5) * self.spacing
    }

    #[cfg(test)]
    pub fn nearest(&self, step: i32) -> i32 {
        (step / STEPS_PER_LEVEL as i32 - OVERHANG as i32 - self.half).clamp(-self.half, self.half - 1)
    }

    /// The nearest level with this label.
    #[inline(always)]
    pub fn nearest_with(&self, label: u8, step: i32) -> i32 {
        let period = 1 << self.label_bits;
        // It lies in the period's worth of levels that is centred on the reading and on the axis.
        let centre = ((step + STEPS_PER_LEVEL as i32 / 2) >> STEPS_PER_LEVEL.ilog2()) - OVERHANG as i32 - self.half;
        let first = (centre - period / 2).min(self.half - period).max(-self.half);
        let low = i32::from(label ^ label >> 1);
        first + ((low - first) & (period - 1))
    }
}
