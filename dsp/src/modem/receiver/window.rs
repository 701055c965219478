//! The stretch of input that the receiver is working on, read at any position and rate.

use std::ops::{Range, RangeInclusive};

use crate::modem::Waveform;
use crate::modem::frame::MAX_DRIVEN_LEDS;
use crate::signal::{ClipDetector, Interpolator, max_crest_factor, peak_magnitude, range_without_spikes};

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
    /// A few lie far outside the range of the others; they are read as the middle of that range.
    Spike,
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
        let samples = &self.samples[held(indices.start)..held(indices.end)];
        let (length, from) = ((indices.end - indices.start) as usize, start * self.scale - indices.start as f64);
        if samples.len() == length && is_undamaged(samples) {
            self.interpolator.read(samples, from, ratio * self.scale, out);
            return None;
        }
        self.clean.clear();
        self.clean.resize((self.first - indices.start).max(0) as usize, 0.0);
        self.clean.extend_from_slice(samples);
        self.clean.resize(length, 0.0);
        // The interpolator reaches into the frames on each side, and what is wrong there is theirs.
        let own = |position: f64| ((position * self.scale).round() as i64 - indices.start) as usize;
        let damage = sanitise(&mut self.clean, own(start)..own(start + ratio * out.len() as f64));
        self.interpolator.read(&self.clean, from, ratio * self.scale, out);
        damage
    }
}

/// Whether [`sanitise`] would find nothing, which spares a copy.
fn is_undamaged(samples: &[f32]) -> bool {
    let peak = peak_magnitude(samples);
    peak <= ABSURD
        && range_without_spikes(samples, max_crest_factor(MAX_DRIVEN_LEDS)).is_none()
        && !ClipDetector::FRAME.is_clipped_with_peak(samples, peak)
}

/// Blanks the samples that are not finite or are spikes, and says what was wrong with the `own` ones.
fn sanitise(samples: &mut [f32], own: Range<usize>) -> Option<SampleDamage> {
    let mut damage = None;
    let mut peak = peak_magnitude(samples);
    if !peak.is_finite() && blank(samples, &own, f32::MIN..=f32::MAX) {
        damage = Some(SampleDamage::NotFinite);
    }
    // A spike that was left in would also hide the next frame from a search, which spans two.
    let range = range_without_spikes(samples, max_crest_factor(MAX_DRIVEN_LEDS));
    if range.clone().is_some_and(|range| blank(samples, &own, range)) {
        damage = damage.or(Some(SampleDamage::Spike));
    }
    if range.is_some() || !peak.is_finite() {
        peak = peak_magnitude(samples);
    }
    if peak > ABSURD && blank(samples, &own, -ABSURD..=ABSURD) {
        damage = damage.or(Some(SampleDamage::NotFinite));
    }
    damage.or_else(|| ClipDetector::FRAME.is_clipped_with_peak(samples, peak).then_some(SampleDamage::Clipped))
}

/// Puts the samples that are outside `range` at its middle, and says whether any of the `own` ones was.
fn blank(samples: &mut [f32], own: &Range<usize>, range: RangeInclusive<f32>) -> bool {
    let mut has_own = false;
    for (index, sample) in samples.iter_mut().enumerate().filter(|(_, sample)| !range.contains(sample)) {
        *sample = range.start().midpoint(*range.end());
        has_own |= own.contains(&index);
    }
    has_own
}
