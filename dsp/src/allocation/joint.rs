//! J over the height or the common gain as well as x and y, and how the parts of its inverse follow the tone powers.
//!
//! With C = J⁻¹ and J = Σ P_i w_i w_iᵀ, a tone's u_i = C w_i gives every derivative: ∂C/∂P_i = -u_i u_iᵀ, and
//! ∂²C/∂P_i∂P_j = (w_iᵀ u_j)(u_i u_jᵀ + u_j u_iᵀ).

use nalgebra::{Matrix4, Vector4};

use super::jet::{Jet, dot};
use super::matrix::Symmetric;

/// Reads a 2x2 covariance off C: that along the first two directions, with the third's variance added to the second's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Projection(pub [Vector4<f64>; 3]);

impl Projection {
    pub fn of(&self, covariance: &Matrix4<f64>) -> Symmetric {
        let [first, second, third] = &self.0;
        let entry = |row: &Vector4<f64>, column: &Vector4<f64>| row.dot(&(covariance * column));
        Symmetric([entry(first, first), entry(first, second), entry(second, second) + entry(third, third)])
    }

    /// The trace of that covariance.
    #[inline(always)]
    pub fn trace(&self, covariance: &Matrix4<f64>) -> f64 {
        let variance = |direction: &Vector4<f64>| direction.dot(&(covariance * direction));
        variance(&self.0[0]) + variance(&self.0[1]) + variance(&self.0[2])
    }

    #[inline(always)]
    pub fn coordinates(&self, vector: &Vector4<f64>) -> [f64; 3] {
        [self.0[0].dot(vector), self.0[1].dot(vector), self.0[2].dot(vector)]
    }
}

/// The projection of (u vᵀ + v uᵀ) / 2, from the coordinates of u and v.
fn projected_product(u: [f64; 3], v: [f64; 3]) -> [f64; 3] {
    [u[0] * v[0], 0.5 * (u[0] * v[1] + u[1] * v[0]), u[1] * v[1] + u[2] * v[2]]
}

/// Its coordinates are whitened: J is the identity when every tone is at its ceiling.
#[derive(Clone, Debug)]
pub(super) struct JointInformation {
    /// w for a unit of each tone's power.
    pub tones: Vec<Vector4<f64>>,
    /// w of each term that no power changes: the beacons, and the padding of a known parameter.
    pub fixed: Vec<Vector4<f64>>,
    /// Takes a gradient over x, y, z and ln ℓ to these coordinates.
    pub whitening: Matrix4<f64>,
    /// The error in x and y.
    pub horizontal: Projection,
    /// The error along the slope of the serving LED's gain, and across it.
    pub towards_led: Projection,
}

impl JointInformation {
    pub fn matrix(&self, powers: &[f64]) -> Matrix4<f64> {
        let mut sum = Matrix4::zeros();
        self.tones.iter().zip(powers).for_each(|(w, &power)| sum += power * w * w.transpose());
        self.fixed.iter().for_each(|w| sum += w * w.transpose());
        sum
    }

    /// C; NaN where J is singular.
    pub fn covariance(&self, powers: &[f64]) -> Matrix4<f64> {
        self.matrix(powers).cholesky().map_or(Matrix4::repeat(f64::NAN), |factor| factor.inverse())
    }

    /// What a unit more of a tone's power takes off the projection of C, to first order.
    pub fn fall(&self, projection: &Projection, covariance: &Matrix4<f64>, tone: usize) -> Symmetric {
        let u = projection.coordinates(&(covariance * self.tones[tone]));
        Symmetric(projected_product(u, u))
    }

    /// The chain rule for a `function` of the projection of C. It gives the gradient over the tone powers, and adds
    /// `weight` times the Hessian to `hessian`.
    pub fn differentiate<const N: usize>(
        &self,
        function: &Jet,
        projection: &Projection,
        covariance: &Matrix4<f64>,
        weight: f64,
        hessian: &mut [[f64; N]; N],
    ) -> [f64; N] {
        let u: [Vector4<f64>; N] =
            std::array::from_fn(|i| self.tones.get(i).map_or(Vector4::zeros(), |w| covariance * w));
        let coordinates = u.map(|u| projection.coordinates(&u));
        let falls = coordinates.map(|u| projected_product(u, u));
        for (i, w) in self.tones.iter().enumerate() {
            let bent = function.bend(falls[i]);
            for j in 0..self.tones.len() {
                let of_inverse = 2.0 * w.dot(&u[j]) * function.slope(projected_product(coordinates[i], coordinates[j]));
                hessian[i][j] += weight * (dot(bent, falls[j]) + of_inverse);
            }
        }
        falls.map(|fall| -function.slope(fall))
    }
}
