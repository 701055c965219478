//! The sender's end of the ARQ: chooses the bytes of a file that each frame carries.

use std::io::{self, Read};

use super::outstanding::Outstanding;
use super::packet::{self, FileLabel};
use super::ranges::ByteRanges;
use super::{Ack, FileStore};

/// Sends the lowest bytes that have neither arrived nor are on their way.
pub(crate) struct ArqSender {
    store: FileStore,
    label: FileLabel,
    outstanding: Outstanding,
    /// Every byte that has been sent at all.
    sent: ByteRanges,
    resent_bytes: u64,
    has_begun: bool,
    is_acknowledged: bool,
}

impl ArqSender {
    pub fn new(mut store: FileStore, length: u32) -> io::Result<Self> {
        let mut outstanding = Outstanding::default();
        outstanding.add(0..length);
        Ok(Self {
            label: store.label(length)?,
            store,
            outstanding,
            sent: ByteRanges::default(),
            resent_bytes: 0,
            has_begun: false,
            is_acknowledged: false,
        })
    }

    pub fn acknowledge(&mut self, ack: &Ack) {
        let length = self.label.length;
        if ack.file != Some(self.label.id()) || ack.written.is_some() {
            return self.outstanding.acknowledge(ack.frame, std::iter::once(0..length));
        }
        self.is_acknowledged |= ack.whole;
        let gaps = ack.gaps.iter().map(|gap| gap.start..gap.end.min(length));
        self.outstanding.acknowledge(ack.frame, gaps.chain(std::iter::once(ack.received_end..length)));
    }

    /// Fills the packet of `frame`. With nothing due, it repeats what is not yet known to have arrived.
    pub fn fill(&mut self, frame: u64, packet: &mut [u8]) -> io::Result<()> {
        let offset = self.outstanding.next_offset().unwrap_or(0);
        let payload = packet::begin_segment(packet, self.label, offset);
        let range = offset..self.label.length.min(offset + payload.len() as u32);
        let (data, padding) = payload.split_at_mut(range.len());
        self.store.read(range.clone())?.read_exact(data)?;
        padding.fill(0);

        let sent_before = self.sent.count();
        self.sent.insert(range.clone());
        self.resent_bytes += range.len() as u64 - u64::from(self.sent.count() - sent_before);
        self.has_begun = true;
        self.outstanding.send(frame, range);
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
