//! Clip detection: whether a converter ran into its rails.

use super::{count_flat_tops, peak_magnitude};

/// The lowest magnitude that can be a rail. The highest code of mu-law is just above it.
pub(crate) const LOWEST_RAIL: f32 = 0.98;
/// A sample within this share of the rail sits on it, which takes in both ends of a 16-bit converter.
pub(crate) const RAIL_WIDTH: f32 = 1e-4;
/// The share of a frame or window that may sit on rails at other levels, which lowers its tones by about 1 %.
const TOLERATED_FLAT_SHARE: f64 = 0.02;

/// Judges a stretch of samples by how many sit on the rail. Each use has its own tolerance.
#[derive(Clone, Copy, Debug)]
pub struct ClipDetector {
    /// A peak above this is no rail: the samples are in volts or counts.
    highest_rail: f32,
    /// How many samples in a row must sit on the rail for one of them to count.
    run: usize,
    /// The clipped samples that do no harm: this many, or this share of all if that is more.
    tolerated_count: usize,
    tolerated_share: f64,
    /// Look for rails at any level too, as an ADC's are in counts or volts.
    seeks_flat_tops: bool,
}

impl ClipDetector {
    /// A frame. Its data is wideband, so clipped samples stand alone, and no clean peak repeats.
    pub const FRAME: Self =
        Self { highest_rail: f32::MAX, run: 1, tolerated_count: 0, tolerated_share: 0.005, seeks_flat_tops: true };
    /// A window of fixed tones. Their clean peaks can repeat exactly, so only a flat top counts.
    pub const TONES: Self =
        Self { highest_rail: 1.0, run: 2, tolerated_count: 0, tolerated_share: 0.05, seeks_flat_tops: true };
    /// The probe of `setup`, which must find the first sign of clipping.
    pub const PROBE: Self =
        Self { highest_rail: f32::MAX, run: 1, tolerated_count: 2, tolerated_share: 0.0, seeks_flat_tops: false };
    /// A whole capture, for a warning.
    pub const CAPTURE: Self =
        Self { highest_rail: 1.0, run: 1, tolerated_count: 0, tolerated_share: 0.001, seeks_flat_tops: false };

    /// Whether more of `samples` sit on a rail than is tolerated.
    pub fn is_clipped(&self, samples: &[f32]) -> bool {
        self.is_clipped_with_peak(samples, peak_magnitude(samples))
    }

    /// The same, for a caller that has found their [`peak_magnitude`] already.
    pub fn is_clipped_with_peak(&self, samples: &[f32], peak: f32) -> bool {
        let has_flat_tops = || count_flat_tops(samples) as f64 > TOLERATED_FLAT_SHARE * samples.len() as f64;
        self.is_clipped_at_full_scale(samples, peak) || (self.seeks_flat_tops && peak.is_finite() && has_flat_tops())
    }

    fn is_clipped_at_full_scale(&self, samples: &[f32], peak: f32) -> bool {
        if !(LOWEST_RAIL..=self.highest_rail).contains(&peak) {
            return false;
        }
        let is_on_rail = |sample: &f32| sample.abs() > (1.0 - RAIL_WIDTH) * peak;
        let clipped = samples.windows(self.run).filter(|run| run.iter().all(is_on_rail)).count();
        self.is_too_many(clipped as u64, samples.len() as u64)
    }

    /// Whether `clipped` samples among `total` are more than is tolerated.
    pub fn is_too_many(&self, clipped: u64, total: u64) -> bool {
        clipped as f64 > (self.tolerated_share * total as f64).max(self.tolerated_count as f64)
    }
}

/// Whether one sample sits at a `full_scale` that the capture's format gives. Floats may run past it unharmed.
#[inline]
pub fn is_at_full_scale(sample: f32, full_scale: f32) -> bool {
    (full_scale..=1.0).contains(&sample.abs())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sine(amplitude: f32, rail: f32) -> Vec<f32> {
        (0..2400u16).map(|index| (amplitude * (0.7 * f32::from(index)).sin()).clamp(-rail, rail)).collect()
    }

    #[test]
    fn flat_tops_at_full_scale_are_clipping_and_a_quiet_signal_is_not() {
        for detector in [ClipDetector::FRAME, ClipDetector::TONES, ClipDetector::PROBE] {
            assert!(detector.is_clipped(&sine(1.5, 1.0)));
            assert!(detector.is_clipped(&sine(1.5, 0.9803)));
            assert!(!detector.is_clipped(&sine(0.9, 1.0)));
        }
    }

    #[test]
    fn frames_and_tones_are_clipped_by_rails_at_any_level() {
        for detector in [ClipDetector::FRAME, ClipDetector::TONES] {
            assert!(detector.is_clipped(&sine(0.2, 0.15)) && detector.is_clipped(&sine(600.0, 511.0)));
        }
    }

    #[test]
    fn tones_in_volts_may_pass_through_one() {
        assert!(!ClipDetector::TONES.is_clipped(&sine(3.0, 5.0)));
    }
}
