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

/// The first symbols of a frame, which can be correlated whatever the clock.
pub(super) fn coherent_symbols(waveform: Waveform) -> usize {
    (waveform.frame_symbols * COHERENT_CYCLES / waveform.carrier_bin).clamp(LEAST_SYMBOLS, waveform.frame_symbols)
}

/// `pilot_gains` reads the frame with a clock that is this much off the nominal one.
pub(super) fn estimate(waveform: Waveform, mut pilot_gains: impl FnMut(f64) -> Vec<(usize, Complex32)>) -> f64 {
    let cycles_per_symbol = waveform.carrier_bin as f64 / waveform.frame_symbols as f64;
    let (mut offset, mut reach, mut span) = (0.0, MAX_OFFSET, coherent_symbols(waveform));
    loop {
        let gains = pilot_gains(offset);
        let power = |more: f64| {
            let turned = |&(index, gain): &(usize, Complex32)| {
                Complex64::new(gain.re.into(), gain.im.into())
                    * Complex64::cis(TAU * more * cycles_per_symbol * index as f64)
            };
            gains.iter().take_while(|pilot| pilot.0 < span).map(turned).sum::<Complex64>().norm_sqr()
        };
        let circle = (cycles_per_symbol * span as f64).recip();
        let steps = (STEPS_PER_CIRCLE * reach / circle).ceil() as i32;
        let tried =
            (-steps..=steps).map(|step| f64::from(step) * circle / STEPS_PER_CIRCLE).map(|more| (more, power(more)));
        let more = tried.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |best| best.0);
        offset = (offset + more).clamp(-MAX_OFFSET, MAX_OFFSET);
        if span == waveform.frame_symbols {
            return offset;
        }
        reach = REACH_CIRCLES * circle;
        span = (GROWTH * span).min(waveform.frame_symbols);
    }
}
