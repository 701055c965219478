//! One tone's frequency-locked loop (FLL), and the record of where the tone has been.

use super::acquisition::{Doubt, Finding, Prior, SPLIT_BINS, Sighting};
use super::fit::Estimate;
use crate::spectrum::SAME_BINS;

/// A frequency offset is real from this many up.
const OFFSET_SIGMAS: f64 = 4.5;
/// The fit is retuned for an offset of this many bins in one window, which reads about 0.1 % low...
const PROMPT_BINS: f64 = 0.03;
/// ...or this many in the mean of [`MEMORY`] windows. A square wave's ninth harmonic is nine times as far off.
const SETTLED_BINS: f64 = 0.01;
/// The mean frequency forgets over this many independent windows.
const MEMORY: f64 = 8.0;
/// A harmonic as strong as its sum with a tone gives their frequency a standard deviation of this many bins.
const BEAT_BINS: f64 = 0.2;
/// A search cannot part a tone from a harmonic that has this share of their sum.
const BEAT_SHARE: f64 = 0.2;
/// A tone that is within this share of its nominal frequency has a good clock.
const NOTABLE_OFFSET: f64 = 5e-4;

/// Where a tone was found over a whole run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ToneReport {
    /// The frequency that the room gives it.
    pub nominal_hz: f64,
    /// Its mean frequency; `None` if it was never seen.
    pub measured_hz: Option<f64>,
    /// Whether that is further from the nominal one than a crystal and noise would put it.
    pub is_off: bool,
    /// The frames or windows in which it could not be told from another line, and so gave no reading.
    pub ambiguous: u64,
}

/// A weighted mean of frequencies.
#[derive(Clone, Copy, Default)]
struct MeanFrequency {
    hz: f64,
    weight: f64,
    windows: f64,
}

impl MeanFrequency {
    /// With one more measurement, after keeping this share of the earlier ones.
    fn with(self, hz: f64, variance: f64, novelty: f64, kept: f64) -> Self {
        let weight = kept * self.weight + novelty / variance;
        Self { hz: self.hz + (hz - self.hz) * novelty / variance / weight, weight, windows: self.windows + novelty }
    }

    /// Overlapping windows count by their novelty, but the first is worth a whole one.
    fn deviation_hz(self) -> f64 {
        (self.windows.min(1.0) / self.weight).sqrt()
    }
}

#[derive(Default)]
pub(super) struct Track {
    nominal_hz: f64,
    /// The least and the most that it may be.
    pub range_hz: [f64; 2],
    bin_hz: f64,
    /// Where the fit should look.
    pub tuned_hz: f64,
    pub doubt: Doubt,
    /// Whether the last window or search showed it.
    pub is_present: bool,
    /// Whether the last window showed something, but no steady line at the tuning.
    pub is_unlocked: bool,
    /// The amplitude of the harmonics that land on it.
    pub harmonic_amplitude: f64,
    last_seen: Option<Sighting>,
    /// Since the last retuning, and over the whole run.
    recent: MeanFrequency,
    overall: MeanFrequency,
    /// Σ variance over the windows in `overall`, which all count alike.
    variance_sum: f64,
    pub ambiguous_windows: u64,
}

impl Track {
    pub fn new(nominal_hz: f64, range_hz: [f64; 2], bin_hz: f64) -> Self {
        Self { nominal_hz, range_hz, bin_hz, tuned_hz: nominal_hz, ..Self::default() }
    }

    /// Whether it has a clock of its own.
    pub fn is_free(&self) -> bool {
        self.range_hz[0] < self.range_hz[1]
    }

    /// Widens the error of a measured frequency by what a beat with a harmonic can do to it.
    pub fn allow_for_beat(&self, estimate: &mut Estimate) {
        if self.harmonic_amplitude > 0.0 {
            estimate.offset_variance +=
                (BEAT_BINS * self.bin_hz * self.harmonic_amplitude / estimate.amplitude).powi(2);
        }
    }

    /// Whether the fit shows a line further from the tuning than the loop may pull.
    pub fn has_jumped(&self, estimate: &Estimate) -> bool {
        estimate.is_seen() && self.is_offset(estimate.offset_hz, estimate.offset_variance.sqrt(), SAME_BINS)
    }

    fn is_offset(&self, offset_hz: f64, deviation_hz: f64, least_bins: f64) -> bool {
        offset_hz.abs() > (least_bins * self.bin_hz).max(OFFSET_SIGMAS * deviation_hz)
    }

    /// Whether the fit shows this tone where it is tuned, give or take noise and a little drift.
    fn is_locked(&self, estimate: &Estimate) -> bool {
        estimate.is_seen() && !self.has_jumped(estimate) && estimate.offset_variance.sqrt() < SAME_BINS * self.bin_hz
    }

