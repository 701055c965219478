//! What the canceller tells of the lamps that it found.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::detection::Detection;

/// The most lamps that are remembered.
const MAX_REPORTS: usize = 16;
/// A lamp that comes back within this share of its frequency is the same one.
const SAME_LAMP: f64 = 0.002;

/// A lamp's line that lies on a tone. It cannot be measured, so it is known only from the lines around it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineOnTone {
    /// The tone's index in [`crate::spectrum::OwnSignal::tones`].
    pub tone: usize,
    /// Where the line appears in the samples.
    pub hz: f64,
    /// Its amplitude, as those give it.
    pub amplitude: f64,
}

/// A lamp that was found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LampReport {
    /// Its fundamental as it appears in the samples. One as far above half the sample rate looks the same.
    pub fundamental_hz: f64,
    /// The RMS of its flicker, averaged over the time that it was seen.
    pub rms: f64,
    /// Whether it was subtracted. It is not if the samples come too fast, or three others are.
    pub is_cancelled: bool,
    /// When it was first cancelled, or else seen, from the start of the input.
    pub from_s: f64,
    /// When it was last cancelled, or else seen.
    pub to_s: f64,
    /// The strongest line that it had on each tone.
    #[doc(hidden)]
    pub on_tones: ArrayVec<LineOnTone, 32>,
    /// The readings in the averages.
    count: f64,
}

impl LampReport {
    pub(super) fn new(fundamental_hz: f64, rms: f64, from_s: f64, to_s: f64) -> Self {
        Self { fundamental_hz, rms, is_cancelled: true, from_s, to_s, on_tones: ArrayVec::new(), count: 1.0 }
    }

    pub(super) fn add_line(&mut self, line: LineOnTone) {
        match self.on_tones.iter_mut().find(|known| known.tone == line.tone) {
            Some(known) if known.amplitude < line.amplitude => *known = line,
            Some(_) => {}
            None => _ = self.on_tones.try_push(line),
        }
    }

    /// How far its fundamental is from that of `other`, as a share; infinite if only one of them is cancelled.
    fn distance(&self, other: &Self) -> f64 {
        let share = (self.fundamental_hz / other.fundamental_hz - 1.0).abs();
        if self.is_cancelled == other.is_cancelled { share } else { f64::INFINITY }
    }

    fn merge(&mut self, newer: &Self) {
        self.count += 1.0;
        self.fundamental_hz += (newer.fundamental_hz - self.fundamental_hz) / self.count;
        self.rms += (newer.rms - self.rms) / self.count;
        self.to_s = newer.to_s;
        newer.on_tones.iter().for_each(|&line| self.add_line(line));
    }
}

/// Every lamp so far, in the order that they were found.
#[derive(Default)]
pub(super) struct LampLog {
    reports: Vec<LampReport>,
    /// What the last search found and could not cancel.
    sighting: Option<LampReport>,
}

impl LampLog {
    pub fn reports(&self) -> &[LampReport] {
        &self.reports
    }

    /// Takes what a search of this span of time found and cannot cancel. Two in a row make it a lamp.
    pub fn sight(&mut self, found: Option<Detection>, span_s: Range<f64>) {
        let report = |found: Detection| LampReport {
            is_cancelled: false,
            ..LampReport::new(found.fundamental_hz, found.rms, span_s.start, span_s.end)
        };
        let earlier = std::mem::replace(&mut self.sighting, found.map(report));
        if let Some((earlier, now)) =
            earlier.zip(self.sighting.clone()).filter(|(earlier, now)| earlier.distance(now) < SAME_LAMP)
        {
            self.record(&LampReport { from_s: earlier.from_s, ..now });
        }
    }

    /// Adds the newest reading of a lamp.
    pub fn record(&mut self, reading: &LampReport) {
        let distance = |report: &LampReport| report.distance(reading);
        // A report that has this time already is another lamp's.
        let earlier =
            self.reports.iter_mut().filter(|report| report.to_s < reading.to_s && distance(report) < SAME_LAMP);
        if let Some(report) = earlier.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            report.merge(reading);
        } else if self.reports.len() < MAX_REPORTS {
            self.reports.push(reading.clone());
        }
    }
}
