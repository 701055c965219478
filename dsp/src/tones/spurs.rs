//! Tells a spurious line from a tone: a harmonic of a stronger line, mains light, or a stronger line's sideband.
//!
//! A frequency that fits is not enough, since a tone may lie anywhere. The harmonics beside it must be there too,
//! and strong enough to account for it.

use crate::spectrum::sources::{DISTORTION, Mains, PULSES};
use crate::spectrum::{Line, MAIN_LOBE_BINS, Periodogram, SAME_BINS, alias_hz, nearest};

/// A line that changes within the window has sidebands this many bins from it. One that has no twin on the other
/// side is at most this share of the line.
const SIDEBAND_BINS: f64 = 3.0;
const LONE_SIDEBAND: f64 = 0.02;

/// The largest amplitude that a spur could have at each of the `lines` of `spectrum`, which are in order of frequency.
pub(super) fn spur_amplitudes(spectrum: &Periodogram, lines: &[Line]) -> Vec<f64> {
    let mains = Mains::in_spectrum(spectrum);
    let widened = |line: &Line| Line { deviation_hz: line.deviation_hz + SAME_BINS * spectrum.bin_hz() / 4.0, ..*line };
    let of_mains = |line: &Line| {
        let amplitude = |(mains_hz, order, most): (f64, f64, f64)| {
            let [largest, second] = foretold(spectrum, mains_hz, order, 1.0);
            match order as u32 {
                1 => most,
                2 => most.min(largest),
                _ => most.min(second),
            }
        };
        mains.harmonics_at(widened(line)).map(amplitude).fold(0.0, f64::max)
    };
    let mut amplitudes: Vec<f64> = lines.iter().map(of_mains).collect();
    for parent in lines {
        for order in (2..=PULSES.highest_order).map(f64::from) {
            let hz = alias_hz(order * parent.hz, spectrum.sample_rate_hz());
            let is_there =
                |line: &Line| line.amplitude < parent.amplitude && widened(line).is_at(hz, order * parent.deviation_hz);
            if let Some(index) = nearest(lines, hz).filter(|&index| is_there(&lines[index])) {
                amplitudes[index] = amplitudes[index].max(harmonic(spectrum, parent, order));
            }
        }
        for (line, amplitude) in lines.iter().zip(&mut amplitudes).filter(|(line, _)| line.amplitude < parent.amplitude)
        {
            *amplitude = amplitude.max(sideband(spectrum, line, parent, lines));
        }
    }
    amplitudes
}

fn sideband(spectrum: &Periodogram, line: &Line, parent: &Line, lines: &[Line]) -> f64 {
    let bins_above = |other: &Line| (other.hz - parent.hz) / spectrum.bin_hz();
    if bins_above(line).abs() > SIDEBAND_BINS {
        return 0.0;
    }
    let is_twin = |other: &&Line| (bins_above(other) + bins_above(line)).abs() < 0.5 && other.hz != parent.hz;
    let twins = lines.iter().filter(is_twin).filter(|twin| twin.hz != line.hz).map(|twin| 2.0 * twin.amplitude);
    let most = 0.25 * parent.amplitude / bins_above(line).abs();
    twins.fold(LONE_SIDEBAND * parent.amplitude, f64::max).min(most)
}

/// The two largest amplitudes that the harmonics beside `order`, from the `lowest` on, foretell for it if they fall as
/// a square wave's do. The largest alone may be some other line.
fn foretold(spectrum: &Periodogram, fundamental_hz: f64, order: f64, lowest: f64) -> [f64; 2] {
    let hz = |order: f64| alias_hz(order * fundamental_hz, spectrum.sample_rate_hz());
    let mut amplitudes = [order - 2.0, order - 1.0, order + 1.0, order + 2.0].map(|other| {
        let is_apart = other >= lowest && (hz(other) - hz(order)).abs() > MAIN_LOBE_BINS * spectrum.bin_hz();
        if is_apart { spectrum.power_at(hz(other)).sqrt() * other / order } else { 0.0 }
    });
    amplitudes.sort_by(|a, b| b.total_cmp(a));
    [amplitudes[0], amplitudes[1]]
}

/// The most amplitude that a harmonic of `parent` can have.
fn harmonic(spectrum: &Periodogram, parent: &Line, order: f64) -> f64 {
    let ([largest, second], rate_hz) = (foretold(spectrum, parent.hz, order, 2.0), spectrum.sample_rate_hz());
    // A recorder's filter may have removed the harmonics above it, and the third has none below.
    let is_last = 2.0 * order * parent.hz < rate_hz && 2.0 * (order + 2.0) * parent.hz > rate_hz;
    let expected = match (order <= DISTORTION.typical_order.into(), is_last) {
        (true, true) => parent.amplitude / 3.0,
        (true, false) => largest.max(DISTORTION.typical * parent.amplitude),
        (false, true) => largest,
        (false, false) => second,
    };
    expected.min(PULSES.most(order) * parent.amplitude)
}
