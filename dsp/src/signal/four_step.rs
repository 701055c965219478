//! An FFT that fills the widest vectors, for a length that is 16 times a product of 2, 3 and 5.
//!
//! It is Bailey's four steps. The input is read as rows of 16: each column is transformed in a lane of its own, the
//! results are twiddled and transposed, and each row is transformed in a lane of its own.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};
use num_complex::Complex32;

use super::split_complex::{Split, Twiddles, dft_3, dft_4, dft_5, dft_16};
use super::vector::{LINE, level, load_complex, store_complex};

/// Runs `$work` with `$radix` as the constant `$name`.
macro_rules! for_radix {
    ($radix:expr, $name:ident => $work:expr) => {
        for_radix!($radix, $name => $work; 2, 3, 4, 5)
    };
    ($radix:expr, $name:ident => $work:expr; $($value:literal),*) => {
        match $radix {
            $($value => {
                const $name: usize = $value;
                $work
            })*
            _ => unreachable!("a radix is from 2 to 5"),
        }
    };
}

type Vector<S> = Split<f32x16<S>>;

/// A [`Vector`] in memory.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Row {
    re: [f32; LINE],
    im: [f32; LINE],
}

impl Row {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> Vector<S> {
        Split { re: f32x16::from_slice(simd, &self.re), im: f32x16::from_slice(simd, &self.im) }
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, vector: Vector<S>) {
        vector.re.store_slice(&mut self.re);
        vector.im.store_slice(&mut self.im);
    }
}

/// One pass of the columns' transform, by decimation in frequency.
struct Pass {
    radix: usize,
    /// For each butterfly in a block, the twiddles of its outputs after the first.
    twiddles: Vec<[Complex32; 4]>,
}

/// The tables for one length, which all transforms of that length share.
struct Plan {
    passes: Vec<Pass>,
    /// For each bin of the columns, the row in which the passes leave it.
    order: Vec<usize>,
    /// For each row, the twiddle of each column.
    twiddles: Vec<Row>,
}

impl Plan {
    fn shared(length: usize) -> Option<Arc<Self>> {
        static IN_USE: Mutex<Vec<Weak<Plan>>> = Mutex::new(Vec::new());
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        in_use.retain(|plan| plan.strong_count() > 0);
        let known = in_use.iter().filter_map(Weak::upgrade).find(|plan| LINE * plan.order.len() == length);
        known.or_else(|| Self::new(length).map(Arc::new).inspect(|plan| in_use.push(Arc::downgrade(plan))))
    }

    fn new(length: usize) -> Option<Self> {
        let height = Some(length / LINE).filter(|&height| height >= LINE && height * LINE == length)?;
        let (mut passes, table) = (Vec::new(), Twiddles::new(length));
        let mut block = height;
        while block > 1 {
            let radix = [5, 4, 3, 2].into_iter().find(|&radix| block.is_multiple_of(radix))?;
            let twiddles = (0..block / radix)
                .map(|index| [1, 2, 3, 4].map(|power| table.at(power * index % block * (length / block))));
            passes.push(Pass { radix, twiddles: twiddles.collect() });
            block /= radix;
        }
        let digit_reversed = |mut bin: usize| {
            let mut row = 0;
            for pass in &passes {
                row += bin % pass.radix * pass.twiddles.len();
                bin /= pass.radix;
            }
            row
        };
        let order: Vec<usize> = (0..height).map(digit_reversed).collect();
        let mut twiddles = vec![Row::default(); height];
        for (bin, &row) in order.iter().enumerate() {
            let values: [Complex32; LINE] = std::array::from_fn(|column| table.at(bin * column));
            twiddles[row] = Row { re: values.map(|value| value.re), im: values.map(|value| value.im) };
        }
        Some(Self { passes, order, twiddles })
    }
}

#[derive(Clone)]
pub(super) struct FourStepFft {
    plan: Arc<Plan>,
    rows: Vec<Row>,
}

impl FourStepFft {
    /// `None` if the length is under 256, or is not of its kind.
    pub fn new(length: usize) -> Option<Self> {
        Plan::shared(length).map(|plan| Self { plan, rows: vec![Row::default(); length / LINE] })
    }

