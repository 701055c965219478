//! Reads fixed tones in windows of a capture that has no frames.

use super::fit::FitLayout;
use super::follower::ToneFollower;
use super::harmonics::Harmonics;
use super::taper::TaperedSpectrum;
use super::{ToneLevels, ToneReport};
use crate::optics::PerLed;
use crate::signal::{max_crest_factor, peak_magnitude, range_without_spikes};
use crate::spectrum::sources::{STRONG_MAINS_HZ, mains_light, tolerance};

/// The most samples in a window: over five minutes at 48 kHz.
const MAX_WINDOW_SAMPLES: f64 = 16_777_216.0;
/// The fewest, for each tone, that leave some to measure the noise with.
const LEAST_SAMPLES_PER_TONE: f64 = 4.0;
/// The fewest in any case.
const LEAST_WINDOW_SAMPLES: f64 = 16.0;
/// The most windows that may cover one sample.
const MAX_OVERLAP: f64 = 10_000.0;
/// A tone keeps its phase over this many cycles, even from a clock that wanders by 100 ppm. A longer
/// window is cut into segments.
const MAX_COHERENT_CYCLES: f64 = 1000.0;
/// Segments are not cut so short that lines come nearer than about this many bins.
const SEGMENT_SPACING_BINS: f64 = 6.0;
/// The correlation of the noise in Hann windows that overlap by half.
const OVERLAP_CORRELATION: f64 = 1.0 / 6.0;
/// The bins on each side of a tone that are fitted.
const REACH_BINS: usize = 12;
/// Nothing is known of the light in the room, so a mains harmonic may cost this share of variance.
const WEAK_MAINS_COST: f64 = 0.5;

/// Why tones cannot be measured as asked. LEDs are indexed from 0, and printed from 1.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MeterError {
    /// The capture cannot hold a tone.
    #[error("LED {}'s tone, {tone_hz} Hz, is not between 0 and half the sample rate of {sample_rate_hz} Hz", .led + 1)]
    OutOfBand {
        /// The LED.
        led: usize,
        /// Its tone.
        tone_hz: f64,
        /// The capture's rate.
        sample_rate_hz: f64,
    },
    /// No window could part two tones.
    #[error("LED {} has the same tone as an earlier one", .led + 1)]
    SharedTone {
        /// The later LED.
        led: usize,
    },
    /// The window is too short.
    #[error("it takes at least {least_s} s to tell these tones from each other, from DC and from their aliases")]
    ShortWindow {
        /// The shortest that would do.
        least_s: f64,
    },
    /// The window is too long.
    #[error("a window can be at most {most_s} s at this sample rate")]
    LongWindow {
        /// The longest that would do.
        most_s: f64,
    },
    /// The hop is too short.
    #[error("a hop must be at least {least_s} s with this window and sample rate")]
    ShortHop {
        /// The shortest that would do.
        least_s: f64,
    },
}

/// Why a window gives no readings. Nothing is learnt from such a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WindowFault {
    /// Samples are missing, NaN or infinite.
    NotFinite,
    /// A few samples lie far outside the range of the others.
    Spike,
}

/// Finds, follows and measures tones that run on clocks of their own, under a Hann window.
pub struct Meter {
    follower: ToneFollower,
    harmonics: Harmonics,
    window_samples: usize,
    segments: usize,
    /// The share of each segment that earlier ones did not cover.
    novelty: f64,
    /// Tones that are under two bins apart can be read, but not told from each other's offsets.
    measures_frequencies: bool,
}

impl Meter {
    /// A meter for one or more tones, in windows of `window_s` that start every `hop_s`.
    ///
    /// # Errors
    /// If such windows cannot hold the tones or tell them apart, or are beyond reason.
    pub fn new(tones_hz: &[f64], sample_rate_hz: f64, window_s: f64, hop_s: f64) -> Result<Self, MeterError> {
        Self::within(tolerance::BEACON, tones_hz, sample_rate_hz, window_s, hop_s)
    }

