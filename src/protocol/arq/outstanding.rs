//! Selective repeat: which bytes a sender owes its receiver, and which of them go next.

use std::collections::VecDeque;
use std::ops::Range;

use super::ranges::ByteRanges;

/// More packets than any loop has on their way. Older ones count as lost.
pub(super) const MAX_IN_FLIGHT: usize = 256;

/// The bytes that are not known to have arrived.
#[derive(Default)]
pub(super) struct Outstanding {
    /// What the newest acknowledgement lacks.
    missing: ByteRanges,
    /// The frames that it knew nothing of, and what they carried.
    in_flight: VecDeque<(u64, Range<u32>)>,
    /// What is missing and not in flight.
    due: ByteRanges,
}

impl Outstanding {
    /// Adds bytes that have never been sent.
    pub fn add(&mut self, range: Range<u32>) {
        self.missing.insert(range.clone());
        self.due.insert(range);
    }

    /// Takes what was `missing` after `frame`. That replaces all earlier news, since a receiver that has restarted
    /// has nothing.
    pub fn acknowledge(&mut self, frame: u64, missing: impl IntoIterator<Item = Range<u32>>) {
        self.missing.clear();
        missing.into_iter().for_each(|range| self.missing.insert(range));
        self.in_flight.retain(|&(sent, _)| sent > frame);
        self.due.clone_from(&self.missing);
        self.in_flight.iter().for_each(|(_, range)| self.due.remove(range));
    }

    /// The lowest byte that has neither arrived nor is on its way. With none, it repeats those on their way.
    pub fn next_offset(&mut self) -> Option<u32> {
        if self.due.end() == 0 {
            self.due.clone_from(&self.missing);
        }
        self.due.iter().next().map(|range| range.start)
    }

    /// Notes that `frame` carries these bytes.
    pub fn send(&mut self, frame: u64, range: Range<u32>) {
        self.due.remove(&range);
        if self.in_flight.len() == MAX_IN_FLIGHT {
            self.in_flight.pop_front();
        }
        self.in_flight.push_back((frame, range));
    }

    /// Forgets the first `count` bytes, and numbers the rest from 0.
    pub fn slide(&mut self, count: u32) {
        self.missing.slide(count);
        self.due.slide(count);
        for (_, range) in &mut self.in_flight {
            *range = range.start.saturating_sub(count)..range.end.saturating_sub(count);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.missing.end() == 0
    }
}
