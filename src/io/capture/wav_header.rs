//! The chunks in front of the samples of a WAV file, in its RIFF, RIFX, RF64 and Wave64 forms.

use super::bytes::Bytes;
use super::form::check_shape;
use crate::io::pcm::{Coding, Law};
use crate::{Error, Result};

/// Chunks that are common enough to be told from samples and padding by name alone.
const KNOWN_CHUNKS: [&[u8; 4]; 18] = [
    b"fmt ", b"data", b"fact", b"LIST", b"list", b"id3 ", b"ID3 ", b"JUNK", b"junk", b"PAD ", b"bext", b"iXML",
    b"cue ", b"smpl", b"PEAK", b"_PMX", b"levl", b"axml",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    Riff,
    /// RIFF with big-endian numbers.
    Rifx,
    /// RIFF with its 64-bit lengths in a `ds64` chunk.
    Rf64,
    /// Names of 16 bytes that start with RIFF's four, lengths of 8 that count the chunk's own heading.
    Wave64,
}

impl Container {
    fn of(start: &[u8]) -> Option<Self> {
        match start.get(..4)? {
            b"RIFF" => Some(Self::Riff),
            b"RIFX" => Some(Self::Rifx),
            b"RF64" | b"BW64" => Some(Self::Rf64),
            b"riff" => Some(Self::Wave64),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Riff => "WAV",
            Self::Rifx => "big-endian WAV",
            Self::Rf64 => "RF64",
            Self::Wave64 => "Wave64",
        }
    }

    /// The bytes of a chunk's name and of its length, and what the start of a chunk is a multiple of.
    pub fn layout(self) -> (usize, usize, u64) {
        if self == Self::Wave64 { (16, 8, 8) } else { (4, 4, 2) }
    }

