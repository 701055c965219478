//! The test pattern. Each packet names the seed of its own bytes, so any one can be checked alone.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::packet::{self, ID_MASK};

/// Fills the packet with this `number` in the pattern that `seed` and `receiver` choose.
pub(crate) fn fill(packet: &mut [u8], seed: u64, receiver: usize, number: u32) {
    let id = SplitMix64::seed_from_u64(seed).next_u64().wrapping_add(receiver as u64) as u32 & ID_MASK;
    packet::begin_pattern(packet, id, number).iter_mut().zip(bytes(id, number)).for_each(|(slot, byte)| *slot = byte);
}

/// Counts what has arrived of a pattern.
#[derive(Default, serde::Serialize)]
pub(crate) struct PatternChecker {
    /// Packets that arrived.
    pub packets: u64,
    /// Packets that were sent between those, and did not arrive.
    pub missed: u64,
    /// Wrong bits in the packets that arrived.
    pub bit_errors: u64,
    #[serde(skip)]
    last: Option<(u32, u32)>,
}

impl PatternChecker {
    pub fn check(&mut self, id: u32, number: u32, payload: &[u8]) {
        self.packets += 1;
        let errors = payload.iter().zip(bytes(id, number)).map(|(got, sent)| u64::from((got ^ sent).count_ones()));
        self.bit_errors += errors.sum::<u64>();
        // A number that goes back is a transmitter that has started again.
        if let Some((_, last)) = self.last.replace((id, number)).filter(|&(last_id, _)| last_id == id) {
            self.missed += u64::from(number.saturating_sub(last).saturating_sub(1));
        }
    }
}

/// The pattern is part of the frame format, so its generator must never change.
fn bytes(id: u32, number: u32) -> impl Iterator<Item = u8> {
    let mut generator = SplitMix64::seed_from_u64(u64::from(id) << 32 | u64::from(number));
    std::iter::repeat_with(move || generator.next_u64()).flat_map(u64::to_le_bytes)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn is_splitmix64() {
        let mut reference = rand_xoshiro::SplitMix64::seed_from_u64(5 << 32 | 9);
        let expected = (0..4).flat_map(|_| reference.next_u64().to_le_bytes());
        assert!(bytes(5, 9).take(32).eq(expected));
    }
}
