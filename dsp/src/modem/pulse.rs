//! The data band's pulse. A frame is silent at both ends, so it is shaped and filtered as one period of a periodic
//! signal, bin by bin.

use std::f32::consts::FRAC_PI_2;

use num_complex::Complex32;

use crate::signal::ComplexFft;
use crate::waveform::edge_bins;

/// The envelope has this many values for each symbol, to show the peaks between samples.
pub(super) const PHASES: usize = 6;

/// The root raised cosine's gain at each bin of that band, from the lowest.
pub(super) fn band_response(symbols: usize) -> Vec<f32> {
    let (edge, roll_off) = (edge_bins(symbols) as f32, (2 * edge_bins(symbols) - symbols) as f32);
    let response = |offset: f32| (FRAC_PI_2 * ((edge - offset.abs()) / roll_off).clamp(0.0, 1.0)).sin();
    (0..2 * edge_bins(symbols)).map(|bin| response(bin as f32 - edge)).collect()
}

/// Turns symbols into their complex envelope, which has their mean power.
pub(super) struct PulseShaper {
    response: Vec<f32>,
    bins: Vec<Complex32>,
    to_bins: ComplexFft,
    to_samples: ComplexFft,
}

impl PulseShaper {
    /// A shaper for this many symbols at a time.
    pub fn new(symbols: usize) -> Self {
        Self {
            response: band_response(symbols).iter().map(|gain| gain / symbols as f32).collect(),
            bins: vec![Complex32::ZERO; symbols],
            to_bins: ComplexFft::forward(symbols),
            to_samples: ComplexFft::inverse(PHASES * symbols),
        }
    }

    pub fn symbols(&self) -> usize {
        self.bins.len()
    }

    /// Room for an envelope.
    pub fn make_envelope(&self) -> Vec<Complex32> {
        vec![Complex32::ZERO; PHASES * self.symbols()]
    }

    /// Fills `envelope`.
    pub fn shape(&mut self, symbols: &[Complex32], envelope: &mut [Complex32]) {
        let edge = edge_bins(symbols.len());
        self.bins.copy_from_slice(symbols);
        self.to_bins.apply(&mut self.bins);
        let (above_carrier, rest) = envelope.split_at_mut(edge);
        let (outside, below_carrier) = rest.split_at_mut(rest.len() - edge);
        outside.fill(Complex32::ZERO);
        weigh(&self.bins, &self.response[edge..], above_carrier);
        weigh(&self.bins[symbols.len() - edge..], &self.response, below_carrier);
        self.to_samples.apply(envelope);
    }
}

fn weigh(bins: &[Complex32], gains: &[f32], out: &mut [Complex32]) {
    for ((slot, bin), gain) in out.iter_mut().zip(bins).zip(gains) {
        *slot = bin * gain;
    }
}
