//! The receiver's end of a stream: puts segments in order, and hands each byte on once.

use std::ops::Range;

use super::Ack;
use super::packet::StreamSegment;
use super::ranges::ByteRanges;

/// What comes of a stream, in order.
#[derive(Debug, PartialEq)]
pub(crate) enum Piece {
    Bytes(Vec<u8>),
    /// These bytes of the stream will never come.
    Gap(Range<u64>),
}

/// One stream, from wherever it had got to when this receiver first saw it.
pub(crate) struct StreamReassembler {
    id: u32,
    window_bytes: u32,
    /// The place in the stream of the next byte to hand on. All other offsets count from it.
    next: i64,
    /// Where the last piece ended.
    told: i64,
    /// What has arrived ahead of a gap.
    held: Vec<u8>,
    arrived: ByteRanges,
    length: Option<i64>,
    handed_bytes: u64,
}

impl StreamReassembler {
    /// For the stream of this segment, which has yet to be added; `None` if it is no place to begin.
    ///
    /// With an uplink it begins where it is invited to. That is after the sender has had the last receiver's last word,
    /// so a packet that has waited in a pipe repeats nothing. With none, it waits for all that the sender may still hold.
    pub fn join(first: &StreamSegment, window_bytes: u32, has_uplink: bool) -> Option<Self> {
        if has_uplink && !(first.is_oldest && first.invites) {
            return None;
        }
        let next = i64::from(first.offset) - if first.is_oldest { 0 } else { i64::from(window_bytes) };
        let (held, arrived) = Default::default();
        Some(Self { id: first.id, window_bytes, next, told: 0, held, arrived, length: None, handed_bytes: 0 })
    }

    pub fn owns(&self, segment: &StreamSegment) -> bool {
        segment.id == self.id
    }

    /// Adds a segment, and gives `out` what is now in order. It passes over what the sender no longer holds.
    pub fn add(&mut self, segment: &StreamSegment, out: &mut Vec<Piece>) {
        let start = self.next + i64::from(segment.offset.wrapping_sub(self.next as u32) as i32);
        let end = start + segment.bytes.len() as i64;
        self.advance_to(if segment.is_oldest { start } else { end - i64::from(self.window_bytes) }, out);
        if end > self.next {
            let fresh = (start - self.next).max(0) as usize..(end - self.next) as usize;
            self.held.resize(self.held.len().max(fresh.end), 0);
            self.held[fresh.clone()].copy_from_slice(&segment.bytes[segment.bytes.len() - fresh.len()..]);
            self.arrived.insert(fresh.start as u32..fresh.end as u32);
        }
        if segment.is_last {
            self.length = Some(end);
        }
        self.advance_to(self.next, out);
    }

    /// Gives `out` all that is held, since nothing more will fill its gaps.
    pub fn flush(&mut self, out: &mut Vec<Piece>) {
        self.advance_to(self.next + self.held.len() as i64, out);
    }

    /// The acknowledgement of `frame`, while so many of the bytes that were handed on are still `unwritten`.
    pub fn ack(&self, frame: u64, unwritten: usize) -> Ack {
        let unwritten = self.handed_bytes.min(unwritten as u64) as u32;
        let gaps = self.arrived.gaps(self.arrived.end()).map(|gap| unwritten + gap.start..unwritten + gap.end);
        Ack {
            frame,
            file: Some(self.id),
            written: Some((self.next as u32).wrapping_sub(unwritten)),
            whole: self.has_ended() && unwritten == 0,
            received_end: unwritten + self.arrived.end(),
            gaps: gaps.take(Ack::MAX_GAPS).collect(),
        }
    }

    /// Whether everything up to the stream's end has been handed on or passed over.
    pub fn has_ended(&self) -> bool {
        self.length == Some(self.next)
    }

    /// Hands on what has arrived in order, and passes over any gap before `place`.
    fn advance_to(&mut self, place: i64, out: &mut Vec<Piece>) {
        loop {
            let first = self.arrived.iter().next();
            let count = match first {
                Some(Range { start: 0, end }) => {
                    self.tell_gap(out);
                    self.told += i64::from(end);
                    out.push(Piece::Bytes(self.held[..end as usize].to_vec()));
                    self.handed_bytes += u64::from(end);
                    end
                }
                _ if self.next >= place => return self.tell_gap(out),
                _ => first.map_or(u32::MAX, |run| run.start).min((place - self.next) as u32),
            };
            self.held.drain(..self.held.len().min(count as usize));
            self.arrived.slide(count);
            self.next += i64::from(count);
        }
    }

    fn tell_gap(&mut self, out: &mut Vec<Piece>) {
        if self.next > self.told {
            out.push(Piece::Gap(self.told as u64..self.next as u64));
            self.told = self.next;
        }
    }
}
