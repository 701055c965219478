//! An FFT for fast convolution, on the vectors of any instruction set.
//!
//! A convolution does not need its bins in order. So the forward transform (decimation in frequency) leaves them
//! scrambled, and the inverse (decimation in time) takes them so. That makes the pair about three times as fast as a
//! general FFT.
//!
//! The samples are read as rows of one vector, whose lanes are `N` throughout. Each column is transformed in its lane
//! by radix-4 passes, and then each row across its lanes, two rows at a time.

use fearless_simd::prelude::*;
use num_complex::Complex32;

use super::split_complex::{Split, dft_4, twiddle};
use super::vector::Aligned;

/// A row in memory: its real parts, and then its imaginary parts.
type Row<const N: usize> = [[f32; N]; 2];
/// A row in registers.
type Vector<S> = Split<<S as Simd>::f32s>;
type Pair<S> = [Vector<S>; 2];

/// The stages across the widest vector's lanes, but for the last, which has no twiddles.
const TWIDDLED_STAGES: usize = 3;

/// Calls `$method` with the lanes of the vectors of `S` as its constant.
macro_rules! with_lanes {
    ($this:ident.$method:ident $arguments:tt) => {
        match S::f32s::LEN {
            4 => $this.$method::<S, 4> $arguments,
            8 => $this.$method::<S, 8> $arguments,
            _ => $this.$method::<S, 16> $arguments,
        }
    };
}

/// Transforms of one length, for vectors of one width.
#[derive(Clone, Debug)]
pub(super) struct LaneFft {
    /// For each pass down the columns, widest first: w, w² and w³ of each butterfly in a block.
    passes: Vec<Vec<[Complex32; 3]>>,
    /// Whether the columns have one stage of radix 2 left after those, and not two.
    ends_in_pairs: bool,
    /// For each row, the twiddles between the two transforms.
    between: Aligned,
    /// A row of twiddles for each stage across the lanes, narrowest first.
    across: Aligned,
}

impl LaneFft {
    /// For a number of `rows` that is a power of two, from 8 up.
    pub fn new(rows: usize, lanes: usize) -> Self {
        let twiddles =
            |block: usize| (0..block / 4).map(|index| [1, 2, 3].map(|power| twiddle(power * index, block))).collect();
        let blocks = std::iter::successors(Some(rows), |block| Some(block / 4)).take_while(|&block| block > 4);
        let passes: Vec<Vec<_>> = blocks.map(twiddles).collect();
        let between = table(rows, lanes, |row, lane| twiddle(frequency_at(&passes, row) * lane, rows * lanes));
        let across = table(TWIDDLED_STAGES, lanes, |stage, lane| twiddle(lane % (2 << stage), 4 << stage));
        Self { passes, ends_in_pairs: rows.ilog2() % 2 == 1, between, across }
    }

    /// Gives the scrambled spectrum of the `input`, which comes in quarters.
    #[inline(always)]
    pub fn forward<S: Simd>(&self, simd: S, input: [Split<&[f32]>; 4], spectrum: &mut [f32]) {
        with_lanes!(self.forward_in(simd, input, spectrum));
    }

    /// Transforms the product of two spectra back, with no scaling, and spoils the first. The first quarter of the
    /// result is not kept, since a convolution wraps round there.
    #[inline(always)]
    pub fn invert_product<S: Simd>(&self, simd: S, spectrum: &mut [f32], other: &[f32], out: [Split<&mut [f32]>; 3]) {
        with_lanes!(self.invert_product_in(simd, spectrum, other, out));
    }

    #[inline(always)]
    fn forward_in<S: Simd, const N: usize>(&self, simd: S, input: [Split<&[f32]>; 4], spectrum: &mut [f32]) {
        let rows = as_rows_mut::<N>(spectrum);
        first_pass(simd, &self.passes[0], input, rows);
        for twiddles in &self.passes[1..] {
            pass::<S, N, false>(simd, twiddles, rows);
        }
        let across = &as_rows::<N>(&self.across).as_chunks().0[0];
        for (block, between) in rows.as_chunks_mut().0.iter_mut().zip(as_rows::<N>(&self.between).as_chunks().0) {
            let columns = self.shortest_pass::<S>(load_four(simd, block.each_ref()));
            let [a, b, c, d] = products(simd, columns, between);
            let ([a, b], [c, d]) = (across_lanes(simd, [a, b], across), across_lanes(simd, [c, d], across));
            store_four::<S, N>([a, b, c, d], block.each_mut());
        }
    }

    #[inline(always)]
    fn invert_product_in<S: Simd, const N: usize>(
        &self,
        simd: S,
        spectrum: &mut [f32],
        other: &[f32],
        out: [Split<&mut [f32]>; 3],
    ) {
        let rows = as_rows_mut::<N>(spectrum);
        let across = &as_rows::<N>(&self.across).as_chunks().0[0];
        let factors = as_rows::<N>(other).as_chunks().0.iter().zip(as_rows::<N>(&self.between).as_chunks().0);
        for (block, (other, between)) in rows.as_chunks_mut().0.iter_mut().zip(factors) {
            let [a, b, c, d] = swap_parts::<S>(products(simd, load_four(simd, block.each_ref()), other));
            let ([a, b], [c, d]) = (back_across_lanes(simd, [a, b], across), back_across_lanes(simd, [c, d], across));
            let columns = self.shortest_pass::<S>(products(simd, [a, b, c, d], between));
            store_four::<S, N>(swap_parts::<S>(columns), block.each_mut());
        }
        for twiddles in self.passes[1..].iter().rev() {
            pass::<S, N, true>(simd, twiddles, rows);
        }
        last_pass(simd, &self.passes[0], rows, out);
    }

