//! Finds the probe's chirps in a capture, and from them its start, its clock and any slip.

use super::correlator::Correlator;
use super::median;
use super::signal::{CHIRP_HZ, CHIRP_S, SLOT_S, chirp, chirp_harmonic};
use crate::wiring::Echo;

/// A chirp must stand this far above the median of the correlation, which noise does once in 10¹⁹.
const ABOVE_MEDIAN: f64 = 8.0;
/// Up to this far above it, chirps that make no whole row are too faint to say why.
const FAINT_ABOVE_MEDIAN: f64 = 12.0;
/// The weakest chirp, against the median, which noise reaches once in 10⁷.
const WEAKEST_ABOVE_MEDIAN: f64 = 5.0;
/// The weakest chirp, against the strongest. One that a slip cuts in two still has half.
const ABOVE_STRONGEST: f32 = 0.3;
/// How far a chirp is looked for from where it is due.
const SEARCH_S: f64 = 0.45;
/// Chirps that are out of step by more than this show a slip.
const SLIP_S: f64 = 20e-6;
/// Noise moves faint chirps by up to this, over their height above the median.
const JITTER_S: f64 = 800e-6;
/// The chirp's harmonic is looked for this far to either side, since a converter delays it by another amount.
const HARMONIC_SEARCH_S: f64 = 100e-6;

/// Why a capture of the probe cannot be measured.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ProbeError {
    /// The capture cannot hold the probe's band.
    #[error(
        "a capture at {0} Hz cannot hold the data band; record at 44100 Hz or more, and at the rate of any [waveform]"
    )]
    RateTooLow(f64),
    /// Some samples are not numbers.
    #[error("the capture holds samples that are NaN or infinite")]
    NotFinite,
    /// No chirp was found.
    #[error(
        "no LED was heard; check the devices, the input channel and its volume, and that the LED drivers and the \
         photodiode have power. Daylight can also saturate the photodiode's amplifier, which then passes nothing: \
         shade the receiver, or lower the amplifier's gain"
    )]
    NotHeard,
    /// A capture with no chirps ends before the probe could have.
    #[error("the capture lasts only {0:.1} s, which is less than the probe")]
    TooShort(f64),
    /// There are too few chirps, or too many.
    #[error(
        "the probe has {expected} chirps, a second apart, and {found} were found; the capture is cut short, has long \
         gaps, or is of another room's probe"
    )]
    Incomplete {
        /// How many chirps were found in a row.
        found: usize,
        /// How many were sent.
        expected: usize,
    },
    /// The chirps are not evenly spaced.
    #[error(
        "{samples:.0} samples were lost or added {at_s:.0} s into the probe, which spoils the measurement; use a larger \
         buffer, and close other programs"
    )]
    Slipped {
        /// The size of the largest slip.
        samples: f64,
        /// The start of the slot that it is in.
        at_s: f64,
    },
}

/// Where the probe lies in a capture.
#[derive(Clone, Copy)]
pub(super) struct ProbeTiming {
    /// The sample at which the first chirp starts.
    pub first: f64,
    /// The capture's samples in one of the transmitter's seconds.
    pub rate_hz: f64,
    /// The second harmonic of the chirps over their own amplitude; 0 if it is lost in the noise.
    pub chirp_distortion: f64,
    pub echo: Option<Echo>,
}

impl ProbeTiming {
    /// For a probe that drives no LED: its one slot is the middle of the capture.
    pub fn without_chirps(samples: usize, rate_hz: f64) -> Result<Self, ProbeError> {
        let duration_s = samples as f64 / rate_hz;
        if duration_s < SLOT_S {
            return Err(ProbeError::TooShort(duration_s));
        }
        Ok(Self { first: (duration_s - SLOT_S) / 2.0 * rate_hz, rate_hz, chirp_distortion: 0.0, echo: None })
    }

    /// The sample that is `time_s` after the start of the first chirp.
    pub fn sample_at(&self, time_s: f64) -> f64 {
        self.first + time_s * self.rate_hz
    }
}

