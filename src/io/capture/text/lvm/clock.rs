//! Puts the rows of a LabVIEW file's segments in time, whichever way their headers count it.

use super::header::{CalendarTime, Segment};

/// A segment that starts later than expected by less than this many samples follows with no gap.
const LEAST_PAUSE_SAMPLES: f64 = 1.5;

/// One time line for all segments: in seconds if the rows have times, and otherwise in samples.
#[derive(Default)]
pub(super) struct Clock {
    /// The time of the last row.
    pub time: f64,
    /// What is added to the rows' own times, which may start again in each segment.
    offset: f64,
    /// The first segment since the last pause, and how many rows there have been since its start.
    anchor: Option<(Option<f64>, Option<CalendarTime>)>,
    rows_since_anchor: f64,
}

impl Clock {
    /// Moves to a row, which may have its own time `x`, and may be the first of a segment.
    pub fn tick(&mut self, x: Option<f64>, started: Option<&Segment>) {
        let follows_another = started.filter(|_| self.anchor.is_some());
        let lost = started.map_or(0.0, |segment| self.pause_before(segment));
        self.rows_since_anchor += 1.0;
        let Some(x) = x else {
            self.time += 1.0 + lost;
            return;
        };
        if let Some(segment) = follows_another.filter(|_| x + self.offset <= self.time) {
            let period_s = segment.rate.as_ref().map_or(0.0, |rate| rate.rate_hz.recip());
            self.offset = self.time + (1.0 + lost) * period_s - x;
        }
        self.time = x + self.offset;
    }

    /// How many samples were lost before a segment, by its header.
    fn pause_before(&mut self, segment: &Segment) -> f64 {
        let lost = self.lateness(segment).unwrap_or(0.0);
        if self.anchor.is_none() || lost > 0.0 {
            self.anchor = Some((segment.x0_s, segment.calendar));
            self.rows_since_anchor = 0.0;
        }
        lost
    }

    fn lateness(&self, segment: &Segment) -> Option<f64> {
        let (anchor_x0_s, anchor_calendar) = self.anchor?;
        let rate = segment.rate.as_ref().filter(|rate| !rate.is_placeholder)?;
        // With relative times `X0` advances. With absolute ones it stays, and the time of day advances.
        let by_x0 = segment.x0_s.zip(anchor_x0_s).map(|(now_s, then_s)| (now_s - then_s, 0.0));
        let by_calendar =
            segment.calendar.zip(anchor_calendar).map(|(now, then)| (now.seconds_since(then), now.resolution_s));
        let (elapsed_s, resolution_s) = by_x0.filter(|&(elapsed_s, _)| elapsed_s > 0.0).or(by_calendar)?;
        let late = elapsed_s * rate.rate_hz - self.rows_since_anchor;
        let tolerance = LEAST_PAUSE_SAMPLES + resolution_s * rate.rate_hz + rate.rounding * self.rows_since_anchor;
        (late > tolerance && late.is_finite()).then(|| late.round())
    }
}
