//! The encoder: each parity column is the sum of rotations of columns that are already known.

use fearless_simd::{Level, dispatch, prelude::*, u8x64};

use super::{CORE_ROWS, Circulant, LdpcCode, MAX_LANES, MAX_LIFTING, MESSAGE_COLUMNS, twice_over};

/// The columns that more than one row reads: the message, and the core's parity.
const SHARED_COLUMNS: usize = MESSAGE_COLUMNS + CORE_ROWS;

/// Those columns, each twice over and with room for a vector's overrun.
type Known = [[u8; 2 * MAX_LIFTING + MAX_LANES]; SHARED_COLUMNS];

impl LdpcCode {
    /// Completes a word that starts with its message.
    pub fn encode(&self, word: &mut [u8]) {
        dispatch!(Level::new(), simd => self.encode_with(simd, word));
    }

    #[inline(always)]
    fn encode_with<S: Simd>(&self, simd: S, word: &mut [u8]) {
        let z = self.lifting;
        let (message, parity) = word.split_at_mut(MESSAGE_COLUMNS * z);
        message[self.message_bits..].fill(0);
        let mut known: Known = [[0; _]; _];
        for (column, copies) in message.chunks_exact(z).zip(&mut known) {
            twice_over(column, 0, copies);
        }

        // In the sum of the core rows the double diagonal cancels, and so do the two equal shifts
        // of the first parity column. That leaves the message and that column at its third shift.
        let (core, extension) = self.rows.split_at(CORE_ROWS);
        let mut sum = [0; MAX_LIFTING];
        for row in core {
            add_row(simd, row, &known[..MESSAGE_COLUMNS], &mut sum[..z.next_multiple_of(MAX_LANES)]);
        }
        let in_first = core.iter().flatten().filter(|block| block.column == MESSAGE_COLUMNS);
        let shift = in_first.fold(0, |odd, block| odd ^ block.shift);
        twice_over(&sum[..z], z - shift, &mut known[MESSAGE_COLUMNS]);
        parity[..z].copy_from_slice(&known[MESSAGE_COLUMNS][..z]);

        // Every other row but the core's last ends in one new column, unshifted.
        let rows = core[..CORE_ROWS - 1].iter().chain(extension);
        for ((row, bits), column) in rows.zip(parity[z..].chunks_exact_mut(z)).zip(MESSAGE_COLUMNS + 1..) {
            let mut sum = [0; MAX_LIFTING];
            add_row(simd, row, &known[..column.min(SHARED_COLUMNS)], &mut sum[..z.next_multiple_of(MAX_LANES)]);
            bits.copy_from_slice(&sum[..z]);
            if let Some(copies) = known.get_mut(column) {
                twice_over(bits, 0, copies);
            }
        }
    }
}

/// Adds to `sum` those of a row's blocks whose columns are `known`.
#[inline(always)]
fn add_row<S: Simd, const N: usize>(simd: S, row: &[Circulant], known: &[[u8; N]], sum: &mut [u8]) {
    for block in row {
        let Some(copies) = known.get(block.column) else { continue };
        let rotated = copies[block.shift..].as_chunks::<MAX_LANES>().0;
        for (sum, bits) in sum.as_chunks_mut::<MAX_LANES>().0.iter_mut().zip(rotated) {
            (u8x64::from_slice(simd, sum) ^ u8x64::from_slice(simd, bits)).store_slice(sum);
        }
    }
}
