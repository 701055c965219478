//! FLAC, through the crate claxon.

use claxon::FlacReader;

use super::{Bytes, CaptureDecoder, CaptureInfo, Opened};
use crate::io::pcm::{Coding, Law};
use crate::{Error, Result};

pub(super) const MARK: &[u8] = b"fLaC";

struct Flac {
    reader: FlacReader<Bytes>,
    planar: Vec<i32>,
    frames_read: u64,
    flaw: Option<String>,
}

pub(super) fn open(bytes: Bytes) -> Result<Opened> {
    let reader =
        FlacReader::new(bytes).map_err(|cause| Error::bad_input(format!("cannot read its header: {cause}")))?;
    let info = reader.streaminfo();
    let bits = info.bits_per_sample as usize;
    let about = CaptureInfo {
        format: format!("FLAC, {bits}-bit integer"),
        sample_rate_hz: info.sample_rate.into(),
        channels: info.channels as usize,
        frames: info.samples,
        clip_level: Some(Coding { law: Law::Integer, bytes: 4, bits, big_endian: false }.clip_level()),
    };
    Ok((about, Box::new(Flac { reader, planar: Vec::new(), frames_read: 0, flaw: None })))
}

impl CaptureDecoder for Flac {
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        let info = self.reader.streaminfo();
        let is_whole = info.samples.map(|promised| self.frames_read >= promised);
        match self.reader.blocks().read_next_or_eof(std::mem::take(&mut self.planar)) {
            Ok(Some(block)) if block.channels() == info.channels => {
                let scale = 0.5f32.powi(info.bits_per_sample as i32 - 1);
                for frame in 0..block.duration() {
                    samples.extend((0..info.channels).map(|channel| block.sample(channel, frame) as f32 * scale));
                }
                self.frames_read += u64::from(block.duration());
                self.planar = block.into_buffer();
            }
            Ok(None) if is_whole.is_none() => {}
            // What follows the last sample is a tag.
            _ if is_whole == Some(true) => {}
            Ok(None) | Err(claxon::Error::IoError(_)) => self.flaw = Some("it is cut short".to_owned()),
            Err(claxon::Error::Unsupported(feature)) => {
                let message = format!("it uses a rare part of FLAC ({feature}); convert it to WAV with sox or ffmpeg");
                return Err(Error::bad_input(message));
            }
            _ => self.flaw = Some("it is damaged, and nothing after the damage can be read".to_owned()),
        }
        Ok(())
    }

    fn flaw(&self) -> Option<String> {
        self.flaw.clone()
    }
}
