//! The problem of one sender, as a program for the interior-point method.
//!
//! The variables are the tone powers and then s = √P_c. The objective and the demand see the tones only through the
//! three entries of a 2x2 matrix, so one evaluation on [`Jet`]s gives their whole gradient and Hessian. Both are taken as
//! logarithms, which keeps them convex and frees them of the problem's units.

use std::array::from_fn;

use super::choices::Headroom;
use super::information::Information;
use super::interior::{self, FIRST_GAP, GAP, PerConstraint, Program, add_scaled, inner, lesser};
use super::jet::{Jet, Real, dot};
use super::joint::Projection;
use super::ldl::{self, Matrix};
use super::matrix::Symmetric;
use super::model::{Model, Powers};
use crate::optics::MAX_LEDS;

/// The constraints that couple variables: the total, the serving LED's two limits, and the demand.
const COUPLED: usize = 4;
const TOTAL: usize = 0;
const ELECTRICAL: usize = 1;
const OPTICAL: usize = 2;
const DEMAND: usize = 3;

/// What to minimise. The shortfall is -ln of what the data power is worth.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// The shortfall, stopping once it is clearly under `enough`.
    Reach { enough: f64 },
    /// ln Tr J⁻¹, keeping the shortfall under `shortfall` where there is a margin to keep.
    Sharpen { shortfall: Option<f64> },
}

/// A problem for the method.
pub(super) struct Barrier<'a> {
    pub model: &'a Model,
    pub goal: Goal,
    /// The bounds of s.
    pub amplitude: [f64; 2],
}

impl Barrier<'_> {
    /// Minimises from `start`, which must be strictly feasible. `None` means that it did not converge.
    pub fn minimise(&self, start: &Powers) -> Option<Powers> {
        // Loops of a fixed length are several times as fast, so the variables are padded to one of a few counts.
        match self.model.leds.len() {
            ..5 => Padded::<5>::new(self).minimise(start),
            5..7 => Padded::<7>::new(self).minimise(start),
            7..10 => Padded::<10>::new(self).minimise(start),
            10..17 => Padded::<17>::new(self).minimise(start),
            17..26 => Padded::<26>::new(self).minimise(start),
            26..41 => Padded::<41>::new(self).minimise(start),
            _ => Padded::<{ MAX_LEDS + 1 }>::new(self).minimise(start),
        }
    }
}

/// A value for each constraint.
#[derive(Clone, Copy)]
struct Values<const N: usize> {
    /// Each variable's bounds.
    lower: [f64; N],
    upper: [f64; N],
    coupled: [f64; COUPLED],
}

impl<const N: usize> PerConstraint for Values<N> {
    #[inline(always)]
    fn zip<const K: usize>(parts: [&Self; K], join: impl Fn([f64; K]) -> f64) -> Self {
        Self {
            lower: from_fn(|i| join(from_fn(|k| parts[k].lower[i]))),
            upper: from_fn(|i| join(from_fn(|k| parts[k].upper[i]))),
            coupled: from_fn(|i| join(from_fn(|k| parts[k].coupled[i]))),
        }
    }

    #[inline(always)]
    fn least(&self) -> f64 {
        self.reduce(lesser)
    }

    #[inline(always)]
    fn ln_product(&self) -> f64 {
        f64::ln(self.reduce(|a, b| a * b))
    }
}

impl<const N: usize> Values<N> {
    #[inline(always)]
    fn reduce(&self, join: impl Fn(f64, f64) -> f64) -> f64 {
        let [a, b, c, d] = self.coupled;
        let bounds = self.lower.iter().zip(&self.upper).map(|(&lower, &upper)| join(lower, upper));
        bounds.fold(join(join(a, b), join(c, d)), &join)
    }
}

type Evaluation<const N: usize> = interior::Evaluation<N, Values<N>>;
type Step<const N: usize> = interior::Step<N, Values<N>>;

/// A coupled constraint's slack, to second order in s; the demand's curvature in the tones is kept apart.
#[derive(Clone, Copy)]
struct Coupled<const N: usize> {
    gradient: [f64; N],
    curvature: f64,
}

/// The derivatives over the tones of what depends on J.
struct Derivatives<const N: usize> {
    objective: [f64; N],
    /// The gradient of the demand's shortfall, if it is a constraint.
    excess: Option<[f64; N]>,
    /// The Hessian of the Lagrangian.
    hessian: Matrix<N>,
}

/// A problem in `N` variables: the tones, then padding, then s.
///
/// Padding rests at 0 between bounds of ±1. Those bounds, like a coupled constraint that the problem lacks, keep
/// a slack of 1, and so move nothing.
struct Padded<'a, const N: usize> {
    model: &'a Model,
    goal: Goal,
    lower: [f64; N],
    upper: [f64; N],
    /// What a unit of each variable adds to each entry of a J over x and y alone.
    information: [[f64; N]; 3],
    /// The constraints that are not padding.
    count: f64,
}

impl<'a, const N: usize> Padded<'a, N> {
    const S: usize = N - 1;

