//! The modulation and coding schemes (MCS), each named by its payload rate.

use super::PACKET_OVERHEAD_BYTES;
use crate::modem::Waveform;

const RATES_KBPS: [u8; 15] = [4, 8, 12, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 120, 128];

/// A modulation and coding scheme (MCS): a payload rate that a frame can carry. A faster mode compares greater.
#[doc(alias = "MCS")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mode(u8);

impl Mode {
    /// Every mode, slowest first.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> + Clone {
        (0..RATES_KBPS.len() as u8).map(Self)
    }

    /// The slowest mode that carries `rate_bps`, if any does.
    pub fn for_rate(rate_bps: f64) -> Option<Self> {
        Self::all().find(|mode| f64::from(mode.rate_bps()) >= rate_bps)
    }

    /// Its MCS index, from 0.
    pub(crate) fn index(self) -> usize {
        usize::from(self.0)
    }

    /// Payload bits a second, after all overhead.
    pub fn rate_bps(self) -> u32 {
        1000 * u32::from(RATES_KBPS[self.index()])
    }

    /// The user's bytes in one frame.
    pub fn payload_bytes(self) -> usize {
        (f64::from(self.rate_bps()) / (8.0 * Waveform::FORMAT_1.frame_rate_hz())) as usize
    }

    /// The bytes of one frame's packet: the payload and its bookkeeping.
    pub fn packet_bytes(self) -> usize {
        self.payload_bytes() + PACKET_OVERHEAD_BYTES
    }
}
