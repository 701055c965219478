//! The stretch of input that the receiver is working on, read at any position and rate.

use std::collections::VecDeque;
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

/// Which samples a position needs. Positions count the input's samples from its start, scaled to the waveform's rate.
#[derive(Clone, Copy)]
struct Timebase {
    /// The input's rate over the waveform's.
    scale: f64,
    /// How many samples on either side a value depends on.
    reach: i64,
}

impl Timebase {
    fn new(waveform: Waveform, sample_rate_hz: f64) -> Self {
        let [pass, stop] = band_edges(waveform, sample_rate_hz);
        let reach = Interpolator::taps_for(pass, stop) as i64 / 2 + 1;
        Self { scale: sample_rate_hz / waveform.sample_rate_hz(), reach }
    }

    fn indices(&self, from: f64, to: f64) -> Range<i64> {
        (from * self.scale).floor() as i64 - self.reach..(to * self.scale).ceil() as i64 + self.reach
    }
}

/// Where the interpolator's pass band ends and its stop band starts, in cycles a sample of the input.
fn band_edges(waveform: Waveform, sample_rate_hz: f64) -> [f64; 2] {
    let top_hz = *waveform.data_band_hz().end();
    [top_hz, sample_rate_hz.min(waveform.sample_rate_hz()) - top_hz].map(|hz| hz / sample_rate_hz)
}

/// The input that has come, and may still be needed.
pub(super) struct InputWindow {
    timebase: Timebase,
    samples: VecDeque<f32>,
    /// The index in the input of `samples[0]`.
    first: i64,
}

impl InputWindow {
    pub fn new(waveform: Waveform, sample_rate_hz: f64) -> Self {
        Self { timebase: Timebase::new(waveform, sample_rate_hz), samples: VecDeque::new(), first: 0 }
    }

    pub fn push(&mut self, samples: &[f32]) {
        self.samples.extend(samples);
    }

    /// The position just past the newest sample.
    pub fn end(&self) -> f64 {
        (self.first + self.samples.len() as i64) as f64 / self.timebase.scale
    }

    /// How many more samples must come before the signal can be read up to `position`.
    pub fn missing(&self, position: f64) -> usize {
        (self.timebase.indices(position, position).end - self.first - self.samples.len() as i64).max(0) as usize
    }

    /// Forgets what no read from `position` on needs.
    pub fn forget_before(&mut self, position: f64) {
        let count = self.place_of(self.timebase.indices(position, position).start);
        self.samples.drain(..count);
        self.first += count as i64;
    }

    /// Copies out what it has of the samples that reads within `positions` need.
    pub fn copy(&self, positions: Range<f64>, excerpt: &mut Excerpt) {
        let indices = self.timebase.indices(positions.start, positions.end);
        let (from, to) = (self.place_of(indices.start), self.place_of(indices.end));
        let (older, newer) = self.samples.as_slices();
        excerpt.first = self.first + from as i64;
        excerpt.samples.clear();
        excerpt.samples.extend_from_slice(&older[from.min(older.len())..to.min(older.len())]);
        excerpt.samples.extend_from_slice(&newer[from.saturating_sub(older.len())..to.saturating_sub(older.len())]);
    }

    fn place_of(&self, index: i64) -> usize {
        (index - self.first).clamp(0, self.samples.len() as i64) as usize
    }
}

/// A stretch of the input.
#[derive(Default)]
pub(super) struct Excerpt {
    samples: Vec<f32>,
    /// The index in the input of `samples[0]`.
    first: i64,
}

/// Reads the input at any position and rate, with what is wrong in it blanked.
pub(super) struct Retimer {
    interpolator: Interpolator,
    timebase: Timebase,
    clean: Vec<f32>,
}

impl Retimer {
    pub fn new(waveform: Waveform, sample_rate_hz: f64) -> Self {
        let ([pass, stop], timebase) = (band_edges(waveform, sample_rate_hz), Timebase::new(waveform, sample_rate_hz));
        Self { interpolator: Interpolator::new(pass, stop), timebase, clean: Vec::new() }
    }

    /// Fills `out` with the signal at `start`, `start + ratio`, ... Beyond the excerpt it is silent.
    pub fn read(&mut self, input: &Excerpt, start: f64, ratio: f64, out: &mut [f32]) -> Option<SampleDamage> {
        let (scale, end) = (self.timebase.scale, start + ratio * out.len() as f64);
        let indices = self.timebase.indices(start, end);
        let held = |index: i64| (index - input.first).clamp(0, input.samples.len() as i64) as usize;
        let samples = &input.samples[held(indices.start)..held(indices.end)];
        let (length, from) = ((indices.end - indices.start) as usize, start * scale - indices.start as f64);
        if samples.len() == length && is_undamaged(samples) {
            self.interpolator.read(samples, from, ratio * scale, out);
            return None;
        }
        self.clean.clear();
        self.clean.resize((input.first - indices.start).max(0) as usize, 0.0);
        self.clean.extend_from_slice(samples);
        self.clean.resize(length, 0.0);
        // The interpolator reaches into the frames on each side, and what is wrong there is theirs.
        let own = |position: f64| ((position * scale).round() as i64 - indices.start) as usize;
        let damage = sanitise(&mut self.clean, own(start)..own(end));
        self.interpolator.read(&self.clean, from, ratio * scale, out);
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