    #[inline(always)]
    fn shortest_pass<S: Simd>(&self, [a, b, c, d]: [Vector<S>; 4]) -> [Vector<S>; 4] {
        if self.ends_in_pairs { [a + b, a - b, c + d, c - d] } else { dft_4([a, b, c, d]) }
    }
}

/// Rows with the `value` of each row and lane.
fn table(rows: usize, lanes: usize, value: impl Fn(usize, usize) -> Complex32) -> Aligned {
    Aligned::from_fn(2 * rows * lanes, |index| {
        let value = value(index / (2 * lanes), index % lanes);
        if index % (2 * lanes) < lanes { value.re } else { value.im }
    })
}

/// The bin of the columns' transform that these `passes` leave in a row: its digits in reverse.
fn frequency_at(passes: &[Vec<[Complex32; 3]>], mut row: usize) -> usize {
    let (mut frequency, mut weight) = (0, 1);
    for twiddles in passes {
        frequency += row / twiddles.len() * weight;
        row %= twiddles.len();
        weight *= 4;
    }
    frequency + row * weight
}

#[inline(always)]
fn first_pass<S: Simd, const N: usize>(
    simd: S,
    twiddles: &[[Complex32; 3]],
    input: [Split<&[f32]>; 4],
    rows: &mut [Row<N>],
) {
    let count = twiddles.len();
    let input = input.map(|Split { re, im }| [&re.as_chunks::<N>().0[..count], &im.as_chunks::<N>().0[..count]]);
    let [a, b, c, d] = quarters(rows, count);
    for (index, twiddles) in twiddles.iter().enumerate() {
        let mut values = [load(simd, &[0.0; N], &[0.0; N]); 4];
        for (value, [re, im]) in values.iter_mut().zip(input) {
            *value = load(simd, &re[index], &im[index]);
        }
        let legs = [&mut a[index], &mut b[index], &mut c[index], &mut d[index]];
        store_four::<S, N>(twiddled::<S>(dft_4(values), twiddles), legs);
    }
}

#[inline(always)]
fn pass<S: Simd, const N: usize, const INVERSE: bool>(simd: S, twiddles: &[[Complex32; 3]], rows: &mut [Row<N>]) {
    for block in rows.chunks_exact_mut(4 * twiddles.len()) {
        let [a, b, c, d] = quarters(block, twiddles.len());
        for ((((a, b), c), d), twiddles) in a.iter_mut().zip(b).zip(c).zip(d).zip(twiddles) {
            let values = load_four(simd, [a, b, c, d]);
            let values =
                if INVERSE { inverse_butterfly::<S>(values, twiddles) } else { twiddled::<S>(dft_4(values), twiddles) };
            store_four::<S, N>(values, [a, b, c, d]);
        }
    }
}

#[inline(always)]
fn last_pass<S: Simd, const N: usize>(
    simd: S,
    twiddles: &[[Complex32; 3]],
    rows: &mut [Row<N>],
    out: [Split<&mut [f32]>; 3],
) {
    let count = twiddles.len();
    let mut out =
        out.map(|Split { re, im }| [&mut re.as_chunks_mut::<N>().0[..count], &mut im.as_chunks_mut().0[..count]]);
    let [a, b, c, d] = quarters(rows, count);
    for (index, twiddles) in twiddles.iter().enumerate() {
        let values = load_four(simd, [&a[index], &b[index], &c[index], &d[index]]);
        let [_, kept @ ..] = inverse_butterfly::<S>(values, twiddles);
        for (value, [re, im]) in kept.iter().zip(&mut out) {
            value.re.store_slice(&mut re[index]);
            value.im.store_slice(&mut im[index]);
        }
    }
}

/// The FFT of each of two rows, by stages that pair the lanes 8, 4, 2 and 1 apart.
#[inline(always)]
fn across_lanes<S: Simd, const N: usize>(simd: S, pair: Pair<S>, twiddles: &[Row<N>; TWIDDLED_STAGES]) -> Pair<S> {
    let pair = stage::<S, N, 8>(simd, pair, &twiddles[2]);
    let pair = stage::<S, N, 4>(simd, pair, &twiddles[1]);
    let pair = stage::<S, N, 2>(simd, pair, &twiddles[0]);
    let [front, back] = exchanged::<S, 1>(simd, pair);
    [front + back, front - back]
}

