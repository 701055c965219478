//! Whether a comb is worth cancelling. Mains flicker and a faint whine are not, and the signal is then left as it is.

use std::f64::consts::PI;

use super::alias_hz;
use super::peaks::{Owner, Peaks};
use super::periodogram::{HANN_BANDWIDTH_BINS, Periodogram};
use super::wanted::{FrameBand, WantedSignal};

/// A comb harms the data when it has this share of the data band's power, and this many times that of its noise.
const LEAST_SHARE_OF_DATA: f64 = 0.002;
const LEAST_RATIO_TO_NOISE: f64 = 2.0;
/// Its power must be this many standard deviations of its own estimate.
const SIGNIFICANCE: f64 = 6.0;
/// A comb harms a tone when it leaks this share of the strongest tone's amplitude into a reading of `READING_S`.
const LEAST_LEAK: f64 = 0.003;
const READING_S: f64 = 0.05;
/// And this many times the noise in such a reading.
const LEAST_LEAK_TO_NOISE: f64 = 10.0;
/// The tone receivers fit the harmonics of these themselves.
const MAINS_FLICKER_HZ: [f64; 2] = [100.0, 120.0];
const MAINS_TOLERANCE: f64 = 0.005;
/// A comb as dense as the mains' passes through the tones' intermodulation too. So this share of its lines must
/// stand above their neighbours, as 4/9 do by chance.
const LEAST_RAISED_SHARE: f64 = 0.6;

pub(super) fn is_harmful(fundamental_hz: f64, peaks: &Peaks, spectrum: &Periodogram, wanted: &WantedSignal) -> bool {
    harms_tones(fundamental_hz, peaks, spectrum, wanted)
        || wanted.frames.as_ref().is_some_and(|band| harms_data(fundamental_hz, peaks, spectrum, band))
}

fn is_mains(fundamental_hz: f64) -> bool {
    MAINS_FLICKER_HZ.iter().any(|mains_hz| (fundamental_hz / mains_hz - 1.0).abs() < MAINS_TOLERANCE)
}

/// Compares the comb with two copies that are a frame rate to either side, which hold as much data and as many of
/// the frame's own lines. So lines that are each too weak to be a peak still count.
fn harms_data(fundamental_hz: f64, peaks: &Peaks, spectrum: &Periodogram, band: &FrameBand) -> bool {
    let from_hz = *band.data_band_hz.start();
    let to_hz = band.data_band_hz.end().min(spectrum.sample_rate_hz / 2.0);
    let top_hz = (2.0 * to_hz).min(spectrum.sample_rate_hz / 2.0).max(fundamental_hz);
    let mut excess = 0.0;
    let mut variance = 0.0;
    let mut raised_lines = 0.0;
    for order in (from_hz / fundamental_hz).ceil() as u32..=(top_hz / fundamental_hz) as u32 {
        let hz = f64::from(order) * fundamental_hz;
        let beside = (spectrum.power_at(hz - band.frame_rate_hz) + spectrum.power_at(hz + band.frame_rate_hz)) / 2.0;
        let power = spectrum.power_at(hz);
        if power < SIGNIFICANCE * beside || !is_claimed(hz, peaks, spectrum) {
            excess += power - beside;
            variance += beside * beside;
            raised_lines += f64::from(power > beside && hz < to_hz);
        }
    }
    let is_sparse = raised_lines < LEAST_RAISED_SHARE * (to_hz - from_hz) / fundamental_hz;
    if excess <= SIGNIFICANCE * f64::sqrt(variance) || (is_mains(fundamental_hz) && is_sparse) {
        return false;
    }
    let independent_bins = (to_hz - from_hz) / spectrum.bin_hz / HANN_BANDWIDTH_BINS;
    let data = spectrum.floor_between(from_hz, to_hz);
    // Below the data band there is only noise between the lines.
    let noise = spectrum.floor_between(from_hz / 6.0, from_hz).min(data);
    excess > independent_bins * (LEAST_SHARE_OF_DATA * data).max(LEAST_RATIO_TO_NOISE * noise)
}

/// Whether the line at `hz` is a tone's, or that of a comb that was found harmless.
fn is_claimed(hz: f64, peaks: &Peaks, spectrum: &Periodogram) -> bool {
    let peak = peaks.nearest(hz).map(|index| &peaks.list[index]);
    peak.is_some_and(|peak| peak.owner != Owner::Unknown && (peak.hz - hz).abs() < 2.0 * spectrum.bin_hz)
}

fn harms_tones(fundamental_hz: f64, peaks: &Peaks, spectrum: &Periodogram, wanted: &WantedSignal) -> bool {
    if is_mains(fundamental_hz) {
        return false;
    }
    let tone_powers =
        wanted.tones.iter().map(|tone| spectrum.powers[spectrum.strongest_bin_near(tone.hz, tone.tolerance_hz())]);
    let strongest = f64::from(tone_powers.fold(0.0, f32::max));
    let is_line = |hz: f64| alias_hz(hz, fundamental_hz) < spectrum.bin_hz;
    let lines = || peaks.list.iter().filter(|peak| peak.owner == Owner::Unknown && is_line(peak.hz));
    wanted.tones.iter().any(|tone| {
        // The envelope of an untapered window's sidelobes.
        let sidelobe = |hz: f64| (PI * (hz - tone.hz).abs() * READING_S).recip().min(1.0);
        let leak: f64 = lines().map(|line| (line.amplitude * sidelobe(line.hz)).powi(2)).sum();
        let noise = || spectrum.floor_around(tone.hz) / (spectrum.bin_hz * HANN_BANDWIDTH_BINS * READING_S);
        leak > LEAST_LEAK.powi(2) * strongest && leak > LEAST_LEAK_TO_NOISE * noise()
    })
}
