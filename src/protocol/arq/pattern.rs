//! The test pattern. Each packet names the seed of its own bytes, so any one can be checked alone.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::packet::{self, ID_MASK};

/// Fills the packet with this `number` in the pattern that `seed` and `receiver` choose.
pub(crate) fn fill(packet: &mut [u8], seed: u64, receiver: usize, number: u32) {
    let id = SplitMix64::seed_from_u64(seed).next_u64().wrapping_add(receiver as u64) as u32 & ID_MASK;
    let (whole, rest) = packet::begin_pattern(packet, id, number).as_chunks_mut();
    let mut words = words(id, number);
    whole.iter_mut().zip(&mut words).for_each(|(slot, word)| *slot = word.to_le_bytes());
    rest.iter_mut().zip(words.flat_map(u64::to_le_bytes)).for_each(|(slot, byte)| *slot = byte);
}

/// Counts what has arrived of a pattern.
#[derive(Default, serde::Serialize)]
pub(crate) struct PatternChecker {
    /// Packets that arrived.
    pub packets: u64,
    /// Packets that were sent between those, and did not arrive.
    pub missed: u64,
    /// Those, and the packets that failed before the first or after the last.
    pub lost: u64,
    /// Wrong bits in the packets that arrived.
    pub bit_errors: u64,
    #[serde(skip)]
    last: Option<(u32, u32)>,
    /// The failures since the last packet, which the next one's number will count too.
    #[serde(skip)]
    recent_failures: u64,
}

impl PatternChecker {
    /// Counts a packet that failed its checksum.
    pub fn fail(&mut self) {
        self.lost += 1;
        self.recent_failures += 1;
    }

    /// Says that the recent failures were of something else, such as a file.
    pub fn disown_failures(&mut self) {
        self.lost -= std::mem::take(&mut self.recent_failures);
    }

    pub fn check(&mut self, id: u32, number: u32, payload: &[u8]) {
        self.packets += 1;
        let (whole, rest) = payload.as_chunks();
        let mut words = words(id, number);
        for (&got, sent) in whole.iter().zip(&mut words) {
            self.bit_errors += u64::from((u64::from_le_bytes(got) ^ sent).count_ones());
        }
        for (got, sent) in rest.iter().zip(words.flat_map(u64::to_le_bytes)) {
            self.bit_errors += u64::from((got ^ sent).count_ones());
        }
        let failures = std::mem::take(&mut self.recent_failures);
        // A number that goes back is a transmitter that has started again.
        if let Some((_, last)) = self.last.replace((id, number)).filter(|&(last_id, _)| last_id == id) {
            let gap = u64::from(number.saturating_sub(last).saturating_sub(1));
            self.missed += gap;
            self.lost += gap.saturating_sub(failures);
        }
    }
}

/// The pattern is part of the frame format, so its generator must never change. Each word is sent low byte first.
fn words(id: u32, number: u32) -> impl Iterator<Item = u64> {
    let mut generator = SplitMix64::seed_from_u64(u64::from(id) << 32 | u64::from(number));
    std::iter::repeat_with(move || generator.next_u64())
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn is_splitmix64() {
        let mut reference = rand_xoshiro::SplitMix64::seed_from_u64(5 << 32 | 9);
        let expected = (0..4).flat_map(|_| reference.next_u64().to_le_bytes());
        let bytes: Vec<u8> = expected.collect();
        assert!(words(5, 9).flat_map(u64::to_le_bytes).take(32).eq(bytes.iter().copied()));

        let mut damaged = bytes[..29].to_vec();
        damaged[3] ^= 0b101;
        damaged[28] ^= 0b1;
        let mut checker = PatternChecker::default();
        checker.check(5, 9, &damaged);
        assert_eq!(checker.bit_errors, 3);
    }
}
