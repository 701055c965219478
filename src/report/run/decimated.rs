//! An even sample of a stream of any length.

/// Keeps every item until it is full, then every second one, then every fourth, and so on.
pub(super) struct Decimated<T> {
    pub items: Vec<T>,
    pub offered: u64,
    stride: u64,
    capacity: usize,
}

impl<T> Decimated<T> {
    pub fn new(capacity: usize) -> Self {
        Self { items: Vec::new(), offered: 0, stride: 1, capacity }
    }

    /// Offers the next item, which is made only if it is kept.
    pub fn offer(&mut self, make: impl FnOnce() -> T) {
        if self.offered.is_multiple_of(self.stride) {
            self.items.push(make());
        }
        self.offered += 1;
        if self.items.len() > self.capacity {
            let mut keeps = [true, false].into_iter().cycle();
            self.items.retain(|_| keeps.next() == Some(true));
            self.stride *= 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_kept_is_evenly_spread_over_everything() {
        let mut decimated = Decimated::new(10);
        (0..1000).for_each(|number| decimated.offer(|| number));
        assert_eq!(decimated.items, [0, 128, 256, 384, 512, 640, 768, 896]);
    }
}
