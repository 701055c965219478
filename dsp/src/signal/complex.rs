//! Vector kernels on complex slices, to be inlined under a caller's own dispatch.
//!
//! Unless a function says otherwise, its slices hold whole vectors.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use num_complex::Complex32;

use super::vector::{LINE, conjugator, load_complex, store_complex, swap_parts};

/// The complex numbers in a vector.
pub const LANES: usize = LINE / 2;

/// Σ conj(a) b.
#[inline(always)]
pub fn inner_product<S: Simd>(simd: S, a: &[Complex32], b: &[Complex32]) -> Complex32 {
    let [mut direct, mut crossed] = [f32x16::splat(simd, 0.0); 2];
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let (a, b) = (load_complex(simd, a), load_complex(simd, b));
        direct = a.mul_add(b, direct);
        crossed = a.mul_add(swap_parts(b), crossed);
    }
    Complex32::new(direct.reduce_sum(), (crossed * conjugator(simd)).reduce_sum())
}

/// Σ |value|².
#[inline(always)]
pub fn energy<S: Simd>(simd: S, values: &[Complex32]) -> f32 {
    inner_product(simd, values, values).re
}

/// `sums` += `weight` × `values`.
#[inline(always)]
pub fn add_scaled<S: Simd>(simd: S, sums: &mut [Complex32], weight: Complex32, values: &[Complex32]) {
    let crossed_weight = conjugator(simd) * -weight.im;
    for (sums, values) in sums.as_chunks_mut().0.iter_mut().zip(values.as_chunks().0) {
        let values = load_complex(simd, values);
        let direct = values.mul_add(weight.re, load_complex(simd, sums));
        store_complex(swap_parts(values).mul_add(crossed_weight, direct), sums);
    }
}

/// `out` = `values` × `weights`, part by part, in slices of any length.
#[inline(always)]
pub fn weigh<S: Simd>(simd: S, values: &[Complex32], weights: &[[f32; 2]], out: &mut [Complex32]) {
    let (vectors, rest) = out.as_chunks_mut();
    for ((slots, values), weights) in vectors.iter_mut().zip(values.as_chunks().0).zip(weights.as_chunks::<LANES>().0) {
        store_complex(load_complex(simd, values) * f32x16::from_slice(simd, weights.as_flattened()), slots);
    }
    for (slot, index) in rest.iter_mut().zip(LANES * vectors.len()..) {
        *slot = values[index] * weights[index][0];
    }
}

/// `values` ×= `factor`.
#[inline(always)]
pub fn scale<S: Simd>(simd: S, values: &mut [Complex32], factor: f32) {
    for values in values.as_chunks_mut().0 {
        store_complex(load_complex(simd, values) * factor, values);
    }
}

/// The power of each number in a vector, in both of its lanes. It has the bits of `norm_sqr`.
#[inline(always)]
pub fn powers<S: Simd>(values: f32x16<S>) -> f32x16<S> {
    let squares = values * values;
    squares + swap_parts(squares)
}

/// The index of the first value whose power is above `limit`, in a slice of any length.
#[inline(always)]
pub fn first_above<S: Simd>(simd: S, values: &[Complex32], limit: f32) -> Option<usize> {
    let (vectors, rest) = values.as_chunks();
    for (index, vector) in vectors.iter().enumerate() {
        let is_above = powers(load_complex(simd, vector)).simd_gt(limit);
        if is_above.any_true() {
            return Some(index * LANES + is_above.to_bitmask().trailing_zeros() as usize / 2);
        }
    }
    Some(vectors.len() * LANES + rest.iter().position(|value| value.norm_sqr() > limit)?)
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::super::level;
    use super::super::testing::*;
    use super::*;

    fn complex_noise(seed: u64, count: usize) -> Vec<Complex32> {
        noise(seed, 2 * count).chunks(2).map(|parts| Complex32::new(parts[0], parts[1])).collect()
    }

    #[test]
    fn products_and_sums_match_plain_arithmetic() {
        let (a, b, weight) = (complex_noise(1, 40), complex_noise(2, 40), Complex32::new(0.3, -0.7));
        let product: Complex32 = a.iter().zip(&b).map(|(a, b)| a.conj() * b).sum();
        on_every_level(|| {
            assert!((dispatch!(level(), simd => inner_product(simd, &a, &b)) - product).norm() < 1e-4);
            let mut sums = a.clone();
            dispatch!(level(), simd => add_scaled(simd, &mut sums, weight, &b));
            assert!((0..40).all(|index| (sums[index] - a[index] - weight * b[index]).norm() < 1e-5));
        });
    }

    #[test]
    fn the_first_value_above_a_power_is_found_in_a_vector_or_after_the_last() {
        on_every_level(|| {
            let mut values = [Complex32::new(0.6, -0.6); 21];
            assert_eq!(dispatch!(level(), simd => first_above(simd, &values, 1.0)), None);
            for index in (0..values.len()).rev() {
                values[index] = Complex32::new(-0.8, 0.8);
                assert_eq!(dispatch!(level(), simd => first_above(simd, &values, 1.0)), Some(index));
            }
        });
    }
}
