//! Reads a FLAC frame by the bit, the most significant first, and keeps its CRC-16.

use crate::Error;
use crate::io::capture::bytes::Bytes;

/// The remainders of x^16 + x^15 + x^2 + 1, for each byte.
const CRC_TABLE: [u16; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut crc = (byte as u16) << 8;
        let mut bit = 0;
        while bit < 8 {
            crc = if crc & 0x8000 == 0 { crc << 1 } else { crc << 1 ^ 0x8005 };
            bit += 1;
        }
        table[byte] = crc;
        byte += 1;
    }
    table
};

/// Why a frame could not be read.
pub(super) enum Fault {
    Ended,
    Damaged,
    /// Another file, or a frame at another rate, has been joined on.
    Joined,
    Unreadable(Box<Error>),
}

/// It takes no byte before it needs it, so a frame from a pipe is whole as soon as it has arrived.
pub(super) struct BitReader {
    bytes: Bytes,
    /// What has arrived, and how much of that has been taken.
    arrived: Vec<u8>,
    taken: usize,
    /// The lowest `held` bits are yet to be read.
    word: u64,
    held: u32,
    crc: u16,
}

impl BitReader {
    pub fn new(bytes: Bytes) -> Self {
        Self { bytes, arrived: Vec::new(), taken: 0, word: 0, held: 0, crc: 0 }
    }

    /// Starts a frame; `false` at the end of the stream.
    pub fn start_frame(&mut self) -> Result<bool, Fault> {
        self.held = 0;
        self.crc = 0;
        Ok(self.taken < self.arrived.len() || self.refill()?)
    }

    /// Reads the padding and the CRC that end a frame. With its own CRC, a frame's remainder is 0.
    pub fn end_frame(&mut self) -> Result<(), Fault> {
        self.held = 0;
        self.unsigned(16)?;
        if self.crc == 0 { Ok(()) } else { Err(Fault::Damaged) }
    }

    #[cold]
    fn refill(&mut self) -> Result<bool, Fault> {
        self.arrived.clear();
        self.arrived.extend_from_slice(self.bytes.peek(1).map_err(|error| Fault::Unreadable(error.into()))?);
        self.bytes.consume(self.arrived.len());
        self.taken = 0;
        Ok(!self.arrived.is_empty())
    }

    #[inline]
    fn take_byte(&mut self) -> Result<(), Fault> {
        if self.taken == self.arrived.len() && !self.refill()? {
            return Err(Fault::Ended);
        }
        let byte = self.arrived[self.taken];
        self.taken += 1;
        self.crc = self.crc << 8 ^ CRC_TABLE[usize::from((self.crc >> 8) as u8 ^ byte)];
        self.word = self.word << 8 | u64::from(byte);
        self.held += 8;
        Ok(())
    }

    /// A number of up to 56 bits.
    #[inline]
    pub fn unsigned(&mut self, bits: u32) -> Result<u64, Fault> {
        while self.held < bits {
            self.take_byte()?;
        }
        self.held -= bits;
        Ok(self.word >> self.held & ((1 << bits) - 1))
    }

    /// The same in two's complement.
    #[inline]
    pub fn signed(&mut self, bits: u32) -> Result<i64, Fault> {
        if bits == 0 {
            return Ok(0);
        }
        Ok((self.unsigned(bits)? << (64 - bits)) as i64 >> (64 - bits))
    }

    /// How many zeros come before the next one.
    #[inline]
    pub fn unary(&mut self) -> Result<u64, Fault> {
        let mut zeros = 0;
        loop {
            if let Some(place) = (self.word & ((1 << self.held) - 1)).checked_ilog2() {
                zeros += u64::from(self.held - 1 - place);
                self.held = place;
                return Ok(zeros);
            }
            zeros += u64::from(self.held);
            self.held = 0;
            self.take_byte()?;
        }
    }
}
