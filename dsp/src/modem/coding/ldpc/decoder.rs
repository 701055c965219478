//! Layered posterior propagation on 16-bit log-likelihood ratios (LLRs), a vector of checks at a time.
//!
//! A column is stored twice over, so that any rotation of it is one unaligned read. It stays in the
//! rotation of the last row that wrote it, so that no write has to wrap.

use fearless_simd::{Level, dispatch, prelude::*};

use super::{CORE_ROWS, Circulant, LdpcCode, MESSAGE_COLUMNS};

/// The unit of a log-likelihood ratio, ln(P(0) / P(1)).
pub const LLR_PER_NAT: f64 = 32.0;
/// The largest LLR that the channel or a check may give. A column's 23 checks cannot overflow.
pub const LLR_LIMIT: i16 = 600;
/// The LLR of a bit that is known to be 0, which no checks can outvote in practice.
const KNOWN_ZERO: i16 = 8000;
/// The lanes of the widest vector.
const MAX_LANES: usize = 32;

/// Where a row reads and writes a column.
#[derive(Clone, Copy, Debug)]
struct TannerEdge {
    read: usize,
    write: usize,
}

#[derive(Clone, Debug)]
pub struct LdpcDecoder {
    level: Level,
    lifting: usize,
    /// The rows, in the order in which they are updated.
    layers: Vec<Vec<TannerEdge>>,
    /// Where each core row finds its columns between iterations.
    core: Vec<Vec<usize>>,
    /// The rotation of each column between iterations.
    rotations: Vec<usize>,
    /// The a-posteriori LLR of each bit.
    posteriors: Vec<i16>,
    /// The last check-to-variable messages.
    messages: Vec<i16>,
    /// The new posteriors of a row, until all its reads are done.
    updated: Vec<i16>,
    /// The channel LLR of each bit.
    channel: Vec<i16>,
}

impl LdpcDecoder {
    pub fn new(code: &LdpcCode) -> Self {
        let z = code.lifting;
        let stride = stride(z);
        // Run the low-degree extension rows first, so the punctured columns have LLRs before the core rows need them.
        let order = || code.rows.iter().rev();
        let mut rotations = vec![0; code.word_bits() / z];
        order().flatten().for_each(|block| rotations[block.column] = block.shift);
        let place = |column: usize, shift, rotation| column * stride + (shift + z - rotation) % z;
        let core = code.rows[..CORE_ROWS]
            .iter()
            .map(|row| row.iter().map(|block| place(block.column, block.shift, rotations[block.column])).collect())
            .collect();
        let mut edge = |block: &Circulant| {
            let rotation = std::mem::replace(&mut rotations[block.column], block.shift);
            TannerEdge { read: place(block.column, block.shift, rotation), write: block.column * stride }
        };
        let layers = order().map(|row| row.iter().map(&mut edge).collect()).collect();
        let padded = z.next_multiple_of(MAX_LANES);
        Self {
            level: Level::new(),
            lifting: z,
            layers,
            core,
            posteriors: vec![0; rotations.len() * stride],
            rotations,
            messages: vec![0; order().flatten().count() * padded],
            updated: vec![0; order().map(|row| row.len()).max().unwrap_or(0) * padded],
            channel: vec![0; code.word_bits()],
        }
    }

    /// Starts on a word, given the LLR of each bit sent.
    pub fn start(&mut self, code: &LdpcCode, llrs: &[i16]) {
        let z = self.lifting;
        self.channel.fill(0);
        for (in_word, in_sent) in code.runs(llrs.len()) {
            for (sum, &llr) in self.channel[in_word].iter_mut().zip(&llrs[in_sent]) {
                *sum = sum.saturating_add(llr).clamp(-LLR_LIMIT, LLR_LIMIT);
            }
        }
        self.channel[code.message_bits..MESSAGE_COLUMNS * z].fill(KNOWN_ZERO);
        let columns = self.posteriors.chunks_exact_mut(stride(z)).zip(self.channel.chunks_exact(z));
        for ((stored, column), &rotation) in columns.zip(&self.rotations) {
            stored[..z - rotation].copy_from_slice(&column[rotation..]);
            stored[z - rotation..][..z].copy_from_slice(column);
            stored[2 * z - rotation..2 * z].copy_from_slice(&column[..rotation]);
        }
        self.messages.fill(0);
    }

    /// Updates every row once, and says whether the core's checks, which cover the message, all hold.
    pub fn iterate(&mut self) -> bool {
        dispatch!(self.level, simd => self.iterate_with(simd))
    }

    /// Puts the likelier value of each bit in the message's columns of `word`.
    pub fn decide(&self, word: &mut [u8]) {
        let z = self.lifting;
        let columns = self.posteriors.chunks_exact(stride(z)).zip(word.chunks_exact_mut(z)).take(MESSAGE_COLUMNS);
        for ((stored, column), &rotation) in columns.zip(&self.rotations) {
            column.iter_mut().zip(&stored[z - rotation..]).for_each(|(bit, &posterior)| *bit = u8::from(posterior < 0));
        }
    }

