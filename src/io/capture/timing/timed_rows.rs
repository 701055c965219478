//! Samples that have a column of times: NaN stands for each one that was lost, so later ones keep their time.

use std::collections::VecDeque;

use super::gap_detector::{Continuity, GapDetector, NeedsStamps, Stamp};
use super::row_source::RowSource;
use super::sample_rate::{MeasuredRate, PeriodEstimate, TimeBase};
use super::time_column::{TimeColumn, TimeKind};
use crate::Result;
use crate::io::capture::form::CaptureDecoder;

/// The rate is judged from this many stamps, or from this long a signal if that has fewer.
const JUDGED_STAMPS: usize = 2048;
const JUDGED_S: f64 = 4.0;
const LEAST_JUDGED_ROWS: usize = 400;
/// With no rate to check, it is measured from this many stamps or rows.
const MEASURED_STAMPS: usize = 4 * JUDGED_STAMPS;
const MEASURED_ROWS: usize = 32 * JUDGED_STAMPS;
/// The most samples, over all channels, that are held back while their stamps are judged.
const MOST_HELD_SAMPLES: usize = 1 << 22;
/// Gaps are filled up to this long in all, or this many samples over all channels if that is less...
const MOST_FILLED_S: f64 = 3600.0;
pub(in crate::io::capture) const MOST_FILLED_SAMPLES: usize = 1 << 25;
/// ...and by this many rows more for each row that is read. The work so stays in proportion to the file.
const FILLED_PER_ROW: u64 = 16;
const FILL_BLOCK_ROWS: u64 = 4096;
/// A clock that drifts from the rate by more than this share over the whole capture is worth a warning.
const DRIFT_TOLERANCE: f64 = 1e-3;

/// Rows that have been read ahead, grouped by their stamps.
pub(super) struct Lookahead {
    reader: Box<dyn RowSource>,
    column: TimeColumn,
    channels: usize,
    samples: VecDeque<f32>,
    /// The stamps whose rows are all here, and the one that may yet get more.
    stamps: VecDeque<Stamp>,
    open: Option<Stamp>,
    /// What the clock has lost by wrapping, and the longest step that it has taken.
    wrapped: f64,
    longest_step: f64,
    has_ended: bool,
    row: Vec<f32>,
}

impl Lookahead {
    pub fn new(reader: Box<dyn RowSource>, channels: usize, column: TimeColumn) -> Self {
        Self {
            channels,
            reader,
            column,
            samples: VecDeque::new(),
            stamps: VecDeque::new(),
            open: None,
            wrapped: 0.0,
            longest_step: 0.0,
            has_ended: false,
            row: Vec::new(),
        }
    }

    fn is_exhausted(&self) -> bool {
        self.has_ended || self.samples.len() >= MOST_HELD_SAMPLES
    }

    /// Reads on until there are this many whole stamps or rows, or no more can be had.
    fn fill(&mut self, stamps: usize, rows: usize) -> Result<()> {
        while self.stamps.len() < stamps && self.samples.len() / self.channels < rows && !self.is_exhausted() {
            self.read_row()?;
        }
        if self.has_ended || self.stamps.is_empty() {
            self.stamps.extend(self.open.take());
        }
        Ok(())
    }

    fn read_row(&mut self) -> Result<()> {
        self.row.clear();
        self.reader.read(&mut self.row)?;
        self.has_ended = self.row.is_empty();
        if self.has_ended {
            return Ok(());
        }
        self.samples.extend(&self.row);
        let time = self.reader.time().map(|time| self.unwrapped(time));
        match &mut self.open {
            Some(open) if time.is_none_or(|time| time == open.time) => open.rows += 1,
            open => {
                let stamp = Stamp { time: time.unwrap_or(0.0), rows: 1, line: self.reader.line() };
                self.stamps.extend(open.replace(stamp));
            }
        }
        Ok(())
    }

    fn unwrapped(&mut self, time: f64) -> f64 {
        if let Some(open) = self.open {
            let previous = open.time - self.wrapped;
            self.wrapped += self.column.wrap(previous, time, 2.0 * self.longest_step).unwrap_or(0.0);
            self.longest_step = self.longest_step.max(time - previous);
        }
        time + self.wrapped
    }

    /// The first stamps, but for one that the end of the capture may have cut short.
    fn first_stamps(&mut self, stamps: usize, rows: usize) -> Result<&[Stamp]> {
        self.fill(stamps, rows)?;
        let whole = self.stamps.len().saturating_sub(usize::from(self.has_ended));
        Ok(&self.stamps.make_contiguous()[..whole])
    }

    /// The rate that the first stamps give.
    pub fn measure_rate(&mut self) -> Result<Option<MeasuredRate>> {
        let column = self.column;
        Ok(MeasuredRate::of(self.first_stamps(MEASURED_STAMPS, MEASURED_ROWS)?, column))
    }
}

/// The places where one thing went wrong with the times.
#[derive(Clone, Copy)]
struct Incidents {
    first_line: u64,
    count: u64,
}

impl Incidents {
    fn note(incidents: &mut Option<Self>, line: u64) {
        incidents.get_or_insert(Self { first_line: line, count: 0 }).count += 1;
    }
}

pub(super) struct TimedRows {
    ahead: Lookahead,
    /// What stands for the column of times in messages.
    name: String,
    sample_rate_hz: f64,
    /// `None` for times that are no use, such as those of a clock that stands still.
    clock: Option<(TimeBase, GapDetector)>,
    /// The period over the whole capture.
    overall: PeriodEstimate,
    /// The rows of NaN that are yet to be given, that have been owed in all, and that may still be.
    owed_rows: u64,
    filled_rows: u64,
    allowed_rows: u64,
    lost_rows: u64,
    gaps: Option<Incidents>,
    unfilled_gaps: Option<Incidents>,
    reversals: Option<Incidents>,
}

