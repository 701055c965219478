//! The largest magnitude among samples, and the lowest and highest of them.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};

use super::vector::{LINE, level};

/// The largest magnitude in `samples`: NaN if any is NaN, and 0 if there are none.
pub fn peak_magnitude(samples: &[f32]) -> f32 {
    // Magnitudes order as their bits do, with NaN above all.
    f32::from_bits(dispatch!(level(), _ => {
        let mut peak = 0;
        for sample in samples {
            peak = sample.abs().to_bits().max(peak);
        }
        peak
    }))
}

/// The lowest and the highest sample. NaN is passed over, and with no others they are ∞ and −∞.
pub(super) fn extremes(samples: &[f32]) -> [f32; 2] {
    let Some(last) = samples.last_chunk() else {
        let numbers = || samples.iter().copied();
        return [numbers().fold(f32::INFINITY, f32::min), numbers().fold(f32::NEG_INFINITY, f32::max)];
    };
    dispatch!(level(), simd => {
        // Four pairs of ends, so that no comparison waits for the last.
        let mut ends = [[f32x16::splat(simd, f32::INFINITY), f32x16::splat(simd, f32::NEG_INFINITY)]; 4];
        let (groups, rest) = samples.as_chunks().0.as_chunks::<4>();
        for lines in groups {
            for (ends, line) in ends.iter_mut().zip(lines) {
                widen(simd, ends, line);
            }
        }
        let [mut a, mut b, c, d] = ends;
        for line in rest {
            widen(simd, &mut a, line);
        }
        widen(simd, &mut b, last);
        [a[0].min(b[0]).min(c[0].min(d[0])).reduce_min(), a[1].max(b[1]).max(c[1].max(d[1])).reduce_max()]
    })
}

#[inline(always)]
fn widen<S: Simd>(simd: S, [lows, highs]: &mut [f32x16<S>; 2], line: &[f32; LINE]) {
    let line = f32x16::from_slice(simd, line);
    *lows = line.simd_lt(*lows).select(line, *lows);
    *highs = line.simd_gt(*highs).select(line, *highs);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_is_the_plain_maximum_unless_there_is_a_nan(mut samples in prop::collection::vec(-1e9..1e9f32, 0..200)) {
            let plain = samples.iter().map(|&sample| f64::from(sample).abs()).fold(0.0, f64::max);
            prop_assert_eq!(f64::from(peak_magnitude(&samples)), plain);
            samples.insert(samples.len() / 2, -f32::NAN);
            prop_assert!(peak_magnitude(&samples).is_nan());
        }

        #[test]
        fn the_extremes_are_the_ends_of_the_sorted_numbers(mut samples in prop::collection::vec(-1e9..1e9f32, 1..200)) {
            let mut sorted = samples.clone();
            sorted.sort_by(f32::total_cmp);
            samples.insert(samples.len() / 2, f32::NAN);
            prop_assert_eq!(extremes(&samples), [sorted[0], sorted[sorted.len() - 1]]);
        }
    }
}
