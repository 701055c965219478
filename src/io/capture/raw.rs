//! Interleaved PCM with no header, as `arecord -t raw` and `sox -t raw` write it.

use super::bytes::Bytes;
use super::form::{CaptureDecoder, CaptureInfo, CaptureOptions, Opened, check_shape};
use super::{flac, wav_header};
use crate::io::SampleFormat;
use crate::io::array::ArrayFormat;
use crate::io::other_formats::OtherFormat;
use crate::io::pcm::Coding;
use crate::{Error, Result};

/// Frames of PCM in a stream of bytes.
pub(super) struct Frames {
    pub bytes: Bytes,
    pub coding: Coding,
    pub channels: usize,
}

impl Frames {
    pub fn frame_bytes(&self) -> usize {
        self.coding.bytes * self.channels
    }

    /// What they are, if `length` bytes of them are expected.
    pub fn about(&self, container: &str, sample_rate_hz: f64, length: Option<u64>) -> CaptureInfo {
        CaptureInfo {
            format: format!("{container}, {}", self.coding),
            sample_rate_hz,
            channels: self.channels,
            frames: length.map(|length| length / self.frame_bytes() as u64),
            clip_level: Some(self.coding.clip_level()),
        }
    }

    /// Appends the whole frames that have arrived, from at most `limit` bytes. At the end there are
    /// none, and it returns how many bytes are left over.
    pub fn decode_up_to(&mut self, limit: u64, samples: &mut Vec<f32>) -> Result<Option<usize>> {
        let frame_bytes = self.frame_bytes();
        let arrived = self.bytes.peek(frame_bytes)?;
        let usable = limit.min(arrived.len() as u64) as usize;
        let whole = usable - usable % frame_bytes;
        self.coding.decode(&arrived[..whole], samples);
        self.bytes.consume(whole);
        Ok((whole == 0).then_some(usable))
    }
}

struct Raw {
    frames: Frames,
    left_over: usize,
    /// What its start shows it to be, if that is not raw PCM.
    marked_as: Option<String>,
}

/// Reads nothing yet, since whatever feeds a pipe may be waiting for this program's own output.
pub(super) fn open(bytes: Bytes, size: Option<u64>, format: SampleFormat, given: &CaptureOptions) -> Result<Opened> {
    let rate_hz = given.sample_rate_hz.ok_or_else(|| Error::bad_input("raw PCM needs its rate; give --sample-rate"))?;
    let frames = Frames { bytes, coding: format.coding(), channels: given.raw_channels.unwrap_or(1) };
    check_shape(rate_hz, frames.channels)?;
    Ok(Opened::new(frames.about("raw PCM", rate_hz, size), Raw { frames, left_over: 0, marked_as: None }))
}

impl CaptureDecoder for Raw {
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        if self.frames.bytes.position() == 0 {
            let start = self.frames.bytes.peek(4)?;
            if wav_header::is_wav(start) || start.starts_with(flac::MARK) {
                return Err(Error::bad_input("it has a header, so it is not raw PCM; leave out --raw"));
            }
            let array = ArrayFormat::of(start).map(|format| format!("a {} file", format.name()));
            self.marked_as = OtherFormat::marked(start).map(|format| format.name.to_owned()).or(array);
        }
        self.left_over = self.frames.decode_up_to(u64::MAX, samples)?.unwrap_or(0);
        Ok(())
    }

    fn flaw(&self) -> Option<String> {
        if let Some(format) = &self.marked_as {
            return Some(format!("it seems to be {format}, but was read as raw PCM; leave out --raw"));
        }
        (self.left_over > 0).then(|| "it ends inside a frame, so it is cut short or of another format".to_owned())
    }
}
