//! The chance that a Gaussian position error leads into an outage, by quadrature over rays.
//!
//! The radius of a whitened error has a chi law, whatever its direction. So the chance is the mean, over directions,
//! of that law's weight on the stretches of each ray that are in outage.

use std::f64::consts::{FRAC_2_PI, PI, SQRT_2, TAU};

use nalgebra::{Matrix3, Vector3};

const RAYS_IN_PLANE: usize = 256;
const RAYS_IN_SPACE: usize = 2048;
/// Each ray is tried at this many radii, in deviations. Beyond the last lies under 1e-12 of the chance.
const STEPS: usize = 16;
const STEP: f64 = 0.5;
/// They place a crossing to 1e-6 of a deviation.
const BISECTIONS: usize = 19;

/// The chance that `is_outage` holds for an error in x, y and z with mean 0 and this covariance. `None` unless that is
/// positive definite, but for a variance of 0 in z.
pub fn gaussian_outage(covariance_m2: [[f64; 3]; 3], is_outage: impl Fn([f64; 3]) -> bool) -> Option<f64> {
    let mut covariance = Matrix3::from(covariance_m2);
    let is_planar = covariance.m33 == 0.0;
    if is_planar {
        covariance.m33 = 1.0;
    }
    let root = covariance.cholesky()?.unpack();
    let law = if is_planar { &IN_PLANE } else { &IN_SPACE };
    let along_ray = |ray| {
        let deviation_m = root * (law.direction)(ray);
        chance_along(|radius| is_outage((deviation_m * radius).into()), law.tail)
    };
    Some((0..law.rays).map(along_ray).sum::<f64>() / law.rays as f64)
}

/// A standard normal vector, as a direction and a radius.
struct PolarLaw {
    rays: usize,
    direction: fn(usize) -> Vector3<f64>,
    /// The chance of a radius above this.
    tail: fn(f64) -> f64,
}

const IN_PLANE: PolarLaw = PolarLaw {
    rays: RAYS_IN_PLANE,
    direction: |ray| {
        let (sin, cos) = (TAU * (ray as f64 + 0.5) / RAYS_IN_PLANE as f64).sin_cos();
        Vector3::new(cos, sin, 0.0)
    },
    tail: |radius| (-0.5 * radius * radius).exp(),
};

/// Its rays are a Fibonacci lattice.
const IN_SPACE: PolarLaw = PolarLaw {
    rays: RAYS_IN_SPACE,
    direction: |ray| {
        let z = 1.0 - (2 * ray + 1) as f64 / RAYS_IN_SPACE as f64;
        let (sin, cos) = (PI * (3.0 - 5f64.sqrt()) * ray as f64).sin_cos();
        let across = (1.0 - z * z).sqrt();
        Vector3::new(across * cos, across * sin, z)
    },
    tail: |radius| libm::erfc(radius / SQRT_2) + FRAC_2_PI.sqrt() * radius * (-0.5 * radius * radius).exp(),
};

fn chance_along(is_outage: impl Fn(f64) -> bool, tail: fn(f64) -> f64) -> f64 {
    let mut is_inside = is_outage(0.0);
    let mut chance = f64::from(is_inside);
    for step in 1..=STEPS {
        let mut far = STEP * step as f64;
        if is_outage(far) == is_inside {
            continue;
        }
        let mut near = far - STEP;
        for _ in 0..BISECTIONS {
            let middle = near.midpoint(far);
            *(if is_outage(middle) == is_inside { &mut near } else { &mut far }) = middle;
        }
        is_inside = !is_inside;
        chance += if is_inside { tail(far) } else { -tail(far) };
    }
    chance
}
