//! Homogeneous polynomials in x, y and z, and the moments that match them.

/// The highest degree that one may have.
pub(super) const MOST_DEGREE: usize = 16;

/// How many terms one of this degree has.
pub(super) const fn term_count(degree: usize) -> usize {
    (degree + 1) * (degree + 2) / 2
}

/// The powers of x and y in each term, in the order of the terms. That of z makes up the degree.
pub(super) fn exponents(degree: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..=degree).flat_map(|level| (0..=level).map(move |b| (level - b, b)))
}

/// The place of the term in xᵃ yᵇ, whatever the degree.
pub(super) const fn index(a: usize, b: usize) -> usize {
    (a + b) * (a + b + 1) / 2 + b
}

/// A number for each term xᵃ yᵇ zᶜ of one degree: its coefficient, or its integral over the sphere with some weight.
#[derive(Clone)]
pub(super) struct Form {
    pub degree: usize,
    pub terms: Vec<f64>,
}

impl Form {
    pub fn zero(degree: usize) -> Self {
        Self { degree, terms: vec![0.0; term_count(degree)] }
    }

    /// The number of ways in which each term arises in (x + y + z) to this power.
    pub fn multinomials(degree: usize) -> Self {
        let factorial = |count: usize| (1..=count).map(|factor| factor as f64).product::<f64>();
        let ways = |(a, b)| factorial(degree) / (factorial(a) * factorial(b) * factorial(degree - a - b));
        Self { degree, terms: exponents(degree).map(ways).collect() }
    }

    /// Of moments, those of two degrees less, since x² + y² + z² is 1 on the sphere.
    pub fn lowered(&self) -> Option<Self> {
        let degree = self.degree.checked_sub(2)?;
        let moment = |(a, b)| self.terms[index(a + 2, b)] + self.terms[index(a, b + 2)] + self.terms[index(a, b)];
        Some(Self { degree, terms: exponents(degree).map(moment).collect() })
    }

    /// Of coefficients, adds those of `lower` times x² + y² + z².
    pub fn add_raised(&mut self, lower: &Self) {
        for ((a, b), coefficient) in exponents(lower.degree).zip(&lower.terms) {
            for place in [index(a + 2, b), index(a, b + 2), index(a, b)] {
                self.terms[place] += coefficient;
            }
        }
    }
}

pub(super) type Powers = [f64; MOST_DEGREE + 1];

#[inline(always)]
pub(super) fn powers_of(base: f64) -> Powers {
    let mut powers = [1.0; MOST_DEGREE + 1];
    powers[1] = base;
    for power in 2..=MOST_DEGREE {
        powers[power] = powers[power / 2] * powers[power - power / 2];
    }
    powers
}
