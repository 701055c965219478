//! A FLAC frame: a header, a subframe for each channel, and a CRC of them all.

use super::bits::{BitReader, Fault};
use super::stream_info::{MARK, StreamInfo};
use super::subframe;

const SYNC_CODE: u64 = 0x7FFC;
/// The rates that a frame's codes 1 to 11 stand for.
const CODED_RATES_HZ: [u64; 11] =
    [88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];

/// Which of two channels is coded as their difference, the side.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Decorrelation {
    Independent,
    LeftSide,
    SideRight,
    MidSide,
}

/// Replaces `planar` with the next block, channel after channel, and gives its length: at most 65,536.
pub(super) fn read(reader: &mut BitReader, info: StreamInfo, planar: &mut Vec<i64>) -> Result<Option<usize>, Fault> {
    if !reader.start_frame()? {
        return Ok(None);
    }
    let (frames, decorrelation) = read_header(reader, info)?;
    planar.resize(frames * info.channels, 0);
    for (channel, samples) in planar.chunks_exact_mut(frames).enumerate() {
        let is_side = match decorrelation {
            Decorrelation::Independent => false,
            Decorrelation::SideRight => channel == 0,
            Decorrelation::LeftSide | Decorrelation::MidSide => channel == 1,
        };
        subframe::read(reader, info.bits + u32::from(is_side), samples)?;
    }
    reader.end_frame()?;

    let (firsts, seconds) = planar.split_at_mut(frames);
    for (first, second) in firsts.iter_mut().zip(seconds) {
        match decorrelation {
            Decorrelation::Independent => break,
            Decorrelation::LeftSide => *second = first.wrapping_sub(*second),
            Decorrelation::SideRight => *first = first.wrapping_add(*second),
            Decorrelation::MidSide => {
                let sum = *first << 1 | *second & 1;
                *first = sum.wrapping_add(*second) >> 1;
                *second = sum.wrapping_sub(*second) >> 1;
            }
        }
    }
    Ok(Some(frames))
}

/// The length of the block, and how its channels are coded. A frame must be of the stream's own shape.
fn read_header(reader: &mut BitReader, info: StreamInfo) -> Result<(usize, Decorrelation), Fault> {
    match reader.unsigned(16)? {
        start if start >> 1 == SYNC_CODE => {}
        start if MARK.starts_with(&(start as u16).to_be_bytes()) => return Err(Fault::Joined),
        _ => return Err(Fault::Damaged),
    }
    let length_code = reader.unsigned(4)?;
    let rate_code = reader.unsigned(4)?;
    let (channels, decorrelation) = match reader.unsigned(4)? {
        code @ 0..=7 => (code as usize + 1, Decorrelation::Independent),
        8 => (2, Decorrelation::LeftSide),
        9 => (2, Decorrelation::SideRight),
        10 => (2, Decorrelation::MidSide),
        _ => return Err(Fault::Damaged),
    };
    let bits = [info.bits, 8, 12, 0, 16, 20, 24, 32][reader.unsigned(4)? as usize >> 1];
    if channels != info.channels || bits != info.bits {
        return Err(Fault::Damaged);
    }
    // The frame's number is coded as in UTF-8: its first byte counts its bytes.
    let number_bytes = (reader.unsigned(8)? as u8).leading_ones();
    reader.unsigned(8 * number_bytes.saturating_sub(1))?;
    let frames = match length_code {
        0 => return Err(Fault::Damaged),
        1 => 192,
        2..=5 => 144 << length_code,
        6 => reader.unsigned(8)? + 1,
        7 => reader.unsigned(16)? + 1,
        _ => 1 << length_code,
    };
    let rate_hz = match rate_code {
        0 => info.sample_rate_hz.into(),
        1..=11 => CODED_RATES_HZ[rate_code as usize - 1],
        12 => 1000 * reader.unsigned(8)?,
        13 => reader.unsigned(16)?,
        14 => 10 * reader.unsigned(16)?,
        _ => return Err(Fault::Damaged),
    };
    if rate_hz != u64::from(info.sample_rate_hz) {
        return Err(Fault::Joined);
    }
    // The frame's CRC-16 covers the header too, so the header's own CRC-8 is passed over.
    reader.unsigned(8)?;
    Ok((frames as usize, decorrelation))
}
