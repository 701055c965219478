//! The header's code: tail-biting, constraint length 7, rate 1/3, punctured or repeated to fit.

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};

use crate::signal::level;

/// The longest block.
pub(super) const MAX_BITS: usize = 256;
/// The states in a vector.
const LANES: usize = 16;
const GENERATORS: [usize; 3] = [0o133, 0o171, 0o165];
const STATES: usize = 64;
/// The decoder starts and ends this many bits beyond the block, in place of knowing its state.
const OVERLAP: usize = 36;

/// The output of one generator, whose lowest tap is on the newest bit of `register`.
const fn parity(register: usize, stream: usize) -> bool {
    ((register & GENERATORS[stream]) as u8).count_ones() % 2 == 1
}

/// For each generator and each state with 0 as its oldest bit: +1 if a new 0 gives a 0, else -1.
const SIGNS: [[f32; STATES / 2]; 3] = {
    let mut signs = [[1.0; STATES / 2]; 3];
    let mut index = 0;
    while index < 3 * STATES / 2 {
        if parity(index / 3 * 2, index % 3) {
            signs[index % 3][index / 3] = -1.0;
        }
        index += 1;
    }
    signs
};

/// Visits each of `coded` bits with its index, its generator and the bit that it carries: whole streams in turn,
/// and then an evenly punctured one.
fn for_each_coded(bits: usize, coded: usize, mut visit: impl FnMut(usize, usize, usize)) {
    let (whole, rest) = (coded / bits, coded % bits);
    for stream in 0..whole {
        (0..bits).for_each(|bit| visit(stream * bits + bit, stream % 3, bit));
    }
    (0..rest).for_each(|index| visit(whole * bits + index, whole % 3, index * bits / rest));
}

/// Fills `coded` with the bits that carry `bits`.
pub(super) fn encode(bits: &[bool], coded: &mut [bool]) {
    let shift_in = |register: u8, &bit: &bool| register << 1 | u8::from(bit);
    // Tail-biting: the register starts with the block's own end.
    let mut register = bits.iter().fold(0, shift_in);
    let mut registers = ArrayVec::<u8, MAX_BITS>::new();
    for bit in bits {
        register = shift_in(register, bit);
        registers.push(register);
    }
    for_each_coded(bits.len(), coded.len(), |index, stream, bit| coded[index] = parity(registers[bit].into(), stream));
}

/// Reads a block with no errors from the signs of its first stream, in a fifth of the time that decoding takes.
pub(super) struct InverseEncoder {
    /// For the state in which the recursion ends from state 0: the one that it would both start and end in.
    start_states: [u8; STATES],
}

impl InverseEncoder {
    /// For blocks of this many bits. `None` for a multiple of the generator's period of 63, where blocks share a stream.
    pub fn new(bits: usize) -> Option<Self> {
        let mut start_states = [0; STATES];
        for start in 1..STATES as u8 {
            let end = (0..bits).fold(start, |state, _| next_state(state, false));
            start_states[usize::from(start ^ end)] = start;
        }
        (start_states[0] == 0).then_some(Self { start_states })
    }

    /// Fills `bits` from LLRs, as [`ViterbiDecoder::decode`] does. One wrong sign spoils about half of them.
    pub fn invert(&self, soft: &[f32], bits: &mut [bool]) {
        let coded = soft[..bits.len()].iter().map(|&llr| llr < 0.0);
        let mut state = self.start_states[usize::from(coded.clone().fold(0, next_state))];
        for (bit, coded) in bits.iter_mut().zip(coded) {
            state = next_state(state, coded);
            *bit = state % 2 == 1;
        }
    }
}

/// The state after the one new bit that makes the first generator give `coded`.
fn next_state(state: u8, coded: bool) -> u8 {
    const PARITIES: u64 = {
        let (mut parities, mut state) = (0, 0);
        while state < STATES {
            parities |= (parity(state << 1, 0) as u64) << state;
            state += 1;
        }
        parities
    };
    let bit = u8::from(coded) ^ (PARITIES >> state & 1) as u8;
    (state << 1 | bit) % STATES as u8
}

/// A Viterbi decoder, which keeps its buffers between blocks.
#[derive(Default)]
pub(super) struct ViterbiDecoder {
    llrs: Vec<[f32; 3]>,
    /// For each step and new bit, a bit for each younger half of the old state: whether the oldest bit was 1.
    survivors: Vec<[u32; 2]>,
}