    /// The same for tones that are off their frequencies by at most the share `tolerance`.
    #[doc(hidden)]
    pub fn within(
        tolerance: f64,
        tones_hz: &[f64],
        sample_rate_hz: f64,
        window_s: f64,
        hop_s: f64,
    ) -> Result<Self, MeterError> {
        let spacing_hz = spacing_hz(tones_hz, sample_rate_hz)?;
        let least_samples = LEAST_WINDOW_SAMPLES + LEAST_SAMPLES_PER_TONE * tones_hz.len() as f64;
        let least_s = spacing_hz.recip().max(least_samples / sample_rate_hz);
        if is_below(window_s, least_s) {
            return Err(MeterError::ShortWindow { least_s: two_digits(least_s, f64::ceil) });
        }
        if window_s * sample_rate_hz > MAX_WINDOW_SAMPLES {
            return Err(MeterError::LongWindow { most_s: two_digits(MAX_WINDOW_SAMPLES / sample_rate_hz, f64::floor) });
        }
        let least_s = sample_rate_hz.recip().max(window_s / MAX_OVERLAP);
        if is_below(hop_s, least_s) {
            return Err(MeterError::ShortHop { least_s: two_digits(least_s, f64::ceil) });
        }

        let window_samples = (window_s * sample_rate_hz).round() as usize;
        let segments = segment_count(tones_hz, spacing_hz, window_s);
        let half = (2 * window_samples / (segments + 1) - 1) / 2;
        let spectrum = TaperedSpectrum::new(sample_rate_hz, 2 * half + 1, half);
        let layout = FitLayout {
            nominal_hz: tones_hz.iter().copied().collect(),
            reach_bins: REACH_BINS,
            extra_bins: 0..0,
            is_grouped: true,
            weak_cost: WEAK_MAINS_COST,
            free: (0..tones_hz.len()).collect(),
        };
        Ok(Self {
            follower: ToneFollower::new(spectrum, layout, tolerance),
            harmonics: Harmonics::new(tones_hz.len()),
            window_samples,
            segments,
            novelty: (hop_s * sample_rate_hz / (half * segments) as f64).min(1.0),
            measures_frequencies: spacing_hz * window_s >= 2.0,
        })
    }

    /// The samples in a window.
    pub fn window_samples(&self) -> usize {
        self.window_samples
    }

    /// T_p: the length of an untapered window that would give readings as good.
    pub fn positioning_time_s(&self) -> f64 {
        self.follower.fit().positioning_time_s() * self.independent_segments()
    }

    /// Where each tone has been found so far.
    #[doc(hidden)]
    pub fn reports(&self) -> Vec<ToneReport> {
        let checked = |report: ToneReport| {
            let measured_hz = report.measured_hz.filter(|_| self.measures_frequencies || report.is_off);
            ToneReport { measured_hz, ..report }
        };
        self.follower.reports().into_iter().map(checked).collect()
    }

