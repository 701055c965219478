//! A choice among a room's LEDs.

use super::MAX_LEDS;

/// Some of a room's LEDs or, where beacons share tones, of its tones. Collect one from their indices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LedSet(u64);

impl LedSet {
    pub(crate) const EMPTY: Self = Self(0);

    /// Whether the LED of this index is one of them.
    pub fn contains(self, led: usize) -> bool {
        led < MAX_LEDS && self.0 >> led & 1 == 1
    }

    /// How many they are.
    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Their indices, in room order.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let led = std::num::NonZeroU64::new(left)?.trailing_zeros();
            left &= left - 1;
            Some(led as usize)
        })
    }

    /// These and one more. An index that no room can have adds nothing.
    pub(crate) fn with(self, led: usize) -> Self {
        if led < MAX_LEDS { Self(self.0 | 1 << led) } else { self }
    }
}

impl FromIterator<usize> for LedSet {
    fn from_iter<I: IntoIterator<Item = usize>>(leds: I) -> Self {
        leds.into_iter().fold(Self::default(), Self::with)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_holds_the_first_and_the_last_led_and_none_beyond() {
        let set: LedSet = [MAX_LEDS, MAX_LEDS - 1, 0].into_iter().collect();
        assert_eq!(set.iter().collect::<Vec<_>>(), [0, MAX_LEDS - 1]);
        assert!(!set.contains(MAX_LEDS));
    }
}
