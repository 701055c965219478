//! What the canceller tells of the lamps that it found.

use arrayvec::ArrayVec;

/// The most lamps that are remembered.
const MAX_REPORTS: usize = 16;
/// A lamp that comes back within this share of its frequency is the same one.
const SAME_LAMP: f64 = 0.002;

/// A lamp's line that lies on a tone. It cannot be measured, so it is known only from the lines around it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineOnTone {
    /// The tone's index in [`super::WantedSignal::tones`].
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
    /// The RMS of its flicker, averaged over the time that it was cancelled.
    pub rms: f64,
    /// When it was first cancelled, from the start of the input.
    pub from_s: f64,
    /// When it was last cancelled.
    pub to_s: f64,
    /// The strongest line that it had on each tone.
    pub on_tones: ArrayVec<LineOnTone, 32>,
    /// The readings in the averages.
    count: f64,
}

impl LampReport {
    pub(super) fn new(fundamental_hz: f64, rms: f64, from_s: f64, to_s: f64) -> Self {
        Self { fundamental_hz, rms, from_s, to_s, on_tones: ArrayVec::new(), count: 1.0 }
    }

    pub(super) fn add_line(&mut self, line: LineOnTone) {
        match self.on_tones.iter_mut().find(|known| known.tone == line.tone) {
            Some(known) if known.amplitude < line.amplitude => *known = line,
            Some(_) => {}
            None => _ = self.on_tones.try_push(line),
        }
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
pub(super) struct LampLog(pub Vec<LampReport>);

impl LampLog {
    pub fn new() -> Self {
        Self(Vec::with_capacity(MAX_REPORTS))
    }

    /// Adds the newest reading of a lamp.
    pub fn record(&mut self, reading: &LampReport) {
        let distance = |report: &LampReport| (report.fundamental_hz / reading.fundamental_hz - 1.0).abs();
        // A report that has this time already is another lamp's.
        let earlier = self.0.iter_mut().filter(|report| report.to_s < reading.to_s && distance(report) < SAME_LAMP);
        if let Some(report) = earlier.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            report.merge(reading);
        } else if self.0.len() < MAX_REPORTS {
            self.0.push(reading.clone());
        }
    }
}
