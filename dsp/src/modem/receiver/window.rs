//! The stretch of input that the receiver is working on, read at any place and rate.

use std::ops::Range;

use crate::modem::frame::{DATA_BAND_HZ, SAMPLE_RATE_HZ};
use crate::signal::{Interpolator, peak_magnitude};

/// A sample beyond this is no more use than a NaN, and would overflow sums of squares.
const ABSURD: f32 = 1e6;

/// What is wrong with a stretch of samples, whatever they carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Damage {
    /// Some are NaN or infinite; they are read as 0.
    NotFinite,
    /// More than one in 200 sit at full scale.
    Clipped,
}

/// Positions count the input's samples from its start, scaled to 48 kHz.
pub(super) struct Window {
    interpolator: Interpolator,
    /// The input's rate over 48 kHz.
    scale: f64,
    samples: Vec<f32>,
    /// The index in the input of `samples[0]`.
    first: i64,
    clean: Vec<f32>,
}

impl Window {
    pub fn new(sample_rate_hz: f64) -> Self {
        let top_hz = *DATA_BAND_HZ.end();
        let stop_hz = sample_rate_hz.min(SAMPLE_RATE_HZ) - top_hz;
        Self {
            interpolator: Interpolator::new(top_hz / sample_rate_hz, stop_hz / sample_rate_hz),
            scale: sample_rate_hz / SAMPLE_RATE_HZ,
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
    pub fn read(&mut self, start: f64, ratio: f64, out: &mut [f32]) -> Option<Damage> {
        let indices = self.indices(start, start + ratio * out.len() as f64);
        let held = |index: i64| (index - self.first).clamp(0, self.samples.len() as i64) as usize;
        self.clean.clear();
        self.clean.resize((self.first - indices.start).max(0) as usize, 0.0);
        self.clean.extend_from_slice(&self.samples[held(indices.start)..held(indices.end)]);
        self.clean.resize((indices.end - indices.start) as usize, 0.0);
        let damage = mend(&mut self.clean);
        self.interpolator.read(&self.clean, start * self.scale - indices.start as f64, ratio * self.scale, out);
        damage
    }
}

fn mend(samples: &mut [f32]) -> Option<Damage> {
    let peak = peak_magnitude(samples);
    if peak.is_nan() || peak > ABSURD {
        samples.iter_mut().filter(|sample| sample.is_nan() || sample.abs() > ABSURD).for_each(|sample| *sample = 0.0);
        return Some(Damage::NotFinite);
    }
    let at_peak = || samples.iter().filter(|sample| sample.abs() > 0.9999 * peak).count();
    (peak > 0.98 && 200 * at_peak() > samples.len()).then_some(Damage::Clipped)
}
