//! Layered message passing, a vector of checks at a time.
//!
//! A column is stored twice over, so that any rotation of it is one unaligned read. It stays in the
//! rotation of the last row that wrote it, so that no write has to wrap. A row writes its columns to
//! spare slots, and the slots that it read become the spare ones.

use fearless_simd::{Level, dispatch, prelude::*};

use super::rules::CheckRule;
use super::{CORE_ROWS, Circulant, LdpcCode, MAX_LANES, MESSAGE_COLUMNS, twice_over};

/// The most columns in a row of the base graph.
const MAX_DEGREE: usize = 10;

/// In so many posteriors any `u16` is the start of a whole vector, so no access needs a bounds check.
const POSTERIORS: usize = (1 << u16::BITS) + MAX_LANES;

/// A row's view of a column.
#[derive(Clone, Copy, Debug)]
struct TannerEdge {
    column: usize,
    /// Where the row's first check finds its bit, from the start of the column's slot.
    offset: u16,
}

/// Where a row reads and writes a column in one iteration.
#[derive(Clone, Copy, Default)]
struct Access {
    read: u16,
    write: u16,
}

/// The state of one word's decoding under the rule `R`.
#[derive(Clone, Debug)]
pub(super) struct Layers<R: CheckRule> {
    lifting: usize,
    /// The rows, in the order in which they are updated.
    layers: Vec<Vec<TannerEdge>>,
    /// Where each core row finds its columns between iterations.
    core: Vec<Vec<TannerEdge>>,
    /// The rotation of each column between iterations.
    rotations: Vec<usize>,
    /// The a-posteriori LLR of each bit.
    posteriors: Box<[R::Llr; POSTERIORS]>,
    /// Where each column's slot starts in them.
    slots: Vec<u16>,
    spare_slots: [u16; MAX_DEGREE],
    /// The last check-to-variable messages.
    messages: Vec<R::Llr>,
    channel: Vec<R::Llr>,
}

impl<R: CheckRule> Layers<R> {
    pub fn new(code: &LdpcCode) -> Self {
        let z = code.lifting;
        let columns = code.word_bits() / z;
        // Run the low-degree extension rows first, so the punctured columns have LLRs before the core rows need them.
        let order = || code.rows.iter().rev();
        let mut rotations = vec![0; columns];
        order().flatten().for_each(|block| rotations[block.column] = block.shift);
        let edge = |block: &Circulant, rotation: usize| TannerEdge {
            column: block.column,
            offset: ((block.shift + z - rotation) % z) as u16,
        };
        let core = code.rows[..CORE_ROWS]
            .iter()
            .map(|row| row.iter().map(|block| edge(block, rotations[block.column])).collect())
            .collect();
        let mut next_edge =
            |block: &Circulant| edge(block, std::mem::replace(&mut rotations[block.column], block.shift));
        let layers = order().map(|row| row.iter().map(&mut next_edge).collect()).collect();
        // A slot holds two copies, and a vector's overrun.
        let slot = |index: usize| (index * (2 * z + MAX_LANES).next_multiple_of(MAX_LANES)) as u16;
        let zeros = |length: usize| vec![R::Llr::default(); length];
        Self {
            lifting: z,
            layers,
            core,
            rotations,
            posteriors: zeros(POSTERIORS).try_into().expect("the length is the array's"),
            slots: (0..columns).map(slot).collect(),
            spare_slots: std::array::from_fn(|spare| slot(columns + spare)),
            messages: zeros(order().flatten().count() * z.next_multiple_of(MAX_LANES)),
            channel: zeros(code.word_bits()),
        }
    }

    /// Starts on a word, given the channel LLR of each of its bits.
    pub fn start(&mut self, level: Level, channel: &[i16]) {
        dispatch!(level, _ => for (own, &llr) in self.channel.iter_mut().zip(channel) {
            *own = R::from_channel(llr);
        });
        let columns = self.channel.chunks_exact(self.lifting).zip(&self.rotations);
        for ((column, &rotation), &slot) in columns.zip(&self.slots) {
            twice_over(column, rotation, &mut self.posteriors[usize::from(slot)..]);
        }
        self.messages.fill(R::Llr::default());
    }

    /// Updates every row once, and says whether the core's checks all hold.
    pub fn iterate(&mut self, level: Level) -> bool {
        dispatch!(level, simd => {
            self.update_rows(simd);
            self.core_holds(simd)
        })
    }

    /// Puts the likelier value of each bit in the message's columns of `word`.
    pub fn decide(&self, word: &mut [u8]) {
        let z = self.lifting;
        let columns = self.slots.iter().zip(&self.rotations).zip(word.chunks_exact_mut(z));
        for ((&slot, &rotation), column) in columns.take(MESSAGE_COLUMNS) {
            for (bit, &posterior) in column.iter_mut().zip(&self.posteriors[usize::from(slot) + z - rotation..]) {
                *bit = u8::from(posterior < R::Llr::default());
            }
        }
    }

