//! Bit fields in bytes, most significant bit first.

use std::ops::Range;

/// The bytes that [`peek`] reads at once.
pub(super) const PEEK_BYTES: usize = 8;
/// A product with this puts each of eight bits in a byte of its own, or gathers them again.
const SPREADER: u64 = 0x8040_2010_0804_0201;

/// The bits from `position` on, at the top of a word. At least 57 are there.
#[inline(always)]
pub(super) fn peek(bytes: &[u8], position: usize) -> u64 {
    let word = bytes[position / 8..position / 8 + PEEK_BYTES].try_into().expect("the length is the array's");
    u64::from_be_bytes(word) << (position % 8)
}

/// Fills `bits`, a bit to a byte, from the start of `bytes`.
pub(super) fn unpack(bytes: &[u8], bits: &mut [u8]) {
    let spread = |byte: u8| (u64::from(byte).wrapping_mul(SPREADER) >> 7 & 0x0101_0101_0101_0101).to_le_bytes();
    let (whole, rest) = bits.as_chunks_mut();
    for (eight, &byte) in whole.iter_mut().zip(bytes) {
        *eight = spread(byte);
    }
    if !rest.is_empty() {
        rest.copy_from_slice(&spread(bytes[whole.len()])[..rest.len()]);
    }
}

/// The number that up to 32 `bits`, a bit to a byte, stand for.
pub(super) fn pack(bits: &[u8]) -> u32 {
    let gather = |eight: [u8; 8]| (u64::from_le_bytes(eight).wrapping_mul(SPREADER) >> 56) as u32;
    let (whole, rest) = bits.as_chunks();
    let value = whole.iter().fold(0, |value, &eight| value << 8 | gather(eight));
    rest.iter().fold(value, |value, &bit| value << 1 | u32::from(bit))
}

/// Appends fields of up to 32 bits to a vector.
pub(super) struct BitWriter<'a> {
    bytes: &'a mut Vec<u8>,
    held: u64,
    held_bits: u32,
}

impl<'a> BitWriter<'a> {
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        Self { bytes, held: 0, held_bits: 0 }
    }

    /// Appends `value`, which must fit in `bits`.
    #[inline]
    pub fn write(&mut self, value: u32, bits: u32) {
        self.held = self.held << bits | u64::from(value);
        self.held_bits += bits;
        if self.held_bits >= 32 {
            self.held_bits -= 32;
            self.bytes.extend_from_slice(&((self.held >> self.held_bits) as u32).to_be_bytes());
        }
    }

    /// Appends these bits of `bytes`, which must go on for [`PEEK_BYTES`] after them.
    pub fn copy(&mut self, bytes: &[u8], positions: Range<usize>) {
        for position in positions.clone().step_by(32) {
            let bits = (positions.end - position).min(32) as u32;
            self.write((peek(bytes, position) >> (64 - bits)) as u32, bits);
        }
    }

    /// Appends what it still holds, with zeros up to a whole byte.
    pub fn finish(self) {
        let last = (self.held << (32 - self.held_bits)) as u32;
        self.bytes.extend_from_slice(&last.to_be_bytes()[..self.held_bits.div_ceil(8) as usize]);
    }
}

/// Puts each field in front of the last, with no branch.
pub(super) struct BackwardBitWriter<'a> {
    bytes: &'a mut [u8],
    /// The bytes from here on are whole.
    end: usize,
    held: u64,
    held_bits: u32,
}

impl<'a> BackwardBitWriter<'a> {
    /// It keeps [`PEEK_BYTES`] free at each end of `bytes`.
    #[inline(always)]
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self { end: bytes.len() - PEEK_BYTES, bytes, held: 0, held_bits: 0 }
    }

    /// Prepends `value`, which must fit in `bits`. It can hold 56 bits between flushes.
    #[inline(always)]
    pub fn write(&mut self, value: u32, bits: u32) {
        self.held |= u64::from(value) << self.held_bits;
        self.held_bits += bits;
    }

    #[inline(always)]
    pub fn flush(&mut self) {
        self.bytes[self.end - PEEK_BYTES..self.end].copy_from_slice(&self.held.to_be_bytes());
        self.end -= self.held_bits as usize / 8;
        self.held >>= self.held_bits / 8 * 8;
        self.held_bits %= 8;
    }

    /// Where the bits lie in the bytes.
    #[inline(always)]
    pub fn finish(mut self) -> Range<usize> {
        self.flush();
        8 * self.end - self.held_bits as usize..8 * (self.bytes.len() - PEEK_BYTES)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_come_most_significant_first() {
        let mut bits = [9; 11];
        unpack(&[0b1101_0001, 0b0110_0000], &mut bits);
        assert_eq!(bits, [1, 1, 0, 1, 0, 0, 0, 1, 0, 1, 1]);
        assert_eq!(pack(&bits), 0b110_1000_1011);
    }

    #[test]
    fn fields_that_are_written_backward_are_copied_out_in_order() {
        let mut scratch = [0xff; 24];
        let mut backward = BackwardBitWriter::new(&mut scratch);
        for (value, bits) in [(0x5, 4), (0, 0), (0x1234_5678, 32), (0xabc, 12), (0b10, 2)] {
            backward.flush();
            backward.write(value, bits);
        }
        let positions = backward.finish();
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        writer.write(0b11, 2);
        writer.copy(&scratch, positions);
        writer.finish();
        assert_eq!(bytes, [0xea, 0xbc, 0x12, 0x34, 0x56, 0x78, 0x50]);
    }
}
