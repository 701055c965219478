//! The data link of one sender, whose margins are exact.
//!
//! The objective and the demand see the tones only through the three entries of a 2x2 matrix, so one evaluation on
//! [`Jet`]s gives their whole gradient and Hessian. Both are taken as logarithms, which keeps them convex and frees them
//! of the problem's units.

use std::array::from_fn;

use super::answer::Error;
use super::barrier::{Barrier, Link, System, add_scaled, inner};
use super::information::Information;
use super::interior::{self, FIRST_GAP, GAP, NOT_CONVERGED};
use super::jet::{Jet, Real, dot};
use super::joint::Projection;
use super::ldl::Matrix;
use super::matrix::Symmetric;
use super::model::{Model, Powers};
use crate::optics::MAX_LEDS;

/// What to minimise. The shortfall is -ln of what the data power is worth.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// The shortfall, stopping once it is clearly under `enough`.
    Reach { enough: f64 },
    /// ln Tr J⁻¹, keeping the shortfall under `shortfall` where there is a margin to keep.
    Sharpen { shortfall: Option<f64> },
}

/// Minimises from `start`, which must be strictly feasible, with the data power between these bounds.
pub(super) fn minimise(model: &Model, goal: Goal, data: [f64; 2], start: &Powers) -> Result<Powers, Error> {
    let minimise = match model.leds.len() {
        ..5 => SingleLink::<5>::minimise,
        5..7 => SingleLink::<7>::minimise,
        7..10 => SingleLink::<10>::minimise,
        10..17 => SingleLink::<17>::minimise,
        17..26 => SingleLink::<26>::minimise,
        26..41 => SingleLink::<41>::minimise,
        _ => SingleLink::<{ MAX_LEDS + 1 }>::minimise,
    };
    minimise(model, goal, data, start).ok_or(NOT_CONVERGED)
}

/// Its variables are the tones, then padding, then the amplitude.
struct SingleLink<'a, const N: usize> {
    model: &'a Model,
    goal: Goal,
    /// What a unit of each variable adds to each entry of a J over x and y alone.
    information: [[f64; N]; 3],
}

impl<'a, const N: usize> SingleLink<'a, N> {
    fn minimise(model: &'a Model, goal: Goal, data: [f64; 2], start: &Powers) -> Option<Powers> {
        let planar = match &model.information {
            Information::Planar(planar) => &planar.tones[..],
            Information::Joint(_) => &[],
        };
        let information = from_fn(|entry| from_fn(|i| planar.get(i).map_or(0.0, |each| each.0[entry])));
        let barrier = Barrier::new(model, Self { model, goal, information }, &[data.map(f64::sqrt)]);
        let mut x = from_fn(|i| start.tones.get(i).copied().unwrap_or(0.0));
        x[Self::AMPLITUDES] = start.data.sqrt();
        let x = interior::descend(&barrier, x, [FIRST_GAP, GAP])?.0.x;
        Some(Powers { tones: x[..start.tones.len()].iter().copied().collect(), data: x[Self::AMPLITUDES].powi(2) })
    }

    #[inline(always)]
    fn planar_fisher(&self, beacons: Symmetric, x: &[f64; N]) -> Symmetric {
        Symmetric(from_fn(|entry| beacons.0[entry] + inner(x, &self.information[entry])))
    }

    /// The part of the objective that depends on J, and that of the demand's shortfall if it is a constraint.
    #[inline(always)]
    fn through_bound<T: Real>(&self, [horizontal, towards_led]: [Symmetric<T>; 2], rounding: f64) -> (T, Option<T>) {
        match self.goal {
            Goal::Reach { .. } => (self.model.ln_backoff(towards_led, rounding), None),
            Goal::Sharpen { shortfall } => {
                (horizontal.trace().ln(), shortfall.map(|most| self.model.ln_backoff(towards_led, rounding) + -most))
            }
        }
    }

