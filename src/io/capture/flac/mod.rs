//! FLAC (RFC 9639), of 4 to 32 bits. Of the metadata only STREAMINFO is read, so no tag can spoil a file.
//!
//! No crate serves: claxon stops at 24 bits, Symphonia lacks the 33-bit side channel of 32-bit stereo, and flac-codec
//! has arithmetic that overflows on a damaged frame.

mod bits;
mod frame;
mod stream_info;
mod subframe;

use super::bytes::Bytes;
use super::form::{CaptureDecoder, CaptureInfo, Opened};
use crate::Result;
use crate::io::pcm::{Coding, Law};
use bits::{BitReader, Fault};
pub(super) use stream_info::MARK;
use stream_info::StreamInfo;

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
            Err(Fault::Joined) => {
                self.flaw =
                    Some("another file, or another sample rate, has been joined on, and is not read".to_owned());
            }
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
