//! The sender's end of the ARQ: chooses the bytes of a file that each frame carries.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::ops::Range;

use super::packet::{self, FileLabel};
use super::ranges::ByteRanges;
use super::{Ack, FileStore};

/// More packets than any loop has on their way. Older ones count as lost.
const MAX_IN_FLIGHT: usize = 256;

/// Sends the lowest bytes that have neither arrived nor are on their way.
pub(crate) struct ArqSender {
    store: FileStore,
    label: FileLabel,
    /// What the newest acknowledgement lacks.
    missing: ByteRanges,
    /// The frames that it knew nothing of, and what they carried.
    in_flight: VecDeque<(u64, Range<u32>)>,
    /// What is missing and not in flight.
    due: ByteRanges,
    /// Every byte that has been sent at all.
    sent: ByteRanges,
    resent_bytes: u64,
    has_begun: bool,
    is_acknowledged: bool,
}

impl ArqSender {
    pub fn new(mut store: FileStore, length: u32) -> io::Result<Self> {
        let mut all = ByteRanges::default();
        all.insert(0..length);
        Ok(Self {
            label: store.label(length)?,
            store,
            missing: all.clone(),
            in_flight: VecDeque::new(),
            due: all,
            sent: ByteRanges::default(),
            resent_bytes: 0,
            has_begun: false,
            is_acknowledged: false,
        })
    }

    /// Takes an acknowledgement. It replaces all earlier ones, since a receiver that has restarted has nothing.
    pub fn acknowledge(&mut self, ack: &Ack) {
        let length = self.label.length;
        self.missing.clear();
        if ack.file == Some(self.label.id()) {
            self.is_acknowledged |= ack.whole;
            for gap in ack.gaps.iter().chain([&(ack.received_end..length)]) {
                self.missing.insert(gap.start..gap.end.min(length));
            }
        } else {
            self.missing.insert(0..length);
        }
        self.in_flight.retain(|&(frame, _)| frame > ack.frame);
        self.due.clone_from(&self.missing);
        self.in_flight.iter().for_each(|(_, range)| self.due.remove(range));
    }

    /// Fills the packet of `frame`. With nothing due, it repeats what is not yet known to have arrived.
    pub fn fill(&mut self, frame: u64, packet: &mut [u8]) -> io::Result<()> {
        if self.due.end() == 0 {
            self.due.clone_from(&self.missing);
        }
        let offset = self.due.iter().next().map_or(0, |range| range.start);
        let payload = packet::begin_segment(packet, self.label, offset);
        let range = offset..self.label.length.min(offset + payload.len() as u32);
        let (data, padding) = payload.split_at_mut(range.len());
        self.store.read(range.clone())?.read_exact(data)?;
        padding.fill(0);

        let sent_before = self.sent.count();
        self.sent.insert(range.clone());
        self.resent_bytes += range.len() as u64 - u64::from(self.sent.count() - sent_before);
        self.has_begun = true;
        self.due.remove(&range);
        if self.in_flight.len() == MAX_IN_FLIGHT {
            self.in_flight.pop_front();
        }
        self.in_flight.push_back((frame, range));
        Ok(())
    }

    pub fn length(&self) -> u32 {
        self.label.length
    }

    /// How many of the file's bytes have been sent at least once.
    pub fn sent_bytes(&self) -> u32 {
        self.sent.count()
    }

    pub fn resent_bytes(&self) -> u64 {
        self.resent_bytes
    }

    /// Whether every byte has been sent. An empty file still takes a packet.
    pub fn is_sent(&self) -> bool {
        self.has_begun && self.sent_bytes() == self.label.length
    }

    /// Whether the receiver has said that the file is whole.
    pub fn is_acknowledged(&self) -> bool {
        self.is_acknowledged
    }
}
