//! Finds the probe's chirps in a capture, and from them its start, its clock and any slip.

use num_complex::Complex32;
use rustfft::FftPlanner;

use super::median;
use super::signal::{CHIRP_S, SLOT_S, chirp};

/// A chirp must stand this far above the median of the correlation, which noise does once in 10¹⁹.
const ABOVE_MEDIAN: f64 = 8.0;
/// The weakest chirp, against the strongest. One that a slip cuts in two still has half.
const ABOVE_STRONGEST: f32 = 0.3;
/// How far a chirp is looked for from where it is due.
const SEARCH_S: f64 = 0.45;
/// Chirps that are out of step by more than this show a slip.
const SLIP_S: f64 = 20e-6;

/// Why a capture of the probe cannot be measured.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ProbeError {
    /// The capture cannot hold the probe's band.
    #[error("a capture at {0} Hz cannot hold the data band; record at 44100 Hz or more")]
    RateTooLow(f64),
    /// Some samples are not numbers.
    #[error("the capture holds samples that are NaN or infinite")]
    NotFinite,
    /// No chirp was found.
    #[error(
        "no LED was heard; check the devices, the input channel and its volume, and that the LED drivers and the \
         photodiode have power"
    )]
    NotHeard,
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
}

pub(super) fn find(capture: &[f32], sample_rate_hz: f64, slots: usize) -> Result<ProbeTiming, ProbeError> {
    let envelope = correlate(capture, sample_rate_hz);
    let strongest = envelope.iter().copied().fold(0.0, f32::max);
    if f64::from(strongest) <= ABOVE_MEDIAN * median(envelope.iter().map(|&value| f64::from(value))) {
        return Err(ProbeError::NotHeard);
    }
    let threshold = ABOVE_STRONGEST * strongest;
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
    fit(&longest)
}

fn fit(chirps: &[f64]) -> Result<ProbeTiming, ProbeError> {
    let gaps = || chirps.windows(2).map(|pair| pair[1] - pair[0]);
    let usual = median(gaps());
    let slips = gaps().map(|gap| (gap - usual).abs()).enumerate();
    match slips.max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((slot, samples)) if samples > SLIP_S * usual / SLOT_S => {
            Err(ProbeError::Slipped { samples, at_s: slot as f64 * SLOT_S })
        }
        _ => Ok(ProbeTiming { first: chirps[0], rate_hz: gaps().sum::<f64>() / (gaps().len() as f64 * SLOT_S) }),
    }
}

/// The envelope of the correlation with a chirp that starts at each sample.
fn correlate(capture: &[f32], sample_rate_hz: f64) -> Vec<f32> {
    let length = (CHIRP_S * sample_rate_hz) as usize;
    let size = (capture.len() + length).next_power_of_two();
    let mut planner = FftPlanner::new();
    let mut spectrum = |samples: &mut dyn Iterator<Item = f32>| {
        let mut bins: Vec<Complex32> = samples.map(Complex32::from).collect();
        bins.resize(size, Complex32::ZERO);
        planner.plan_fft_forward(size).process(&mut bins);
        bins
    };
    let mut bins = spectrum(&mut capture.iter().copied());
    let template = spectrum(&mut (0..length).map(|n| chirp(n as f64 / sample_rate_hz) as f32));
    bins.iter_mut().zip(template).for_each(|(bin, template)| *bin *= template.conj() / size as f32);
    // Without its negative frequencies the result is analytic, and its magnitude is the envelope.
    bins[size / 2..].fill(Complex32::ZERO);
    planner.plan_fft_inverse(size).process(&mut bins);
    bins[..capture.len().saturating_sub(length)].iter().map(|bin| bin.norm()).collect()
}
