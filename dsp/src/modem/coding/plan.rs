//! The fixed rule that chooses a constellation and a code for a packet and a number of symbols.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use super::ldpc::LdpcCode;
use crate::modem::Shaping;
use crate::modem::shaping::{Amplitudes, DistributionMatcher};

pub(super) const CRC_BYTES: usize = 4;
/// Fewer symbols leave too short a code, and more would not fit in one word of it.
const SYMBOLS: RangeInclusive<usize> = 64..=1100;
/// The most bits that an axis carries.
const MAX_RATE_BITS: f64 = 6.4;
const MAX_AMPLITUDES: usize = 128;
/// The bits that say which scrambling was taken.
pub(super) const ATTEMPT_BITS: u32 = 6;
/// The bits that the receiver needs to undo the matcher.
const KEY_BITS: usize = (ATTEMPT_BITS + DistributionMatcher::STATE_BITS) as usize;

/// The constellation for a packet. Choosing it takes next to no time.
#[derive(Clone, Copy, Debug)]
pub(in crate::modem) struct CodingPlan {
    shaping: Shaping,
    block_bits: usize,
    /// The real values that carry the block.
    pub(super) axes: usize,
    /// The levels on an axis.
    pub levels: usize,
    /// How far the entropy of an axis exceeds its rate.
    pub redundancy_bits: f64,
}

impl CodingPlan {
    pub fn new(packet_bytes: usize, symbols: usize, shaping: Shaping) -> Option<Self> {
        let block_bits = packet_bytes.checked_add(CRC_BYTES)?.checked_mul(8)?;
        let axes = SYMBOLS.contains(&symbols).then(|| 2 * symbols)?;
        let rate_bits = Some(block_bits as f64 / axes as f64).filter(|&rate| rate <= MAX_RATE_BITS)?;
        let choices = (2..).step_by(2).zip(level_entropies_bits(shaping));
        choices
            .map(|(levels, entropy)| Self { shaping, block_bits, axes, levels, redundancy_bits: entropy - rate_bits })
            .find(|plan| plan.redundancy_bits >= least_redundancy_bits(plan.levels))
    }

    /// Whether there is a distribution matcher. Without one, every bit of a level comes from the code.
    pub fn is_matched(&self) -> bool {
        self.levels > 4 || (self.levels == 4 && self.shaping != Shaping::default())
    }

    /// The bits of the packet and its CRC on each axis.
    pub fn rate_bits(&self) -> f64 {
        self.block_bits as f64 / self.axes as f64
    }

    pub(super) fn label_bits(&self) -> usize {
        if self.levels == 2 { 1 } else { 2 }
    }

    pub(super) fn amplitudes(&self) -> Amplitudes {
        Amplitudes::new(&self.shaping.law(), self.levels / 2)
    }

    /// How many of the block's first bits go straight into the code. The matcher takes the others.
    pub(super) fn plain_bits(&self) -> usize {
        let matched_bits = if self.is_matched() { self.amplitudes().capacity_bits(self.axes) } else { 0 };
        self.block_bits.saturating_sub(matched_bits)
    }

    /// The bits of the code's message that are not part of an amplitude's label.
    pub(super) fn free_bits(&self) -> usize {
        self.plain_bits() + if self.is_matched() { KEY_BITS } else { 0 }
    }

    pub(super) fn code(&self) -> Option<LdpcCode> {
        let (free_bits, amplitude_bits) = (self.free_bits(), if self.is_matched() { self.axes } else { 0 });
        LdpcCode::new(free_bits + amplitude_bits, self.label_bits() * self.axes, free_bits)
    }
}

/// The entropy of an axis with 2, 4, 6 and so on levels.
fn level_entropies_bits(shaping: Shaping) -> &'static [f64] {
    static ENTROPIES: [OnceLock<Vec<f64>>; Shaping::COUNT] = [const { OnceLock::new() }; Shaping::COUNT];
    ENTROPIES[usize::from(shaping.code())].get_or_init(|| {
        let law = shaping.law();
        (1..=MAX_AMPLITUDES).map(|count| 1.0 + Amplitudes::new(&law, count).entropy_bits()).collect()
    })
}

/// The least that the entropy of an axis must exceed its rate by.
///
/// The code does best with about 0.7 bits. A small constellation is kept for longer, as the next
/// is a large step up and has a higher peak.
fn least_redundancy_bits(levels: usize) -> f64 {
    match levels {
        2 => 0.2,
        4 => 0.36,
        _ => 0.7 - 1.5 / levels as f64,
    }
}
