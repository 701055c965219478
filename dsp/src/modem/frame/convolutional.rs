//! The header's code: tail-biting, constraint length 7, rate 1/3, punctured or repeated to fit.

const GENERATORS: [usize; 3] = [0o133, 0o171, 0o165];
const STATES: usize = 64;
/// The decoder starts and ends this many bits beyond the block, in place of knowing its state.
const OVERLAP: usize = 36;

/// The output of one generator, whose lowest tap is on the newest bit of `register`.
const fn parity(register: usize, stream: usize) -> bool {
    (register & GENERATORS[stream]).count_ones() % 2 == 1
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

/// The generator and the bit that each of `coded` indices carries: whole streams in turn, and then
/// an evenly punctured one.
fn indices(bits: usize, coded: usize) -> impl Iterator<Item = (usize, usize)> {
    let (whole, rest) = (coded / bits, coded % bits);
    let streams = (0..whole).flat_map(move |stream| (0..bits).map(move |bit| (stream % 3, bit)));
    streams.chain((0..rest).map(move |index| (whole % 3, index * bits / rest)))
}

/// The `coded` bits that carry `bits`.
pub(super) fn encode(bits: &[bool], coded: usize) -> impl Iterator<Item = bool> {
    indices(bits.len(), coded).map(|(stream, bit)| {
        let taps = (0..7).map(|age| usize::from(bits[(bit + bits.len() - age) % bits.len()]) << age);
        parity(taps.sum(), stream)
    })
}

/// A Viterbi decoder, which keeps its buffers between blocks.
#[derive(Default)]
pub(super) struct ViterbiDecoder {
    llrs: Vec<[f32; 3]>,
    /// For each step, new bit and younger half of the old state: whether the oldest bit was 1.
    survivors: Vec<[[bool; STATES / 2]; 2]>,
}

impl ViterbiDecoder {
    /// Fills `bits` from the LLRs in `soft`, where a positive value favours a coded 0.
    pub fn decode(&mut self, soft: &[f32], bits: &mut [bool]) {
        let count = bits.len();
        self.llrs.clear();
        self.llrs.resize(count, [0.0; 3]);
        for ((stream, bit), value) in indices(count, soft.len()).zip(soft) {
            self.llrs[bit][stream] += value;
        }
        let bit_at = |step: usize| (step + count - OVERLAP % count) % count;
        self.survivors.resize(count + 2 * OVERLAP, [[false; STATES / 2]; 2]);
        let mut path_metrics = [0.0f32; STATES];
        for (step, survivors) in self.survivors.iter_mut().enumerate() {
            let [a, b, c] = self.llrs[bit_at(step)];
            let old = path_metrics;
            // Every generator taps the newest and the oldest bit, so one branch score serves four branches.
            for state in 0..STATES / 2 {
                let branch = a * SIGNS[0][state] + b * SIGNS[1][state] + c * SIGNS[2][state];
                for (bit, branch) in [branch, -branch].into_iter().enumerate() {
                    let (low, high) = (old[state] + branch, old[state + STATES / 2] - branch);
                    survivors[bit][state] = high > low;
                    path_metrics[2 * state + bit] = if high > low { high } else { low };
                }
            }
        }
        let mut state = (0..STATES).max_by(|&a, &b| path_metrics[a].total_cmp(&path_metrics[b])).unwrap_or(0);
        for (step, survivors) in self.survivors.iter().enumerate().skip(OVERLAP).rev() {
            bits[bit_at(step)] = state % 2 == 1;
            state = state / 2 + usize::from(survivors[state % 2][state / 2]) * STATES / 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn two_wrong_bits_are_mended_at_any_length(
            bits in prop::collection::vec(any::<bool>(), 60..250),
            ratio in 1.68..9.0,
            wrong in any::<[prop::sample::Index; 2]>(),
        ) {
            let coded = (bits.len() as f64 * ratio) as usize;
            let mut soft: Vec<f32> = encode(&bits, coded).map(|bit| if bit { -1.0 } else { 1.0 }).collect();
            wrong.iter().for_each(|index| soft[index.index(coded)] *= -1.0);
            let mut decoded = vec![false; bits.len()];
            ViterbiDecoder::default().decode(&soft, &mut decoded);
            prop_assert_eq!(decoded, bits);
        }
    }
}