    /// The tones of the next window.
    ///
    /// # Errors
    /// If its samples are not all there and finite, or it has a spike.
    pub fn measure(&mut self, window: &[f32]) -> Result<ToneLevels, WindowFault> {
        let window = window.get(..self.window_samples).ok_or(WindowFault::NotFinite)?;
        self.check(window)?;
        let length = self.follower.fit().spectrum().length();
        let zeros = || self.follower.fit().tunings().iter().map(|_| 0.0).collect::<PerLed<f64>>();
        let (mut powers, mut noise_variances, mut extra_variances) = (zeros(), zeros(), zeros());
        for segment in 0..self.segments {
            let start = segment * (window.len() - length) / (self.segments - 1).max(1);
            let samples = &window[start..start + length];
            let mut phasors = self.follower.measure(samples, self.novelty).ok_or(WindowFault::NotFinite)?;
            self.harmonics.cancel(self.follower.fit(), self.novelty, &mut phasors, &mut extra_variances);
            self.follower.expect_harmonics(self.harmonics.amplitudes());
            for (tone, phasor) in phasors.iter().enumerate() {
                powers[tone] += phasor.norm_sqr();
                noise_variances[tone] += self.follower.fit().variance(tone);
                extra_variances[tone] += self.follower.extra_variance(tone) / self.segments as f64;
            }
        }

        let (count, independent) = (self.segments as f64, self.independent_segments());
        let mut levels = ToneLevels { noise_density: self.follower.fit().noise_density(), ..ToneLevels::default() };
        for (tone, (power, extra_variance)) in powers.iter().zip(&extra_variances).enumerate() {
            // Noise adds twice its variance to each segment's power, and a mean does not shrink that.
            let variance = noise_variances[tone] / count;
            let power = (power / count - 2.0 * variance * (1.0 - 1.0 / count)).max(0.0);
            // A mean of powers gains less on a tone that is lost in the noise of one segment.
            let weakness = (power + variance) / (power + variance / independent.sqrt());
            levels.amplitudes.push(power.sqrt());
            levels.variances.push(variance / independent * weakness + extra_variance / count);
        }
        Ok(levels.without(self.follower.end_window()))
    }

    fn check(&self, window: &[f32]) -> Result<(), WindowFault> {
        if !peak_magnitude(window).is_finite() {
            return Err(WindowFault::NotFinite);
        }
        let crest_factor = max_crest_factor(self.follower.fit().tunings().len());
        range_without_spikes(window, crest_factor).map_or(Ok(()), |_| Err(WindowFault::Spike))
    }

    fn independent_segments(&self) -> f64 {
        let count = self.segments as f64;
        count / (1.0 + 2.0 * OVERLAP_CORRELATION * (1.0 - 1.0 / count))
    }
}

/// The least distance that a window must resolve: between tones, to an alias, or half that to DC.
fn spacing_hz(tones_hz: &[f64], sample_rate_hz: f64) -> Result<f64, MeterError> {
    let mut least_hz = f64::INFINITY;
    for (led, &tone_hz) in tones_hz.iter().enumerate() {
        if !(tone_hz > 0.0 && tone_hz < sample_rate_hz / 2.0) {
            return Err(MeterError::OutOfBand { led, tone_hz, sample_rate_hz });
        }
        if tones_hz[..led].contains(&tone_hz) {
            return Err(MeterError::SharedTone { led });
        }
        let distances = tones_hz[..led].iter().map(|other_hz| (tone_hz - other_hz).abs());
        least_hz = distances.chain([tone_hz / 2.0, sample_rate_hz - 2.0 * tone_hz]).fold(least_hz, f64::min);
    }
    Ok(least_hz)
}

/// How many segments, each overlapping the last by half, a window is cut into.
fn segment_count(tones_hz: &[f64], spacing_hz: f64, window_s: f64) -> usize {
    let to_mains =
        mains_light(STRONG_MAINS_HZ).flat_map(|mains_hz| tones_hz.iter().map(move |hz| (hz - mains_hz).abs()));
    let spacing_hz = to_mains.filter(|apart_hz| apart_hz * window_s >= 1.0).fold(spacing_hz, f64::min);
    let highest_hz = tones_hz.iter().copied().fold(0.0, f64::max);
    let longest_s = (MAX_COHERENT_CYCLES / highest_hz).max(SEGMENT_SPACING_BINS / spacing_hz);
    ((2.0 * window_s / longest_s - 1.0).ceil() as usize).max(1)
}

/// Whether `value` is NaN, or below `least` by more than rounding.
fn is_below(value: f64, least: f64) -> bool {
    value.is_nan() || value < least * (1.0 - 1e-9)
}

/// A limit to two digits, rounded to the side that is allowed.
fn two_digits(value: f64, round: fn(f64) -> f64) -> f64 {
    let scale = 10f64.powi(1 - value.log10().floor() as i32);
    let digits = round((value * scale * 1e9).round() / 1e9);
    if scale < 1.0 { digits * scale.recip().round() } else { digits / scale }
}