/// Its steps in reverse, which undo it for rows whose parts are swapped.
#[inline(always)]
fn back_across_lanes<S: Simd, const N: usize>(
    simd: S,
    [a, b]: Pair<S>,
    twiddles: &[Row<N>; TWIDDLED_STAGES],
) -> Pair<S> {
    let pair = exchanged::<S, 1>(simd, [a + b, a - b]);
    let pair = stage_back::<S, N, 2>(simd, pair, &twiddles[0]);
    let pair = stage_back::<S, N, 4>(simd, pair, &twiddles[1]);
    stage_back::<S, N, 8>(simd, pair, &twiddles[2])
}

#[inline(always)]
fn stage<S: Simd, const N: usize, const SPAN: usize>(simd: S, pair: Pair<S>, [re, im]: &Row<N>) -> Pair<S> {
    if SPAN >= N {
        return pair;
    }
    let [front, back] = exchanged::<S, SPAN>(simd, pair);
    [front + back, (front - back).times_each(load(simd, re, im))]
}

#[inline(always)]
fn stage_back<S: Simd, const N: usize, const SPAN: usize>(simd: S, [a, b]: Pair<S>, [re, im]: &Row<N>) -> Pair<S> {
    if SPAN >= N {
        return [a, b];
    }
    let b = b.times_each(load(simd, re, im));
    exchanged::<S, SPAN>(simd, [a + b, a - b])
}

/// Brings the lanes that are `SPAN` apart in either row into the same lane of two vectors, or takes them back.
#[inline(always)]
fn exchanged<S: Simd, const SPAN: usize>(simd: S, [a, b]: Pair<S>) -> Pair<S> {
    [
        Split { re: alternate::<S, SPAN>(simd, a.re, b.re, 0), im: alternate::<S, SPAN>(simd, a.im, b.im, 0) },
        Split { re: alternate::<S, SPAN>(simd, a.re, b.re, SPAN), im: alternate::<S, SPAN>(simd, a.im, b.im, SPAN) },
    ]
}

/// Every other run of `SPAN` lanes from `first` on, of `a` and `b` in turn. The compiler makes this one shuffle or two.
#[inline(always)]
fn alternate<S: Simd, const SPAN: usize>(simd: S, a: S::f32s, b: S::f32s, first: usize) -> S::f32s {
    S::f32s::from_fn(
        simd,
        #[inline(always)]
        |lane| if lane & SPAN == 0 { a[lane + first] } else { b[lane - SPAN + first] },
    )
}

#[inline(always)]
fn inverse_butterfly<S: Simd>(values: [Vector<S>; 4], twiddles: &[Complex32; 3]) -> [Vector<S>; 4] {
    swap_parts::<S>(dft_4(twiddled::<S>(swap_parts::<S>(values), twiddles)))
}

#[inline(always)]
fn twiddled<S: Simd>([a, b, c, d]: [Vector<S>; 4], twiddles: &[Complex32; 3]) -> [Vector<S>; 4] {
    [a, b.times(twiddles[0]), c.times(twiddles[1]), d.times(twiddles[2])]
}

#[inline(always)]
fn products<S: Simd, const N: usize>(simd: S, [a, b, c, d]: [Vector<S>; 4], factors: &[Row<N>; 4]) -> [Vector<S>; 4] {
    let factors = load_four(simd, factors.each_ref());
    [a.times_each(factors[0]), b.times_each(factors[1]), c.times_each(factors[2]), d.times_each(factors[3])]
}

#[inline(always)]
fn swap_parts<S: Simd>([a, b, c, d]: [Vector<S>; 4]) -> [Vector<S>; 4] {
    [a.swapped(), b.swapped(), c.swapped(), d.swapped()]
}

#[inline(always)]
fn as_rows<const N: usize>(parts: &[f32]) -> &[Row<N>] {
    parts.as_chunks().0.as_chunks().0
}

#[inline(always)]
fn as_rows_mut<const N: usize>(parts: &mut [f32]) -> &mut [Row<N>] {
    parts.as_chunks_mut().0.as_chunks_mut().0
}

/// The legs of a block's butterflies.
#[inline(always)]
fn quarters<T>(block: &mut [T], length: usize) -> [&mut [T]; 4] {
    let (a, rest) = block.split_at_mut(length);
    let (b, rest) = rest.split_at_mut(length);
    let (c, rest) = rest.split_at_mut(length);
    [a, b, c, &mut rest[..length]]
}

#[inline(always)]
fn load<S: Simd>(simd: S, re: &[f32], im: &[f32]) -> Vector<S> {
    Split { re: S::f32s::from_slice(simd, re), im: S::f32s::from_slice(simd, im) }
}

#[inline(always)]
fn load_four<S: Simd, const N: usize>(simd: S, [a, b, c, d]: [&Row<N>; 4]) -> [Vector<S>; 4] {
    [load(simd, &a[0], &a[1]), load(simd, &b[0], &b[1]), load(simd, &c[0], &c[1]), load(simd, &d[0], &d[1])]
}

#[inline(always)]
fn store_four<S: Simd, const N: usize>(values: [Vector<S>; 4], rows: [&mut Row<N>; 4]) {
    for (value, [re, im]) in values.into_iter().zip(rows) {
        value.re.store_slice(re);
        value.im.store_slice(im);
    }
}
