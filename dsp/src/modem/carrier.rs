//! Puts a frame's envelope on its carrier.

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::Waveform;
use super::pulse::PHASES;
use crate::signal::{ComplexFft, level};

/// From an envelope with [`PHASES`] values for each symbol to the frame's real samples.
pub(super) enum Upconverter {
    /// Three samples for each symbol and a carrier at a quarter of the rate, which takes no arithmetic.
    QuarterRate,
    /// Any other, by moving the bins.
    Spectral { waveform: Waveform, to_bins: ComplexFft, to_samples: ComplexFft, analytic: Vec<Complex32> },
}

impl Upconverter {
    pub fn new(waveform: Waveform) -> Self {
        let Waveform { frame_samples, frame_symbols, .. } = waveform;
        if is_at_quarter_rate(waveform) {
            return Self::QuarterRate;
        }
        Self::Spectral {
            waveform,
            to_bins: ComplexFft::forward(PHASES * frame_symbols),
            to_samples: ComplexFft::inverse(frame_samples),
            analytic: vec![Complex32::ZERO; frame_samples],
        }
    }

    /// Fills `samples`, and may spoil `envelope`.
    pub fn convert(&mut self, envelope: &mut [Complex32], samples: &mut [f32]) {
        let Self::Spectral { waveform, to_bins, to_samples, analytic } = self else {
            return dispatch!(level(), _ => at_quarter_rate(envelope, samples));
        };
        to_bins.apply(envelope);
        analytic.fill(Complex32::ZERO);
        let length = envelope.len();
        for bin in waveform.band_bins() {
            analytic[bin] = envelope[(length + bin - waveform.carrier_bin) % length] / length as f32;
        }
        to_samples.apply(analytic);
        samples.iter_mut().zip(analytic).for_each(|(sample, value)| *sample = value.re);
    }
}

/// Whether the carrier takes no transform, so that any whole number of its cycles can be converted alone.
pub(super) fn is_at_quarter_rate(waveform: Waveform) -> bool {
    waveform.frame_samples == 3 * waveform.frame_symbols && waveform.frame_samples == 4 * waveform.carrier_bin
}

#[inline(always)]
fn at_quarter_rate(envelope: &[Complex32], samples: &mut [f32]) {
    const STEP: usize = PHASES / 3;
    for (cycle, values) in samples.as_chunks_mut::<4>().0.iter_mut().zip(envelope.as_chunks::<{ 4 * STEP }>().0) {
        *cycle = [values[0].re, -values[STEP].im, -values[2 * STEP].re, values[3 * STEP].im];
    }
}
