//! Finds lost samples from time stamps that may be rounded, coarse or jittered.
//!
//! A stamp's offset is its time less the time that the count of rows gives, in samples. Rounding and jitter move
//! the offset within a band, and a late stamp is followed by others that catch up. Only a gap lifts it for good.

use std::collections::VecDeque;

/// How many stamps on each side of a step show whether it lasts: at first, and at most.
const LEAST_STAMPS: usize = 32;
const MOST_STAMPS: usize = 4096;
/// A smaller step in the offset, in samples, is never a gap.
const LEAST_STEP: f64 = 0.5;
/// How far the period may be out. Over the rows of a coarse stamp, that adds up to a step.
const PERIOD_TOLERANCE: f64 = 2e-3;
/// After a longer gap the offsets start afresh, since they would lose their precision.
const LONGEST_EXACT_GAP: f64 = 1e9;

/// Successive rows with one time stamp.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stamp {
    /// In the column's own unit.
    pub time: f64,
    pub rows: usize,
    /// The line of the first of them.
    pub line: u64,
}

/// What happened between the end of one stamp's rows and the end of the next's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Continuity {
    Steady,
    /// The stamp alone is wrong.
    Stray,
    /// This many samples were lost.
    Gap(u64),
    /// The clock was set back or a row was repeated, so how many samples were lost is not known.
    Backwards,
}

/// It takes this many stamps, from the next one on, to judge that one.
pub(super) struct NeedsStamps(pub usize);

pub(super) struct GapDetector {
    /// The time from one sample to the next, in the column's unit.
    period: f64,
    /// The time at which the offset was set to 0, and the samples since, lost ones included.
    origin: f64,
    samples: f64,
    previous: Option<Stamp>,
    /// The offsets of the latest stamps.
    history: VecDeque<f64>,
}

impl GapDetector {
    pub fn new(period: f64) -> Self {
        Self { period, origin: 0.0, samples: 0.0, previous: None, history: VecDeque::new() }
    }

    /// Judges the first of `stamps`, which must not be empty, and moves past it. `is_all` says that no more will come.
    pub fn advance(&mut self, stamps: &[Stamp], is_all: bool) -> Result<Continuity, NeedsStamps> {
        let stamp = stamps[0];
        let Some(previous) = self.previous else {
            self.restart(stamp);
            return Ok(Continuity::Steady);
        };
        let step = (stamp.time - previous.time) / self.period - stamp.rows as f64;
        let continuity = if step > LEAST_STEP {
            self.judge_rise(stamps, previous, is_all)?
        } else if stamp.time < previous.time || (stamp.rows == 2 && previous.rows == 1) {
            self.judge_fall(stamps, previous, is_all)?
        } else {
            Continuity::Steady
        };
        self.previous = Some(stamp);
        self.samples += stamp.rows as f64;
        match continuity {
            Continuity::Steady => self.remember(stamp),
            Continuity::Stray => {}
            Continuity::Gap(lost) if (lost as f64) < LONGEST_EXACT_GAP => {
                self.samples += lost as f64;
                self.remember(stamp);
            }
            Continuity::Gap(_) | Continuity::Backwards => self.restart(stamp),
        }
        Ok(continuity)
    }

    fn restart(&mut self, stamp: Stamp) {
        (self.origin, self.samples, self.previous) = (stamp.time, 0.0, Some(stamp));
        self.history.clear();
        self.remember(stamp);
    }

    fn remember(&mut self, stamp: Stamp) {
        if self.history.len() == MOST_STAMPS {
            self.history.pop_front();
        }
        self.history.push_back((stamp.time - self.origin) / self.period - self.samples);
    }

    fn offsets_before(&self, count: usize) -> Vec<f64> {
        self.history.range(self.history.len().saturating_sub(count)..).copied().collect()
    }

