//! Makes any data look random, and different in every frame.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

/// Adds the SplitMix64 sequence of `seed` to `bytes`. Doing it again undoes it.
pub(super) fn scramble(bytes: &mut [u8], seed: u64) {
    let mut generator = SplitMix64::seed_from_u64(seed);
    let (words, rest) = bytes.as_chunks_mut();
    for word in words {
        *word = (u64::from_le_bytes(*word) ^ generator.next_u64()).to_le_bytes();
    }
    rest.iter_mut().zip(generator.next_u64().to_le_bytes()).for_each(|(byte, key)| *byte ^= key);
}

/// The seed of one attempt at a frame.
pub(super) fn seed(frame_number: u16, attempt: u32) -> u64 {
    u64::from(attempt) << 16 | u64::from(frame_number)
}
