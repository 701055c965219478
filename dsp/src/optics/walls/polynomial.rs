//! A function of the photodiode's axis, and weighted sums of such functions at one axis.

use fearless_simd::dispatch;

use super::form::{Form, exponents, powers_of};
use crate::signal::level;

/// The sum of two forms, one of an even degree and one of a degree less.
/// It holds the coefficients of the one, and then those of the other.
pub(super) struct Polynomial(Box<[f64]>);

impl Polynomial {
    pub fn new(even: &Form, odd: &Form, scale: f64) -> Self {
        Self(even.terms.iter().chain(&odd.terms).map(|term| scale * term).collect())
    }
}

/// A weighted sum of polynomials, at one axis.
pub(super) struct Combination {
    degree: usize,
    normal: [f64; 3],
    monomials: Vec<f64>,
    coefficients: Vec<f64>,
}

impl Combination {
    pub fn new(degree: usize, normal: [f64; 3]) -> Self {
        let (x, y, z) = (powers_of(normal[0]), powers_of(normal[1]), powers_of(normal[2]));
        let mut monomials = Vec::with_capacity((degree + 1).pow(2));
        for degree in [degree, degree - 1] {
            exponents(degree).for_each(|(a, b)| monomials.push(x[a] * y[b] * z[degree - a - b]));
        }
        Self { degree, normal, coefficients: vec![0.0; monomials.len()], monomials }
    }

    /// Adds three polynomials with these weights, and gives the value of each.
    pub fn add(
        &mut self,
        [Polynomial(a), Polynomial(b), Polynomial(c)]: [&Polynomial; 3],
        weights: [f64; 3],
    ) -> [f64; 3] {
        let Self { monomials, coefficients, .. } = self;
        dispatch!(level(), _ => {
            for (((sum, a), b), c) in coefficients.iter_mut().zip(a).zip(b).zip(c) {
                *sum += weights[0] * a + weights[1] * b + weights[2] * c;
            }
            [inner_product(a, monomials), inner_product(b, monomials), inner_product(c, monomials)]
        })
    }

    /// The sum's value, and its gradient over the axis, which holds for turns of that.
    pub fn value_and_slopes(&self) -> (f64, [f64; 3]) {
        (inner_product(&self.coefficients, &self.monomials), slopes(self.degree, self.normal, &self.coefficients))
    }
}

fn slopes(degree: usize, normal: [f64; 3], coefficients: &[f64]) -> [f64; 3] {
    let [x, y, z] = normal.map(powers_of);
    let [dx, dy, dz] = [x, y, z].map(|powers| {
        let mut slopes = powers;
        (0..=degree).for_each(|power| slopes[power] = power as f64 * powers[power.saturating_sub(1)]);
        slopes
    });
    let (mut sums, mut term) = ([0.0; 3], 0);
    for degree in [degree, degree - 1] {
        for level in 0..=degree {
            let mut own = [0.0; 3];
            for (b, coefficient) in coefficients[term..=term + level].iter().enumerate() {
                own[0] += coefficient * dx[level - b] * y[b];
                own[1] += coefficient * x[level - b] * dy[b];
                own[2] += coefficient * x[level - b] * y[b];
            }
            let c = degree - level;
            sums = [sums[0] + own[0] * z[c], sums[1] + own[1] * z[c], sums[2] + own[2] * dz[c]];
            term += level + 1;
        }
    }
    sums
}

/// In eight partial sums, which the compiler can keep in vectors.
#[inline(always)]
pub(super) fn inner_product(a: &[f64], b: &[f64]) -> f64 {
    let ((a_lanes, a_rest), (b_lanes, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
