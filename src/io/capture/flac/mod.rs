//! FLAC (RFC 9639), of 4 to 32 bits. Of the metadata only STREAMINFO is read, so no tag can spoil a file.
//!
//! No crate serves: claxon stops at 24 bits, Symphonia lacks the 33-bit side channel of 32-bit stereo, and flac-codec
//! has arithmetic that overflows on a damaged frame.

mod bits;
mod frame;
mod subframe;

use super::{Bytes, CaptureDecoder, CaptureInfo, Opened};
use crate::io::pcm::{Coding, Law};
use crate::{Error, Result};
use bits::{BitReader, Fault};

pub(super) const MARK: &[u8] = b"fLaC";
const STREAM_INFO_BYTES: usize = 34;

/// What the STREAMINFO block says.
#[derive(Clone, Copy)]
struct StreamInfo {
    sample_rate_hz: u32,
    channels: usize,
    bits: u32,
    /// `None` if the encoder could not know.
    frames: Option<u64>,
}

impl StreamInfo {
    /// Reads up to the first frame.
    fn read(bytes: &mut Bytes) -> Result<Self> {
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

struct Flac {
    reader: BitReader,
    info: StreamInfo,
    /// The samples of one block, channel after channel.
    planar: Vec<i64>,
    frames_read: u64,
    flaw: Option<String>,
}

pub(super) fn open(mut bytes: Bytes) -> Result<Opened> {
    let info = StreamInfo::read(&mut bytes)?;
    let bits = info.bits as usize;
    let about = CaptureInfo {
        format: format!("FLAC, {bits}-bit integer"),
        sample_rate_hz: info.sample_rate_hz.into(),
        channels: info.channels,
        frames: info.frames,
        clip_level: Some(Coding { law: Law::Integer, bytes: 4, bits, big_endian: false }.clip_level()),
    };
    Ok(Opened::new(about, Flac { reader: BitReader::new(bytes), info, planar: Vec::new(), frames_read: 0, flaw: None }))
}

impl CaptureDecoder for Flac {
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        if self.flaw.is_some() {
            return Ok(());
        }
        let is_whole = self.info.frames.map(|promised| self.frames_read >= promised);
        match frame::read(&mut self.reader, self.info, &mut self.planar) {
            Ok(Some(frames)) => {
                let scale = 0.5f32.powi(self.info.bits as i32 - 1);
                for frame in 0..frames {
                    samples.extend(self.planar[frame..].iter().step_by(frames).map(|&sample| sample as f32 * scale));
                }
                self.frames_read += frames as u64;
            }
            Err(Fault::Unreadable(error)) => return Err(*error),
            Ok(None) if is_whole.is_none() => {}
            // What follows the last sample is a tag.
            _ if is_whole == Some(true) => {}
            Ok(None) | Err(Fault::Ended) => self.flaw = Some("it is cut short".to_owned()),
            Err(Fault::Damaged) => {
                self.flaw = Some("it is damaged, and nothing after the damage can be read".to_owned());
            }
        }
        Ok(())
    }

    fn flaw(&self) -> Option<String> {
        self.flaw.clone()
    }
}
