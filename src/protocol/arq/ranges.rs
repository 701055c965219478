//! Sets of byte offsets.

use std::ops::Range;

/// A set of offsets, as sorted ranges that neither overlap nor touch.
#[derive(Clone, Debug, Default)]
pub(super) struct ByteRanges(Vec<Range<u32>>);

impl ByteRanges {
    pub fn insert(&mut self, range: Range<u32>) {
        if range.is_empty() {
            return;
        }
        let first = self.0.partition_point(|held| held.end < range.start);
        let last = self.0.partition_point(|held| held.start <= range.end);
        let joined = self.0[first..last].iter().fold(range, |a, b| a.start.min(b.start)..a.end.max(b.end));
        self.0.splice(first..last, [joined]);
    }

    pub fn remove(&mut self, range: &Range<u32>) {
        let first = self.0.partition_point(|held| held.end <= range.start);
        let last = self.0.partition_point(|held| held.start < range.end);
        if first < last && !range.is_empty() {
            let rest = [self.0[first].start..range.start, range.end..self.0[last - 1].end];
            self.0.splice(first..last, rest.into_iter().filter(|part| !part.is_empty()));
        }
    }

    /// Drops the offsets below `count`, and numbers the rest from 0.
    pub fn slide(&mut self, count: u32) {
        self.remove(&(0..count));
        self.0.iter_mut().for_each(|range| *range = range.start - count..range.end - count);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn iter(&self) -> impl Iterator<Item = Range<u32>> + '_ {
        self.0.iter().cloned()
    }

    /// How many offsets it holds.
    pub fn count(&self) -> u32 {
        self.iter().map(|range| range.end - range.start).sum()
    }

    /// One past the highest offset.
    pub fn end(&self) -> u32 {
        self.0.last().map_or(0, |range| range.end)
    }

    /// The runs of offsets below `end` that it does not hold.
    pub fn gaps(&self, end: u32) -> impl Iterator<Item = Range<u32>> + '_ {
        let starts = std::iter::once(0).chain(self.iter().map(|range| range.end));
        let ends = self.iter().map(|range| range.start).chain([end]);
        starts.zip(ends).map(move |(from, to)| from..to.min(end)).filter(|gap| !gap.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn agrees_with_a_table_of_flags() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut ranges, mut flags) = (ByteRanges::default(), [false; 70]);
        for _ in 0..2000 {
            let (start, add) = (random.random_range(0..60), random.random());
            let range = start..start + random.random_range(0..10);
            flags[range.start as usize..range.end as usize].fill(add);
            if add {
                ranges.insert(range)
            } else {
                ranges.remove(&range)
            }
            let flagged = |flag| (0..70).filter(move |&offset| flags[offset as usize] == flag);
            assert!(ranges.iter().flatten().eq(flagged(true)));
            assert!(ranges.gaps(70).flatten().eq(flagged(false)));
            assert!(ranges.0.windows(2).all(|pair| pair[0].end < pair[1].start));
        }
    }
}
