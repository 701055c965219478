//! An even sample of a stream of any length.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A stratified sample: every item until it is full, then one of every two, then one of every four, and so on.
///
/// Which one of them it keeps is drawn at random. A fixed stride would alias anything periodic, such as TDMA's turns.
pub(super) struct Decimated<T> {
    pub items: Vec<T>,
    pub offered: u64,
    stride: u64,
    /// The place in the present stride of the item to keep.
    pick: u64,
    capacity: usize,
    random: Xoshiro256PlusPlus,
}

impl<T> Decimated<T> {
    pub fn new(capacity: usize) -> Self {
        let (capacity, random) = (capacity.max(1).next_multiple_of(2), Xoshiro256PlusPlus::seed_from_u64(1));
        Self { items: Vec::new(), offered: 0, stride: 1, pick: 0, capacity, random }
    }

    /// Offers the next item, which is made only if it is kept.
    pub fn offer(&mut self, make: impl FnOnce() -> T) {
        if self.offered.is_multiple_of(self.stride) {
            if self.items.len() == self.capacity {
                let pairs = std::iter::repeat_with(|| self.random.random::<bool>());
                let mut keeps = pairs.flat_map(|keeps_first| [keeps_first, !keeps_first]);
                self.items.retain(|_| keeps.next() == Some(true));
                self.stride *= 2;
            }
            self.pick = self.random.random_range(0..self.stride);
        }
        if self.offered % self.stride == self.pick {
            self.items.push(make());
        }
        self.offered += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_kept_is_evenly_spread_over_everything_and_over_every_phase() {
        let mut decimated = Decimated::new(1000);
        (0..64_000).for_each(|number: usize| decimated.offer(|| number));
        assert!(decimated.items.iter().map(|number| number / 64).eq(0..1000));
        for phase in 0..4 {
            assert!((200..300).contains(&decimated.items.iter().filter(|&number| number % 4 == phase).count()));
        }
    }
}