impl TimedRows {
    pub fn new(mut ahead: Lookahead, name: String, given_hz: f64) -> Result<Self> {
        let column = ahead.column;
        let judged_rows = ((JUDGED_S * given_hz) as usize).max(LEAST_JUDGED_ROWS);
        let base = TimeBase::new(ahead.first_stamps(JUDGED_STAMPS, judged_rows)?, column, &name, given_hz);
        let sample_rate_hz = base.as_ref().map_or(given_hz, |base| base.sample_rate_hz);
        let allowed_rows = ((MOST_FILLED_S * sample_rate_hz) as usize).min(MOST_FILLED_SAMPLES / ahead.channels);
        Ok(Self {
            ahead,
            name,
            sample_rate_hz,
            overall: base.as_ref().map(|base| base.estimate.restarted()).unwrap_or_default(),
            clock: base.map(|base| {
                let detector = GapDetector::new(base.period);
                (base, detector)
            }),
            owed_rows: 0,
            filled_rows: 0,
            allowed_rows: allowed_rows as u64,
            lost_rows: 0,
            gaps: None,
            unfilled_gaps: None,
            reversals: None,
        })
    }

    pub fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// How the times contradict the rate that was given.
    pub fn rate_warning(&self) -> Option<String> {
        self.clock.as_ref().and_then(|(base, _)| base.warning.clone())
    }

    /// The next stamp, whose rows are the first of those held, and what came before it.
    fn next_stamp(&mut self) -> Result<Option<(Stamp, Continuity)>> {
        let Some((_, detector)) = &mut self.clock else { return Ok(None) };
        let mut needed = 1;
        loop {
            self.ahead.fill(needed, usize::MAX)?;
            if self.ahead.stamps.is_empty() {
                return Ok(None);
            }
            let is_all = self.ahead.is_exhausted();
            match detector.advance(self.ahead.stamps.make_contiguous(), is_all) {
                Ok(continuity) => return Ok(self.ahead.stamps.pop_front().map(|stamp| (stamp, continuity))),
                Err(NeedsStamps(count)) => needed = count,
            }
        }
    }

    fn note_gap(&mut self, stamp: Stamp, lost_rows: u64) {
        Incidents::note(&mut self.gaps, stamp.line);
        self.lost_rows = self.lost_rows.saturating_add(lost_rows);
        if lost_rows <= self.allowed_rows {
            self.allowed_rows -= lost_rows;
            self.owe(lost_rows);
        } else {
            Incidents::note(&mut self.unfilled_gaps, stamp.line);
            self.owe(1);
        }
    }

    fn owe(&mut self, rows: u64) {
        self.owed_rows += rows;
        self.filled_rows += rows;
    }

    fn drift(&self) -> Option<String> {
        let (base, _) = self.clock.as_ref().filter(|(base, _)| base.warning.is_none())?;
        let has_drifted = self.overall.contradicts(base.period, DRIFT_TOLERANCE);
        let (column, rate_hz) = (self.ahead.column, self.sample_rate_hz);
        (has_drifted && column.kind != TimeKind::Index).then(|| {
            let times_hz = self.overall.rate_hz(1.0 / (rate_hz * base.period));
            format!("as a whole, the times in {} give a sample rate of {times_hz} Hz, not {rate_hz}", self.name)
        })
    }
}

impl CaptureDecoder for TimedRows {
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        let channels = self.ahead.channels;
        if self.clock.is_none() {
            samples.extend(self.ahead.samples.drain(..));
            return if samples.is_empty() { self.ahead.reader.read(samples) } else { Ok(()) };
        }
        if self.owed_rows == 0 {
            let Some((stamp, continuity)) = self.next_stamp()? else { return Ok(()) };
            let may_be_cut_short = self.ahead.has_ended && self.ahead.stamps.is_empty();
            if !may_be_cut_short {
                self.overall.add(stamp, continuity);
            }
            self.allowed_rows += FILLED_PER_ROW * stamp.rows as u64;
            let rows = self.ahead.samples.drain(..stamp.rows * channels);
            if matches!(continuity, Continuity::Steady | Continuity::Stray) {
                samples.extend(rows);
                return Ok(());
            }
            // The break may be anywhere among the rows of this stamp, so they go with it.
            drop(rows);
            self.owe(stamp.rows as u64);
            match continuity {
                Continuity::Gap(lost_rows) => self.note_gap(stamp, lost_rows),
                _ => Incidents::note(&mut self.reversals, stamp.line),
            }
        }
        let rows = self.owed_rows.min(FILL_BLOCK_ROWS);
        self.owed_rows -= rows;
        samples.resize(rows as usize * channels, f32::NAN);
        Ok(())
    }

    fn flaw(&self) -> Option<String> {
        let line = self.ahead.reader.line_word();
        let gaps = self.gaps.map(|Incidents { first_line, count }| {
            let lost = self.lost_rows;
            format!(
                "the times have a gap at {line} {first_line} ({count} in all); the lost samples ({lost}) are read as NaN"
            )
        });
        let unfilled = self.unfilled_gaps.map(|Incidents { first_line, .. }| {
            format!("the gap at {line} {first_line} is too long to fill, so later samples are timed too early")
        });
        let reversals = self.reversals.map(|Incidents { first_line, count }| {
            format!("the time repeats or runs backwards at {line} {first_line} ({count} in all), which is read as NaN")
        });
        let flaws = [gaps, unfilled, reversals, self.drift(), self.ahead.reader.flaw()];
        flaws.into_iter().flatten().reduce(|first, second| format!("{first}; {second}"))
    }

    fn filled_frames(&self) -> u64 {
        self.filled_rows
    }
}
