//! The sender's end of a stream: a sliding window over bytes that come as they will.

use super::Ack;
use super::outstanding::{MAX_IN_FLIGHT, Outstanding};
use super::packet::{self, ID_MASK, StreamSegment};
use crate::dsp::modem::Waveform;
use crate::dsp::modem::frame::Mode;

/// The most bytes of a stream that may be sent and not yet written out by its receiver. Both ends work it out.
pub(crate) fn window_bytes(waveform: Waveform) -> u32 {
    (MAX_IN_FLIGHT * waveform.modes().next_back().map_or(1, Mode::payload_bytes)) as u32
}

/// Holds each byte until the receiver has written it out, so a receiver that restarts loses nothing.
pub(crate) struct StreamSender {
    id: u32,
    window_bytes: u32,
    /// The place in the stream of the first byte that is held. All other offsets count from it.
    base: u64,
    held: Vec<u8>,
    outstanding: Outstanding,
    /// Nothing from this offset on has been sent.
    sent_end: u32,
    resent_bytes: u64,
    /// The newest acknowledgement is of this stream.
    is_followed: bool,
    input: Input,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Input {
    Open,
    Closed,
    EndSent,
    EndAcknowledged,
}

impl StreamSender {
    /// `id` must differ from that of any stream that the receiver has seen before.
    pub fn new(id: u32, window_bytes: u32) -> Self {
        Self {
            id: id & ID_MASK,
            window_bytes,
            base: 0,
            held: Vec::new(),
            outstanding: Outstanding::default(),
            sent_end: 0,
            resent_bytes: 0,
            is_followed: false,
            input: Input::Open,
        }
    }

    /// How much input it takes before it fills a packet of this size. It reads no further ahead, since whatever it
    /// holds is lost if it is stopped.
    pub fn wanted_bytes(&self, packet_bytes: usize) -> usize {
        let most = (self.sent_end as usize + packet_bytes).min(self.window_bytes as usize);
        if self.is_closed() { 0 } else { most.saturating_sub(self.held.len()) }
    }

    /// Takes input, of at most [`Self::wanted_bytes`].
    pub fn push(&mut self, bytes: &[u8]) {
        let start = self.end();
        self.held.extend_from_slice(bytes);
        self.outstanding.add(start..self.end());
    }

    /// Says that the input has ended.
    pub fn close(&mut self) {
        if !self.is_closed() {
            self.input = Input::Closed;
        }
    }

    pub fn acknowledge(&mut self, ack: &Ack) {
        let written = ack.written.filter(|_| ack.file == Some(self.id));
        let count =
            written.map(|written| written.wrapping_sub(self.base as u32)).filter(|&count| count <= self.sent_end);
        self.is_followed = count.is_some();
        let Some(count) = count else {
            return self.outstanding.acknowledge(ack.frame, std::iter::once(0..self.end()));
        };
        self.release(count);
        let end = self.end();
        let gaps = ack.gaps.iter().map(|gap| gap.start..gap.end.min(end));
        self.outstanding.acknowledge(ack.frame, gaps.chain(std::iter::once(ack.received_end..end)));
        if ack.whole && self.input == Input::EndSent {
            self.input = Input::EndAcknowledged;
        }
    }

    /// Fills the packet of `frame`. With nothing to send, it says only how far the stream has got.
    pub fn fill(&mut self, frame: u64, packet: &mut [u8]) {
        let start = self.outstanding.next_offset().unwrap_or(self.end());
        let rest = StreamSegment {
            id: self.id,
            offset: (self.base as u32).wrapping_add(start),
            is_oldest: start == 0,
            invites: !self.is_followed,
            is_last: self.is_closed(),
            bytes: &self.held[start as usize..],
        };
        let end = start + packet::write_stream_segment(packet, &rest) as u32;
        if self.input == Input::Closed && end == self.end() {
            self.input = Input::EndSent;
        }
        self.resent_bytes += u64::from(end.min(self.sent_end).saturating_sub(start));
        self.sent_end = self.sent_end.max(end);
        self.outstanding.send(frame, start..end);
    }

    /// Lets go of what has been sent, where no acknowledgement will ever come.
    pub fn release_sent(&mut self) {
        self.release(self.sent_end);
    }

    /// How many bytes it has taken in.
    pub fn length(&self) -> u64 {
        self.base + self.held.len() as u64
    }

    /// How many have been sent at least once.
    pub fn sent_bytes(&self) -> u64 {
        self.base + u64::from(self.sent_end)
    }

    /// How many it still holds.
    pub fn held_bytes(&self) -> usize {
        self.held.len()
    }

    pub fn resent_bytes(&self) -> u64 {
        self.resent_bytes
    }

    pub fn is_closed(&self) -> bool {
        self.input != Input::Open
    }

    /// Whether the receiver has all that is held, and waits for its reader to take it.
    pub fn awaits_reader(&self) -> bool {
        self.outstanding.is_empty() && !self.held.is_empty()
    }

    /// Whether the receiver has all that there is so far.
    pub fn awaits_input(&self) -> bool {
        self.held.is_empty() && !self.is_closed()
    }

    /// Whether every byte, and the end, has been sent.
    pub fn is_sent(&self) -> bool {
        self.input >= Input::EndSent
    }

    /// Whether the receiver has written out the whole stream.
    pub fn is_acknowledged(&self) -> bool {
        self.input == Input::EndAcknowledged
    }

    fn end(&self) -> u32 {
        self.held.len() as u32
    }

    fn release(&mut self, count: u32) {
        self.held.drain(..count as usize);
        self.outstanding.slide(count);
        self.base += u64::from(count);
        self.sent_end -= count;
    }

    #[cfg(test)]
    pub(super) fn starting_at(self, base: u64) -> Self {
        Self { base, ..self }
    }
}
