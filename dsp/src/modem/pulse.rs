//! The data band's pulse and carrier. A frame is silent at both ends, so it is shaped and filtered
//! as one period of a periodic signal, bin by bin.

use std::f32::consts::FRAC_PI_2;

use num_complex::Complex32;
use rustfft::FftDirection;

use super::frame::{FRAME_SAMPLES, FRAME_SYMBOLS};
use crate::signal::ComplexFft;

/// The carrier, 12 kHz, in a frame's bins of 20 Hz.
pub(super) const CARRIER_BIN: usize = FRAME_SAMPLES / 4;
/// The band reaches this far to either side of the carrier: a roll-off of 0.125.
pub(super) const EDGE_BINS: usize = FRAME_SYMBOLS / 2 + FRAME_SYMBOLS / 16;
/// The number of bins in the band, from 3 to 21 kHz.
pub(super) const BAND_BINS: usize = 2 * EDGE_BINS;

/// The root raised cosine's gain at this many bins from the carrier.
fn response(offset_bins: f32) -> f32 {
    let roll_off_bins = (BAND_BINS - FRAME_SYMBOLS) as f32;
    (FRAC_PI_2 * ((EDGE_BINS as f32 - offset_bins.abs()) / roll_off_bins).clamp(0.0, 1.0)).sin()
}

/// The response at each bin of the band, from the lowest.
pub(super) fn band_response() -> Vec<f32> {
    (0..BAND_BINS).map(|bin| response(bin as f32 - EDGE_BINS as f32)).collect()
}

/// Turns a frame's symbols into its complex envelope, which has the symbols' mean power.
pub(super) struct PulseShaper {
    response: Vec<f32>,
    bins: Vec<Complex32>,
    to_bins: ComplexFft,
    to_samples: ComplexFft,
}

impl PulseShaper {
    /// A shaper that gives `oversampling` values for each sample at 48 kHz.
    pub fn new(oversampling: usize) -> Self {
        let response = band_response().iter().map(|gain| gain / FRAME_SYMBOLS as f32).collect();
        Self {
            response,
            bins: vec![Complex32::ZERO; FRAME_SYMBOLS],
            to_bins: ComplexFft::general(FRAME_SYMBOLS, FftDirection::Forward),
            to_samples: ComplexFft::general(oversampling * FRAME_SAMPLES, FftDirection::Inverse),
        }
    }

    /// Fills `envelope`.
    pub fn shape(&mut self, frame_symbols: &[Complex32], envelope: &mut [Complex32]) {
        self.bins.copy_from_slice(frame_symbols);
        self.to_bins.apply(&mut self.bins);
        let (above_carrier, rest) = envelope.split_at_mut(EDGE_BINS);
        let (outside, below_carrier) = rest.split_at_mut(rest.len() - EDGE_BINS);
        outside.fill(Complex32::ZERO);
        weigh(&self.bins, &self.response[EDGE_BINS..], above_carrier);
        weigh(&self.bins[FRAME_SYMBOLS - EDGE_BINS..], &self.response, below_carrier);
        self.to_samples.apply(envelope);
    }
}

fn weigh(bins: &[Complex32], gains: &[f32], out: &mut [Complex32]) {
    for ((slot, bin), gain) in out.iter_mut().zip(bins).zip(gains) {
        *slot = bin * gain;
    }
}

/// The real signal at `sample`: the envelope on a carrier at a quarter of the sample rate.
#[inline(always)]
pub(super) fn on_carrier(envelope: Complex32, sample: usize) -> f32 {
    [envelope.re, -envelope.im, -envelope.re, envelope.im][sample % 4]
}