pub(super) fn find(capture: &[f32], sample_rate_hz: f64, slots: usize) -> Result<ProbeTiming, ProbeError> {
    let correlator = Correlator::new(capture, sample_rate_hz);
    let envelope = correlator.envelope(chirp);
    let strongest = envelope.iter().copied().fold(0.0, f32::max);
    let floor = floor_of(&envelope);
    if f64::from(strongest) <= ABOVE_MEDIAN * floor || !strongest.is_finite() {
        return Err(ProbeError::NotHeard);
    }
    let threshold = (ABOVE_STRONGEST * strongest).max((WEAKEST_ABOVE_MEDIAN * floor) as f32);
    let is_faint = f64::from(strongest) < FAINT_ABOVE_MEDIAN * floor;
    let explain = |error| if is_faint { ProbeError::NotHeard } else { error };
    let chirps = row(&envelope, threshold, sample_rate_hz, slots).map_err(explain)?;
    let height = median_height(&envelope, &chirps, 1);
    let rate_hz = clock(&chirps, SLIP_S.max(JITTER_S * floor / height)).map_err(explain)?;

    let harmonic = correlator.envelope(chirp_harmonic);
    let harmonic_height = median_height(&harmonic, &chirps, (HARMONIC_SEARCH_S * sample_rate_hz) as usize);
    let is_distorted = harmonic_height > WEAKEST_ABOVE_MEDIAN * floor_of(&harmonic);
    let chirp_distortion = if is_distorted { harmonic_height / height } else { 0.0 };
    let silent_slot = &envelope[chirps[0].round() as usize..=chirps[1].round() as usize];
    let echo = Echo::between_chirps(silent_slot, CHIRP_HZ[1] - CHIRP_HZ[0], rate_hz);
    Ok(ProbeTiming { first: chirps[0], rate_hz, chirp_distortion, echo })
}

fn floor_of(envelope: &[f32]) -> f64 {
    median(envelope.iter().map(|&value| f64::from(value)))
}

/// The median over the chirps of the envelope's top within `reach` samples of each.
fn median_height(envelope: &[f32], chirps: &[f64], reach: usize) -> f64 {
    let top = |&at: &f64| {
        let around = envelope.iter().skip((at as usize).saturating_sub(reach)).take(2 * reach + 1);
        f64::from(around.copied().fold(0.0, f32::max))
    };
    median(chirps.iter().map(top))
}

/// Where each of the probe's chirps starts.
fn row(envelope: &[f32], threshold: f32, sample_rate_hz: f64, slots: usize) -> Result<Vec<f64>, ProbeError> {
    let peak_near = |due: f64| {
        let [from, to] = [-SEARCH_S, SEARCH_S].map(|offset_s| (due + offset_s * sample_rate_hz) as usize);
        let range = from.max(1)..to.min(envelope.len() - 1);
        let top =
            range.max_by(|&a, &b| envelope[a].total_cmp(&envelope[b])).filter(|&top| envelope[top] > threshold)?;
        let [before, at, after] = [top - 1, top, top + 1].map(|index| f64::from(envelope[index]));
        // The vertex of the parabola through the three.
        Some(top as f64 + ((after - before) / (2.0 * (2.0 * at - before - after))).clamp(-0.5, 0.5))
    };
    // A click, such as a recorder makes as it starts, can pass for a chirp, but has no others after it.
    let mut longest = Vec::new();
    let mut from = 0;
    while let Some(onset) = envelope.iter().skip(from).position(|&value| value > threshold) {
        let first = peak_near((from + onset) as f64 + (SEARCH_S - CHIRP_S) * sample_rate_hz);
        let row: Vec<f64> = std::iter::successors(first, |last| peak_near(last + SLOT_S * sample_rate_hz)).collect();
        from += onset + (SEARCH_S * sample_rate_hz) as usize;
        longest = if row.len() > longest.len() { row } else { longest };
    }
    if longest.len() == slots + 2 {
        let gap_error = |pair: &[f64]| (pair[1] - pair[0] - SLOT_S * sample_rate_hz).abs();
        if gap_error(&longest[..2]) > 1e-3 * sample_rate_hz {
            longest.remove(0);
        } else if gap_error(&longest[slots..]) > 1e-3 * sample_rate_hz {
            longest.pop();
        }
    }
    if longest.len() != slots + 1 {
        return Err(ProbeError::Incomplete { found: longest.len(), expected: slots + 1 });
    }
    Ok(longest)
}

/// The capture's samples in one of the transmitter's seconds.
fn clock(chirps: &[f64], tolerance_s: f64) -> Result<f64, ProbeError> {
    let gaps = || chirps.windows(2).map(|pair| pair[1] - pair[0]);
    let usual = median(gaps());
    let slips = gaps().map(|gap| (gap - usual).abs()).enumerate();
    match slips.max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((slot, samples)) if samples > tolerance_s * usual / SLOT_S => {
            Err(ProbeError::Slipped { samples, at_s: slot as f64 * SLOT_S })
        }
        _ => Ok(gaps().sum::<f64>() / (gaps().len() as f64 * SLOT_S)),
    }
}