impl ViterbiDecoder {
    /// Fills `bits` from the LLRs in `soft`, where a positive value favours a coded 0.
    pub fn decode(&mut self, soft: &[f32], bits: &mut [bool]) {
        let count = bits.len();
        self.llrs.clear();
        self.llrs.resize(count, [0.0; 3]);
        for_each_coded(count, soft.len(), |index, stream, bit| self.llrs[bit][stream] += soft[index]);
        self.survivors.resize(count + 2 * OVERLAP, [0; 2]);
        let path_metrics = dispatch!(level(), simd => self.add_compare_select(simd));
        let mut state = (0..STATES).max_by(|&a, &b| path_metrics[a].total_cmp(&path_metrics[b])).unwrap_or(0);
        for (index, survivors) in self.survivors[OVERLAP..].iter().enumerate().rev() {
            if let Some(bit) = bits.get_mut(index) {
                *bit = state % 2 == 1;
            }
            let oldest_bit = (survivors[state % 2] >> (state / 2) & 1) as usize;
            state = state / 2 + oldest_bit * STATES / 2;
        }
    }

    /// Runs the trellis forward, and gives the last path metrics.
    #[inline(always)]
    fn add_compare_select<S: Simd>(&mut self, simd: S) -> [f32; STATES] {
        let count = self.llrs.len();
        let mut bit = (count - OVERLAP % count) % count;
        let mut metrics = [f32x16::splat(simd, 0.0); STATES / LANES];
        for survivors in &mut self.survivors {
            let [a, b, c] = self.llrs[bit];
            bit = if bit + 1 == count { 0 } else { bit + 1 };
            let old = metrics;
            *survivors = [0; 2];
            for part in 0..2 {
                // Every generator taps the newest and the oldest bit, so one branch score serves four branches.
                let branch = signs(simd, 0, part) * a + signs(simd, 1, part) * b + signs(simd, 2, part) * c;
                let mut best = [branch, -branch];
                for (best, survivors) in best.iter_mut().zip(&mut *survivors) {
                    let (low, high) = (old[part] + *best, old[part + 2] - *best);
                    let is_high = high.simd_gt(low);
                    *survivors |= (is_high.to_bitmask() as u32) << (part * LANES);
                    *best = is_high.select(high, low);
                }
                (metrics[2 * part], metrics[2 * part + 1]) = best[0].interleave(best[1]);
            }
        }
        std::array::from_fn(|state| metrics[state / LANES][state % LANES])
    }
}

/// One vector of a generator's [`SIGNS`].
#[inline(always)]
fn signs<S: Simd>(simd: S, stream: usize, part: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &SIGNS[stream][part * LANES..][..LANES])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_block_with_no_errors_is_inverted_unless_its_length_is_a_period(
            bits in prop::collection::vec(any::<bool>(), 56..250),
        ) {
            let mut sent = vec![false; 2 * bits.len()];
            encode(&bits, &mut sent);
            let soft: Vec<f32> = sent.into_iter().map(|bit| if bit { -1.0 } else { 1.0 }).collect();
            let inverted = InverseEncoder::new(bits.len()).map(|inverse| {
                let mut inverted = vec![false; bits.len()];
                inverse.invert(&soft, &mut inverted);
                inverted
            });
            prop_assert_eq!(inverted, (bits.len() % 63 != 0).then_some(bits));
        }

        #[test]
        fn two_wrong_bits_are_mended_at_any_length(
            bits in prop::collection::vec(any::<bool>(), 60..250),
            ratio in 1.68..9.0,
            wrong in any::<[prop::sample::Index; 2]>(),
        ) {
            let coded = (bits.len() as f64 * ratio) as usize;
            let mut sent = vec![false; coded];
            encode(&bits, &mut sent);
            let mut soft: Vec<f32> = sent.into_iter().map(|bit| if bit { -1.0 } else { 1.0 }).collect();
            wrong.iter().for_each(|index| soft[index.index(coded)] *= -1.0);
            let mut decoded = vec![false; bits.len()];
            ViterbiDecoder::default().decode(&soft, &mut decoded);
            prop_assert_eq!(decoded, bits);
        }
    }
}
