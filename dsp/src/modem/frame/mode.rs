//! The modulation and coding schemes (MCS), each named by its payload rate.

use super::PACKET_OVERHEAD_BYTES;
use crate::modem::Waveform;

/// Format 1's payload bits for each symbol of a frame, in quarters. Format 2 has every step up to `MOST_QUARTERS`.
const FORMAT_1_QUARTERS: [u8; 15] = [1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 20, 24, 28, 30, 32];
const MOST_QUARTERS: u8 = 44;

/// A modulation and coding scheme (MCS): a payload rate that a frame can carry. A faster mode compares greater.
#[doc(alias = "MCS")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mode {
    rate_bps: u32,
    payload_bytes: u32,
    index: u8,
}

impl Waveform {
    /// Its modes, slowest first. A room's header may leave no space for the fastest.
    pub fn modes(&self) -> impl DoubleEndedIterator<Item = Mode> + Clone + use<> {
        Mode::of(*self)
    }

    /// The slowest of them that carries `rate_bps`, if any does.
    pub fn mode_for(&self, rate_bps: f64) -> Option<Mode> {
        self.modes().find(|mode| f64::from(mode.rate_bps()) >= rate_bps)
    }
}

impl Mode {
    /// Every mode of frame format 1, slowest first.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> + Clone {
        Self::of(Waveform::FORMAT_1)
    }

    fn of(waveform: Waveform) -> impl DoubleEndedIterator<Item = Self> + Clone {
        let is_first = waveform.version() == 1;
        let count = if is_first { FORMAT_1_QUARTERS.len() as u8 } else { MOST_QUARTERS };
        (0..count).map(move |index| {
            let quarters = if is_first { FORMAT_1_QUARTERS[usize::from(index)] } else { index + 1 };
            let payload_bytes = (usize::from(quarters) * waveform.frame_symbols()).div_ceil(32) as u32;
            let rate_bps = (8.0 * f64::from(payload_bytes) * waveform.frame_rate_hz()).round() as u32;
            Self { rate_bps, payload_bytes, index }
        })
    }

    /// The slowest mode of frame format 1 that carries `rate_bps`, if any does.
    pub fn for_rate(rate_bps: f64) -> Option<Self> {
        Waveform::FORMAT_1.mode_for(rate_bps)
    }

    /// Its MCS index, from 0.
    pub(crate) fn index(self) -> usize {
        usize::from(self.index)
    }

    /// Payload bits a second, after all overhead.
    pub fn rate_bps(self) -> u32 {
        self.rate_bps
    }

    /// The user's bytes in one frame.
    pub fn payload_bytes(self) -> usize {
        self.payload_bytes as usize
    }

    /// The bytes of one frame's packet: the payload and its bookkeeping.
    pub fn packet_bytes(self) -> usize {
        self.payload_bytes() + PACKET_OVERHEAD_BYTES
    }
}
