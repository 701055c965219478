//! The scramblings of a packet that the encoder chooses among, made a batch at a time.

use std::array::from_fn;

use fearless_simd::dispatch;

use super::scrambler::{scramble, seed};
use crate::modem::shaping::{DistributionMatcher, ShapingEnd};
use crate::signal::level;

pub(super) const BATCH: usize = DistributionMatcher::BATCH;

#[derive(Clone, Debug)]
pub(super) struct Attempts {
    /// A row for each attempt: the block and some zeros, scrambled, and then plain zeros.
    rows: Vec<u8>,
    row_bytes: usize,
    scrambled_bytes: usize,
    amplitudes: Vec<[u8; BATCH]>,
    ends: [ShapingEnd; BATCH],
}

impl Attempts {
    /// For a block, which is a packet and its CRC, on this many axes.
    pub fn new(block_bytes: usize, axes: usize) -> Self {
        let row_bytes = block_bytes + DistributionMatcher::reach_bytes(axes);
        Self {
            rows: vec![0; BATCH * row_bytes],
            row_bytes,
            // A matcher that has read the whole block goes on into scrambled zeros.
            scrambled_bytes: block_bytes + axes / 4,
            amplitudes: vec![[0; BATCH]; axes],
            ends: Default::default(),
        }
    }

    /// Makes the batch that starts with attempt `first`.
    pub fn scramble(&mut self, block: &[u8], frame_number: u16, first: u32) {
        for (row, attempt) in self.rows.chunks_exact_mut(self.row_bytes).zip(first..) {
            let scrambled = &mut row[..self.scrambled_bytes];
            scrambled[..block.len()].copy_from_slice(block);
            scrambled[block.len()..].fill(0);
            scramble(scrambled, seed(frame_number, attempt));
        }
    }

    /// Turns what follows the `plain_bits` of each attempt into amplitudes.
    pub fn shape(&mut self, matcher: &DistributionMatcher, plain_bits: usize) {
        let starts = from_fn(|index| 8 * index * self.row_bytes + plain_bits);
        self.ends = matcher.shape(&self.rows, starts, &mut self.amplitudes);
    }

    /// The bytes of the attempt at this `index` in the batch.
    pub fn scrambled(&self, index: usize) -> &[u8] {
        &self.rows[index * self.row_bytes..][..self.scrambled_bytes]
    }

    /// How many of its bits the plain ones and the amplitudes hold.
    pub fn held_bits(&self, index: usize) -> usize {
        self.ends[index].position - 8 * index * self.row_bytes
    }

    /// The matcher's last state.
    pub fn state(&self, index: usize) -> u32 {
        self.ends[index].state
    }

    pub fn copy_amplitudes(&self, index: usize, out: &mut [u8]) {
        let shift = 8 * index as u32;
        dispatch!(level(), _ => for (slot, &all) in out.iter_mut().zip(&self.amplitudes) {
            *slot = (u32::from_le_bytes(all) >> shift) as u8;
        });
    }
}
