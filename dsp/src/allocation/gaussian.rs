//! The margin of the scheme `gaussian`: a quantile of ‖d + e‖² - ‖d‖² for e ~ N(0, Σ), by quadrature over rays.
//!
//! Along a ray of the whitened error the excess is a ρ² + 2 b ρ, which passes q at one radius ρ. A standard normal
//! pair lies beyond that with probability exp(-ρ²/2).

use std::array::from_fn;
use std::cell::Cell;
use std::f64::consts::{LN_2, PI, SQRT_2, TAU};
use std::sync::LazyLock;

use super::jet::Real;
use super::matrix::Symmetric;

/// Rays over half a turn; each stands for its opposite too.
const RAYS: usize = 48;

/// Each ray's cosine, sine and weight. They crowd around the perpendicular to d, where the integrand turns sharply.
static DIRECTIONS: LazyLock<[[f64; 3]; RAYS]> = LazyLock::new(|| {
    std::array::from_fn(|ray| {
        let even = PI * ((ray as f64 + 0.5) / RAYS as f64 - 0.5);
        let (sin, cos) = (even + 0.5 * (2.0 * even).sin()).sin_cos();
        [cos, sin, (1.0 + (2.0 * even).cos()) / (2 * RAYS) as f64]
    })
});

/// The four coefficients of an [`Excess`], and then q.
const VARIABLES: usize = 5;

/// The last quantile over its first guess. That ratio hardly changes from one iterate of a solver to the next.
#[derive(Clone, Debug, Default)]
pub(super) struct WarmStart(Cell<Option<f64>>);

/// The excess along every ray.
struct Excess {
    /// a is the first three times cos², 2 cos sin and sin², and b is the last times cos.
    coefficients: [f64; 4],
    /// Rays that pass q beyond this radius are left out.
    furthest: f64,
}

/// Where one ray passes q.
struct Crossing {
    /// What each of the coefficients is multiplied by on this ray.
    basis: [f64; 4],
    a: f64,
    radius: f64,
    /// The radius's derivative over q.
    growth: f64,
    /// The ray's share of the chance that the excess is above q.
    chance: f64,
}

impl Excess {
    #[inline(always)]
    fn for_each_crossing(&self, q: f64, mut visit: impl FnMut(Crossing)) {
        let [along, mixed, across, reach] = self.coefficients;
        for &[cos, sin, weight] in DIRECTIONS.iter() {
            let (cos_cos, cos_sin, sin_sin) = (cos * cos, 2.0 * cos * sin, sin * sin);
            let (a, b) = (along * cos_cos + mixed * cos_sin + across * sin_sin, reach * cos);
            let passes = |side: f64| self.furthest * (a * self.furthest + side * 2.0 * b) > q;
            if !passes(1.0) {
                continue;
            }
            let root = (b * b + a * q).sqrt();
            let mut cross = |side: f64, radius: f64| {
                let chance = weight * (-0.5 * radius * radius).exp();
                visit(Crossing {
                    basis: [cos_cos, cos_sin, sin_sin, side * cos],
                    a,
                    radius,
                    growth: 0.5 / root,
                    chance,
                });
            };
            cross(1.0, q / (b + root));
            if passes(-1.0) {
                cross(-1.0, (b + root) / a);
            }
        }
    }

    /// The chance that the excess is above `q`, and that chance's derivative over `q`.
    fn tail(&self, q: f64) -> (f64, f64) {
        let (mut tail, mut slope) = (0.0, 0.0);
        self.for_each_crossing(q, |Crossing { radius, growth, chance, .. }| {
            tail += chance;
            slope -= chance * radius * growth;
        });
        (tail, slope)
    }

    /// The tail's gradient over the [`VARIABLES`], and a matrix whose symmetric part is half its Hessian.
    fn tail_derivatives(&self, q: f64) -> ([f64; VARIABLES], [[f64; VARIABLES]; VARIABLES]) {
        let (mut gradient, mut half_hessian) = ([0.0; VARIABLES], [[0.0; VARIABLES]; VARIABLES]);
        self.for_each_crossing(q, |Crossing { basis, a, radius, growth, chance }| {
            // The gradients of the radius, and of a ρ + b at a fixed radius, from a ρ² + 2 b ρ = q.
            let [x, y, z] = from_fn(|k| radius * basis[k]);
            let of_radius = [-radius * x, -radius * y, -radius * z, -2.0 * radius * basis[3], 1.0].map(|v| v * growth);
            let of_root = [x, y, z, basis[3], 0.0];
            let slope = -radius * chance;
            let bend = 0.5 * (radius * radius - 1.0) * chance - slope * a * growth;
            let partner: [f64; VARIABLES] = from_fn(|k| bend * of_radius[k] - 2.0 * slope * growth * of_root[k]);
            for ((entry, row), first) in gradient.iter_mut().zip(&mut half_hessian).zip(of_radius) {
                *entry += slope * first;
                row.iter_mut().zip(partner).for_each(|(entry, second)| *entry += first * second);
            }
        });
        (gradient, half_hessian)
    }