    #[inline(always)]
    fn update_rows<S: Simd>(&mut self, simd: S) {
        let z = self.lifting;
        let mut messages = &mut self.messages[..];
        for layer in &self.layers {
            let (own, rest) = messages.split_at_mut(layer.len() * z.next_multiple_of(R::Llrs::<S>::LEN));
            messages = rest;
            let mut accesses = [Access::default(); MAX_DEGREE];
            for ((access, edge), spare) in accesses.iter_mut().zip(layer).zip(&mut self.spare_slots) {
                let slot = &mut self.slots[edge.column];
                *access = Access { read: *slot + edge.offset, write: *spare };
                std::mem::swap(slot, spare);
            }
            // The usual degrees get loops that the compiler unrolls.
            let posteriors = &mut self.posteriors;
            match layer.len() {
                4 => update_row::<R, S>(simd, &accesses[..4], z as u16, posteriors, own),
                6 => update_row::<R, S>(simd, &accesses[..6], z as u16, posteriors, own),
                8 => update_row::<R, S>(simd, &accesses[..8], z as u16, posteriors, own),
                10 => update_row::<R, S>(simd, &accesses[..10], z as u16, posteriors, own),
                degree => update_row::<R, S>(simd, &accesses[..degree], z as u16, posteriors, own),
            }
        }
    }

    #[inline(always)]
    fn core_holds<S: Simd>(&self, simd: S) -> bool {
        let (z, lanes) = (self.lifting, R::Llrs::<S>::LEN);
        let zero = R::Llrs::splat(simd, R::Llr::default());
        for row in &self.core {
            for first in (0..z).step_by(lanes) {
                let mut signs = zero;
                for edge in row {
                    signs ^= load::<R, S>(simd, &self.posteriors, self.slots[edge.column] + edge.offset + first as u16);
                }
                if (signs.simd_lt(zero).to_bitmask().trailing_zeros() as usize) < lanes.min(z - first) {
                    return false;
                }
            }
        }
        true
    }
}

/// Updates a row's checks, and the posteriors of their bits.
#[inline(always)]
fn update_row<R: CheckRule, S: Simd>(
    simd: S,
    edges: &[Access],
    lifting: u16,
    posteriors: &mut [R::Llr; POSTERIORS],
    messages: &mut [R::Llr],
) {
    let lanes = R::Llrs::<S>::LEN;
    let zero = R::Llrs::splat(simd, R::Llr::default());
    let mut extrinsics = [zero; MAX_DEGREE];
    // Last vector first, so that its lanes past Z are overwritten by the column's second copy.
    let firsts = (0..lifting).step_by(lanes).rev();
    for (first, messages) in firsts.zip(messages.chunks_exact_mut(edges.len() * lanes)) {
        let mut signs = zero;
        let mut least = R::Llrs::splat(simd, R::MESSAGE_LIMIT);
        let mut others = least;
        for ((edge, message), extrinsic) in edges.iter().zip(messages.chunks_exact(lanes)).zip(&mut extrinsics) {
            let posterior = load::<R, S>(simd, posteriors, edge.read + first);
            *extrinsic = R::extrinsic::<S>(posterior, R::Llrs::from_slice(simd, message));
            signs ^= *extrinsic;
            others = R::accumulate::<S>(others, least.max(extrinsic.abs()));
            least = least.min(extrinsic.abs());
        }
        let [to_least, to_others] = R::magnitudes::<S>(least, others);
        for ((edge, message), &extrinsic) in edges.iter().zip(messages.chunks_exact_mut(lanes)).zip(&extrinsics) {
            let magnitude = extrinsic.abs().simd_eq(least).select(to_least, to_others);
            let posterior =
                extrinsic.saturating_add((signs ^ extrinsic).simd_lt(zero).select(zero - magnitude, magnitude));
            // Only what was added may be taken off again, or a saturated posterior would shrink.
            (posterior - extrinsic).store_slice(message);
            posterior.store_slice(&mut posteriors[usize::from(edge.write + first)..][..lanes]);
            posterior.store_slice(&mut posteriors[usize::from(edge.write + first + lifting)..][..lanes]);
        }
    }
}

#[inline(always)]
fn load<R: CheckRule, S: Simd>(simd: S, posteriors: &[R::Llr; POSTERIORS], at: u16) -> R::Llrs<S> {
    R::Llrs::from_slice(simd, &posteriors[usize::from(at)..][..R::Llrs::<S>::LEN])
}
