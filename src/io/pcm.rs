//! The ways that one sample is stored in bytes.

use std::fmt::{self, Display};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::signal::within_full_scale;

/// A little-endian sample format that a user can name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SampleFormat {
    /// Unsigned 8-bit integers
    U8,
    /// Signed 16-bit integers
    S16,
    /// Signed 24-bit integers, in three bytes
    S24,
    /// Signed 32-bit integers
    S32,
    /// 32-bit floats
    #[default]
    F32,
    /// 64-bit floats
    F64,
}

impl SampleFormat {
    pub(super) fn coding(self) -> Coding {
        let (law, bytes) = match self {
            Self::U8 => (Law::Integer, 1),
            Self::S16 => (Law::Integer, 2),
            Self::S24 => (Law::Integer, 3),
            Self::S32 => (Law::Integer, 4),
            Self::F32 => (Law::Float, 4),
            Self::F64 => (Law::Float, 8),
        };
        Coding { law, bytes, bits: 8 * bytes, big_endian: false }
    }

    /// Appends the samples, and returns how many an integer format could not hold.
    pub(super) fn encode(self, samples: &[f32], bytes: &mut Vec<u8>) -> usize {
        match self {
            Self::U8 => return encode_integers::<1>(samples, 128, bytes),
            Self::S16 => return encode_integers::<2>(samples, 0, bytes),
            Self::S24 => return encode_integers::<3>(samples, 0, bytes),
            Self::S32 => return encode_integers::<4>(samples, 0, bytes),
            Self::F32 => bytes.extend(samples.iter().flat_map(|sample| sample.to_le_bytes())),
            Self::F64 => bytes.extend(samples.iter().flat_map(|&sample| f64::from(sample).to_le_bytes())),
        }
        0
    }
}

/// Appends the nearest codes of `WIDTH` bytes, plus an `offset`, and returns how many samples are beyond full scale.
fn encode_integers<const WIDTH: usize>(samples: &[f32], offset: u32, bytes: &mut Vec<u8>) -> usize {
    /// A sum with this is rounded to a whole number, which its low bits then hold. `round` would be a call for each sample.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    let (full_scale, start) = ((1u64 << (8 * WIDTH - 1)) as f64, bytes.len());
    bytes.resize(start + WIDTH * samples.len(), 0);
    for (slot, &sample) in bytes[start..].as_chunks_mut::<WIDTH>().0.iter_mut().zip(samples) {
        let scaled = f64::from(within_full_scale(sample)) * full_scale;
        let code = (scaled.min(full_scale - 1.0) + ROUNDER).to_bits() as u32;
        slot.copy_from_slice(&code.wrapping_add(offset).to_le_bytes()[..WIDTH]);
    }
    samples.iter().filter(|sample| !(-1.0..=1.0).contains(*sample)).count()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Law {
    /// At the top of its bytes; unsigned if that is one byte, and otherwise signed.
    Integer,
    /// 24 bits at the bottom of four bytes, as ALSA's S24_LE has them.
    Low24,
    Float,
    /// The two companding laws of ITU-T G.711.
    CompandedA,
    CompandedMu,
}

/// How the samples of a capture are stored.
#[derive(Clone, Copy, Debug)]
pub(super) struct Coding {
    pub law: Law,
    /// The size of a sample: from 1 to 8, and 4 or 8 for a float.
    pub bytes: usize,
    /// How many of its bits carry signal.
    pub bits: usize,
    pub big_endian: bool,
}

impl Coding {
    /// Appends the samples as fractions of full scale.
    pub fn decode(self, bytes: &[u8], out: &mut Vec<f32>) {
        let top = |word: [u8; 4]| i32::from_le_bytes(word) as f32 / 2_147_483_648.0;
        match (self.law, self.bytes) {
            (Law::CompandedA, _) => self.each(bytes, out, |[code]| a_law(code)),
            (Law::CompandedMu, _) => self.each(bytes, out, |[code]| mu_law(code)),
            (Law::Float, 4) => self.each(bytes, out, f32::from_le_bytes),
            (Law::Float, _) => self.each(bytes, out, |word| f64::from_le_bytes(word) as f32),
            (Law::Low24, _) => self.each(bytes, out, |[a, b, c, _]| top([0, a, b, c])),
            (Law::Integer, 1) => self.each(bytes, out, |[code]| (f32::from(code) - 128.0) / 128.0),
            (Law::Integer, 2) => self.each(bytes, out, |word| f32::from(i16::from_le_bytes(word)) / 32_768.0),
            (Law::Integer, 3) => self.each(bytes, out, |[a, b, c]| top([0, a, b, c])),
            (Law::Integer, 4) => self.each(bytes, out, top),
            (Law::Integer, width) => out.extend(bytes.chunks_exact(width).map(|sample| {
                top(std::array::from_fn(|byte| sample[if self.big_endian { 3 - byte } else { width - 4 + byte }]))
            })),
        }
    }

    fn each<const N: usize>(self, bytes: &[u8], out: &mut Vec<f32>, little_endian: impl Fn([u8; N]) -> f32) {
        let samples = bytes.as_chunks::<N>().0.iter();
        if self.big_endian {
            out.extend(samples.map(|sample| little_endian(std::array::from_fn(|byte| sample[N - 1 - byte]))));
        } else {
            out.extend(samples.map(|&sample| little_endian(sample)));
        }
    }

    /// The least magnitude that counts as full scale: the highest code, of at most 16 bits.
    pub fn clip_level(self) -> f32 {
        match self.law {
            Law::CompandedA => a_law(0xAA),
            Law::CompandedMu => mu_law(0x80),
            _ => 1.0 - 0.5f32.powi(self.bits.clamp(2, 16) as i32 - 1),
        }
    }
}

impl Display for Coding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.law {
            Law::CompandedA => f.write_str("A-law"),
            Law::CompandedMu => f.write_str("mu-law"),
            Law::Float => write!(f, "{}-bit float", self.bits),
            _ if self.bits == 8 * self.bytes => write!(f, "{}-bit integer", self.bits),
            _ => write!(f, "{}-bit integer in {} bits", self.bits, 8 * self.bytes),
        }
    }
}

/// A sign, three bits of exponent and four of mantissa, with every other bit inverted.
fn a_law(code: u8) -> f32 {
    let code = code ^ 0x55;
    let (exponent, step) = ((code >> 4) & 7, 16 * u16::from(code & 15) + 8);
    let magnitude = f32::from(if exponent == 0 { step } else { (step + 256) << (exponent - 1) }) / 32_768.0;
    if code < 0x80 { -magnitude } else { magnitude }
}

/// The same fields, all inverted, of a magnitude that is biased by 132.
fn mu_law(code: u8) -> f32 {
    let (exponent, step) = ((!code >> 4) & 7, 8 * u16::from(!code & 15));
    let magnitude = f32::from(((step + 132) << exponent) - 132) / 32_768.0;
    if code < 0x80 { -magnitude } else { magnitude }
}
