//! q: how much further away, in squared metres, each scheme takes the serving LED to be.
//!
//! Covariances here are in axes whose first lies along d, the offset from the serving LED.

use std::f64::consts::SQRT_2;

use super::choices::Scheme;
use super::gaussian::{self, WarmStart};
use super::jet::Real;
use super::matrix::Symmetric;

/// A scheme's margin, with its constants worked out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Margin {
    None,
    /// q = Tr Σ + `spread` (λ + ‖d‖√λ) + `tail` λ.
    Bernstein {
        spread: f64,
        tail: f64,
    },
    Cvar {
        outage: f64,
    },
    Gaussian {
        outage: f64,
    },
}

impl Margin {
    pub fn new(scheme: Scheme, outage: f64) -> Self {
        let eta = -outage.ln();
        match scheme {
            Scheme::Equal | Scheme::Perfect => Self::None,
            Scheme::Bernstein => Self::Bernstein { spread: 2.0 * eta.sqrt() * SQRT_2, tail: 2.0 * eta },
            Scheme::BernsteinPaper => Self::Bernstein { spread: (2.0 * eta).sqrt() * SQRT_2, tail: eta },
            Scheme::Cvar | Scheme::CvarSca => Self::Cvar { outage },
            Scheme::Gaussian => Self::Gaussian { outage },
        }
    }

    /// Whether the `rounding` of [`Self::at`] changes it.
    pub fn has_corner(self) -> bool {
        matches!(self, Self::Bernstein { .. })
    }

    /// q for the error covariance Σ and ‖d‖ = `offset_m`.
    ///
    /// λ has a corner where Σ is round, which optima often sit on. `rounding`, a share of Tr Σ, rounds it off from
    /// above; at 0, q is exact.
    pub fn at<T: Real>(self, covariance: Symmetric<T>, offset_m: f64, rounding: f64) -> T {
        self.near(covariance, offset_m, rounding, &WarmStart::default())
    }

    /// The same, for one of a series of covariances that lie close together.
    #[inline(always)]
    pub fn near<T: Real>(self, covariance: Symmetric<T>, offset_m: f64, rounding: f64, start: &WarmStart) -> T {
        match self {
            Self::None => 0.0.into(),
            Self::Bernstein { spread, tail } => {
                let [xx, xy, yy] = covariance.0;
                let (trace, half_gap) = (xx + yy, (xx - yy) * 0.5);
                let largest = trace * 0.5 + (half_gap * half_gap + xy * xy + trace * trace * rounding.powi(2)).sqrt();
                trace + largest * (spread + tail) + largest.sqrt() * (spread * offset_m)
            }
            Self::Cvar { outage } => worst_case_cvar(covariance, offset_m, outage),
            Self::Gaussian { outage } => {
                let bound_m2 = Self::new(Scheme::Bernstein, outage).at(covariance.value(), offset_m, 0.0);
                gaussian::quantile(covariance, offset_m, outage, bound_m2, start)
            }
        }
    }
}

/// min over t ≥ 0 of t + Tr Σ / p + (1/p - 1) dᵀ Σ (Σ + tI)⁻¹ d.
fn worst_case_cvar<T: Real>(covariance: Symmetric<T>, offset_m: f64, outage: f64) -> T {
    let weight = (1.0 / outage - 1.0) * offset_m * offset_m;
    let floor = covariance.trace() * (1.0 / outage);
    let Some((best, curvature)) = best_shift(covariance.value(), weight) else { return floor + weight };

    // dᵀ Σ (Σ + tI)⁻¹ d = ‖d‖² (det Σ + t Σ_xx) / det(Σ + tI)
    let (xx, trace, determinant) = (covariance.0[0], covariance.trace(), covariance.determinant());
    let over = (determinant + trace * best + best * best).recip();
    let share = (determinant + xx * best) * over;
    let margin = floor + share * weight + best;
    // The best t moves with Σ. That leaves the gradient alone and takes slope² / 2 curvature off the Hessian.
    let slope = (xx - share * (trace + 2.0 * best)) * over * weight;
    let slope = slope + -slope.value();
    margin - slope * slope * (0.5 / curvature)
}

