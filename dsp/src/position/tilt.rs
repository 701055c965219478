//! What an unknown tilt of the photodiode would do to a fit.
//!
//! A tilt mostly moves the fix and leaves little in the residuals, so model error alone does not cover it.

use nalgebra::{Matrix2, Matrix4, Matrix4x2, Vector2, Vector3};

use super::problem::{FitProblem, Solution, Unknowns};

/// The standard deviation of a tilt about each axis.
const TILT_DEG: f64 = 3.5;

/// A solution with the tilt as two more unknowns, to first order.
pub(super) struct TiltedSolution {
    pub unknowns: Unknowns,
    pub covariance: Matrix4<f64>,
    /// What the tilt adds to the cost: that of its freedom, less the χ² that it explains.
    pub extra_cost: f64,
}

impl TiltedSolution {
    /// From the level `solution` and its `covariance`, by the Schur complement of the normal equations.
    pub fn new(problem: &FitProblem, solution: &Solution, covariance: &Matrix4<f64>, gain_error: f64) -> Option<Self> {
        let tilt_variance = TILT_DEG.to_radians().powi(2);
        let normal = Vector3::from(problem.room.receiver.normal);
        let order = problem.room.receiver.lambertian_order;
        let mut information = Matrix2::identity() / tilt_variance;
        let mut coupling = Matrix4x2::zeros();
        let mut descent = Vector2::zeros();
        for term in &problem.terms {
            let Some((root, slope)) = problem.predict(term, &solution.unknowns) else { continue };
            let to_led = Vector3::from(problem.room.leds[term.led].position_m) - solution.unknowns.xyz();
            let tilt_slope = to_led.xy() * (order * root / (2.0 * to_led.dot(&normal)));
            let (_, weight) = problem.loss(term, term.root - root, gain_error);
            information += tilt_slope * weight * tilt_slope.transpose();
            coupling += slope * weight * tilt_slope.transpose();
            descent += tilt_slope * (weight * (term.root - root));
        }
        let sensitivity = covariance * coupling;
        let factor = (information - coupling.transpose() * sensitivity).cholesky()?;
        let descent = descent - sensitivity.transpose() * solution.descent;
        let tilt = factor.solve(&descent);
        Some(Self {
            unknowns: solution.unknowns - sensitivity * tilt,
            covariance: covariance + sensitivity * factor.inverse() * sensitivity.transpose(),
            extra_cost: factor.ln_determinant() + 2.0 * tilt_variance.ln() - descent.dot(&tilt).min(solution.cost),
        })
    }
}
