//! The distribution matcher: random bits to amplitudes of a given law, and back.
//!
//! A decompressor that is fed random bits gives symbols with the statistics of its model. This one
//! is rANS (range asymmetric numeral systems), each step of which can be undone exactly.

use crate::modem::Abg;
use crate::modem::bits::{BitReader, BitWriter};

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

#[derive(Clone, Debug)]
pub struct DistributionMatcher {
    law: Amplitudes,
    owner_of_slot: Vec<u8>,
    /// The bits that each amplitude took in, and their number.
    taken: Vec<(u32, u32)>,
}

impl DistributionMatcher {
    /// The state is a 1 followed by this many bits.
    pub const STATE_BITS: u32 = 24;
    const STATE_FLOOR: u32 = 1 << Self::STATE_BITS;

    /// A matcher for blocks of `count` amplitudes.
    pub fn new(law: Amplitudes, count: usize) -> Self {
        let owners = (0..law.count()).flat_map(|owner| std::iter::repeat_n(owner as u8, law.slots(owner).1 as usize));
        Self { owner_of_slot: owners.collect(), law, taken: vec![(0, 0); count] }
    }

    /// Fills `amplitudes` from as many bits as that takes, and gives the state that undoes it.
    pub fn shape(&self, bits: &mut BitReader, amplitudes: &mut [u8]) -> u32 {
        let mut state = Self::STATE_FLOOR | bits.read(Self::STATE_BITS);
        for amplitude in amplitudes {
            let slot = state % SLOTS;
            *amplitude = self.owner_of_slot[slot as usize];
            let (first, size) = self.law.slots(usize::from(*amplitude));
            state = size * (state / SLOTS) + slot - first;
            let wanted = Self::STATE_BITS - state.ilog2();
            state = state << wanted | bits.read(wanted);
        }
        state - Self::STATE_FLOOR
    }

    /// Writes the bits that [`shape`](Self::shape) read.
    pub fn unshape(&mut self, amplitudes: &[u8], last_state: u32, bits: &mut BitWriter) {
        let mut state = Self::STATE_FLOOR | last_state;
        for (&amplitude, taken) in amplitudes.iter().zip(&mut self.taken).rev() {
            let (first, size) = self.law.slots(usize::from(amplitude));
            // Before it took bits in, the state was at least this, and less than twice this.
            let floor = size * (Self::STATE_FLOOR / SLOTS);
            let most = Self::STATE_BITS - floor.ilog2();
            let count = most - u32::from(state >> most < floor);
            *taken = (state & ((1 << count) - 1), count);
            state >>= count;
            state = state / size * SLOTS + state % size + first;
        }
        bits.write(state - Self::STATE_FLOOR, Self::STATE_BITS);
        self.taken.iter().for_each(|&(value, count)| bits.write(value, count));
    }
}
