//! A first estimate of the clock offset in a long frame, from the carrier's phase along its pilots.
//!
//! An unknown clock soon takes the symbols out of step. So the estimate starts from the frame's first pilots, and each
//! better one lets it read further.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::clock::MAX_OFFSET;
use crate::modem::Waveform;

/// Over this many of the carrier's cycles, any clock that is followed turns its phase by less than a circle.
const COHERENT_CYCLES: usize = Waveform::FORMAT_1.carrier_bin;
/// The least span that holds a preamble.
const LEAST_SYMBOLS: usize = 32;
/// Each stage reads this many times as far as the last.
const GROWTH: usize = 4;
/// Offsets are tried this many to the one that turns the phase by a circle over the span.
const STEPS_PER_CIRCLE: f64 = 16.0;
/// A stage looks this many of the last stage's circles to either side of its estimate.
const REACH_CIRCLES: f64 = 1.0;

/// The pilots' sum must have this many times the power that noise gives it. That is well under the frame detector's
/// threshold, and the best of a stage's offsets reaches it in noise about once in fifty times.
const LEAST_COHERENCE: f64 = 7.0;

/// The first symbols of a frame, which can be correlated whatever the clock.
pub(super) fn coherent_symbols(waveform: Waveform) -> usize {
    (waveform.frame_symbols * COHERENT_CYCLES / waveform.carrier_bin).clamp(LEAST_SYMBOLS, waveform.frame_symbols)
}

/// `pilot_gains` reads the frame with a clock that is this much off the nominal one, for at least this many symbols.
/// `None` if the pilots are not there.
pub(super) fn estimate(
    waveform: Waveform,
    mut pilot_gains: impl FnMut(f64, usize) -> Vec<(usize, Complex32)>,
) -> Option<f64> {
    let cycles_per_symbol = waveform.carrier_bin as f64 / waveform.frame_symbols as f64;
    let (mut offset, mut reach, mut span) = (0.0, MAX_OFFSET, coherent_symbols(waveform));
    loop {
        let circle = (cycles_per_symbol * span as f64).recip();
        let (steps, step) = ((STEPS_PER_CIRCLE * reach / circle).ceil(), circle / STEPS_PER_CIRCLE);
        // The pilots' sum at each offset that is tried, from the lowest.
        let mut sums = vec![Complex64::ZERO; 2 * steps as usize + 1];
        let mut energy = 0.0;
        for (index, gain) in pilot_gains(offset, span).into_iter().take_while(|pilot| pilot.0 < span) {
            energy += f64::from(gain.norm_sqr());
            let radians = TAU * step * cycles_per_symbol * index as f64;
            let mut turned = Complex64::new(gain.re.into(), gain.im.into()) * Complex64::cis(-steps * radians);
            let turn = Complex64::cis(radians);
            for sum in &mut sums {
                *sum += turned;
                turned *= turn;
            }
        }
        let best = sums.iter().map(Complex64::norm_sqr).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        let (index, _) = best.filter(|&(_, power)| power > LEAST_COHERENCE * energy)?;
        let more = (index as f64 - steps) * step;
        offset = (offset + more).clamp(-MAX_OFFSET, MAX_OFFSET);
        if span == waveform.frame_symbols {
            return Some(offset);
        }
        reach = REACH_CIRCLES * circle;
        span = (GROWTH * span).min(waveform.frame_symbols);
    }
}
