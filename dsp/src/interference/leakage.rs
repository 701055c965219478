//! How much the tones and their harmonics leak into the measurement of a lamp's line.

use std::f64::consts::PI;

use crate::spectrum::sources::DISTORTION;
use crate::spectrum::{OwnSignal, Periodogram, alias_hz};

/// Leakage from further than this is negligible.
const REACH_BINS: f64 = 12.0;

/// What our own signal does to a measurement at one frequency.
pub(super) struct Leak {
    pub power: f64,
    /// The distance to the nearest tone or harmonic.
    pub clearance_bins: f64,
}

/// Our own signal's lines in one window.
#[derive(Default)]
pub(super) struct Leakage {
    /// Each as its frequency, how far it may be from there, and its power.
    lines: Vec<[f64; 3]>,
    bin_hz: f64,
}

impl Leakage {
    pub fn measure(&mut self, spectrum: &Periodogram, own: &OwnSignal) {
        self.bin_hz = spectrum.bin_hz();
        self.lines.clear();
        for tone in &own.tones {
            let (found_hz, tolerance_hz) = (tone.strongest_in(spectrum).hz, tone.tolerance_hz());
            let power = spectrum.power_at(found_hz);
            self.lines.push([tone.hz, tolerance_hz, power]);
            for order in tone.usual_orders().map(f64::from) {
                let share = if tone.is_free { order.recip() } else { DISTORTION.typical };
                let hz = alias_hz(order * found_hz, spectrum.sample_rate_hz());
                self.lines.push([hz, 0.0, power * share * share]);
            }
        }
    }

    /// By the envelope of the Hann window's sidelobes.
    pub fn at(&self, hz: f64) -> Leak {
        let mut leak = Leak { power: 0.0, clearance_bins: REACH_BINS };
        for [line_hz, tolerance_hz, power] in &self.lines {
            let clearance_hz = (hz - line_hz).abs() - tolerance_hz;
            if clearance_hz < REACH_BINS * self.bin_hz {
                let bins = clearance_hz.max(0.0) / self.bin_hz;
                leak.power += power / (PI * bins * (bins * bins - 1.0)).max(1.0).powi(2);
                leak.clearance_bins = leak.clearance_bins.min(bins);
            }
        }
        leak
    }
}
