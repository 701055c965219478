//! The LDPC codes of 5G NR's base graph 2 (3GPP TS 38.212, 5.3.2), cut to any length.
//!
//! A bit is a `u8` that is 0 or 1.

mod decoder;
mod encoder;
mod layers;
mod rules;

use std::ops::Range;

pub(super) use decoder::LdpcDecoder;
pub(super) use rules::{LLR_LIMIT, LLR_PER_NAT};

/// Table 5.3.2-3 of the standard: a row, a column, and its shift in each set of lifting sizes.
const BASE_GRAPH: &str = include_str!("base_graph_2.csv");
const MESSAGE_COLUMNS: usize = 10;
const ROWS: usize = 42;
/// The rows that hold the double diagonal. Each later row adds a parity column of its own.
const CORE_ROWS: usize = 4;
/// The lifting sizes of set i are these times a power of two.
const LIFTING_SETS: [usize; 8] = [2, 3, 5, 7, 9, 11, 13, 15];
const MAX_LIFTING: usize = 384;
/// The bytes in the widest vector.
const MAX_LANES: usize = 64;

/// The smallest lifting size that holds a message, and its set (5.2.2 of the standard).
fn lifting(message_bits: usize) -> Option<(usize, usize)> {
    let columns = match message_bits {
        0..=192 => 6,
        193..=560 => 8,
        561..=640 => 9,
        _ => MESSAGE_COLUMNS,
    };
    let sizes = LIFTING_SETS.iter().enumerate().flat_map(|(set, base)| (0..8).map(move |k| (base << k, set)));
    sizes.filter(|&(size, _)| size <= MAX_LIFTING && size * columns >= message_bits).min()
}

/// A block of the parity-check matrix: check i of its row takes bit (i + shift) mod Z of its column.
#[derive(Clone, Copy, Debug)]
struct Circulant {
    column: usize,
    shift: usize,
}

/// A code. Its word is the message, then zeros up to ten columns, then the parity.
#[derive(Clone, Debug)]
pub(super) struct LdpcCode {
    /// Z: the bits in a column.
    lifting: usize,
    message_bits: usize,
    punctured_bits: usize,
    rows: Vec<Vec<Circulant>>,
}

impl LdpcCode {
    /// The code that sends `sent_bits` for `message_bits`, if the graph has one.
    ///
    /// The message's first two columns are punctured, but only as far as its first `puncturable_bits`.
    pub fn new(message_bits: usize, sent_bits: usize, puncturable_bits: usize) -> Option<Self> {
        let (lifting, set) = lifting(message_bits)?;
        let punctured_bits = puncturable_bits.min(2 * lifting);
        let parity_bits = (sent_bits + punctured_bits).checked_sub(message_bits)?;
        let mut rows = vec![Vec::new(); parity_bits.div_ceil(lifting).clamp(CORE_ROWS, ROWS)];
        let zero_columns = message_bits.div_ceil(lifting)..MESSAGE_COLUMNS;
        for line in BASE_GRAPH.lines().skip(1) {
            let field = |index| line.split(',').nth(index)?.parse::<usize>().ok();
            let (Some(row), column) = (rows.get_mut(field(0)?), field(1)?) else { break };
            if !zero_columns.contains(&column) {
                row.push(Circulant { column, shift: field(2 + set)? % lifting });
            }
        }
        Some(Self { lifting, message_bits, punctured_bits, rows })
    }

    /// How many of the message's first bits are punctured.
    pub fn punctured_bits(&self) -> usize {
        self.punctured_bits
    }

    pub fn message_bits(&self) -> usize {
        self.message_bits
    }

    pub fn word_bits(&self) -> usize {
        (MESSAGE_COLUMNS + self.rows.len()) * self.lifting
    }

    /// Fills `sent` from a word: the rest of the message, the parity, and round again if need be.
    pub fn select(&self, word: &[u8], sent: &mut [u8]) {
        for (in_word, in_sent) in self.runs(sent.len()) {
            sent[in_sent].copy_from_slice(&word[in_word]);
        }
    }

    /// The runs of bits that are sent, as places in the word and among the `sent_bits`.
    fn runs(&self, sent_bits: usize) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let parts = [self.punctured_bits..self.message_bits, MESSAGE_COLUMNS * self.lifting..self.word_bits()];
        parts.into_iter().cycle().scan(0, move |done, part| {
            let (first, length) = (*done, part.len().min(sent_bits - *done));
            *done += length;
            (first < sent_bits).then_some((part.start..part.start + length, first..*done))
        })
    }
}

/// Starts `out` with two copies of a column, from its bit `rotation` on, so that any rotation of it is one slice.
#[inline(always)]
fn twice_over<T: Copy>(column: &[T], rotation: usize, out: &mut [T]) {
    let z = column.len();
    out[..z - rotation].copy_from_slice(&column[rotation..]);
    out[z - rotation..][..z].copy_from_slice(column);
    out[2 * z - rotation..2 * z].copy_from_slice(&column[..rotation]);
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    pub fn random_word(code: &LdpcCode, seed: u64) -> Vec<u8> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut word: Vec<u8> = (0..code.word_bits()).map(|_| rng.random_range(0..2)).collect();
        code.encode(&mut word);
        word
    }

    #[test]
    fn every_word_meets_every_check_at_every_lifting_size() {
        for message_bits in (11..=MAX_LIFTING * MESSAGE_COLUMNS).step_by(7) {
            let code = LdpcCode::new(message_bits, 9 * message_bits, message_bits).unwrap();
            let (word, z) = (random_word(&code, 1), code.lifting);
            for (row, i) in code.rows.iter().flat_map(|row| (0..z).map(move |i| (row, i))) {
                let sum = row.iter().fold(0, |sum, block| sum ^ word[block.column * z + (i + block.shift) % z]);
                assert_eq!(sum, 0, "{message_bits} bits");
            }
        }
    }

    #[test]
    fn the_graph_has_the_standards_size() {
        assert_eq!(LdpcCode::new(3840, 19_200, 3840).unwrap().rows.iter().flatten().count(), 197);
        assert!(LdpcCode::new(3841, 19_200, 3841).is_none());
    }
}