    fn new(&Barrier { model, goal, amplitude }: &Barrier<'a>) -> Self {
        let tones = model.leds.len();
        let has_demand = matches!(goal, Goal::Sharpen { shortfall: Some(_) });
        let coupled = 1 + 2 * usize::from(model.serving.is_some()) + usize::from(has_demand);
        let bounds = |tone: f64, padding: f64, s: f64| Self::vector(|i| if i < tones { tone } else { padding }, s);
        let planar = match &model.information {
            Information::Planar(planar) => &planar.tones[..],
            Information::Joint(_) => &[],
        };
        Self {
            model,
            goal,
            lower: bounds(model.floor, -1.0, amplitude[0]),
            upper: bounds(model.ceiling, 1.0, amplitude[1]),
            information: from_fn(|entry| from_fn(|i| planar.get(i).map_or(0.0, |each| each.0[entry]))),
            count: (2 * (tones + 1) + coupled) as f64,
        }
    }

    #[inline(always)]
    fn vector(tone: impl Fn(usize) -> f64, s: f64) -> [f64; N] {
        from_fn(|i| if i < Self::S { tone(i) } else { s })
    }

    fn minimise(&self, start: &Powers) -> Option<Powers> {
        let x = Self::vector(|i| start.tones.get(i).copied().unwrap_or(0.0), start.data.sqrt());
        let x = interior::descend(self, x, [FIRST_GAP, GAP])?.0.x;
        Some(Powers { tones: x[..start.tones.len()].iter().copied().collect(), data: x[Self::S].powi(2) })
    }

    #[inline(always)]
    fn planar_fisher(&self, beacons: Symmetric, x: &[f64; N]) -> Symmetric {
        Symmetric(from_fn(|entry| beacons.0[entry] + inner(x, &self.information[entry])))
    }

    /// [`through_bound`] at `x`.
    #[inline(always)]
    fn values(&self, x: &[f64; N], rounding: f64) -> (f64, Option<f64>) {
        let [horizontal, towards_led] = match &self.model.information {
            Information::Planar(planar) => [self.planar_fisher(planar.beacons, x).inverse(); 2],
            Information::Joint(joint) => {
                let covariance = joint.covariance(x);
                [joint.horizontal.of(&covariance), joint.towards_led.of(&covariance)]
            }
        };
        through_bound(self.model, self.goal, horizontal, towards_led, rounding)
    }

    /// Their derivatives, where the demand's multiplier is `dual`.
    #[inline(always)]
    fn derivatives(&self, x: &[f64; N], dual: f64, rounding: f64) -> Derivatives<N> {
        let mut hessian = [[0.0; N]; N];
        match &self.model.information {
            Information::Planar(planar) => {
                let bound = Symmetric(Jet::variables(self.planar_fisher(planar.beacons, x).0)).inverse();
                let (objective, excess) = through_bound(self.model, self.goal, bound, bound, rounding);
                let lagrangian = excess.map_or(objective, |excess| objective + excess * dual);
                let [xx, xy, yy] = &self.information;
                for (i, row) in hessian.iter_mut().enumerate().take(planar.tones.len()) {
                    let bent = lagrangian.bend([xx[i], xy[i], yy[i]]);
                    *row = from_fn(|j| dot(bent, [xx[j], xy[j], yy[j]]));
                }
                let gradient = |function: Jet| from_fn(|i| function.slope([xx[i], xy[i], yy[i]]));
                Derivatives { objective: gradient(objective), excess: excess.map(gradient), hessian }
            }
            Information::Joint(joint) => {
                let covariance = joint.covariance(x);
                let [horizontal, towards_led] = [&joint.horizontal, &joint.towards_led];
                let variables = |projection: &Projection| Symmetric(Jet::variables(projection.of(&covariance).0));
                let (objective, excess) =
                    through_bound(self.model, self.goal, variables(horizontal), variables(towards_led), rounding);
                let of_objective = if let Goal::Reach { .. } = self.goal { towards_led } else { horizontal };
                let objective = joint.differentiate(&objective, of_objective, &covariance, 1.0, &mut hessian);
                let excess =
                    excess.map(|excess| joint.differentiate(&excess, towards_led, &covariance, dual, &mut hessian));
                Derivatives { objective, excess, hessian }
            }
        }
    }

    /// The coupled constraints, in the order of their slacks.
    #[inline(always)]
    fn coupled(&self, s: f64, excess: Option<&[f64; N]>) -> [Coupled<N>; COUPLED] {
        let (model, limits) = (self.model, &self.model.limits);
        let mut rows = [Coupled { gradient: [0.0; N], curvature: 0.0 }; COUPLED];
        let is_tone = |i: usize| f64::from(i < model.leds.len());
        rows[TOTAL] = Coupled { gradient: Self::vector(|i| -is_tone(i), -2.0 * s), curvature: -2.0 };
        if let Some(serving) = model.serving {
            let own = |over_s: f64, curvature: f64| Coupled {
                gradient: Self::vector(|i| -f64::from(i == serving), over_s),
                curvature,
            };
            rows[ELECTRICAL] = own(-2.0 * limits.data_cost * s, -2.0 * limits.data_cost);
            rows[OPTICAL] = match limits.headroom {
                Headroom::Peak => own(2.0 * (s - limits.peak.sqrt()), 2.0),
                Headroom::PowerSum => own(-2.0 * s, -2.0),
            };
        }
        if let Some(excess) = excess {
            let gradient = Self::vector(|i| -excess[i], 2.0 / s);
            rows[DEMAND] = Coupled { gradient, curvature: -2.0 / (s * s) };
        }
        rows
    }
}

