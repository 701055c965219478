//! What the vector kernels share: the choice of instruction set, and aligned storage.

use std::hint::black_box;
use std::ops::{Deref, DerefMut};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4, f32x16, u64x8};
use num_complex::Complex32;

/// The lanes of the widest vector, which fills one cache line.
pub(super) const LINE: usize = 16;

/// The widest instruction set of this CPU, or in a test the one being tried.
pub(crate) fn level() -> Level {
    #[cfg(test)]
    if let Some(level) = super::testing::LEVEL.get() {
        return level;
    }
    Level::new()
}

/// The lanes of that instruction set's vectors.
pub(super) fn lanes() -> usize {
    fn of<S: Simd>(_: S) -> usize {
        S::f32s::LEN
    }
    dispatch!(level(), simd => of(simd))
}

/// The name of the vector instructions that the kernels use on this CPU.
pub fn instruction_set() -> &'static str {
    match level() {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx512(_) => "AVX-512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx2(_) => "AVX2",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Sse4_2(_) => "SSE4.2",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Sse2(_) => "SSE2",
        #[cfg(target_arch = "aarch64")]
        Level::Neon(_) => "NEON",
        _ => "portable",
    }
}

/// Does about a million multiply-adds, in registers and with nothing to wait for, and returns their
/// number. Timing it gives the limit that no filter on this core can pass.
pub fn idle_multiply_adds() -> usize {
    dispatch!(level(), simd => multiply_adds(simd))
}

#[inline(always)]
fn multiply_adds<S: Simd>(simd: S) -> usize {
    const CHAINS: usize = 12;
    let rounds = (1 << 20) / (CHAINS * S::f32s::LEN);
    let half = black_box(S::f32s::splat(simd, 0.5));
    let mut sums = black_box([half; CHAINS]);
    for _ in 0..rounds {
        for sum in &mut sums {
            *sum = sum.mul_add(half, half);
        }
    }
    black_box(sums).len() * rounds * S::f32s::LEN
}

/// The native vector that starts at `samples[at]`.
#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, samples: &[f32], at: usize) -> S::f32s {
    S::f32s::from_slice(simd, &samples[at..][..S::f32s::LEN])
}

/// The sum of the lanes of each of four vectors, in half the steps that four sums apart would take.
#[inline(always)]
pub(super) fn sum_each<S: Simd>(simd: S, vectors: &[S::f32s; 4]) -> f32x4<S> {
    // Only the widest instructions shuffle a whole vector in one step. Others do better in blocks of four.
    if S::f32s::LEN == LINE {
        let quarters = add_in_fours(*vectors);
        return f32x4::from_slice(simd, &add_in_fours([quarters; 4]).as_slice()[..4]);
    }
    let mut folded = [f32x4::splat(simd, 0.0); 4];
    for (sum, vector) in folded.iter_mut().zip(vectors) {
        let (first, others) = vector.as_slice().split_at(4);
        *sum = f32x4::from_slice(simd, first);
        for block in others.chunks_exact(4) {
            *sum += f32x4::from_slice(simd, block);
        }
    }
    add_in_fours(folded)
}

/// The sum of every four neighbouring lanes, of one vector after another.
#[inline(always)]
fn add_in_fours<S: Simd, V: SimdFloat<S>>([a, b, c, d]: [V; 4]) -> V {
    add_neighbours(add_neighbours(a, b), add_neighbours(c, d))
}

#[inline(always)]
fn add_neighbours<S: Simd, V: SimdFloat<S>>(front: V, back: V) -> V {
    front.unzip_low(back) + front.unzip_high(back)
}

/// Complex numbers as a vector: real, imaginary, real, ...
#[inline(always)]
pub(crate) fn load_complex<S: Simd>(simd: S, values: &[Complex32; LINE / 2]) -> f32x16<S> {
    let mut parts = [[0.0; 2]; LINE / 2];
    for (pair, value) in parts.iter_mut().zip(values) {
        *pair = [value.re, value.im];
    }
    f32x16::from_slice(simd, parts.as_flattened())
}

#[inline(always)]
pub(super) fn store_complex<S: Simd>(vector: f32x16<S>, slots: &mut [Complex32; LINE / 2]) {
    for (slot, &[re, im]) in slots.iter_mut().zip(vector.as_slice().as_chunks().0) {
        *slot = Complex32::new(re, im);
    }
}

/// The products of two vectors from [`load_complex`]: (a + jb)(c + jd) = (a, b) c + (−b, a) d.
#[inline(always)]
pub(super) fn multiply_complex<S: Simd>(left: f32x16<S>, right: f32x16<S>) -> f32x16<S> {
    let signs = conjugator(left.simd);
    let (is_real, swapped) = (signs.simd_gt(0.0), swap_parts(right));
    left.mul_add(is_real.select(right, swapped), swap_parts(left) * -signs * is_real.select(swapped, right))
}

/// The factor that conjugates a vector of complex numbers.
#[inline(always)]
pub(super) fn conjugator<S: Simd>(simd: S) -> f32x16<S> {
    f32x16::from_slice(simd, [[1.0, -1.0]; LINE / 2].as_flattened())
}

#[inline(always)]
pub(super) fn swap_parts<S: Simd>(values: f32x16<S>) -> f32x16<S> {
    let pairs: u64x8<S> = values.bitcast();
    ((pairs << 32) | (pairs >> 32)).bitcast()
}

/// Samples that start on a cache line, since a vector that straddles two takes twice as long to load.
#[derive(Debug)]
pub(super) struct Aligned<T = f32> {
    padded: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let mut padded = vec![T::default(); len + LINE];
        let start = padded.as_ptr().align_offset(LINE * size_of::<f32>()).min(LINE);
        padded.truncate(start + len);
        Self { padded, start }
    }

    pub fn from_fn(len: usize, value: impl Fn(usize) -> T) -> Self {
        let mut samples = Self::zeros(len);
        samples.iter_mut().enumerate().for_each(|(index, sample)| *sample = value(index));
        samples
    }
}

impl<T: Copy + Default> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        Self::from_fn(self.len(), |index| self[index])
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.padded[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.padded[self.start..]
    }
}
