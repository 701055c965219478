//! Whether a comb is worth cancelling. A faint whine is not, and the signal is then left as it is.

use std::f64::consts::PI;

use crate::spectrum::sources::NOTABLE_SHARE;
use crate::spectrum::{FrameBand, Line, OwnSignal, Periodogram};

/// A comb harms the data when it has this share of the data band's power, and this many times that of its noise.
const LEAST_SHARE_OF_DATA: f64 = 0.002;
const LEAST_RATIO_TO_NOISE: f64 = 2.0;
/// Its power must be this many standard deviations of its own estimate.
const SIGNIFICANCE: f64 = 6.0;
/// A comb harms a tone when it leaks a notable share of the strongest into a reading, and this many times its noise.
const LEAST_LEAK_TO_NOISE: f64 = 10.0;
/// Without frames, a reading is taken to be this long.
const READING_S: f64 = 0.05;

/// For a comb with these lines that are not our own, and those that may be. With no tones to judge by, any is.
pub(super) fn is_harmful(
    fundamental_hz: f64,
    [lines, explained]: [&[Line]; 2],
    spectrum: &Periodogram,
    own: &OwnSignal,
) -> bool {
    own.tones.is_empty()
        || harms_tones(lines, spectrum, own)
        || own.frames.as_ref().is_some_and(|band| harms_data(fundamental_hz, explained, spectrum, band))
}

/// Compares the comb with two copies that are a frame rate to either side, which hold as much data and as many of
/// the frame's own lines. So lines that are each too weak to be found still count.
fn harms_data(fundamental_hz: f64, explained: &[Line], spectrum: &Periodogram, band: &FrameBand) -> bool {
    let nyquist_hz = spectrum.sample_rate_hz() / 2.0;
    let [from_hz, to_hz] = [*band.data_band_hz.start(), band.data_band_hz.end().min(nyquist_hz)];
    let top_hz = (2.0 * to_hz).min(nyquist_hz).max(fundamental_hz);
    let orders = (from_hz / fundamental_hz).ceil() as u32..=(top_hz / fundamental_hz) as u32;
    let is_unexplained = |hz: &f64| explained.iter().all(|line| (line.hz - hz).abs() > spectrum.bin_hz());
    let (mut excess, mut variance) = (0.0, 0.0);
    for hz in orders.map(|order| f64::from(order) * fundamental_hz).filter(is_unexplained) {
        let beside = spectrum.power_at(hz - band.frame_rate_hz).midpoint(spectrum.power_at(hz + band.frame_rate_hz));
        excess += spectrum.power_at(hz) - beside;
        variance += beside * beside;
    }
    if excess <= SIGNIFICANCE * f64::sqrt(variance) {
        return false;
    }
    let data = spectrum.floor_of(spectrum.bins_across(&(from_hz..=to_hz)));
    // Below the data band there is only noise between the lines.
    let noise = spectrum.floor_of(spectrum.bins_across(&(from_hz / 6.0..=from_hz))).min(data);
    excess
        > (to_hz - from_hz) / spectrum.bandwidth_hz() * (LEAST_SHARE_OF_DATA * data).max(LEAST_RATIO_TO_NOISE * noise)
}

fn harms_tones(lines: &[Line], spectrum: &Periodogram, own: &OwnSignal) -> bool {
    let reading_s = own.frames.as_ref().map_or(READING_S, |band| band.frame_rate_hz.recip());
    let least_leak = (NOTABLE_SHARE * own.strongest_amplitude(spectrum)).powi(2);
    own.tones.iter().any(|tone| {
        // The envelope of an untapered window's side lobes.
        let side_lobe = |hz: f64| (PI * (hz - tone.hz).abs() * reading_s).recip().min(1.0);
        let leak: f64 = lines.iter().map(|line| (line.amplitude * side_lobe(line.hz)).powi(2)).sum();
        // Beside a tone whose power changes are its own sidebands, which are no noise in a frame's reading.
        let wide_floor = || spectrum.floor_of(spectrum.bins_across(&(0.75 * tone.hz..=1.25 * tone.hz)));
        let noise = || spectrum.floor_around(tone.hz).min(wide_floor()) / (spectrum.bandwidth_hz() * reading_s);
        leak > least_leak && leak > LEAST_LEAK_TO_NOISE * noise()
    })
}
