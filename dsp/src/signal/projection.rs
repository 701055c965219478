//! Removes from a vector all that lies in a subspace: the residual of a least-squares fit.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::vector::{Aligned, LINE, level, load, sum_each};

/// The basis vectors that share each pass over the values.
const GROUP: usize = 4;

/// The projection onto the orthogonal complement of a basis.
///
/// It works in single precision, so that the basis stays in the cache. Its error is about 10⁻⁷ of the vector's length.
pub(crate) struct Projection {
    /// For each group, and each line of the values, that line of every vector in the group.
    basis: Aligned,
    values: Aligned,
}

impl Projection {
    /// For an orthonormal `basis` of vectors of this `length`.
    pub fn new(basis: &[Vec<f64>], length: usize) -> Self {
        let padded = length.next_multiple_of(LINE).max(LINE);
        let mut packed = Aligned::zeros(basis.len().next_multiple_of(GROUP) * padded);
        for (group, packed) in basis.chunks(GROUP).zip(packed.chunks_mut(GROUP * padded)) {
            for (member, vector) in group.iter().enumerate() {
                for (index, &value) in vector.iter().enumerate() {
                    packed[(index / LINE * GROUP + member) * LINE + index % LINE] = value as f32;
                }
            }
        }
        Self { basis: packed, values: Aligned::zeros(padded) }
    }

    /// Leaves in `vector` what it has beyond the basis.
    pub fn apply(&mut self, vector: &mut [f64]) {
        dispatch!(level(), simd => {
            self.values[vector.len()..].fill(0.0);
            for (narrow, &wide) in self.values.iter_mut().zip(&*vector) {
                *narrow = wide as f32;
            }
            for group in self.basis.chunks_exact(GROUP * self.values.len()) {
                remove_group(simd, group.as_chunks().0, self.values.as_chunks_mut().0);
            }
            for (wide, &narrow) in vector.iter_mut().zip(&*self.values) {
                *wide = narrow.into();
            }
        });
    }
}

#[inline(always)]
fn remove_group<S: Simd>(simd: S, group: &[[f32; GROUP * LINE]], values: &mut [[f32; LINE]]) {
    let lanes = S::f32s::LEN;
    let mut sums = [S::f32s::splat(simd, 0.0); GROUP];
    for (lines, line) in group.iter().zip(&*values) {
        for at in (0..LINE / lanes).map(|part| part * lanes) {
            for (member, sum) in sums.iter_mut().enumerate() {
                *sum = load(simd, line, at).mul_add(load(simd, lines, member * LINE + at), *sum);
            }
        }
    }
    let weights = -sum_each(simd, &sums);
    for (lines, line) in group.iter().zip(values) {
        for at in (0..LINE / lanes).map(|part| part * lanes) {
            let mut left = load(simd, line, at);
            for member in 0..GROUP {
                left = load(simd, lines, member * LINE + at).mul_add(weights[member], left);
            }
            left.store_slice(&mut line[at..][..lanes]);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::super::testing::*;
    use super::*;

    #[test]
    fn of_a_sum_of_cosines_it_leaves_those_outside_the_basis() {
        for (length, removed) in [(5, 0), (16, 4), (37, 9), (150, 62)] {
            let cosine = |order: usize| -> Vec<f64> {
                let angle = |index: usize| PI * order as f64 * (index as f64 + 0.5) / length as f64;
                (0..length).map(|index| angle(index).cos() * (2.0 / length as f64).sqrt()).collect()
            };
            let basis: Vec<_> = (1..=removed).map(cosine).collect();
            let outside = cosine(removed + 1);
            on_every_level(|| {
                let mut sum: Vec<f64> =
                    (0..length).map(|at| outside[at] + basis.iter().map(|unit| unit[at]).sum::<f64>()).collect();
                Projection::new(&basis, length).apply(&mut sum);
                assert!(sum.iter().zip(&outside).all(|(left, expected)| (left - expected).abs() < 1e-6));
            });
        }
    }
}