    /// Their gradients. It gives `hessian`, which is 0, that of the Lagrangian where the demand's multiplier is `dual`.
    #[inline(always)]
    fn gradients(
        &self,
        x: &[f64; N],
        dual: f64,
        rounding: f64,
        hessian: &mut Matrix<N>,
    ) -> ([f64; N], Option<[f64; N]>) {
        match &self.model.information {
            Information::Planar(planar) => {
                let bound = Symmetric(Jet::variables(self.planar_fisher(planar.beacons, x).0)).inverse();
                let (objective, excess) = self.through_bound([bound; 2], rounding);
                let lagrangian = excess.map_or(objective, |excess| objective + excess * dual);
                let [xx, xy, yy] = &self.information;
                for (i, row) in hessian.iter_mut().enumerate().take(planar.tones.len()) {
                    let bent = lagrangian.bend([xx[i], xy[i], yy[i]]);
                    *row = from_fn(|j| dot(bent, [xx[j], xy[j], yy[j]]));
                }
                let gradient = |function: Jet| from_fn(|i| function.slope([xx[i], xy[i], yy[i]]));
                (gradient(objective), excess.map(gradient))
            }
            Information::Joint(joint) => {
                let covariance = joint.covariance(x);
                let [horizontal, towards_led] = [&joint.horizontal, &joint.towards_led];
                let variables = |projection: &Projection| Symmetric(Jet::variables(projection.of(&covariance).0));
                let (objective, excess) = self.through_bound([horizontal, towards_led].map(variables), rounding);
                let of_objective = if let Goal::Reach { .. } = self.goal { towards_led } else { horizontal };
                let objective = joint.differentiate(&objective, of_objective, &covariance, 1.0, hessian);
                (objective, excess.map(|excess| joint.differentiate(&excess, towards_led, &covariance, dual, hessian)))
            }
        }
    }
}

impl<const N: usize> Link<N> for SingleLink<'_, N> {
    type Coupled = [f64; 4];
    type Gradients = [[f64; N]; 1];
    const AMPLITUDES: usize = N - 1;
    const IS_CURVED: bool = false;

    #[inline(always)]
    fn senders(&self) -> impl ExactSizeIterator<Item = Option<usize>> {
        std::iter::once(self.model.serving)
    }

    #[inline(always)]
    fn demands(&self) -> (usize, [f64; 4]) {
        (usize::from(matches!(self.goal, Goal::Sharpen { shortfall: Some(_) })), [1.0; 4])
    }

    fn enough(&self) -> f64 {
        if let Goal::Reach { enough } = self.goal { enough } else { f64::NEG_INFINITY }
    }

    fn most_rounding(&self, start: &[f64; N]) -> Option<f64> {
        // Rounding off the margin's corner must not use up the slack that the start has.
        self.model.margin.has_corner().then(|| match self.goal {
            Goal::Sharpen { shortfall: Some(_) } => {
                let mut slack = [1.0];
                self.evaluate(start, 0.0, &mut slack);
                0.01 * slack[0].min(1.0) / self.model.exponent
            }
            _ => 1.0,
        })
    }

    #[inline(always)]
    fn evaluate(&self, x: &[f64; N], rounding: f64, slacks: &mut [f64]) -> f64 {
        let bounds = match &self.model.information {
            Information::Planar(planar) => [self.planar_fisher(planar.beacons, x).inverse(); 2],
            Information::Joint(joint) => {
                let covariance = joint.covariance(x);
                [joint.horizontal.of(&covariance), joint.towards_led.of(&covariance)]
            }
        };
        let ((objective, excess), ln_data) = (self.through_bound(bounds, rounding), || 2.0 * x[Self::AMPLITUDES].ln());
        slacks[0] = excess.map_or(1.0, |excess| ln_data() - excess);
        if let Goal::Reach { .. } = self.goal { objective - ln_data() } else { objective }
    }

    #[inline(always)]
    fn differentiate(&self, x: &[f64; N], rounding: f64, duals: &[f64], system: &mut System<N>) -> [[f64; N]; 1] {
        let (objective, excess) = self.gradients(x, duals[0], rounding, &mut system.matrix);
        let (last, slope) = (Self::AMPLITUDES, 2.0 / x[Self::AMPLITUDES]);
        add_scaled(&mut system.descent, -1.0, &objective);
        if let Goal::Reach { .. } = self.goal {
            system.descent[last] += slope;
            system.matrix[last][last] += slope / x[last];
        }
        let Some(excess) = excess else { return [[0.0; N]] };
        system.matrix[last][last] += duals[0] * slope / x[last];
        [from_fn(|i| if i == last { slope } else { -excess[i] })]
    }
}
