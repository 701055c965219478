//! What a check tells its bits, at each of the decoder's two precisions.

use std::fmt::Debug;

use fearless_simd::prelude::*;

/// The unit of a log-likelihood ratio (LLR), ln(P(0) / P(1)).
pub const LLR_PER_NAT: f64 = 32.0;
/// The largest LLR that the channel or a check may give. A column's 23 checks cannot overflow.
pub const LLR_LIMIT: i16 = 600;

/// A check-node rule. The least reliable bit gets a message of its own. The others, for which it matters little,
/// share one magnitude, which takes in all the bits.
pub(super) trait CheckRule: Clone + Debug {
    type Llr: SimdIntElement + Debug + Default;
    type Llrs<S: Simd>: SimdInt<S, Element = Self::Llr>;

    /// The largest magnitude that a check takes from a bit.
    const MESSAGE_LIMIT: Self::Llr;

    /// A channel LLR in this rule's unit.
    fn from_channel(llr: i16) -> Self::Llr;

    /// What a bit tells a check: its posterior, less what that check added to it.
    fn extrinsic<S: Simd>(posterior: Self::Llrs<S>, message: Self::Llrs<S>) -> Self::Llrs<S>;

    /// Takes the magnitude of one more bit, which is not the least, into that of the `others`.
    fn accumulate<S: Simd>(others: Self::Llrs<S>, magnitude: Self::Llrs<S>) -> Self::Llrs<S>;

    /// The magnitudes for the least reliable bit, and for the others.
    fn magnitudes<S: Simd>(least: Self::Llrs<S>, others: Self::Llrs<S>) -> [Self::Llrs<S>; 2];
}

/// Offset min-sum on 8 bits.
#[derive(Clone, Debug)]
pub(super) struct MinSum;

impl MinSum {
    /// Its unit is 2 to this times the channel's.
    const COARSENING_BITS: u32 = 2;
    /// By about this much the least magnitude overstates the box-plus of all.
    const OFFSET: i8 = 3;
}

impl CheckRule for MinSum {
    type Llr = i8;
    type Llrs<S: Simd> = S::i8s;

    /// Well under the limit of a posterior, so that no one check can take back all that the others gave.
    const MESSAGE_LIMIT: i8 = 63;

    #[inline(always)]
    fn from_channel(llr: i16) -> i8 {
        // Halves round towards 0, so that neither bit is favoured.
        let rounded = (llr + (1 << (Self::COARSENING_BITS - 1)) - i16::from(llr > 0)) >> Self::COARSENING_BITS;
        rounded.clamp(i8::MIN.into(), i8::MAX.into()) as i8
    }

    #[inline(always)]
    fn extrinsic<S: Simd>(posterior: S::i8s, message: S::i8s) -> S::i8s {
        // The lowest number has no magnitude.
        posterior.saturating_sub(message).max(-i8::MAX)
    }

    #[inline(always)]
    fn accumulate<S: Simd>(others: S::i8s, magnitude: S::i8s) -> S::i8s {
        others.min(magnitude)
    }

    #[inline(always)]
    fn magnitudes<S: Simd>(least: S::i8s, others: S::i8s) -> [S::i8s; 2] {
        // A small magnitude is halved instead, or weak bits would tell each other nothing.
        [(others - Self::OFFSET).max(others >> 1), (least - Self::OFFSET).max(least >> 1)]
    }
}

/// Belief propagation on 16 bits, in the channel's unit.
#[derive(Clone, Debug)]
pub(super) struct BoxPlus;

impl CheckRule for BoxPlus {
    type Llr = i16;
    type Llrs<S: Simd> = S::i16s;

    const MESSAGE_LIMIT: i16 = LLR_LIMIT;

    #[inline(always)]
    fn from_channel(llr: i16) -> i16 {
        llr
    }

    #[inline(always)]
    fn extrinsic<S: Simd>(posterior: S::i16s, message: S::i16s) -> S::i16s {
        posterior - message
    }

    /// The box-plus of two magnitudes: min(a, b) + f(a + b) - f(|a - b|), f(x) = ln(1 + e^-x).
    #[inline(always)]
    fn accumulate<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
        // f(x) is close to max(0, 2.5 - x) / 4.
        const KNEE: i16 = (2.5 * LLR_PER_NAT) as i16;
        a.min(b) - (((a + b).min(KNEE) - (a - b).abs().min(KNEE)) >> 2)
    }

    #[inline(always)]
    fn magnitudes<S: Simd>(least: S::i16s, others: S::i16s) -> [S::i16s; 2] {
        [others, Self::accumulate::<S>(others, least)]
    }
}
