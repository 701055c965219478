//! Medians and other quantiles, by the nearest rank.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i64x8};

use super::vector::level;

/// Among this many values or fewer, comparing all pairs is faster than a selection's mispredicted branches.
const FEW: usize = 32;

/// The value that this `share` of `values` lies at or below; `None` if there are none. It may reorder them.
pub fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = quantile_rank(values.len(), share)?;
    if values.len() <= FEW && rank < values.len() {
        return Some(dispatch!(level(), simd => select_among_few(simd, values, rank)));
    }
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// The greatest of the values that have at most `rank` others below them.
#[inline(always)]
fn select_among_few<S: Simd>(simd: S, values: &[f64], rank: usize) -> f64 {
    // These bits order as `f64::total_cmp` does. The mapping is its own inverse.
    let ordered = |bits: i64| bits ^ ((bits >> 63) & i64::MAX);
    let mut keys = [i64::MAX; FEW];
    for (key, value) in keys.iter_mut().zip(values) {
        *key = ordered(value.to_bits().cast_signed());
    }
    let [zero, lowest] = [i64x8::splat(simd, 0), i64x8::splat(simd, i64::MIN)];
    let mut greatest = lowest;
    for some_keys in keys[..values.len().next_multiple_of(8)].chunks_exact(8) {
        let some_keys = i64x8::from_slice(simd, some_keys);
        let mut below = zero;
        for &other in &keys {
            below = some_keys.simd_gt(other).select(below + 1, below);
        }
        greatest = greatest.max(below.simd_le(rank as i64).select(some_keys, lowest));
    }
    f64::from_bits(ordered(greatest.reduce_max()).cast_unsigned())
}

/// Where that value stands among `count` sorted ones. The median of an even count is the upper one.
pub fn quantile_rank(count: usize, share: f64) -> Option<usize> {
    Some((count.checked_sub(1)? as f64 * share).round() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_takes_the_nearest_rank() {
        let of = |share| quantile(&mut [4.0, 1.0, 3.0, 2.0], share);
        assert_eq!([0.0, 0.4, 0.5, 1.0].map(of), [1.0, 2.0, 3.0, 4.0].map(Some));
        assert_eq!(quantile(&mut [], 0.5), None);
    }

    #[test]
    fn few_values_or_many_with_ties_give_what_sorting_does() {
        for count in 1..2 * FEW {
            let values: Vec<f64> = (0..count).map(|index| (7 * index % 11) as f64 - 4.5).collect();
            let mut sorted = values.clone();
            sorted.sort_by(f64::total_cmp);
            for share in [0.0, 0.3, 0.5, 1.0] {
                assert_eq!(quantile(&mut values.clone(), share), quantile_rank(count, share).map(|rank| sorted[rank]));
            }
        }
    }
}
