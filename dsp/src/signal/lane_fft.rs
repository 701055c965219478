//! Eight complex FFTs at once, one in each lane, for fast convolution.
//!
//! A convolution does not need its bins in order. So the forward transform (decimation in frequency) leaves them
//! digit-reversed, the inverse (decimation in time) takes them so, and no value ever changes lanes. That makes the
//! pair about three times as fast as a general FFT.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use num_complex::Complex32;

use super::split_complex::{Split, dft_4, twiddle};

pub(super) const LANES: usize = 8;

/// One complex value of each lane: the real parts, then the imaginary parts. It fills a cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Point {
    pub re: [f32; LANES],
    pub im: [f32; LANES],
}

/// A [`Point`] in registers.
pub(super) type Lanes<S> = Split<f32x8<S>>;

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    fn load(simd: S, point: &Point) -> Self {
        Self { re: f32x8::from_slice(simd, &point.re), im: f32x8::from_slice(simd, &point.im) }
    }

    #[inline(always)]
    pub fn store(self, point: &mut Point) {
        self.re.store_slice(&mut point.re);
        self.im.store_slice(&mut point.im);
    }
}

/// Transforms of one length, by radix-4 passes and one last pass of radix 2 or 4 that has no twiddles.
#[derive(Clone, Debug)]
pub(super) struct LaneFft {
    /// For each pass with twiddles, widest first: w, w² and w³ of each butterfly in a block.
    passes: Vec<Vec<[Complex32; 3]>>,
    ends_in_pairs: bool,
}

impl LaneFft {
    /// For a `length` that is a power of two, from 2 up.
    pub fn new(length: usize) -> Self {
        let twiddles =
            |block: usize| (0..block / 4).map(|index| [1, 2, 3].map(|power| twiddle(power * index, block))).collect();
        let blocks = std::iter::successors(Some(length), |block| Some(block / 4)).take_while(|&block| block > 4);
        Self { passes: blocks.map(twiddles).collect(), ends_in_pairs: length.ilog2() % 2 == 1 }
    }

    /// From samples in order to bins in digit-reversed order.
    #[inline(always)]
    pub fn forward<S: Simd>(&self, simd: S, points: &mut [Point]) {
        for twiddles in &self.passes {
            pass::<S, false>(simd, twiddles, points);
        }
        self.shortest_pass::<S, false>(simd, points);
    }

    /// Undoes [`Self::forward`], but for a factor of the length.
    #[inline(always)]
    pub fn inverse<S: Simd>(&self, simd: S, points: &mut [Point]) {
        self.shortest_pass::<S, true>(simd, points);
        for twiddles in self.passes.iter().rev() {
            pass::<S, true>(simd, twiddles, points);
        }
    }

    #[inline(always)]
    fn shortest_pass<S: Simd, const INVERSE: bool>(&self, simd: S, points: &mut [Point]) {
        if self.ends_in_pairs {
            for [first, second] in points.as_chunks_mut().0 {
                let (a, b) = (Lanes::load(simd, first), Lanes::load(simd, second));
                (a + b).store(first);
                (a - b).store(second);
            }
        } else {
            for [a, b, c, d] in points.as_chunks_mut().0 {
                butterfly::<S, INVERSE>(simd, [a, b, c, d], None);
            }
        }
    }
}

#[inline(always)]
fn pass<S: Simd, const INVERSE: bool>(simd: S, twiddles: &[[Complex32; 3]], points: &mut [Point]) {
    let quarter = twiddles.len();
    for block in points.chunks_exact_mut(4 * quarter) {
        let (front, back) = block.split_at_mut(2 * quarter);
        let (a, b) = front.split_at_mut(quarter);
        let (c, d) = back.split_at_mut(quarter);
        for ((((a, b), c), d), twiddles) in a.iter_mut().zip(b).zip(c).zip(d).zip(twiddles) {
            butterfly::<S, INVERSE>(simd, [a, b, c, d], Some(twiddles));
        }
    }
}

/// A DFT of four points, with the twiddles after it or, in the inverse, before it.
#[inline(always)]
fn butterfly<S: Simd, const INVERSE: bool>(simd: S, points: [&mut Point; 4], twiddles: Option<&[Complex32; 3]>) {
    let [a, b, c, d] = points;
    let values = [Lanes::load(simd, a), Lanes::load(simd, b), Lanes::load(simd, c), Lanes::load(simd, d)];
    let values = if INVERSE {
        swap_parts(dft_4(twiddled(swap_parts(values), twiddles)))
    } else {
        twiddled(dft_4(values), twiddles)
    };
    values[0].store(a);
    values[1].store(b);
    values[2].store(c);
    values[3].store(d);
}

#[inline(always)]
fn twiddled<S: Simd>([a, b, c, d]: [Lanes<S>; 4], twiddles: Option<&[Complex32; 3]>) -> [Lanes<S>; 4] {
    match twiddles {
        Some(twiddles) => [a, b.times(twiddles[0]), c.times(twiddles[1]), d.times(twiddles[2])],
        None => [a, b, c, d],
    }
}

#[inline(always)]
fn swap_parts<S: Simd>([a, b, c, d]: [Lanes<S>; 4]) -> [Lanes<S>; 4] {
    [a.swapped(), b.swapped(), c.swapped(), d.swapped()]
}