/// The t > 0 at which the CVaR margin is least and its second derivative there, or `None` if t = 0 is best.
fn best_shift(covariance: Symmetric, weight: f64) -> Option<(f64, f64)> {
    let [xx, _, yy] = covariance.0;
    let (trace, determinant) = (xx + yy, covariance.determinant().max(0.0));
    // The slope is 1 - pull(t), and pull^(-1/2) is concave and nearly straight: Newton climbs to the root.
    let pull_and_fall = |t: f64| {
        let shifted = determinant + t * (trace + t);
        let top = determinant * (yy + 2.0 * t) + xx * t * t;
        let pull = weight * top / (shifted * shifted);
        (pull, 2.0 * pull * ((trace + 2.0 * t) / shifted - (determinant + xx * t) / top))
    };
    let mut t = 1e-14 * trace;
    let (mut pull, mut fall) = pull_and_fall(t);
    if pull <= 1.0 {
        return None;
    }
    for _ in 0..60 {
        let step = 2.0 * pull * (pull.sqrt() - 1.0) / fall;
        t += step;
        (pull, fall) = pull_and_fall(t);
        if step <= 1e-9 * t {
            break;
        }
    }
    Some((t, fall))
}

#[cfg(test)]
mod tests {
    use super::super::jet::Jet;
    use super::*;

    const COVARIANCE: Symmetric = Symmetric([4e-4, -1.5e-4, 2e-4]);

    #[test]
    fn gaussian_margin_has_the_closed_forms_under_the_led_and_far_from_it() {
        for (outage, deviations) in [(0.49, 0.025_068_908), (0.15, 1.036_433_389), (1e-9, 5.997_807_015)] {
            let margin = Margin::new(Scheme::Gaussian, outage);
            let under = margin.at(Symmetric::IDENTITY, 0.0, 0.0);
            assert!((under / (-2.0 * f64::ln(outage)) - 1.0).abs() < 1e-9, "{outage}: {under}");
            let far = margin.at(COVARIANCE, 1e7, 0.0) / (2e7 * 0.02);
            assert!((far - deviations).abs() < 3e-5, "{outage}: {far}");
        }
    }

    #[test]
    fn cvar_margin_is_the_least_over_a_scan_of_t() {
        for offset_m in [0.0, 1e-3, 0.05, 2.0] {
            let at = |t: f64| {
                let inverse = COVARIANCE.plus(t, Symmetric::IDENTITY).inverse().0;
                let product = COVARIANCE.0[0] * inverse[0] + COVARIANCE.0[1] * inverse[1];
                t + COVARIANCE.trace() / 0.05 + 19.0 * offset_m * offset_m * product
            };
            let least = (0..30_000).map(|k| at(1e-12 * 1.001f64.powi(k))).fold(f64::INFINITY, f64::min);
            let margin = Margin::new(Scheme::Cvar, 0.05).at(COVARIANCE, offset_m, 0.0);
            assert!((margin / least - 1.0).abs() < 1e-6, "{offset_m}: {margin} and {least}");
        }
    }

    #[test]
    fn derivatives_match_finite_differences() {
        let direction = [1e-4, 2e-4, -0.5e-4];
        for scheme in [Scheme::Bernstein, Scheme::Cvar, Scheme::Gaussian] {
            let margin = Margin::new(scheme, 0.02);
            let at = |step: f64| margin.at(COVARIANCE.plus(step, Symmetric(direction)), 0.1, 0.0);
            let jet = margin.at(Symmetric(Jet::variables(COVARIANCE.0)), 0.1, 0.0);
            let bend = super::super::jet::dot(jet.bend(direction), direction);
            assert!(((at(1e-3) - at(-1e-3)) / 2e-3 / jet.slope(direction) - 1.0).abs() < 1e-4, "{scheme}");
            assert!(((at(1e-2) + at(-1e-2) - 2.0 * at(0.0)) / 1e-4 / bend - 1.0).abs() < 1e-3, "{scheme}");
        }
    }
}
