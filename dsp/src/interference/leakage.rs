//! How much the tones and their harmonics leak into the measurement of a lamp's line.

use std::f64::consts::PI;

use crate::spectrum::sources::DISTORTION;
use crate::spectrum::{OwnSignal, Periodogram, alias_hz};

/// Leakage from further than this is negligible.
const REACH_BINS: f64 = 12.0;

/// Our own signal's lines in one window.
pub(super) struct Leakage {
    /// Each as its frequency, how far it may be from there, and its power.
    lines: Vec<[f64; 3]>,
    bin_hz: f64,
}

impl Leakage {
    pub fn new(spectrum: &Periodogram, own: &OwnSignal) -> Self {
        let mut lines = Vec::new();
        for tone in &own.tones {
            let found_hz = tone.strongest_in(spectrum).hz;
            let power = spectrum.power_at(found_hz);
            lines.push([tone.hz, tone.tolerance_hz(), power]);
            for order in tone.usual_orders().map(f64::from) {
                let share = if tone.is_free { order.recip() } else { DISTORTION.typical };
                let hz = alias_hz(order * found_hz, spectrum.sample_rate_hz());
                lines.push([hz, 0.0, spectrum.power_at(hz).min(power * share * share)]);
            }
        }
        Self { lines, bin_hz: spectrum.bin_hz() }
    }

    /// Their power at `hz`, by the envelope of the Hann window's side lobes, and the bins from there to the nearest.
    pub fn at(&self, hz: f64) -> (f64, f64) {
        let clearance = |[line_hz, tolerance_hz, power]: &[f64; 3]| {
            (*power, ((hz - line_hz).abs() - tolerance_hz).max(0.0) / self.bin_hz)
        };
        let near = self.lines.iter().map(clearance).filter(|&(_, bins)| bins < REACH_BINS);
        near.fold((0.0, REACH_BINS), |(sum, least), (power, bins)| {
            (sum + power / (PI * bins * (bins * bins - 1.0)).max(1.0).powi(2), least.min(bins))
        })
    }
}