    #[inline(always)]
    fn iterate_with<S: Simd>(&mut self, simd: S) -> bool {
        let (z, lanes) = (self.lifting, S::i16s::LEN);
        let mut messages = &mut self.messages[..];
        let (posteriors, updated) = (&mut self.posteriors[..], &mut self.updated[..]);
        for layer in &self.layers {
            let (own, rest) = messages.split_at_mut(layer.len() * z.next_multiple_of(lanes));
            messages = rest;
            let group = layer.len() * lanes;
            for (index, (own, updated)) in own.chunks_exact_mut(group).zip(updated.chunks_mut(group)).enumerate() {
                update_checks(simd, layer, &posteriors[index * lanes..], own, updated);
            }
            // Last vector first, so that its lanes past Z are overwritten by the column's second copy.
            for (index, updated) in updated[..own.len()].chunks_exact(group).enumerate().rev() {
                for (edge, vector) in layer.iter().zip(updated.chunks_exact(lanes)) {
                    let stored = &mut posteriors[edge.write + index * lanes..][..z + lanes];
                    stored[..lanes].copy_from_slice(vector);
                    stored[z..].copy_from_slice(vector);
                }
            }
        }
        for row in &self.core {
            for first in (0..z).step_by(lanes) {
                let mut signs = S::i16s::splat(simd, 0);
                for &at in row {
                    signs ^= S::i16s::from_slice(simd, &posteriors[at + first..][..lanes]);
                }
                if (signs.simd_lt(0).to_bitmask().trailing_zeros() as usize) < lanes.min(z - first) {
                    return false;
                }
            }
        }
        true
    }
}

/// The room that a column takes: two copies, and a vector's overrun.
fn stride(lifting: usize) -> usize {
    (2 * lifting + MAX_LANES).next_multiple_of(MAX_LANES)
}

/// Updates one vector of a row's checks, and leaves their bits' new posteriors in `updated`.
///
/// The least reliable bit gets its exact message. The others, for which it matters little, share
/// one magnitude, which takes in all the bits.
#[inline(always)]
fn update_checks<S: Simd>(
    simd: S,
    edges: &[TannerEdge],
    posteriors: &[i16],
    messages: &mut [i16],
    updated: &mut [i16],
) {
    let lanes = S::i16s::LEN;
    let mut signs = S::i16s::splat(simd, 0);
    let mut least = S::i16s::splat(simd, LLR_LIMIT);
    let mut others = least;
    for (edge, message) in edges.iter().zip(messages.chunks_exact_mut(lanes)) {
        let variable_to_check =
            S::i16s::from_slice(simd, &posteriors[edge.read..][..lanes]) - S::i16s::from_slice(simd, message);
        variable_to_check.store_slice(message);
        signs ^= variable_to_check;
        others = box_plus::<S>(others, least.max(variable_to_check.abs()));
        least = least.min(variable_to_check.abs());
    }
    let all = box_plus::<S>(others, least);
    for (message, updated) in messages.chunks_exact_mut(lanes).zip(updated.chunks_exact_mut(lanes)) {
        let variable_to_check = S::i16s::from_slice(simd, message);
        let size = variable_to_check.abs().simd_eq(least).select(others, all);
        let check_to_variable = (signs ^ variable_to_check).simd_lt(0).select(-size, size);
        check_to_variable.store_slice(message);
        (variable_to_check + check_to_variable).store_slice(updated);
    }
}

/// The box-plus of two LLRs' magnitudes: min(a, b) + f(a + b) - f(|a - b|), f(x) = ln(1 + e^-x).
#[inline(always)]
fn box_plus<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
    // f(x) is close to max(0, 2.5 - x) / 4.
    const KNEE: i16 = (2.5 * LLR_PER_NAT) as i16;
    a.min(b) - (((a + b).min(KNEE) - (a - b).abs().min(KNEE)) >> 2)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::super::tests::random_word;
    use super::*;

    #[test]
    fn vectors_of_any_width_correct_errors_alike() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for message_bits in [40, 150, 256, 700, 3840] {
            let code = LdpcCode::new(message_bits, 3 * message_bits, message_bits).unwrap();
            let (word, mut sent) = (random_word(&code, 2), vec![0; 3 * message_bits]);
            code.select(&word, &mut sent);
            // One bit in eight arrives wrong.
            let llr = |&bit: &u8| 1.0 - 2.0 * f64::from(bit) + 0.87 * rng.sample::<f64, _>(StandardNormal);
            let llrs: Vec<i16> = sent.iter().map(llr).map(|reading| (2.6 * LLR_PER_NAT * reading) as i16).collect();
            let [widest, narrowest] = [Level::new(), Level::baseline()].map(|level| {
                let (mut decoder, mut decided) =
                    (LdpcDecoder { level, ..LdpcDecoder::new(&code) }, vec![0; code.word_bits()]);
                decoder.start(&code, &llrs);
                let verdicts = [(); 20].map(|()| decoder.iterate());
                decoder.decide(&mut decided);
                assert_eq!(decided[..message_bits], word[..message_bits]);
                (verdicts, decoder.posteriors[..code.lifting].to_vec())
            });
            assert!(widest == narrowest && !widest.0[0] && widest.0[19], "{message_bits} bits");
        }
    }
}