impl<const N: usize> Program<N> for Padded<'_, N> {
    type Values = Values<N>;

    fn constraints(&self) -> f64 {
        self.count
    }

    fn enough(&self) -> f64 {
        if let Goal::Reach { enough } = self.goal { enough } else { f64::NEG_INFINITY }
    }

    fn most_rounding(&self, start: [f64; N]) -> Option<f64> {
        if !self.model.margin.has_corner() {
            return None;
        }
        // Rounding off the margin's corner must not use up the slack that the start has.
        match self.goal {
            Goal::Sharpen { shortfall: Some(_) } => {
                Some(0.01 * self.sample(start, 0.0)?.slacks.coupled[DEMAND].min(1.0) / self.model.exponent)
            }
            _ => Some(1.0),
        }
    }

    fn sample(&self, x: [f64; N], rounding: f64) -> Option<Evaluation<N>> {
        let (model, limits) = (self.model, &self.model.limits);
        let s = x[Self::S];
        let mut slacks = Values {
            lower: from_fn(|i| x[i] - self.lower[i]),
            upper: from_fn(|i| self.upper[i] - x[i]),
            coupled: [1.0; COUPLED],
        };
        // A NaN among the variables shows in this one.
        slacks.coupled[TOTAL] = model.total - x[..Self::S].iter().sum::<f64>() - s * s;
        if let Some(serving) = model.serving {
            slacks.coupled[ELECTRICAL] = limits.electrical - limits.data_cost * s * s - x[serving];
            slacks.coupled[OPTICAL] = limits.swing_beside(s * s) - x[serving];
        }
        let is_inside = slacks.coupled[TOTAL] > 0.0 && slacks.least() > 0.0;
        if !is_inside {
            return None;
        }
        let (mut objective, excess) = self.values(&x, rounding);
        if let Goal::Reach { .. } = self.goal {
            objective -= 2.0 * s.ln();
        }
        if let Some(excess) = excess {
            slacks.coupled[DEMAND] = 2.0 * s.ln() - excess;
        }
        (objective.is_finite() && slacks.coupled[DEMAND] > 0.0).then_some(Evaluation { x, objective, slacks })
    }

    fn newton(&self, here: &Evaluation<N>, duals: &Values<N>, mu: f64, rounding: f64) -> Option<Step<N>> {
        let (s, last) = (here.x[Self::S], Self::S);
        let Derivatives { objective, excess, hessian: mut matrix } =
            self.derivatives(&here.x, duals.coupled[DEMAND], rounding);
        let coupled = self.coupled(s, excess.as_ref());
        let over = Values::zip([&here.slacks], |[slack]| 1.0 / slack);

        let mut descent: [f64; N] = from_fn(|i| mu * (over.lower[i] - over.upper[i]) - objective[i]);
        for (i, row) in matrix.iter_mut().enumerate() {
            row[i] += duals.lower[i] * over.lower[i] + duals.upper[i] * over.upper[i];
        }
        if let Goal::Reach { .. } = self.goal {
            descent[last] += 2.0 / s;
            matrix[last][last] += 2.0 / (s * s);
        }
        for (k, Coupled { gradient, curvature }) in coupled.iter().enumerate() {
            add_scaled(&mut descent, mu * over.coupled[k], gradient);
            for (row, &slope) in matrix.iter_mut().zip(gradient).filter(|(_, slope)| **slope != 0.0) {
                add_scaled(row, duals.coupled[k] * over.coupled[k] * slope, gradient);
            }
            matrix[last][last] -= duals.coupled[k] * curvature;
        }

        let direction = ldl::solve(&matrix, &descent)?;
        let changes = Values {
            lower: from_fn(|i| direction[i] * over.lower[i]),
            upper: from_fn(|i| -direction[i] * over.upper[i]),
            coupled: from_fn(|k| inner(&coupled[k].gradient, &direction) * over.coupled[k]),
        };
        Some(Step { direction, bend: None, changes, decrement: inner(&descent, &direction), over_slacks: over })
    }
}

/// The part of the objective that depends on J, and that of the demand's shortfall if it is a constraint.
#[inline(always)]
fn through_bound<T: Real>(
    model: &Model,
    goal: Goal,
    horizontal: Symmetric<T>,
    towards_led: Symmetric<T>,
    rounding: f64,
) -> (T, Option<T>) {
    match goal {
        Goal::Reach { .. } => (model.ln_backoff(towards_led, rounding), None),
        Goal::Sharpen { shortfall } => {
            (horizontal.trace().ln(), shortfall.map(|most| model.ln_backoff(towards_led, rounding) + -most))
        }
    }
}
