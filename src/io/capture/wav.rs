//! The samples of a WAV file. They end where the audio does, whatever length the header gives.
//!
//! The crate hound is not used, since it refuses or cuts short what recorders leave: RF64, Wave64, RIFX, A-law and
//! mu-law, 64-bit floats, and the stale length of a pipe or a killed recorder.

use super::bytes::Bytes;
use super::form::{CaptureDecoder, Opened};
use super::raw::Frames;
use super::wav_header::{Container, WavHeader, could_be_chunk, is_known_chunk, is_wav};
use crate::Result;
use crate::io::pcm::{Coding, Law};

/// Up to this many zeros after the samples fill a disk block, and are not audio.
const MAX_FILL_BYTES: usize = 4096;

struct Wav {
    frames: Frames,
    header: WavHeader,
    is_live: bool,
    /// The position at which the samples may end.
    data_end: u64,
    /// The samples have run past the length in the header.
    overran: bool,
    flaw: Option<String>,
}

pub(super) fn open(mut bytes: Bytes, size: Option<u64>) -> Result<Opened> {
    let header = WavHeader::read(&mut bytes)?;
    let mut coding = header.shape.coding;
    if (coding.bits, coding.bytes) == (24, 4) && coding.law != Law::Float {
        let inspected = if header.data_bytes == 0 { 1 << 14 } else { header.data_bytes.min(1 << 14) as usize };
        let start = bytes.peek(inspected)?;
        coding.law = alignment_of_24_bits(&start[..inspected.min(start.len())], coding);
    }
    let (position, frames) = (bytes.position(), Frames { bytes, coding, channels: header.shape.channels });
    let claimed = Some(header.data_bytes).filter(|&length| !is_placeholder(length));
    let expected = size.map(|size| size.saturating_sub(position)).or(claimed);
    let about = frames.about(header.container.name(), header.shape.sample_rate_hz, expected);
    let data_end = position.saturating_add(header.data_bytes);
    Ok(Opened::new(about, Wav { frames, header, is_live: size.is_none(), data_end, overran: false, flaw: None }))
}

/// Writers put 24 bits at either end of 32 under the same header. The spare byte shows which.
fn alignment_of_24_bits(start: &[u8], coding: Coding) -> Law {
    let word = if coding.big_endian { i32::from_be_bytes } else { i32::from_le_bytes };
    let words = || start.as_chunks().0.iter().map(|&bytes| word(bytes));
    let fits_top = words().all(|word| word & 0xFF == 0);
    let fits_bottom = words().all(|word| word << 8 >> 8 == word) || words().all(|word| word >> 24 == 0);
    match (fits_top, fits_bottom) {
        (true, false) => Law::Integer,
        (false, true) => Law::Low24,
        _ => coding.law,
    }
}

/// Whether a length is one that writers give when they cannot know it: none, or about the most that fits.
fn is_placeholder(length: u64) -> bool {
    length == 0
        || [1 << 31, 1 << 32].iter().any(|&most| (most - (1 << 13)..=most).contains(&length))
        || length > 1 << 62
}

impl Wav {
    /// Whether more samples follow `data_end`, which lies `ahead` bytes on, and not metadata or nothing.
    fn audio_goes_on(&mut self, ahead: usize) -> Result<bool> {
        let WavHeader { container, data_bytes, file_end, .. } = self.header;
        let padding = (data_bytes.wrapping_neg() % container.layout().2) as usize;
        let frame_bytes = self.frames.frame_bytes();
        let rest = self.frames.bytes.peek(ahead + MAX_FILL_BYTES + 1)?.get(ahead..).unwrap_or_default();
        let is_fill = data_bytes > 0 && rest.len() <= MAX_FILL_BYTES && rest.iter().all(|&byte| byte == 0);
        if is_fill || rest.len() <= padding || ahead + rest.len() < frame_bytes {
            return Ok(false);
        }
        let (padded, unpadded) = (&rest[padding..], rest);
        if is_wav(padded) {
            self.flaw = Some("a second WAV file is joined to its end, and was left out".to_owned());
            return Ok(false);
        }
        let has_room = !is_placeholder(data_bytes) && file_end >= self.data_end.saturating_add(8);
        let is_metadata = |next: &[u8]| {
            let is_tag =
                matches!(next, [b'I', b'D', b'3', 2..=4, ..]) || (next.starts_with(b"TAG") && next.len() == 128);
            is_tag || is_known_chunk(next) || (has_room && (could_be_chunk(next) || container == Container::Wave64))
        };
        Ok(!is_metadata(padded) && !is_metadata(unpadded))
    }
}

impl CaptureDecoder for Wav {
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        let mut ahead = self.data_end - self.frames.bytes.position();
        if ahead < self.frames.frame_bytes() as u64 {
            if !self.audio_goes_on(ahead as usize)? {
                return Ok(());
            }
            // The recorder died before it could write the length, or that has wrapped at 4 GiB.
            self.overran = true;
            self.data_end = self.data_end.saturating_add(1 << 32);
            ahead += 1 << 32;
        }
        let has_ended = self.frames.decode_up_to(ahead, samples)?.is_some();
        if has_ended && !self.overran && !is_placeholder(self.header.data_bytes) {
            let frames = self.header.data_bytes / self.frames.frame_bytes() as u64;
            let promised_s = frames as f64 / self.header.shape.sample_rate_hz;
            self.flaw = Some(format!("it is cut short of the {promised_s:.3} s that its header gives"));
        } else if (has_ended || self.overran) && !(self.is_live && is_placeholder(self.header.data_bytes)) {
            self.flaw.get_or_insert_with(|| "it is unfinished: its header does not give its true length".to_owned());
        }
        Ok(())
    }

    fn flaw(&self) -> Option<String> {
        self.flaw.clone()
    }
}