    fn offsets_after(&self, stamps: &[Stamp], count: usize, is_all: bool) -> Result<Vec<f64>, NeedsStamps> {
        if stamps.len() < count && !is_all {
            return Err(NeedsStamps(count));
        }
        let mut samples = self.samples;
        let offset = |stamp: &Stamp| {
            samples += stamp.rows as f64;
            (stamp.time - self.origin) / self.period - samples
        };
        Ok(stamps.iter().take(count).map(offset).collect())
    }

    fn judge_rise(&self, stamps: &[Stamp], previous: Stamp, is_all: bool) -> Result<Continuity, NeedsStamps> {
        let mut count = LEAST_STAMPS;
        loop {
            let before = self.offsets_before(count);
            let after = self.offsets_after(stamps, count, is_all)?;
            let clearance = lowest(&after) - highest(&before);
            if clearance <= 0.0 {
                let is_stray =
                    after[0] > highest(&before) && stamps.get(1).is_some_and(|next| next.time < stamps[0].time);
                return Ok(if is_stray { Continuity::Stray } else { Continuity::Steady });
            }
            // Offsets that still fall may be catching up after a stall, or be the slow sawtooth that rounding gives.
            let lost = lowest(&after[..after.len().min(LEAST_STAMPS)]) - lowest(&self.offsets_before(LEAST_STAMPS));
            let (early, late) = after.split_at(after.len().div_ceil(2));
            let least_fall = if lost < 1.5 { 1e-3 } else { LEAST_STEP };
            if lowest(late) < lowest(early) - least_fall && after.len() == count && count < MOST_STAMPS {
                count *= 2;
                continue;
            }
            let jitter = deepest_fall(&before).max(deepest_fall(&after));
            let is_well_seen = 2 * before.len().min(after.len()) >= LEAST_STAMPS;
            let mut margin = if is_well_seen { (jitter - 1.0).max(0.0) } else { jitter + LEAST_STEP };
            margin += PERIOD_TOLERANCE * stamps[0].rows.max(previous.rows) as f64;
            if stamps.len() == 1 {
                // The end of the capture may have cut the rows of its last stamp short.
                margin += previous.rows as f64;
            }
            // Where a coarse clock ticks between two samples is a matter of chance, so it cannot show one lost sample.
            let least_lost = if stamps[0].rows.max(previous.rows) > 1 { 1.5 } else { 0.75 };
            let is_gap = clearance > margin && lost > least_lost;
            return Ok(if is_gap { Continuity::Gap(lost.round() as u64) } else { Continuity::Steady });
        }
    }

    fn judge_fall(&self, stamps: &[Stamp], previous: Stamp, is_all: bool) -> Result<Continuity, NeedsStamps> {
        let before = self.offsets_before(LEAST_STAMPS);
        let after = self.offsets_after(stamps, LEAST_STAMPS, is_all)?;
        let jitter = deepest_fall(&before).max(deepest_fall(&after));
        // A later gap lifts the offsets again, so only the first few must stay down.
        let has_lasted = highest(&after[..after.len().min(LEAST_STAMPS / 4)]) < lowest(&before) - LEAST_STEP - jitter;
        if stamps[0].time < previous.time {
            let is_stray = after[0] < lowest(&before);
            return Ok(match (has_lasted, is_stray) {
                (true, _) => Continuity::Backwards,
                (false, true) => Continuity::Stray,
                (false, false) => Continuity::Steady,
            });
        }
        // Rounding repeats a stamp too, but the offsets on either side of that are not level.
        let is_level = |offsets: &[f64]| offsets.len() == LEAST_STAMPS && highest(offsets) - lowest(offsets) < 0.01;
        let is_repeat = has_lasted && is_level(&before) && is_level(&after);
        Ok(if is_repeat { Continuity::Backwards } else { Continuity::Steady })
    }
}

pub(super) fn lowest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

pub(super) fn highest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

/// The most that an offset lies under an earlier one. Gaps only lift offsets, so this is jitter alone.
fn deepest_fall(offsets: &[f64]) -> f64 {
    let mut peak = f64::NEG_INFINITY;
    let fall = |&offset: &f64| {
        peak = peak.max(offset);
        peak - offset
    };
    offsets.iter().map(fall).fold(0.0, f64::max)
}