    /// Transforms `values` in place, with no scaling.
    pub fn apply(&mut self, values: &mut [Complex32], is_inverse: bool) {
        let (first, input) = (&self.plan.passes[0], values.as_chunks().0.as_chunks::<2>().0);
        dispatch!(level(), simd => for_radix!(first.radix, RADIX => {
            first_pass::<_, RADIX, _>(simd, &first.twiddles, input, &mut self.rows, #[inline(always)] |[front, back]| {
                let (re, im) = load_complex(simd, front).deinterleave(load_complex(simd, back));
                if is_inverse { Split { re, im }.swapped() } else { Split { re, im } }
            })
        }));
        dispatch!(level(), simd => self.finish(simd, values, is_inverse));
    }

    /// The forward transform of the complex numbers whose real and imaginary parts take turns in `parts`.
    pub fn apply_to_parts(&mut self, parts: &[f32], out: &mut [Complex32]) {
        let (first, input) = (&self.plan.passes[0], parts.as_chunks::<LINE>().0.as_chunks::<2>().0);
        dispatch!(level(), simd => for_radix!(first.radix, RADIX => {
            first_pass::<_, RADIX, _>(simd, &first.twiddles, input, &mut self.rows, #[inline(always)] |[front, back]| {
                let (re, im) = f32x16::from_slice(simd, front).deinterleave(f32x16::from_slice(simd, back));
                Split { re, im }
            })
        }));
        dispatch!(level(), simd => self.finish(simd, out, false));
    }

    /// All that follows the first pass.
    #[inline(always)]
    fn finish<S: Simd>(&mut self, simd: S, out: &mut [Complex32], is_inverse: bool) {
        let [_, middle @ .., last] = &self.plan.passes[..] else { unreachable!("16 rows take two passes") };
        for pass in middle {
            for_radix!(pass.radix, RADIX => middle_pass::<S, RADIX>(simd, &pass.twiddles, &mut self.rows));
        }
        for_radix!(last.radix, RADIX => last_pass::<S, RADIX>(simd, &self.plan.twiddles, &mut self.rows));
        // The last square overlaps the one before it, unless the height is a multiple of 16.
        for first in (0..self.rows.len()).step_by(LINE) {
            self.transform_square(simd, first.min(self.rows.len() - LINE), out, is_inverse);
        }
    }

    /// Transposes 16 bins of the columns from `first` on, and transforms them across the columns.
    #[inline(always)]
    fn transform_square<S: Simd>(&self, simd: S, first: usize, out: &mut [Complex32], is_inverse: bool) {
        let order = &self.plan.order[first..][..LINE];
        let [mut re, mut im] = [[f32x16::splat(simd, 0.0); LINE]; 2];
        for bin in 0..LINE {
            Split { re: re[bin], im: im[bin] } = self.rows[order[bin]].load(simd);
        }
        let (re, im) = (transposed(re), transposed(im));
        let mut square = [Split { re: re[0], im: im[0] }; LINE];
        for column in 0..LINE {
            square[column] = Split { re: re[column], im: im[column] };
        }
        dft_16(&mut square);
        let height = self.rows.len();
        for (index, bins) in square.iter().enumerate() {
            let bins = if is_inverse { bins.swapped() } else { *bins };
            let (front, back) = bins.re.interleave(bins.im);
            let slots = out[index * height + first..][..LINE].as_chunks_mut().0;
            store_complex(front, &mut slots[0]);
            store_complex(back, &mut slots[1]);
        }
    }
}

/// `load` parts the real and the imaginary parts of a row of the input.
#[inline(always)]
fn first_pass<S: Simd, const RADIX: usize, T>(
    simd: S,
    twiddles: &[[Complex32; 4]],
    input: &[T],
    rows: &mut [Row],
    load: impl Fn(&T) -> Vector<S>,
) {
    let stride = twiddles.len();
    let (input, rows) = (&input[..RADIX * stride], &mut rows[..RADIX * stride]);
    for (first, twiddles) in twiddles.iter().enumerate() {
        let mut values = [Row::default().load(simd); RADIX];
        for (leg, value) in values.iter_mut().enumerate() {
            *value = load(&input[first + leg * stride]);
        }
        butterfly(values, twiddles, &mut rows[first..], stride);
    }
}

#[inline(always)]
fn middle_pass<S: Simd, const RADIX: usize>(simd: S, twiddles: &[[Complex32; 4]], rows: &mut [Row]) {
    let stride = twiddles.len();
    for block in rows.chunks_exact_mut(RADIX * stride) {
        for (first, twiddles) in twiddles.iter().enumerate() {
            let mut values = [Row::default().load(simd); RADIX];
            for (leg, value) in values.iter_mut().enumerate() {
                *value = block[first + leg * stride].load(simd);
            }
            butterfly(values, twiddles, &mut block[first..], stride);
        }
    }
}

/// It has no twiddles of its own, and applies those between the columns and the rows.
#[inline(always)]
fn last_pass<S: Simd, const RADIX: usize>(simd: S, twiddles: &[Row], rows: &mut [Row]) {
    for (block, twiddles) in rows.as_chunks_mut::<RADIX>().0.iter_mut().zip(twiddles.as_chunks::<RADIX>().0) {
        let mut values = [Row::default().load(simd); RADIX];
        for (value, row) in values.iter_mut().zip(&*block) {
            *value = row.load(simd);
        }
        short_dft(&mut values);
        for leg in 0..RADIX {
            block[leg].store(values[leg].times_each(twiddles[leg].load(simd)));
        }
    }
}

#[inline(always)]
fn butterfly<S: Simd, const RADIX: usize>(
    mut values: [Vector<S>; RADIX],
    twiddles: &[Complex32; 4],
    rows: &mut [Row],
    stride: usize,
) {
    short_dft(&mut values);
    rows[0].store(values[0]);
    for leg in 1..RADIX {
        rows[leg * stride].store(values[leg].times(twiddles[leg - 1]));
    }
}

#[inline(always)]
fn short_dft<S: Simd>(values: &mut [Vector<S>]) {
    match values {
        [a, b] => (*a, *b) = (*a + *b, *a - *b),
        [a, b, c] => [*a, *b, *c] = dft_3([*a, *b, *c]),
        [a, b, c, d] => [*a, *b, *c, *d] = dft_4([*a, *b, *c, *d]),
        [a, b, c, d, e] => [*a, *b, *c, *d, *e] = dft_5([*a, *b, *c, *d, *e]),
        _ => unreachable!("a radix is from 2 to 5"),
    }
}

/// Four perfect shuffles transpose a square of 16.
#[inline(always)]
fn transposed<S: Simd>(square: [f32x16<S>; LINE]) -> [f32x16<S>; LINE] {
    shuffled(shuffled(shuffled(shuffled(square))))
}

#[inline(always)]
fn shuffled<S: Simd>(square: [f32x16<S>; LINE]) -> [f32x16<S>; LINE] {
    let mut out = square;
    for row in 0..LINE / 2 {
        (out[2 * row], out[2 * row + 1]) = square[row].interleave(square[row + LINE / 2]);
    }
    out
}