    pub fn number(self, bytes: &[u8]) -> u64 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self == Self::Rifx { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    /// Reads the heading of a chunk: its name, and the length of what follows.
    fn heading(self, bytes: &mut Bytes) -> Result<([u8; 4], u64)> {
        let (name_bytes, length_bytes, _) = self.layout();
        let size = name_bytes + length_bytes;
        let heading = bytes.peek(size)?.get(..size).ok_or_else(cut_short)?;
        let name = std::array::from_fn(|index| heading[index]);
        let length = self.number(&heading[name_bytes..]);
        bytes.consume(size);
        Ok((name, if self == Self::Wave64 { length.saturating_sub(size as u64) } else { length }))
    }
}

pub(super) fn is_wav(start: &[u8]) -> bool {
    Container::of(start).is_some()
}

pub(super) fn is_known_chunk(start: &[u8]) -> bool {
    KNOWN_CHUNKS.iter().any(|name| start.starts_with(*name))
}

pub(super) fn could_be_chunk(start: &[u8]) -> bool {
    start.get(..4).is_some_and(|name| name[0] != b' ' && name.iter().all(|byte| (b' '..=b'~').contains(byte)))
}

fn cut_short() -> Error {
    Error::bad_input("it holds no audio: it ends inside its header")
}

/// What the `fmt ` chunk says.
#[derive(Clone, Copy)]
pub(super) struct WavShape {
    pub coding: Coding,
    pub channels: usize,
    pub sample_rate_hz: f64,
}

/// What a header claims. Its lengths are often wrong, and nothing is sized by them.
pub(super) struct WavHeader {
    pub container: Container,
    pub shape: WavShape,
    pub data_bytes: u64,
    /// The position of the end of the last chunk.
    pub file_end: u64,
}

impl WavHeader {
    /// Reads up to the first sample.
    pub fn read(bytes: &mut Bytes) -> Result<Self> {
        let container = Container::of(bytes.peek(4)?).ok_or_else(cut_short)?;
        let (name_bytes, _, alignment) = container.layout();
        let (_, mut file_bytes) = container.heading(bytes)?;
        let body_start = bytes.position();
        if !bytes.peek(4)?.get(..4).ok_or_else(cut_short)?.eq_ignore_ascii_case(b"WAVE") {
            return Err(Error::bad_input("it is a RIFF file, but not of audio"));
        }
        bytes.skip(name_bytes as u64)?;

        let (mut shape, mut long_data_bytes) = (None, None);
        loop {
            let position = bytes.position();
            let (name, length) = container.heading(bytes)?;
            if &name == b"data" {
                let shape = shape.ok_or_else(|| Error::bad_input("no `fmt ` chunk comes before its samples"))?;
                let data_bytes = long_data_bytes.filter(|_| length == u64::from(u32::MAX)).unwrap_or(length);
                return Ok(Self { container, shape, data_bytes, file_end: body_start.saturating_add(file_bytes) });
            }
            let wanted = length.min(40) as usize;
            let body = bytes.peek(wanted)?.get(..wanted).ok_or_else(cut_short)?;
            match &name {
                b"fmt " => shape = Some(WavShape::parse(body, container)?),
                b"ds64" if wanted >= 16 => {
                    file_bytes = container.number(&body[..8]);
                    long_data_bytes = Some(container.number(&body[8..16]));
                }
                _ if could_be_chunk(&name) || (container == Container::Wave64 && name != [0; 4]) => {}
                _ => return Err(Error::bad_input(format!("its header is damaged at byte {position}"))),
            }
            bytes.skip(length)?;
            // Some writers leave out the padding after a chunk of odd length.
            let padding = length.wrapping_neg() % alignment;
            let next = bytes.peek(12)?;
            if !could_be_chunk(next) || is_known_chunk(next.get(padding as usize..).unwrap_or_default()) {
                bytes.skip(padding)?;
            }
        }
    }
}

impl WavShape {
    fn parse(body: &[u8], container: Container) -> Result<Self> {
        let field = |offset: usize, size: usize| {
            let number = body.get(offset..offset + size).map(|field| container.number(field));
            number.ok_or_else(|| Error::bad_input("its `fmt ` chunk is too short"))
        };
        let (mut tag, channels, rate_hz) = (field(0, 2)?, field(2, 2)?, field(4, 4)?);
        let (bytes_a_second, frame_bytes, mut bits) = (field(8, 4)?, field(12, 2)?, field(14, 2)?);
        check_shape(rate_hz as f64, channels as usize)?;

        // A sample may be padded. The frame's size tells so, unless the other fields agree against it.
        let (tight, padded) = (bits.div_ceil(8), frame_bytes / channels);
        let is_padded = (tight..=8).contains(&padded) && bytes_a_second != rate_hz * channels * tight;
        let bytes = if is_padded { padded } else { tight };
        let is_extensible = tag == 0xFFFE;
        if is_extensible {
            // The tag is the first field of a GUID, of 32 bits. In a big-endian file, sox writes it as two of 16.
            tag = field(24, 2)? | field(26, 2)?;
            bits = Some(field(18, 2)?).filter(|valid| (1..bits).contains(valid)).unwrap_or(bits);
        }
        let law = match (tag, bytes) {
            (1, 4) if bits == 24 && !is_extensible => Law::Low24,
            (1, 1..=8) if bits > 0 => Law::Integer,
            (3, 4 | 8) => Law::Float,
            (6, 1) => Law::CompandedA,
            (7, 1) => Law::CompandedMu,
            (1 | 3 | 6 | 7, _) => return Err(Error::bad_input(format!("its header gives samples of {bits} bits"))),
            _ => {
                let coding = match tag {
                    0x02 | 0x11 => "ADPCM".to_owned(),
                    0x55 => "MP3".to_owned(),
                    0xFF | 0x1610 => "AAC".to_owned(),
                    _ => format!("format {tag:#06x}"),
                };
                let message = format!("it is compressed ({coding}); convert it to PCM with sox or ffmpeg");
                return Err(Error::bad_input(message));
            }
        };
        let coding =
            Coding { law, bytes: bytes as usize, bits: bits as usize, big_endian: container == Container::Rifx };
        Ok(Self { coding, channels: channels as usize, sample_rate_hz: rate_hz as f64 })
    }
}
