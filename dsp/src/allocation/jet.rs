//! Numbers that carry their first and second derivatives over the three entries of J.
//!
//! Each margin is written once, over [`Real`]: on `f64` it gives a value, and on [`Jet`] a Newton step's model.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

/// The arithmetic that the margins need.
pub(super) trait Real:
    Copy
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// Whether derivatives come with the value.
    const HAS_DERIVATIVES: bool;

    fn value(self) -> f64;

    /// f(self), given f, f′ and f″ at its value.
    fn chain(self, f: f64, slope: f64, curvature: f64) -> Self;

    fn recip(self) -> Self {
        let r = 1.0 / self.value();
        self.chain(r, -r * r, 2.0 * r * r * r)
    }

    fn sqrt(self) -> Self {
        let root = self.value().sqrt();
        self.chain(root, 0.5 / root, -0.25 / (root * self.value()))
    }

    fn ln(self) -> Self {
        let r = 1.0 / self.value();
        self.chain(self.value().ln(), r, -r * r)
    }
}

impl Real for f64 {
    const HAS_DERIVATIVES: bool = false;

    fn value(self) -> f64 {
        self
    }

    fn chain(self, f: f64, _: f64, _: f64) -> Self {
        f
    }
}

/// A value with its gradient and Hessian over three variables.
#[derive(Clone, Copy, Debug)]
pub(super) struct Jet {
    pub value: f64,
    pub gradient: [f64; 3],
    /// The entries named by `PAIRS`.
    hessian: [f64; 6],
}

const PAIRS: [(usize, usize); 6] = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];

impl Jet {
    /// The three variables themselves.
    pub fn variables(values: [f64; 3]) -> [Self; 3] {
        from_fn(|k| Self { gradient: from_fn(|i| f64::from(i == k)), ..values[k].into() })
    }

    /// The derivative along `direction`.
    pub fn slope(&self, direction: [f64; 3]) -> f64 {
        dot(self.gradient, direction)
    }

    /// The Hessian times `direction`.
    pub fn bend(&self, direction: [f64; 3]) -> [f64; 3] {
        let [aa, ab, ac, bb, bc, cc] = self.hessian;
        [[aa, ab, ac], [ab, bb, bc], [ac, bc, cc]].map(|row| dot(row, direction))
    }
}

pub(super) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl From<f64> for Jet {
    fn from(value: f64) -> Self {
        Self { value, gradient: [0.0; 3], hessian: [0.0; 6] }
    }
}

impl Real for Jet {
    const HAS_DERIVATIVES: bool = true;

    fn value(self) -> f64 {
        self.value
    }

    #[inline]
    fn chain(self, f: f64, slope: f64, curvature: f64) -> Self {
        let g = self.gradient;
        let hessian = from_fn(|k| slope * self.hessian[k] + curvature * g[PAIRS[k].0] * g[PAIRS[k].1]);
        Self { value: f, gradient: g.map(|entry| slope * entry), hessian }
    }
}

impl Add for Jet {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            gradient: from_fn(|k| self.gradient[k] + other.gradient[k]),
            hessian: from_fn(|k| self.hessian[k] + other.hessian[k]),
        }
    }
}

impl Sub for Jet {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul for Jet {
    type Output = Self;

    #[inline]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the product rule has sums in it")]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self, other);
        let cross = |(i, j): (usize, usize)| a.gradient[i] * b.gradient[j] + a.gradient[j] * b.gradient[i];
        Self {
            value: a.value * b.value,
            gradient: from_fn(|k| a.value * b.gradient[k] + b.value * a.gradient[k]),
            hessian: from_fn(|k| a.value * b.hessian[k] + b.value * a.hessian[k] + cross(PAIRS[k])),
        }
    }
}

impl Add<f64> for Jet {
    type Output = Self;

    #[inline]
    fn add(self, constant: f64) -> Self {
        Self { value: self.value + constant, ..self }
    }
}

impl Mul<f64> for Jet {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            gradient: self.gradient.map(|entry| entry * factor),
            hessian: self.hessian.map(|entry| entry * factor),
        }
    }
}
