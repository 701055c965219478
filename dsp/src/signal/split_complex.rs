//! Complex vectors with their real and imaginary parts apart, and the short DFTs that FFTs are built of.

use std::f32::consts::FRAC_1_SQRT_2;
use std::f64::consts::TAU;
use std::ops::{Add, Sub};

use fearless_simd::prelude::*;
use num_complex::{Complex32, Complex64};

/// A complex number in each lane of `V`.
#[derive(Clone, Copy)]
pub(super) struct Split<V> {
    pub re: V,
    pub im: V,
}

impl<V: Copy> Split<V> {
    /// Exchanging the parts before and after a forward step makes it an inverse one.
    #[inline(always)]
    pub fn swapped(self) -> Self {
        Self { re: self.im, im: self.re }
    }

    #[inline(always)]
    pub fn times<S: Simd>(self, factor: Complex32) -> Self
    where
        V: SimdFloat<S, Element = f32>,
    {
        Self {
            re: self.re.mul_sub(factor.re, self.im * factor.im),
            im: self.im.mul_add(factor.re, self.re * factor.im),
        }
    }

    /// The product in each lane.
    #[inline(always)]
    pub fn times_each<S: Simd>(self, factors: Self) -> Self
    where
        V: SimdFloat<S, Element = f32>,
    {
        Self {
            re: self.re.mul_sub(factors.re, self.im * factors.im),
            im: self.im.mul_add(factors.re, self.re * factors.im),
        }
    }

    #[inline(always)]
    fn scaled<S: Simd>(self, weight: f32) -> Self
    where
        V: SimdFloat<S, Element = f32>,
    {
        Self { re: self.re * weight, im: self.im * weight }
    }

    /// This plus `weight` times `other`.
    #[inline(always)]
    fn plus<S: Simd>(self, weight: f32, other: Self) -> Self
    where
        V: SimdFloat<S, Element = f32>,
    {
        Self { re: other.re.mul_add(weight, self.re), im: other.im.mul_add(weight, self.im) }
    }

    /// This less j times `other`, and this plus that.
    #[inline(always)]
    fn with_quadrature<S: Simd>(self, other: Self) -> [Self; 2]
    where
        V: SimdFloat<S, Element = f32>,
    {
        [
            Self { re: self.re + other.im, im: self.im - other.re },
            Self { re: self.re - other.im, im: self.im + other.re },
        ]
    }
}

impl<V: Add<Output = V>> Add for Split<V> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<V: Sub<Output = V>> Sub for Split<V> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

/// The powers of e^(−2πj / length). Each is a product of two tabulated ones in double precision, which spares a sine.
pub(crate) struct Twiddles {
    coarse: Vec<Complex64>,
    fine: Vec<Complex64>,
}

impl Twiddles {
    const FINE: usize = 256;

    pub fn new(length: usize) -> Self {
        let exact = |power: usize| Complex64::cis(-TAU * power as f64 / length as f64);
        Self {
            coarse: (0..=length).step_by(Self::FINE).map(exact).collect(),
            fine: (0..Self::FINE.min(length + 1)).map(exact).collect(),
        }
    }

    /// For a `power` up to the length.
    pub fn at(&self, power: usize) -> Complex32 {
        let value = self.precisely_at(power);
        Complex32::new(value.re as f32, value.im as f32)
    }

    pub fn precisely_at(&self, power: usize) -> Complex64 {
        self.coarse[power / Self::FINE] * self.fine[power % Self::FINE]
    }
}

#[inline(always)]
pub(super) fn dft_3<S: Simd, V: SimdFloat<S, Element = f32>>([a, b, c]: [Split<V>; 3]) -> [Split<V>; 3] {
    const SIN: f32 = 0.866_025_4;
    let [first, second] = a.plus(-0.5, b + c).with_quadrature((b - c).scaled(SIN));
    [a + (b + c), first, second]
}

#[inline(always)]
pub(super) fn dft_4<S: Simd, V: SimdFloat<S, Element = f32>>([a, b, c, d]: [Split<V>; 4]) -> [Split<V>; 4] {
    let (even_sum, odd_sum) = (a + c, b + d);
    let [first, third] = (a - c).with_quadrature(b - d);
    [even_sum + odd_sum, first, even_sum - odd_sum, third]
}

#[inline(always)]
pub(super) fn dft_5<S: Simd, V: SimdFloat<S, Element = f32>>([a, b, c, d, e]: [Split<V>; 5]) -> [Split<V>; 5] {
    // Of one and two fifths of a turn.
    const COS: [f32; 2] = [0.309_017, -0.809_017];
    const SIN: [f32; 2] = [0.951_056_54, 0.587_785_24];
    let (sums, differences) = ([b + e, c + d], [b - e, c - d]);
    let [first, fourth] = (a.plus(COS[0], sums[0]).plus(COS[1], sums[1]))
        .with_quadrature(differences[0].scaled(SIN[0]).plus(SIN[1], differences[1]));
    let [second, third] = (a.plus(COS[1], sums[0]).plus(COS[0], sums[1]))
        .with_quadrature(differences[0].scaled(SIN[1]).plus(-SIN[0], differences[1]));
    [a + sums[0] + sums[1], first, second, third, fourth]
}

/// Four DFTs of four, twiddles, and four more.
#[inline(always)]
pub(super) fn dft_16<S: Simd, V: SimdFloat<S, Element = f32>>(values: &mut [Split<V>; 16]) {
    // Of a sixteenth of a turn.
    const COS: f32 = 0.923_879_5;
    const SIN: f32 = 0.382_683_43;
    const TWIDDLES: [[(f32, f32); 3]; 3] = [
        [(COS, -SIN), (FRAC_1_SQRT_2, -FRAC_1_SQRT_2), (SIN, -COS)],
        [(FRAC_1_SQRT_2, -FRAC_1_SQRT_2), (0.0, -1.0), (-FRAC_1_SQRT_2, -FRAC_1_SQRT_2)],
        [(SIN, -COS), (-FRAC_1_SQRT_2, -FRAC_1_SQRT_2), (-COS, SIN)],
    ];
    let mut columns = [[values[0]; 4]; 4];
    for (first, column) in columns.iter_mut().enumerate() {
        *column = dft_4([values[first], values[first + 4], values[first + 8], values[first + 12]]);
    }
    for (column, twiddles) in columns[1..].iter_mut().zip(&TWIDDLES) {
        for (value, &(re, im)) in column[1..].iter_mut().zip(twiddles) {
            *value = value.times(Complex32::new(re, im));
        }
    }
    for bin in 0..4 {
        [values[bin], values[bin + 4], values[bin + 8], values[bin + 12]] =
            dft_4([columns[0][bin], columns[1][bin], columns[2][bin], columns[3][bin]]);
    }
}
