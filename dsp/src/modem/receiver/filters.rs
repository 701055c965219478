//! The matched filter, and its variants that an equaliser is a weighted sum of.
//!
//! Variant n weights the band by the Legendre polynomial of degree n. The inverse of a front end
//! with one pole is a straight line, and a small delay is nearly one, so few are ever needed.

use fearless_simd::{Simd, dispatch};
use num_complex::Complex32;

use super::edge::Edge;
use super::leakage::LeakageCanceller;
use crate::modem::Waveform;
use crate::modem::pulse::band_response;
use crate::signal::complex::weigh;
use crate::signal::{ComplexFft, RealFft, level};

/// Enough for echoes of about four symbols.
pub(super) const VARIANTS: usize = 18;

pub(super) struct FilterBank {
    waveform: Waveform,
    to_bins: RealFft,
    to_symbols: ComplexFft,
    leakage: LeakageCanceller,
    /// Of each variant that has been asked for so far: its gain at each bin, once for each part.
    weights: Vec<Vec<[f32; 2]>>,
    bins: Vec<Complex32>,
    outputs: Vec<Vec<Complex32>>,
    /// How many of `outputs` belong to the loaded frame.
    ready: usize,
    edge: Option<Edge>,
}

impl FilterBank {
    pub fn new(waveform: Waveform) -> Self {
        let (symbols, to_bins) = (waveform.frame_symbols(), RealFft::new(waveform.frame_samples()));
        Self {
            waveform,
            bins: to_bins.make_bins(),
            to_bins,
            to_symbols: ComplexFft::inverse(symbols),
            leakage: LeakageCanceller::new(waveform, &[]),
            weights: vec![band_response(symbols).into_iter().map(|gain| [gain; 2]).collect()],
            outputs: vec![Vec::new(); VARIANTS],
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
            if self.ready == self.weights.len() {
                self.add_variant();
            }
            let (output, weights) = (&mut self.outputs[self.ready], &self.weights[self.ready]);
            output.resize(self.waveform.frame_symbols(), Complex32::ZERO);
            let band = &self.bins[self.waveform.band_bins()];
            dispatch!(level(), simd => fold(simd, band, weights, output));
            self.to_symbols.apply(output);
            if let Some(edge) = self.edge {
                output.iter_mut().enumerate().for_each(|(symbol, value)| *value /= edge.at(symbol));
            }
            self.ready += 1;
        }
        &self.outputs[variant]
    }

    /// By Bonnet's recursion.
    fn add_variant(&mut self) {
        let (degree, edge) = (self.weights.len(), self.waveform.edge_bins());
        let (n, last, older) = (degree as f32, &self.weights[degree - 1], &self.weights[degree.saturating_sub(2)]);
        let x = |bin: usize| bin as i32 as f32 / edge as f32 - 1.0;
        let next = |(bin, (&[last, _], &[older, _])): (usize, (&[f32; 2], &[f32; 2]))| {
            [((2.0 * n - 1.0) * x(bin) * last - (n - 1.0) * older) / n; 2]
        };
        self.weights.push(last.iter().zip(older).enumerate().map(next).collect());
    }

    /// The outputs of the matched filter and of its sloped variant.
    pub fn first_two_outputs(&mut self) -> [&[Complex32]; 2] {
        self.output(1);
        [&self.outputs[0], &self.outputs[1]]
    }
}

/// Weights the band. Sampling once a symbol folds the two sides of the carrier onto each other.
#[inline(always)]
fn fold<S: Simd>(simd: S, band: &[Complex32], weights: &[[f32; 2]], folded: &mut [Complex32]) {
    let (symbols, edge) = (folded.len(), band.len() / 2);
    let (below, above) = band.split_at(edge);
    let (rising, falling) = folded.split_at_mut(edge);
    weigh(simd, above, &weights[edge..], rising);
    // The two sides overlap in the roll-off.
    let overlap = 2 * edge - symbols;
    for (sum, (bin, weight)) in rising[edge - overlap..].iter_mut().zip(below.iter().zip(weights)) {
        *sum += bin * weight[0];
    }
    weigh(simd, &below[overlap..], &weights[overlap..], falling);
}
