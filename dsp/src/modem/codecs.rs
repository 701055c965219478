//! The payload codec of every mode and shaping, each made when it is first needed.

use std::collections::HashMap;
use std::ops::Range;

use num_complex::Complex32;

use super::frame::{Codewords, FRAME_NUMBERS, FrameFormat, Mode};
use super::{Codec, Shaping};

/// Sends a frame's packet as one codeword or several, each with its own CRC and scrambling.
pub struct PacketCodec {
    codec: Codec,
    codewords: Codewords,
    packet_bytes: usize,
    piece: Vec<u8>,
}

impl PacketCodec {
    /// Puts the packet that `symbols` carry in `packet`, or leaves it empty and returns `false`. See [`Codec::decode`].
    pub fn decode(
        &mut self,
        symbols: &[Complex32],
        noise_variance: f32,
        frame_number: u16,
        packet: &mut Vec<u8>,
    ) -> bool {
        self.decode_part(0..self.codewords.count, symbols, noise_variance, frame_number, packet)
    }

    /// The same for the `symbols` of some of a packet's `codewords`, and the `bytes` that they hold of it.
    pub fn decode_part(
        &mut self,
        codewords: Range<usize>,
        symbols: &[Complex32],
        noise_variance: f32,
        frame_number: u16,
        bytes: &mut Vec<u8>,
    ) -> bool {
        bytes.clear();
        let bytes_left = self.packet_bytes.saturating_sub(codewords.start * self.codewords.bytes);
        let length = self.codewords.symbols;
        let is_whole = symbols.len() == codewords.len() * length
            && symbols.chunks(2 * length).zip(codewords.step_by(2)).all(|(pair, index)| {
                let numbers = [index, index + 1].map(|index| scrambling(frame_number, index));
                let has_both = pair.len() > length
                    && self.codec.decode_two(pair.split_at(length).into(), noise_variance, numbers, bytes);
                has_both
                    || pair.chunks(length).zip(numbers).all(|(codeword, number)| {
                        let arrived = self.codec.decode(codeword, noise_variance, number, &mut self.piece);
                        bytes.extend_from_slice(&self.piece);
                        arrived
                    })
            });
        bytes.truncate(if is_whole { bytes_left } else { 0 });
        is_whole
    }

    pub(super) fn codewords(&self) -> Codewords {
        self.codewords
    }

    /// See [`Codec::raw_bits`].
    pub(super) fn raw_bits(&self, sent: &[Complex32], received: &[Complex32]) -> [usize; 2] {
        self.codec.raw_bits(sent, received)
    }

    /// See [`Codec::bearable_error`].
    pub(super) fn bearable_error(&self) -> f32 {
        self.codec.bearable_error()
    }

    /// Encodes a packet's codeword of this `index`; see [`Codec::encode_until`].
    pub(super) fn encode_until(
        &mut self,
        packet: &[u8],
        frame_number: u16,
        index: usize,
        out: &mut [Complex32],
        is_good: impl FnMut(&[Complex32]) -> bool,
    ) {
        self.piece.clear();
        self.piece.extend_from_slice(packet.chunks(self.codewords.bytes).nth(index).unwrap_or_default());
        self.piece.resize(self.codewords.bytes, 0);
        self.codec.encode_until(&self.piece, scrambling(frame_number, index), out, is_good);
    }
}

/// The number that chooses a codeword's scrambling: its frame's, with its own index in the bits above.
fn scrambling(frame_number: u16, index: usize) -> u16 {
    frame_number.wrapping_add((index as u64 * FRAME_NUMBERS) as u16)
}

/// The payload codecs of one frame format.
pub struct CodecCache {
    format: FrameFormat,
    made: HashMap<(Mode, u8), Option<PacketCodec>>,
}

impl CodecCache {
    /// The codecs of this format.
    pub fn new(format: &FrameFormat) -> Self {
        Self { format: format.clone(), made: HashMap::new() }
    }

    /// The codec of a mode; `None` if its packet does not fit beside the header.
    pub fn get(&mut self, mode: Mode, shaping: Shaping) -> Option<&mut PacketCodec> {
        let make = || {
            let codewords = self.format.codewords(mode)?;
            let codec = Codec::new(codewords.bytes, codewords.symbols, shaping)?;
            Some(PacketCodec { codec, codewords, packet_bytes: mode.packet_bytes(), piece: Vec::new() })
        };
        self.made.entry((mode, shaping.code())).or_insert_with(make).as_mut()
    }
}