    fn is_beating(&self, estimate: &Estimate) -> bool {
        self.last_seen.is_some() && self.harmonic_amplitude > BEAT_SHARE * estimate.amplitude
    }

    pub fn prior(&self, estimate: &Estimate) -> Prior {
        let is_off = self.is_offset(estimate.offset_hz, 0.5 * estimate.offset_noise_variance.sqrt(), 0.5 * SAME_BINS);
        let is_steady = estimate.is_seen() && !is_off;
        Prior {
            nominal_hz: self.nominal_hz,
            range_hz: self.range_hz[0]..=self.range_hz[1],
            last_seen: self.last_seen,
            steady_hz: is_steady.then_some(self.tuned_hz),
        }
    }

    /// Takes in the result of a search, before which the fit gave `estimate`.
    pub fn accept(&mut self, finding: Finding, estimate: &Estimate) {
        let is_far = |hz: f64| (hz - self.tuned_hz).abs() > SPLIT_BINS * self.bin_hz;
        let is_elsewhere = finding.doubt == Doubt::None && finding.hz.is_some_and(is_far);
        if self.is_beating(estimate) && self.doubt == Doubt::None && !is_elsewhere && !self.has_jumped(estimate) {
            return;
        }
        self.doubt = finding.doubt;
        self.is_present = finding.hz.is_some();
        let hz = finding.hz.or(self.last_seen.map(|seen| seen.hz)).unwrap_or(self.nominal_hz);
        // Near the tuning, the loop knows better than one search.
        if (hz - self.tuned_hz).abs() > 0.6 * SAME_BINS * self.bin_hz {
            self.tune(hz);
        }
    }

    fn tune(&mut self, hz: f64) {
        self.tuned_hz = hz.clamp(self.range_hz[0], self.range_hz[1]);
        self.recent = MeanFrequency::default();
    }

    /// Moves the tuning to the measured frequency, if that is surely better.
    pub fn pull(&mut self, estimate: &Estimate, novelty: f64) {
        if self.doubt != Doubt::None || !self.is_locked(estimate) {
            return;
        }
        let hz = self.tuned_hz + estimate.offset_hz;
        let mean = self.recent.with(hz, estimate.offset_variance, novelty, 1.0);
        let is_settled = self.last_seen.is_none() || mean.windows >= MEMORY;
        if self.is_offset(estimate.offset_hz, estimate.offset_variance.sqrt(), PROMPT_BINS) {
            self.tune(hz);
        } else if is_settled && self.is_offset(mean.hz - self.tuned_hz, mean.deviation_hz(), SETTLED_BINS) {
            self.tune(mean.hz);
        }
    }

    /// Takes in a window's last estimate. `novelty` is the share of the window that earlier ones did not cover.
    pub fn learn(&mut self, estimate: &Estimate, novelty: f64) {
        let is_astray = self.is_offset(estimate.offset_hz, estimate.offset_noise_variance.sqrt(), SAME_BINS);
        self.is_unlocked = estimate.is_seen() && !self.is_beating(estimate) && (is_astray || !self.is_locked(estimate));
        if self.doubt != Doubt::None {
            return;
        }
        self.is_present = estimate.is_seen();
        if !self.is_locked(estimate) {
            return;
        }
        let hz = self.tuned_hz + estimate.offset_hz;
        self.recent = self.recent.with(hz, estimate.offset_variance, novelty, 1.0 - novelty / MEMORY);
        self.overall = self.overall.with(hz, 1.0, novelty, 1.0);
        self.variance_sum += novelty * estimate.offset_variance;
        self.last_seen = Some(Sighting { hz: self.tuned_hz, amplitude: estimate.amplitude + self.harmonic_amplitude });
    }

    /// The best estimate of its frequency now.
    pub fn frequency_hz(&self) -> f64 {
        let is_known = self.recent.weight > 0.0;
        let is_off = is_known && self.is_offset(self.recent.hz - self.nominal_hz, self.recent.deviation_hz(), 0.0);
        if is_off { self.recent.hz } else { self.tuned_hz }
    }

    pub fn report(&self) -> ToneReport {
        let MeanFrequency { hz, windows, .. } = self.overall;
        let measured_hz = if self.is_free() { (windows > 0.0).then_some(hz) } else { Some(self.nominal_hz) };
        let deviation_hz = (self.variance_sum / windows / windows.max(1.0)).sqrt();
        let is_off = measured_hz.map(|hz| hz - self.nominal_hz).is_some_and(|offset_hz| {
            offset_hz.abs() > NOTABLE_OFFSET * self.nominal_hz && self.is_offset(offset_hz, deviation_hz, SETTLED_BINS)
        });
        ToneReport { nominal_hz: self.nominal_hz, measured_hz, is_off, ambiguous: self.ambiguous_windows }
    }
}
