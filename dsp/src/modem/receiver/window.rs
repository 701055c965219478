//! The stretch of input that the receiver is working on, read at any position and rate.

use std::ops::Range;

use crate::modem::Waveform;
use crate::signal::{ClipDetector, Interpolator, peak_magnitude};

/// A sample beyond this is no more use than a NaN, and would overflow sums of squares.
const ABSURD: f32 = 1e6;

/// What is wrong with a stretch of samples, whatever they carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleDamage {
    /// Some are NaN or infinite; they are read as 0.
    NotFinite,
    /// Too many sit at full scale.
    Clipped,
}

/// Positions count the input's samples from its start, scaled to the waveform's rate.
pub(super) struct InputWindow {
    interpolator: Interpolator,
    /// The input's rate over the waveform's.
    scale: f64,
    samples: Vec<f32>,
    /// The index in the input of `samples[0]`.
    first: i64,
    clean: Vec<f32>,
}

impl InputWindow {
    pub fn new(waveform: Waveform, sample_rate_hz: f64) -> Self {
        let top_hz = *waveform.data_band_hz().end();
        let stop_hz = sample_rate_hz.min(waveform.sample_rate_hz()) - top_hz;
        Self {
            interpolator: Interpolator::new(top_hz / sample_rate_hz, stop_hz / sample_rate_hz),
            scale: sample_rate_hz / waveform.sample_rate_hz(),
            samples: Vec::new(),
            first: 0,
            clean: Vec::new(),
        }
    }

    pub fn push(&mut self, samples: &[f32]) {
        self.samples.extend_from_slice(samples);
    }

    /// The position just past the newest sample.
    pub fn end(&self) -> f64 {
        (self.first + self.samples.len() as i64) as f64 / self.scale
    }

    /// How many more samples must come before the signal can be read up to `position`.
    pub fn missing(&self, position: f64) -> usize {
        (self.indices(position, position).end - self.first - self.samples.len() as i64).max(0) as usize
    }

    /// Forgets what no read from `position` on needs.
    pub fn forget_before(&mut self, position: f64) {
        let count = (self.indices(position, position).start - self.first).clamp(0, self.samples.len() as i64);
        self.samples.drain(..count as usize);
        self.first += count;
    }

    fn indices(&self, from: f64, to: f64) -> Range<i64> {
        let reach = self.interpolator.reach() as i64 + 1;
        (from * self.scale).floor() as i64 - reach..(to * self.scale).ceil() as i64 + reach
    }

    /// Fills `out` with the signal at `start`, `start + ratio`, ... Beyond the input it is silent.
    pub fn read(&mut self, start: f64, ratio: f64, out: &mut [f32]) -> Option<SampleDamage> {
        let indices = self.indices(start, start + ratio * out.len() as f64);
        let held = |index: i64| (index - self.first).clamp(0, self.samples.len() as i64) as usize;
        self.clean.clear();
        self.clean.resize((self.first - indices.start).max(0) as usize, 0.0);
        self.clean.extend_from_slice(&self.samples[held(indices.start)..held(indices.end)]);
        self.clean.resize((indices.end - indices.start) as usize, 0.0);
        let damage = sanitise(&mut self.clean);
        self.interpolator.read(&self.clean, start * self.scale - indices.start as f64, ratio * self.scale, out);
        damage
    }
}

/// Zeroes the samples that are not finite, and says what was wrong.
fn sanitise(samples: &mut [f32]) -> Option<SampleDamage> {
    let peak = peak_magnitude(samples);
    if peak.is_nan() || peak > ABSURD {
        samples.iter_mut().filter(|sample| sample.is_nan() || sample.abs() > ABSURD).for_each(|sample| *sample = 0.0);
        return Some(SampleDamage::NotFinite);
    }
    ClipDetector::FRAME.is_clipped_with_peak(samples, peak).then_some(SampleDamage::Clipped)
}