    /// The q at which the tail is `outage`, by Newton's method on its logarithm, from `q` and below `high`.
    fn solve(&self, outage: f64, mut q: f64, mut high: f64) -> f64 {
        let mut low = 0.0;
        for _ in 0..100 {
            let (tail, slope) = self.tail(q);
            *(if tail > outage { &mut low } else { &mut high }) = q;
            let step = -(tail / outage).ln() * tail / slope;
            if step.abs() <= 1e-7 * q {
                return q + step;
            }
            q = if low < q + step && q + step < high { q + step } else { 0.5 * (low + high) };
        }
        q
    }
}

/// The [`Excess::coefficients`] of a covariance.
fn coefficients<T: Real>(covariance: Symmetric<T>, offset_m: f64) -> [T; 4] {
    let [xx, xy, _] = covariance.0;
    let (over_xx, determinant) = (xx.recip(), covariance.determinant());
    // Rounding can leave a very flat Σ with a determinant just under 0.
    let determinant = if determinant.value() > 0.0 { determinant } else { xx * xx * 1e-30 };
    [xx + xy * xy * over_xx, xy * determinant.sqrt() * over_xx, determinant * over_xx, xx.sqrt() * offset_m]
}

/// The value that a standard normal variable exceeds with this probability, by Newton's method on the tail's logarithm.
pub(super) fn normal_quantile(probability: f64) -> f64 {
    (0..6).fold((-2.0 * probability.ln()).sqrt(), |z, _| {
        let (tail, density) = (0.5 * libm::erfc(z / SQRT_2), (-0.5 * z * z).exp() / TAU.sqrt());
        z + (tail / probability).ln() * tail / density
    })
}

/// The 1 - `outage` quantile, which is known to be under `high`.
pub(super) fn quantile<T: Real>(
    covariance: Symmetric<T>,
    offset_m: f64,
    outage: f64,
    high: f64,
    start: &WarmStart,
) -> T {
    let plain = covariance.value();
    let eta = -outage.ln();
    let coefficients = coefficients(covariance, offset_m);
    // Beyond this radius lies under 1e-13 of the outage.
    let excess = Excess { coefficients: coefficients.map(T::value), furthest: (2.0 * (eta + 30.0)).sqrt() };
    // Near the quantile of a normal law, which is the answer far from the LED.
    let deviations = (2.0 * (eta - LN_2)).sqrt() * (1.0 - 0.75 / (1.0 + 0.5 * eta));
    let guess = plain.trace() * eta + 2.0 * offset_m * plain.0[0].sqrt() * deviations;
    let q = excess.solve(outage, guess * start.0.get().unwrap_or(1.0), high);
    start.0.set(Some(q / guess).filter(|ratio| ratio.is_normal()));
    if !T::HAS_DERIVATIVES {
        return q.into();
    }

    // The quantile moves so that the tail does not: first to first order, then to second.
    let (gradient, half_hessian) = excess.tail_derivatives(q);
    let weighted_sum = |weights: &[f64], terms: &[T]| {
        weights.iter().zip(terms).fold(T::from(0.0), |sum, (&weight, &term)| sum + term * weight)
    };
    let per_tail = -1.0 / gradient[VARIABLES - 1];
    let [along, mixed, across, reach] = coefficients.map(|coefficient| coefficient + -coefficient.value());
    let first_order = weighted_sum(&gradient, &[along, mixed, across, reach]) * per_tail;
    let changes = [along, mixed, across, reach, first_order];
    let bends = half_hessian.iter().zip(changes).map(|(row, change)| change * weighted_sum(row, &changes));
    bends.fold(first_order + q, |sum, bend| sum + bend * per_tail)
}
