//! The receiver's end of the ARQ: reassembles a file from the segments that arrive.

use std::io::{self, Write};
use std::ops::Range;

use super::packet::{FileLabel, Segment};
use super::ranges::ByteRanges;
use super::{Ack, FileStore};

/// How many runs of missing bytes a message spells out.
const GAPS_NAMED: usize = 8;

/// One file, as far as it has arrived.
pub(crate) struct Reassembler {
    id: u32,
    label: Option<FileLabel>,
    store: FileStore,
    /// The bytes that have arrived.
    kept: ByteRanges,
    /// Those of them that have arrived since the file last failed its checksum.
    trusted: ByteRanges,
    is_whole: bool,
}

impl Reassembler {
    pub fn new(id: u32, store: FileStore) -> Self {
        let (kept, trusted) = Default::default();
        Self { id, label: None, store, kept, trusted, is_whole: false }
    }

    /// Whether `segment` is of this file.
    pub fn owns(&self, segment: &Segment) -> bool {
        segment.id == self.id && self.label.zip(segment.label).is_none_or(|(known, new)| known == new)
    }

    /// Adds a segment, and verifies the file once it has every byte.
    pub fn add(&mut self, segment: &Segment) -> io::Result<()> {
        if self.is_whole {
            return Ok(());
        }
        self.store.write_at(segment.offset, segment.bytes)?;
        self.label = self.label.or(segment.label);
        let past_the_end = self.length().unwrap_or(u32::MAX)..u32::MAX;
        for ranges in [&mut self.kept, &mut self.trusted] {
            ranges.insert(segment.offset..segment.offset + segment.bytes.len() as u32);
            ranges.remove(&past_the_end);
        }
        if let Some(label) = self.label.filter(|label| self.trusted.gaps(label.length).next().is_none()) {
            self.is_whole = self.store.label(label.length)? == label;
            if !self.is_whole {
                self.trusted.clear();
            }
        }
        Ok(())
    }

    pub fn ack(&self, frame: u64) -> Ack {
        let received_end = self.trusted.end();
        let gaps = self.trusted.gaps(received_end).take(Ack::MAX_GAPS).collect();
        Ack { frame, file: Some(self.id), written: None, whole: self.is_whole, received_end, gaps }
    }

    /// Whether every byte has arrived and the checksum holds.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// The file's length, once its first or last segment has arrived.
    pub fn length(&self) -> Option<u32> {
        self.label.map(|label| label.length)
    }

    pub fn arrived_bytes(&self) -> u32 {
        self.kept.count()
    }

    /// The runs of bytes that are known to be missing.
    pub fn missing(&self) -> impl Iterator<Item = Range<u32>> + '_ {
        self.kept.gaps(self.length().unwrap_or(self.kept.end()))
    }

    /// Writes the file up to the last byte that arrived, with zeros for those that did not.
    pub fn write_to(&mut self, target: &mut impl Write) -> io::Result<()> {
        io::copy(&mut self.store.read(0..self.kept.end())?, target)?;
        target.flush()
    }

    /// Why the file is not whole, in words.
    pub fn fault(&self) -> String {
        let mut runs: Vec<String> =
            self.missing().take(GAPS_NAMED).map(|gap| format!("{}-{}", gap.start, gap.end - 1)).collect();
        if let more @ 1.. = self.missing().count() - runs.len() {
            runs.push(format!("{more} more runs"));
        }
        let arrived = self.arrived_bytes();
        match self.length() {
            Some(length) if runs.is_empty() => format!("all {length} bytes arrived, but they fail its checksum"),
            Some(length) => format!("{arrived} of {length} bytes arrived; missing bytes {}", runs.join(", ")),
            None => {
                runs.push(format!("all from {} on", self.kept.end()));
                format!("{arrived} bytes arrived, but not its length; missing bytes {}", runs.join(", "))
            }
        }
    }
}
