//! One PAM axis of the square QAM constellation: its levels, their Gray labels, and the soft demapper.
//!
//! Level j, from -M/2 to M/2 - 1, lies at j + ½ spacings. Only j modulo 4 is
//! coded: levels that share a label are too far apart for noise that the code survives to confuse.

use std::f64::consts::{E, TAU};

use super::ldpc::{LLR_LIMIT, LLR_PER_NAT};
use crate::modem::shaping::Amplitudes;

/// The most bits in a label.
const MAX_LABEL_BITS: usize = 2;
/// The table of likelihoods has this many steps between levels...
const STEPS_PER_LEVEL: usize = 16;
/// ...and goes on for this many spacings past the edge.
const OVERHANG: usize = 4;
/// How far from the limit of its constellation the code works, as a ratio of powers.
const CODING_GAP: f64 = 1.3;

#[derive(Clone, Debug)]
pub(super) struct PamAxis {
    /// M/2.
    half: i32,
    label_bits: usize,
    /// The distance between levels, at which a complex symbol has unit mean power.
    spacing: f32,
    /// The log-likelihood ratio of each bit of the label, lowest first, along the axis.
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
        let mut axis = Self { half, label_bits, spacing, llrs: Vec::new() };
        let edge = law.count() + OVERHANG;
        let readings = (0..2 * edge * STEPS_PER_LEVEL).map(|step| (step as f64 + 0.5) / STEPS_PER_LEVEL as f64);
        axis.llrs = readings.map(|reading| axis.llrs_at(reading - edge as f64, law, noise_variance)).collect();
        axis
    }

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
    pub fn label(&self, level: i32) -> u8 {
        let low = level as u8 & ((1 << self.label_bits) - 1);
        low ^ low >> 1
    }

    /// A level's rank by distance from 0.
    pub fn amplitude(level: i32) -> u8 {
        level.max(-1 - level) as u8
    }

    /// The level of this amplitude whose label has this top bit.
    pub fn level(&self, amplitude: u8, top_bit: u8) -> i32 {
        i32::from(amplitude) ^ -i32::from((amplitude >> (self.label_bits - 1) ^ top_bit) & 1)
    }

    pub fn value(&self, level: i32) -> f32 {
        (level as f32 + 0.5) * self.spacing
    }

    /// The step of the table that a reading falls in. What is no number counts as 0.
    pub fn step(&self, reading: f32) -> usize {
        let middle = self.llrs.len() as f32 / 2.0;
        let steps = if reading.is_finite() { reading * (STEPS_PER_LEVEL as f32 / self.spacing) } else { 0.0 };
        ((middle + steps) as i32).clamp(0, self.llrs.len() as i32 - 1) as usize
    }

    pub fn llrs(&self, step: usize) -> &[i16; MAX_LABEL_BITS] {
        &self.llrs[step]
    }

    #[cfg(test)]
    pub fn nearest(&self, step: usize) -> i32 {
        ((step / STEPS_PER_LEVEL) as i32 - OVERHANG as i32 - self.half).clamp(-self.half, self.half - 1)
    }

    /// The nearest level with this label.
    pub fn nearest_with(&self, label: u8, step: usize) -> i32 {
        let period = 1 << self.label_bits;
        // It lies in the period's worth of levels that is centred on the reading and on the axis.
        let centre = ((step + STEPS_PER_LEVEL / 2) / STEPS_PER_LEVEL) as i32 - OVERHANG as i32 - self.half;
        let first = (centre - period / 2).min(self.half - period).max(-self.half);
        let low = i32::from(label ^ label >> 1);
        first + ((low - first) & (period - 1))
    }
}
