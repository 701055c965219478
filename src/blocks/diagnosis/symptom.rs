//! What a single row can show, and the count of the rows that have shown it.

use crate::diagnosis::Kind;
use crate::dsp::position::NoFix;

/// A live view judges this many rows: a second of frames, and enough for a frame of each of 16 receivers in TDMA.
pub(super) const RECENT_ROWS: u64 = 20;
/// A share of fewer rows than this says nothing.
const LEAST_ROWS: u64 = 5;

/// Something that is true of a row. The first few are no faults: the others are counted as shares of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Symptom {
    Row,
    /// Its header or a tone was read.
    Heard,
    /// It was heard, has no fault, and is in a room that can give a fix.
    Sound,
    Fixed,
    /// The allocator planned from it.
    Planned,
    /// Its data had a promise that can be judged. It measures the outage target.
    Promised,
    PayloadDue,

    Clipped,
    NotFinite,
    Spike,
    Slip,
    Unheard,
    Unfixed,
    UnfixedFor(NoFix),
    Vague,
    Weaker,
    Stronger,
    /// The LED with this index is left out of the fix, and the filter cannot say why.
    Stray(usize),
    /// The filter has found this, of an LED or of the receiver.
    Learnt(Kind, Option<usize>),
    RateUnmet,
    Missed,
    PayloadLost,
}

impl Symptom {
    /// The rows that it is a share of.
    pub fn base(self) -> Self {
        match self {
            Self::Unfixed | Self::UnfixedFor(_) | Self::Learnt(..) => Self::Sound,
            Self::Vague | Self::Weaker | Self::Stronger | Self::Stray(_) => Self::Fixed,
            Self::RateUnmet => Self::Planned,
            Self::Missed => Self::Promised,
            Self::PayloadLost => Self::PayloadDue,
            _ => Self::Row,
        }
    }

    /// Whether it holds now, if it is so often among the recent rows of its base.
    pub fn holds(self, rows: u64, base_rows: u64) -> bool {
        let share = self.telling_share();
        rows as f64 > share * base_rows as f64 && (share == 0.0 || base_rows >= LEAST_ROWS)
    }

    /// Whether it earns a run a warning, if it is so often among all the rows of its base.
    pub fn spoils(self, rows: u64, base_rows: u64) -> bool {
        let share = match self {
            Self::Weaker | Self::Stronger => crate::report::level_tally::NOTABLE_SHARE,
            _ => self.telling_share(),
        };
        rows as f64 > share * base_rows as f64
    }

    /// Damage to the samples is told of at once, and the rest once it is the rule.
    fn telling_share(self) -> f64 {
        match self {
            Self::Clipped | Self::NotFinite | Self::Spike | Self::Slip => 0.0,
            // More than the loosest outage target that the live page offers.
            Self::Missed | Self::PayloadLost => 0.25,
            _ => 0.5,
        }
    }
}

/// The rows that have shown one symptom.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Occurrences {
    pub rows: u64,
    /// The times of the first, of the first since a pause of [`RECENT_ROWS`], and of the last.
    pub first_s: Option<f64>,
    pub onset_s: Option<f64>,
    pub last_s: Option<f64>,
    /// A live view has told of it, or would have.
    pub has_held: bool,
    /// What the symptom measures, such as a level: the sum, and the newest.
    pub sum: f64,
    pub newest: f64,
    last_row: u64,
    /// Bit k is set if it was in the row k before `last_row`.
    history: u32,
}

impl Occurrences {
    pub fn add(&mut self, row: u64, time_s: Option<f64>, value: f64) {
        let earlier = self.history_at(row);
        if self.rows == 0 {
            self.first_s = time_s;
        }
        if earlier == 0 {
            self.onset_s = time_s;
        }
        self.rows += 1;
        self.sum += value;
        (self.last_s, self.newest, self.last_row, self.history) = (time_s, value, row, earlier | 1);
    }

    /// How many of the recent rows, up to this one, showed it.
    pub fn recent_rows(&self, row: u64) -> u64 {
        self.history_at(row).count_ones().into()
    }

    fn history_at(&self, row: u64) -> u32 {
        (self.history << (row - self.last_row).min(RECENT_ROWS)) & ((1 << RECENT_ROWS) - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_symptom_fades_and_begins_anew_after_a_pause() {
        let mut seen = Occurrences::default();
        [1, 2, 15].into_iter().for_each(|row| seen.add(row, Some(row as f64), 0.0));
        assert_eq!([15, 21, 34, 35, 1 << 40].map(|row| seen.recent_rows(row)), [3, 2, 1, 0, 0]);
        assert_eq!(seen.onset_s, Some(1.0));
        seen.add(35, Some(35.0), 0.0);
        assert_eq!((seen.first_s, seen.onset_s, seen.rows), (Some(1.0), Some(35.0), 4));
    }
}
