//! A function of the photodiode's axis, and weighted sums of such functions at one axis.

use fearless_simd::dispatch;

use super::form::{Form, exponents, index, powers_of};
use crate::signal::level;

/// The sum of two forms, one of an even degree and one of a degree less.
pub(super) struct Polynomial {
    /// Its value straight up, and its slopes over x and y there.
    upright: [f64; 3],
    /// Those of the even form, and then those of the odd.
    coefficients: Box<[f64]>,
}

impl Polynomial {
    pub fn new(even: &Form, odd: &Form, scale: f64) -> Self {
        Self {
            upright: [index(0, 0), index(1, 0), index(0, 1)].map(|term| scale * (even.terms[term] + odd.terms[term])),
            coefficients: even.terms.iter().chain(&odd.terms).map(|term| scale * term).collect(),
        }
    }
}

/// A weighted sum of polynomials, at one axis.
pub(super) enum Combination {
    /// Most photodiodes face straight up, and there three numbers stand for each polynomial.
    Upright([f64; 3]),
    Tilted {
        degree: usize,
        normal: [f64; 3],
        monomials: Vec<f64>,
        coefficients: Vec<f64>,
    },
}

impl Combination {
    #[inline]
    pub fn new(degree: usize, normal: [f64; 3]) -> Self {
        if normal == [0.0, 0.0, 1.0] {
            return Self::Upright([0.0; 3]);
        }
        let (x, y, z) = (powers_of(normal[0]), powers_of(normal[1]), powers_of(normal[2]));
        let mut monomials = Vec::with_capacity((degree + 1).pow(2));
        for degree in [degree, degree - 1] {
            exponents(degree).for_each(|(a, b)| monomials.push(x[a] * y[b] * z[degree - a - b]));
        }
        Self::Tilted { degree, normal, coefficients: vec![0.0; monomials.len()], monomials }
    }

    /// Adds three polynomials, each times `scale` and its own weight, and gives the value of each.
    #[inline]
    pub fn add(&mut self, [a, b, c]: [&Polynomial; 3], weights: [f64; 3], scale: f64) -> [f64; 3] {
        let mix = |a: f64, b: f64, c: f64| scale * (weights[0] * a + weights[1] * b + weights[2] * c);
        match self {
            Self::Upright(sums) => {
                for (part, sum) in sums.iter_mut().enumerate() {
                    *sum += mix(a.upright[part], b.upright[part], c.upright[part]);
                }
                [a.upright[0], b.upright[0], c.upright[0]]
            }
            Self::Tilted { monomials, coefficients, .. } => dispatch!(level(), _ => {
                let (a, b, c) = (&a.coefficients, &b.coefficients, &c.coefficients);
                for (((sum, a), b), c) in coefficients.iter_mut().zip(a).zip(b).zip(c) {
                    *sum += mix(*a, *b, *c);
                }
                [inner_product(a, monomials), inner_product(b, monomials), inner_product(c, monomials)]
            }),
        }
    }

    /// The sum's value, and its gradient over the axis, which holds for turns of that.
    #[inline]
    pub fn value_and_slopes(&self) -> (f64, [f64; 3]) {
        match self {
            &Self::Upright([value, over_x, over_y]) => (value, [over_x, over_y, 0.0]),
            Self::Tilted { degree, normal, monomials, coefficients } => {
                (inner_product(coefficients, monomials), slopes(*degree, *normal, coefficients))
            }
        }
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
