//! Tells a spurious line from a tone: a harmonic of a stronger line, mains light, or a stronger line's sideband.
//!
//! A frequency that fits is not enough, since a tone may lie anywhere. The harmonics beside it must be there too,
//! and strong enough to account for it.

use super::lines::{Line, LineFinder};

/// The highest harmonic of a tone that is looked for. A square wave's is 1.6 % of its tone.
const MAX_ORDER: u32 = 63;
/// The fundamentals of hum and of light from 50 and 60 Hz mains, each with its highest harmonic.
const MAINS: [(f64, f64); 4] = [(50.0, 9.0), (60.0, 9.0), (100.0, 100.0), (120.0, 100.0)];
/// The share by which the mains may be off.
const MAINS_TOLERANCE: f64 = 0.003;
/// A line is at a frequency if it is within this many bins of it, and three standard deviations.
const MATCH_BINS: f64 = 0.25;
/// The most that a peak's frequency is off, in bins.
const PEAK_ERROR_BINS: f64 = 0.05;
/// A line shows in the bins this near to it.
const MAIN_LOBE_BINS: f64 = 2.5;
/// A curved LED gives a second and a third harmonic of up to this share of its tone, and no others.
const DISTORTION: f64 = 0.05;
/// A line that changes within the window has sidebands this many bins from it. One that has no twin on the other
/// side is at most this share of the line.
const SIDEBAND_BINS: f64 = 3.0;
const LONE_SIDEBAND: f64 = 0.02;

/// The largest amplitude that a spur could have where `line` is, which is one of the `lines` that `finder` has found.
pub(super) fn spur_amplitude(finder: &LineFinder, line: &Line, lines: &[Line]) -> f64 {
    let stronger = lines.iter().filter(|other| other.amplitude > line.amplitude);
    let from_tones = stronger.map(|parent| sideband(finder, line, parent, lines).max(harmonic(finder, line, parent)));
    let from_mains = MAINS.into_iter().map(|(mains_hz, highest)| mains(finder, line, mains_hz, highest));
    from_tones.chain(from_mains).fold(0.0, f64::max)
}

fn sideband(finder: &LineFinder, line: &Line, parent: &Line, lines: &[Line]) -> f64 {
    let bins_above = |other: &Line| (other.hz - parent.hz) / finder.spectrum().bin_hz();
    if bins_above(line).abs() > SIDEBAND_BINS {
        return 0.0;
    }
    let is_twin = |other: &&Line| (bins_above(other) + bins_above(line)).abs() < 0.5 && other.hz != parent.hz;
    let twins = lines.iter().filter(is_twin).filter(|twin| twin.hz != line.hz).map(|twin| 2.0 * twin.amplitude);
    let most = 0.25 * parent.amplitude / bins_above(line).abs();
    twins.fold(LONE_SIDEBAND * parent.amplitude, f64::max).min(most)
}

fn harmonic(finder: &LineFinder, line: &Line, parent: &Line) -> f64 {
    let nyquist_hz = finder.spectrum().sample_rate_hz() / 2.0;
    let is_here = |&order: &f64| is_at(finder, line, order * parent.hz, 3.0 * order * parent.deviation_hz);
    let amplitude = |order: f64| {
        let [largest, second] = foretold(finder, line, parent.hz, order, 2.0, 0.0);
        // A recorder's filter may have removed the harmonics above it, and the third has none below.
        let is_last = order * parent.hz < nyquist_hz && (order + 2.0) * parent.hz > nyquist_hz;
        let expected = match (order <= 3.0, is_last) {
            (true, true) => parent.amplitude / 3.0,
            (true, false) => largest.max(DISTORTION * parent.amplitude),
            (false, true) => largest,
            (false, false) => second,
        };
        // This is the most for pulses with a duty cycle from 1/6 to 5/6.
        expected.min(2.0 * parent.amplitude / order)
    };
    (2..=MAX_ORDER).map(f64::from).filter(is_here).map(amplitude).fold(0.0, f64::max)
}

fn mains(finder: &LineFinder, line: &Line, mains_hz: f64, highest_order: f64) -> f64 {
    let order = (line.hz / mains_hz).round().clamp(1.0, highest_order);
    if !is_at(finder, line, order * mains_hz, MAINS_TOLERANCE * line.hz) {
        return 0.0;
    }
    if order == 1.0 {
        return line.amplitude;
    }
    // In a long window the fundamental tells the frequency of the mains better than its tolerance does.
    let slack_hz = PEAK_ERROR_BINS * finder.spectrum().bin_hz();
    let measured_hz = finder.peak_near(mains_hz).filter(|_| slack_hz < MAINS_TOLERANCE * mains_hz);
    if measured_hz.is_some_and(|hz| !is_at(finder, line, order * hz, order * slack_hz)) {
        return 0.0;
    }
    let [largest, second] = foretold(finder, line, mains_hz, order, 1.0, MAINS_TOLERANCE);
    let expected = if order == 2.0 { largest } else { second };
    // Those beside it may be other tones. Mains light falls with its order, so any three below it bound it.
    let at = |order: f64| finder.amplitude_near(order * mains_hz, MAINS_TOLERANCE * order * mains_hz);
    let below: Vec<f64> = (1..order as u32).map(f64::from).map(at).collect();
    let bounds = below.windows(3).map(|three| three.iter().copied().fold(0.0, f64::max));
    bounds.fold(expected.min(below[0]), f64::min)
}

fn is_at(finder: &LineFinder, line: &Line, hz: f64, slack_hz: f64) -> bool {
    let spectrum = finder.spectrum();
    (spectrum.alias_hz(hz) - line.hz).abs() < MATCH_BINS * spectrum.bin_hz() + 3.0 * line.deviation_hz + slack_hz
}

/// The two largest amplitudes that the harmonics beside `order` foretell for it, if they fall as a square wave's do.
/// The largest alone may be some other line.
fn foretold(finder: &LineFinder, line: &Line, base_hz: f64, order: f64, lowest_order: f64, tolerance: f64) -> [f64; 2] {
    let spectrum = finder.spectrum();
    let mut best = [0.0; 2];
    for other in [order - 2.0, order - 1.0, order + 1.0, order + 2.0] {
        let (hz, slack_hz) = (other * base_hz, tolerance * other * base_hz);
        let is_apart = (spectrum.alias_hz(hz) - line.hz).abs() > MAIN_LOBE_BINS * spectrum.bin_hz() + slack_hz;
        if other >= lowest_order && is_apart {
            let amplitude = finder.amplitude_near(hz, slack_hz) * other / order;
            best = [amplitude.max(best[0]), amplitude.min(best[0]).max(best[1])];
        }
    }
    best
}
