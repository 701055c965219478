//! Cancels the tones' spectral leakage into the data band.
//!
//! A frame is filtered as one period of a periodic signal. A tone that does not fill it with whole cycles jumps where
//! the ends meet, and that click spreads over every bin. Its shape is known, so the bins beside the tone give its size.

use std::f64::consts::TAU;
use std::ops::Range;

use nalgebra::DMatrix;
use num_complex::{Complex32, Complex64};

use crate::modem::Waveform;

/// A jump is fitted to the bins this near to its tone.
const REACH_BINS: f64 = 6.0;
/// A tone this near to a bin has whole cycles, and leaks nothing.
const WHOLE_BINS: f64 = 1e-3;
/// A bin this near to a tone holds the tone itself, and says little of its jump.
const OWN_BINS: f64 = 0.1;

/// The real or the imaginary part of one tone's jump.
struct Jump {
    /// The weights that give its size from the bins near the tones.
    weights: Vec<Complex32>,
    /// What a size of 1 adds to each bin of the band.
    in_band: Vec<Complex32>,
}

pub(super) struct LeakageCanceller {
    band: Range<usize>,
    near: Vec<usize>,
    jumps: Vec<Jump>,
}

impl LeakageCanceller {
    /// For steady tones at any of these frequencies, in bins. Those inside the band are the equaliser's.
    pub fn new(waveform: Waveform, tone_bins: &[f64]) -> Self {
        let (band, samples) = (waveform.band_bins(), waveform.frame_samples());
        let is_outside = |bin: usize| !band.contains(&bin) && bin < samples / 2;
        let tones: Vec<f64> = tone_bins.iter().copied().filter(|&at| is_outside(at as usize)).collect();
        let leaking: Vec<f64> = tones.iter().copied().filter(|at| (at - at.round()).abs() > WHOLE_BINS).collect();
        let is_near = |bin: usize, tones: &[f64], reach: f64| tones.iter().any(|at| (at - bin as f64).abs() < reach);
        let tells = |&bin: &usize| is_near(bin, &leaking, REACH_BINS) && !is_near(bin, &tones, OWN_BINS);
        let near: Vec<usize> = (1..samples / 2).filter(|&bin| is_outside(bin)).filter(tells).collect();
        if near.is_empty() {
            return Self { band, near, jumps: Vec::new() };
        }
        let response = |jump: usize, bin: usize| {
            let spread = |at: f64| (1.0 - Complex64::cis(TAU * (at - bin as f64) / samples as f64)).inv();
            let (at, size) = (leaking[jump / 2], [Complex64::ONE, Complex64::I][jump % 2]);
            size * spread(at) + size.conj() * spread(-at)
        };
        let model = DMatrix::from_fn(2 * near.len(), 2 * leaking.len(), |row, jump| {
            let value = response(jump, near[row / 2]);
            [value.re, value.im][row % 2]
        });
        // In format 1 a jump gives the next bin about 400. What shows far less than that would be fitted to noise.
        let Ok(inverse) = model.pseudo_inverse(10.0 * waveform.frame_stretch()) else {
            return Self { band, near, jumps: Vec::new() };
        };
        let narrow = |re: f64, im: f64| Complex32::new(re as f32, im as f32);
        let jump = |jump: usize| Jump {
            weights: (0..near.len()).map(|at| narrow(inverse[(jump, 2 * at)], inverse[(jump, 2 * at + 1)])).collect(),
            in_band: band.clone().map(|bin| response(jump, bin)).map(|value| narrow(value.re, value.im)).collect(),
        };
        Self { jumps: (0..inverse.nrows()).map(jump).collect(), band, near }
    }

    /// Cleans the band in a frame's `bins`.
    pub fn cancel(&self, bins: &mut [Complex32]) {
        for Jump { weights, in_band } in &self.jumps {
            let size: f32 = self.near.iter().zip(weights).map(|(&bin, weight)| (bins[bin] * weight.conj()).re).sum();
            bins[self.band.clone()].iter_mut().zip(in_band).for_each(|(bin, leak)| *bin -= leak * size);
        }
    }
}
