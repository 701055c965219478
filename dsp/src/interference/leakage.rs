//! How much the tones and their harmonics leak into the measurement of a lamp's line.

use std::f64::consts::PI;

use super::alias_hz;
use super::periodogram::Periodogram;
use super::wanted::WantedSignal;

/// Leakage from further than this is negligible.
const REACH_BINS: f64 = 12.0;
/// An LED's curve gives a driven sine harmonics up to this order, with about this share of its amplitude.
const DRIVEN_ORDERS: u32 = 3;
const DRIVEN_SHARE: f64 = 0.02;
/// A fixed tone may be a square wave or pulses, with 1/n of its amplitude in harmonic n up to this order.
const FIXED_ORDERS: u32 = 15;

/// A line of the wanted signal, which lies within `tolerance_hz` of `hz`.
struct WantedLine {
    hz: f64,
    tolerance_hz: f64,
    power: f64,
}

/// What the wanted signal does to a measurement at one frequency.
pub(super) struct Leak {
    pub power: f64,
    /// The distance to the nearest tone or harmonic.
    pub clearance_bins: f64,
}

/// The wanted signal's lines in one window.
#[derive(Default)]
pub(super) struct Leakage {
    lines: Vec<WantedLine>,
    bin_hz: f64,
}

impl Leakage {
    pub fn measure(&mut self, spectrum: &Periodogram, wanted: &WantedSignal) {
        self.bin_hz = spectrum.bin_hz;
        self.lines.clear();
        for tone in &wanted.tones {
            let tolerance_hz = tone.tolerance_hz();
            let bin = spectrum.strongest_bin_near(tone.hz, tolerance_hz);
            let power = f64::from(spectrum.powers[bin]);
            self.lines.push(WantedLine { hz: tone.hz, tolerance_hz, power });

            let found_hz = (bin as f64 + spectrum.peak_offset_bins(bin)) * spectrum.bin_hz;
            for order in (2..=if tone.is_fixed { FIXED_ORDERS } else { DRIVEN_ORDERS }).map(f64::from) {
                let share = if tone.is_fixed { order.recip() } else { DRIVEN_SHARE };
                let hz = alias_hz(order * found_hz, spectrum.sample_rate_hz);
                self.lines.push(WantedLine { hz, tolerance_hz: 0.0, power: power * share * share });
            }
        }
    }

    /// By the envelope of the Hann window's sidelobes.
    pub fn at(&self, hz: f64) -> Leak {
        let mut leak = Leak { power: 0.0, clearance_bins: REACH_BINS };
        for line in &self.lines {
            let clearance_hz = (hz - line.hz).abs() - line.tolerance_hz;
            if clearance_hz < REACH_BINS * self.bin_hz {
                let bins = clearance_hz.max(0.0) / self.bin_hz;
                leak.power += line.power / (PI * bins * (bins * bins - 1.0)).max(1.0).powi(2);
                leak.clearance_bins = leak.clearance_bins.min(bins);
            }
        }
        leak
    }
}
