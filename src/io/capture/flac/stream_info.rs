//! The metadata before a FLAC file's first frame.

use crate::io::capture::bytes::Bytes;
use crate::{Error, Result};

pub(in crate::io::capture) const MARK: &[u8] = b"fLaC";
const STREAM_INFO_BYTES: usize = 34;

/// What the STREAMINFO block says.
#[derive(Clone, Copy)]
pub(super) struct StreamInfo {
    pub sample_rate_hz: u32,
    pub channels: usize,
    pub bits: u32,
    /// `None` if the encoder could not know.
    pub frames: Option<u64>,
}

impl StreamInfo {
    /// Reads up to the first frame.
    pub fn read(bytes: &mut Bytes) -> Result<Self> {
        let refuse = |cause: &str| Error::bad_input(format!("cannot read its header: {cause}"));
        bytes.skip(MARK.len() as u64)?;
        let mut info = None;
        loop {
            let &[kind, high, middle, low, ..] = bytes.peek(4)? else { return Err(refuse("it is cut short")) };
            bytes.consume(4);
            if kind & 0x7F == 0 && info.is_none() {
                info = bytes.peek(STREAM_INFO_BYTES)?.first_chunk().map(Self::parse);
            }
            bytes.skip(u32::from_be_bytes([0, high, middle, low]).into())?;
            if kind & 0x80 != 0 {
                return info.filter(|info| info.bits >= 4).ok_or_else(|| refuse("it has no valid STREAMINFO block"));
            }
        }
    }

    /// After the sizes of blocks and frames come 20 bits of rate, 3 of channels, 5 of depth and 36 of length.
    fn parse(block: &[u8; STREAM_INFO_BYTES]) -> Self {
        let word = u64::from_be_bytes(std::array::from_fn(|index| block[10 + index]));
        Self {
            sample_rate_hz: (word >> 44) as u32,
            channels: (word >> 41 & 7) as usize + 1,
            bits: (word >> 36 & 31) as u32 + 1,
            frames: Some(word & ((1 << 36) - 1)).filter(|&frames| frames > 0),
        }
    }
}
