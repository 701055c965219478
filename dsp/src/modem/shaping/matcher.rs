//! The distribution matcher: random bits to amplitudes of a given law, and back.
//!
//! A decompressor that is fed random bits gives symbols with the statistics of its model. This one
//! is rANS (range asymmetric numeral systems), each step of which can be undone exactly.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::dispatch;

use crate::modem::Abg;
use crate::modem::bits::{BackwardBitWriter, BitWriter, PEEK_BYTES, peek};
use crate::signal::level;

/// Probabilities are whole multiples of 2 to the minus this.
const SLOT_BITS: u32 = 14;
const SLOTS: u32 = 1 << SLOT_BITS;

/// The law of a level's distance from 0: amplitude a stands for the levels ±(a + ½).
#[derive(Clone, Debug)]
pub struct Amplitudes {
    /// Amplitude a owns the slots from `bounds[a]` up to `bounds[a + 1]`.
    bounds: Vec<u32>,
}

impl Amplitudes {
    /// Cuts [0, A] into `count` equal cells. Each has one slot, and its share of the others.
    pub fn new(law: &Abg, count: usize) -> Self {
        let spare = f64::from(SLOTS) - count as f64;
        let share = |cell: usize| 2.0 * law.cdf(law.peak() * cell as f64 / count as f64) - 1.0;
        Self { bounds: (0..=count).map(|cell| cell as u32 + (spare * share(cell)).round() as u32).collect() }
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn probability(&self, amplitude: usize) -> f64 {
        f64::from(self.slots(amplitude).1) / f64::from(SLOTS)
    }

    /// The mean of a function of the amplitude.
    pub fn mean(&self, of: impl Fn(usize) -> f64) -> f64 {
        (0..self.count()).map(|amplitude| self.probability(amplitude) * of(amplitude)).sum()
    }

    pub fn entropy_bits(&self) -> f64 {
        self.mean(|amplitude| -self.probability(amplitude).log2())
    }

    /// The bits that `count` amplitudes take in on about seven tries in ten, or always if uniform.
    pub fn capacity_bits(&self, count: usize) -> usize {
        let entropy = self.entropy_bits();
        let variance = self.mean(|amplitude| (self.probability(amplitude).log2() + entropy).powi(2));
        let count = count as f64;
        (f64::from(DistributionMatcher::STATE_BITS) + count * entropy - 0.5 * (count * variance).sqrt() - 1.5) as usize
    }

    /// An amplitude's first slot, and how many it has.
    fn slots(&self, amplitude: usize) -> (u32, u32) {
        (self.bounds[amplitude], self.bounds[amplitude + 1] - self.bounds[amplitude])
    }
}

/// While shaping, the state is the top of a word, and this many of the next bits lie under it.
const LOOKAHEAD_BITS: u32 = u64::BITS - 1 - DistributionMatcher::STATE_BITS;
/// With this many bits of fraction, a reciprocal divides any state exactly.
const RECIPROCAL_BITS: u32 = 41;

/// An amplitude's step in shaping, state - ⌊state / `SLOTS`⌋ × `others` - `first`, above the lookahead.
#[derive(Clone, Copy, Debug, Default)]
struct ForwardStep {
    /// The slots that other amplitudes own.
    others: u64,
    first: u64,
}

/// What undoes an amplitude's step, without a division.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct BackwardStep {
    others: u32,
    first: u32,
    /// The step took in this many bits if the state is now `threshold` or more, and otherwise one fewer.
    most_bits: u32,
    threshold: u32,
    /// Of the amplitude's slots times 2 to the `most_bits`.
    reciprocal: u64,
}

impl BackwardStep {
    fn new((first, size): (u32, u32)) -> Self {
        let most_bits = SLOT_BITS - size.ilog2();
        let divisor = size << most_bits;
        Self {
            others: SLOTS - size,
            first,
            most_bits,
            threshold: divisor * (DistributionMatcher::STATE_FLOOR / SLOTS),
            reciprocal: (1u64 << RECIPROCAL_BITS).div_ceil(divisor.into()),
        }
    }

    /// Gives the state before the step, and writes the bits that the step took in.
    #[inline(always)]
    fn undo(&self, state: u32, taken: &mut BackwardBitWriter) -> u32 {
        let is_short = state < self.threshold;
        let count = self.most_bits - u32::from(is_short);
        taken.write(state & ((1 << count) - 1), count);
        let shift = RECIPROCAL_BITS - u32::from(is_short);
        let quotient = ((u64::from(state) * self.reciprocal) >> shift) as u32;
        (state >> count) + self.first + quotient * self.others
    }
}

/// Where the shaping of one block ended.
#[derive(Clone, Copy, Debug, Default)]
pub struct ShapingEnd {
    /// The state that undoes it.
    pub state: u32,
    /// The first bit that it did not take in.
    pub position: usize,
}

#[derive(Clone, Debug)]
pub struct DistributionMatcher {
    owner_of_slot: Box<[u8; SLOTS as usize]>,
    /// For every `u8`, so that no look-up needs a bounds check.
    forward: Box<[ForwardStep; 256]>,
    backward: Box<[BackwardStep; 256]>,
    taken: [TakenBits; 2],
}

/// The bits that unshaping a block has found.
#[derive(Clone, Debug)]
struct TakenBits {
    bytes: Vec<u8>,
    positions: Range<usize>,
}

impl DistributionMatcher {
    /// The state is a 1 followed by this many bits.
    pub const STATE_BITS: u32 = 24;
    const STATE_FLOOR: u32 = 1 << Self::STATE_BITS;
    /// Each step waits for the last, so this many blocks are shaped in about the time of one.
    pub const BATCH: usize = 4;

