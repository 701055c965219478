//! The matched filter, and its variants that an equaliser is a weighted sum of.
//!
//! Variant n weights the band by the Legendre polynomial of degree n. The inverse of a front end
//! with one pole is a straight line, and a small delay is nearly one, so few are ever needed.

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::edge::Edge;
use super::leakage::LeakageCanceller;
use crate::modem::Waveform;
use crate::modem::pulse::band_response;
use crate::signal::{ComplexFft, RealFft, level};

/// Enough for echoes of about four symbols.
pub(super) const VARIANTS: usize = 18;

pub(super) struct FilterBank {
    waveform: Waveform,
    to_bins: RealFft,
    to_symbols: ComplexFft,
    leakage: LeakageCanceller,
    weights: Vec<Vec<f32>>,
    bins: Vec<Complex32>,
    outputs: Vec<Vec<Complex32>>,
    /// How many of `outputs` belong to the loaded frame.
    ready: usize,
    edge: Option<Edge>,
}

impl FilterBank {
    pub fn new(waveform: Waveform) -> Self {
        let (symbols, edge) = (waveform.frame_symbols(), waveform.edge_bins());
        let to_bins = RealFft::new(waveform.frame_samples());
        let mut weights = vec![band_response(symbols)];
        for degree in 1..VARIANTS {
            let (n, last, older) = (degree as f32, &weights[degree - 1], &weights[degree.saturating_sub(2)]);
            let x = |bin: usize| bin as f32 / edge as f32 - 1.0;
            let next = |bin| ((2.0 * n - 1.0) * x(bin) * last[bin] - (n - 1.0) * older[bin]) / n;
            weights.push((0..2 * edge).map(next).collect());
        }
        Self {
            waveform,
            bins: to_bins.make_bins(),
            to_bins,
            to_symbols: ComplexFft::inverse(symbols),
            leakage: LeakageCanceller::new(waveform, &[]),
            weights,
            outputs: (0..VARIANTS).map(|_| Vec::with_capacity(symbols)).collect(),
            ready: 0,
            edge: None,
        }
    }

    /// Makes them deaf to steady tones at any of `tone_bins` that lie outside the band, and to no others.
    pub fn cancel_tones(&mut self, tone_bins: &[f64]) {
        self.leakage = LeakageCanceller::new(self.waveform, tone_bins);
    }

    pub fn load(&mut self, frame: &[f32]) {
        self.to_bins.transform(frame, &mut self.bins);
        self.leakage.cancel(&mut self.bins);
        (self.ready, self.edge) = (0, None);
    }

    /// Takes an edge in the loaded frame's gain out of every output.
    pub fn level(&mut self, edge: Edge) {
        (self.ready, self.edge) = (0, Some(edge));
    }

    /// A variant's output at every symbol of the loaded frame, worked out when first asked for.
    pub fn output(&mut self, variant: usize) -> &[Complex32] {
        while self.ready <= variant {
            let (output, weights) = (&mut self.outputs[self.ready], &self.weights[self.ready]);
            output.resize(self.waveform.frame_symbols(), Complex32::ZERO);
            let band = &self.bins[self.waveform.band_bins()];
            dispatch!(level(), _ => fold(band, weights, output));
            self.to_symbols.apply(output);
            if let Some(edge) = self.edge {
                output.iter_mut().enumerate().for_each(|(symbol, value)| *value /= edge.at(symbol));
            }
            self.ready += 1;
        }
        &self.outputs[variant]
    }

    /// The outputs of the matched filter and of its sloped variant.
    pub fn first_two_outputs(&mut self) -> [&[Complex32]; 2] {
        self.output(1);
        [&self.outputs[0], &self.outputs[1]]
    }
}

/// Weights the band. Sampling once a symbol folds the two sides of the carrier onto each other.
#[inline(always)]
fn fold(band: &[Complex32], weights: &[f32], folded: &mut [Complex32]) {
    let (symbols, edge) = (folded.len(), band.len() / 2);
    let (below, above) = band.split_at(edge);
    let (rising, falling) = folded.split_at_mut(edge);
    for (slot, (bin, weight)) in rising.iter_mut().zip(above.iter().zip(&weights[edge..])) {
        *slot = bin * weight;
    }
    // The two sides overlap in the roll-off.
    let overlap = 2 * edge - symbols;
    for (sum, (bin, weight)) in rising[edge - overlap..].iter_mut().zip(below.iter().zip(weights)) {
        *sum += bin * weight;
    }
    for (slot, (bin, weight)) in falling.iter_mut().zip(below[overlap..].iter().zip(&weights[overlap..])) {
        *slot = bin * weight;
    }
}
