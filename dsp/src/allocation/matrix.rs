//! Symmetric 2x2 matrices: information and covariance over x and y.

use std::ops::Add;

use super::jet::Real;

/// The entries xx, xy and yy.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Symmetric<T = f64>(pub [T; 3]);

impl<T: Real> Symmetric<T> {
    pub fn trace(self) -> T {
        self.0[0] + self.0[2]
    }

    #[inline(always)]
    pub fn determinant(self) -> T {
        let [xx, xy, yy] = self.0;
        xx * yy - xy * xy
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        let [xx, xy, yy] = self.0;
        let scale = self.determinant().recip();
        Self([yy * scale, xy * scale * -1.0, xx * scale])
    }

    /// This plus `factor` times `other`.
    #[inline(always)]
    pub fn plus(self, factor: f64, other: Symmetric) -> Self {
        Self(std::array::from_fn(|k| self.0[k] + factor * other.0[k]))
    }

    /// The same matrix in axes whose first is the unit vector `[c, s]`.
    #[inline(always)]
    pub fn along(self, [c, s]: [f64; 2]) -> Self {
        let [xx, xy, yy] = self.0;
        Self([
            xx * (c * c) + xy * (2.0 * c * s) + yy * (s * s),
            (yy - xx) * (c * s) + xy * (c * c - s * s),
            xx * (s * s) - xy * (2.0 * c * s) + yy * (c * c),
        ])
    }

    pub fn value(self) -> Symmetric {
        Symmetric(self.0.map(Real::value))
    }
}

impl Symmetric {
    pub const IDENTITY: Self = Self([1.0, 0.0, 1.0]);

    pub fn from_rows([[xx, xy], [yx, yy]]: [[f64; 2]; 2]) -> Self {
        Self([xx, 0.5 * (xy + yx), yy])
    }

    /// v vᵀ.
    pub fn outer([x, y]: [f64; 2]) -> Self {
        Self([x * x, x * y, y * y])
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self(self.0.map(|entry| entry * factor))
    }

    pub fn times(self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [xx, xy, yy] = self.0;
        [xx * x + xy * y, xy * x + yy * y]
    }

    /// A X A, where this is A and `inner` holds the entries of a symmetric X, which `scale` multiplies by a number.
    pub fn sandwich<T: Add<Output = T>>(self, inner: &[T; 3], scale: impl Fn(&T, f64) -> T) -> [T; 3] {
        let ([a, b, c], [xx, xy, yy]) = (self.0, inner);
        [[a * a, 2.0 * a * b, b * b], [a * b, a * c + b * b, b * c], [b * b, 2.0 * b * c, c * c]]
            .map(|[of_xx, of_xy, of_yy]| scale(xx, of_xx) + scale(xy, of_xy) + scale(yy, of_yy))
    }

    /// A power of a positive definite matrix.
    pub fn power(self, power: f64) -> Self {
        let parts = self.eigen().into_iter();
        parts.fold(Self::default(), |sum, (value, vector)| sum.plus(value.powf(power), Self::outer(vector)))
    }

    /// Each eigenvalue with its unit vector, the larger first.
    pub fn eigen(self) -> [(f64, [f64; 2]); 2] {
        let [xx, xy, yy] = self.0;
        let (s, c) = (0.5 * (2.0 * xy).atan2(xx - yy)).sin_cos();
        let [large, _, small] = self.along([c, s]).0;
        [(large, [c, s]), (small, [-s, c])]
    }
}

/// The vector `[x, y]` in axes whose first is the unit vector `[c, s]`.
pub(super) fn vector_along([x, y]: [f64; 2], [c, s]: [f64; 2]) -> [f64; 2] {
    [c * x + s * y, c * y - s * x]
}