    /// A matcher for blocks of `count` amplitudes, an even number.
    pub fn new(law: &Amplitudes, count: usize) -> Self {
        let mut matcher = Self {
            owner_of_slot: Box::new([0; _]),
            forward: Box::new([ForwardStep::default(); _]),
            backward: Box::new([BackwardStep::default(); _]),
            taken: from_fn(|_| TakenBits { bytes: vec![0; Self::reach_bytes(count) + PEEK_BYTES], positions: 0..0 }),
        };
        for amplitude in 0..law.count() {
            let (first, size) = law.slots(amplitude);
            matcher.owner_of_slot[first as usize..][..size as usize].fill(amplitude as u8);
            matcher.forward[amplitude] = ForwardStep {
                others: u64::from(SLOTS - size) << LOOKAHEAD_BITS,
                first: u64::from(first) << LOOKAHEAD_BITS,
            };
            matcher.backward[amplitude] = BackwardStep::new((first, size));
        }
        matcher
    }

    /// The most bytes that shaping `count` amplitudes can look at.
    pub fn reach_bytes(count: usize) -> usize {
        (Self::STATE_BITS as usize + count * SLOT_BITS as usize).div_ceil(8) + PEEK_BYTES + 1
    }

    /// Fills a block of `amplitudes` from each of the bit positions `starts`, with as many bits as that takes.
    pub fn shape(
        &self,
        bytes: &[u8],
        starts: [usize; Self::BATCH],
        amplitudes: &mut [[u8; Self::BATCH]],
    ) -> [ShapingEnd; Self::BATCH] {
        // The wider instruction sets also count leading zeros in one step.
        dispatch!(level(), _ => self.shape_batch(bytes, starts, amplitudes))
    }

    #[inline(always)]
    fn shape_batch(
        &self,
        bytes: &[u8],
        starts: [usize; Self::BATCH],
        amplitudes: &mut [[u8; Self::BATCH]],
    ) -> [ShapingEnd; Self::BATCH] {
        let (owner_of_slot, forward) = (&*self.owner_of_slot, &*self.forward);
        let mut words = starts.map(|start| 1 << 63 | peek(bytes, start) >> 1);
        let mut positions = starts.map(|start| start + Self::STATE_BITS as usize);
        // The lookahead lasts for two steps.
        for pair in amplitudes.as_chunks_mut::<2>().0 {
            for (block, (word, position)) in words.iter_mut().zip(&mut positions).enumerate() {
                *word = *word >> LOOKAHEAD_BITS << LOOKAHEAD_BITS | peek(bytes, *position) >> (64 - LOOKAHEAD_BITS);
                for amplitudes in pair.iter_mut() {
                    let amplitude = owner_of_slot[(*word >> LOOKAHEAD_BITS) as usize % SLOTS as usize];
                    amplitudes[block] = amplitude;
                    let step = &forward[usize::from(amplitude)];
                    let shrunk = *word - step.first - (*word >> (LOOKAHEAD_BITS + SLOT_BITS)) * step.others;
                    *word = shrunk << shrunk.leading_zeros();
                    *position += shrunk.leading_zeros() as usize;
                }
            }
        }
        let state = |block: usize| (words[block] >> LOOKAHEAD_BITS) as u32 - Self::STATE_FLOOR;
        from_fn(|block| ShapingEnd { state: state(block), position: positions[block] })
    }

    /// Finds the bits that [`shape`](Self::shape) read for one block of `amplitudes` or two, from its last state. Each
    /// step waits for the last, so two take little longer than one.
    pub fn unshape<const N: usize>(&mut self, amplitudes: [&[u8]; N], last_states: [u32; N]) {
        let (backward, count) = (&*self.backward, amplitudes[0].len() / 2);
        let pairs = amplitudes.map(|block| &block.as_chunks::<2>().0[..count]);
        let taken: &mut [TakenBits; N] = self.taken.first_chunk_mut().expect("there are one or two blocks");
        let positions = dispatch!(level(), _ => {
            let mut writers = taken.each_mut().map(|taken| BackwardBitWriter::new(&mut taken.bytes));
            let mut states = last_states.map(|state| Self::STATE_FLOOR | state);
            for index in (0..count).rev() {
                for block in 0..N {
                    let [earlier, later] = pairs[block][index];
                    states[block] = backward[usize::from(later)].undo(states[block], &mut writers[block]);
                    states[block] = backward[usize::from(earlier)].undo(states[block], &mut writers[block]);
                    writers[block].flush();
                }
            }
            for block in 0..N {
                writers[block].write(states[block] - Self::STATE_FLOOR, Self::STATE_BITS);
            }
            writers.map(BackwardBitWriter::finish)
        });
        taken.iter_mut().zip(positions).for_each(|(taken, positions)| taken.positions = positions);
    }

    /// Writes those of one of these blocks.
    pub fn write_unshaped(&self, block: usize, bits: &mut BitWriter) {
        bits.copy(&self.taken[block].bytes, self.taken[block].positions.clone());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reciprocal_divides_the_states_around_each_multiple_exactly() {
        for size in 1..=SLOTS {
            let step = BackwardStep::new((0, size));
            let divisor = u64::from(size << step.most_bits);
            // The error grows with the dividend, which is at most twice the highest state.
            let highest_multiple = 4 * u64::from(DistributionMatcher::STATE_FLOOR) / divisor * divisor;
            for dividend in [highest_multiple - 1, highest_multiple] {
                assert_eq!((dividend * step.reciprocal) >> RECIPROCAL_BITS, dividend / divisor, "{size} slots");
            }
        }
    }
}
