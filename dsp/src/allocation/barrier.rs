//! A primal-dual interior-point method for the allocation problem.
//!
//! The variables are the tone powers and then s = √P_c. The objective and the demand see the tones only through the
//! three entries of J, so one evaluation on [`Jet`]s gives their whole gradient and Hessian. Both are taken as
//! logarithms, which keeps them convex and frees them of the problem's units. Every iterate is strictly feasible.

use arrayvec::ArrayVec;

use super::Headroom;
use super::jet::{Jet, Real, dot};
use super::matrix::Symmetric;
use super::model::Model;
use crate::optics::MAX_LEDS;

const MAX_VARIABLES: usize = MAX_LEDS + 1;
/// The total, the serving LED's two limits and the demand.
const MAX_COUPLED: usize = 4;
const MAX_STEPS: usize = 300;
/// The duality gap at which to stop, as a share of the objective.
const GAP: f64 = 5e-8;

pub(super) type Vector = ArrayVec<f64, MAX_VARIABLES>;
/// A value for each constraint: each variable's lower and upper bound, and then the coupled ones.
type PerConstraint = ArrayVec<f64, { 2 * MAX_VARIABLES + MAX_COUPLED }>;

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

/// A coupled constraint's slack, to second order in s; the demand's curvature in the tones is kept apart.
struct Coupled {
    gradient: Vector,
    curvature: f64,
}

/// The objective and every slack at a point.
struct Evaluation {
    objective: f64,
    slacks: PerConstraint,
}

impl Barrier<'_> {
    /// Minimises from `x`, which must be strictly feasible. `None` means that it did not converge.
    pub fn minimise(&self, mut x: Vector) -> Option<Vector> {
        let mut here = self.sample(&x, 0.0)?;
        let count = here.slacks.len() as f64;
        let last_mu = GAP / count;
        let mut mu = 0.1 / count;
        // Rounding off the margin's corner must not use up the slack that the start has.
        let most_rounding = match self.goal {
            Goal::Sharpen { shortfall: Some(_) } => 0.01 * here.slacks.last()?.min(1.0) / self.model.exponent,
            _ => 1.0,
        };
        let mut rounding = most_rounding.min(count * mu);
        here = self.sample(&x, rounding)?;
        let mut duals: PerConstraint = here.slacks.iter().map(|slack| mu / slack).collect();
        let mut system = System::new();

        for _ in 0..MAX_STEPS {
            let (step, changes, decrement) = self.newton(&x, &here.slacks, &duals, mu, rounding, &mut system)?;
            let moved = self.search(&x, &here, &step, &changes, decrement, mu, rounding);
            let centred = decrement < 2.0 * mu;
            match moved {
                Some((next, there)) => {
                    for (k, dual) in duals.iter_mut().enumerate() {
                        let (aim, central) = ((mu - *dual * changes[k]) / here.slacks[k], mu / there.slacks[k]);
                        *dual = aim.max(0.01 * *dual).clamp(1e-3 * central, 1e3 * central);
                    }
                    (x, here) = (next, there);
                }
                // Rounding error can hide a gain this small from the search.
                None if centred || decrement < GAP => {}
                None => return None,
            }
            if let Goal::Reach { enough } = self.goal
                && enough - here.objective > (count * mu).min(0.05)
            {
                return Some(x);
            }
            if centred || decrement < 0.1 * GAP {
                if mu <= last_mu {
                    return Some(x);
                }
                mu = (0.04 * mu).max(last_mu);
                rounding = most_rounding.min(count * mu);
                here = self.sample(&x, rounding)?;
            }
        }
        None
    }

    /// The part of the objective that depends on J, and that of the demand's shortfall if it is a constraint.
    fn through_fisher<T: Real>(&self, fisher: Symmetric<T>, rounding: f64) -> (T, Option<T>) {
        let bound = fisher.inverse();
        match self.goal {
            Goal::Reach { .. } => (self.model.ln_backoff(bound, rounding), None),
            Goal::Sharpen { shortfall } => {
                (bound.trace().ln(), shortfall.map(|most| self.model.ln_backoff(bound, rounding) + -most))
            }
        }
    }

    /// `None` outside the feasible set.
    fn sample(&self, x: &[f64], rounding: f64) -> Option<Evaluation> {
        let (model, limits) = (self.model, &self.model.limits);
        let (&s, tones) = x.split_last()?;
        let mut slacks = PerConstraint::new();
        for tone in tones {
            slacks.extend([tone - model.floor, model.ceiling - tone]);
        }
        slacks.extend([s - self.amplitude[0], self.amplitude[1] - s]);
        slacks.push(model.total - tones.iter().sum::<f64>() - s * s);
        if let Some(serving) = model.serving {
            slacks.push(limits.electrical - limits.data_cost * s * s - tones[serving]);
            slacks.push(limits.swing_beside(s * s) - tones[serving]);
        }
        if !slacks.iter().all(|&slack| slack > 0.0) {
            return None;
        }
        let (mut objective, excess) = self.through_fisher(model.fisher(tones), rounding);
        if let Goal::Reach { .. } = self.goal {
            objective -= 2.0 * s.ln();
        }
        slacks.extend(excess.map(|excess| 2.0 * s.ln() - excess));
        (objective.is_finite() && *slacks.last()? > 0.0).then_some(Evaluation { objective, slacks })
    }

    /// The coupled constraints, in the order of their slacks.
    fn coupled(&self, s: f64, excess: Option<&Jet>) -> ArrayVec<Coupled, MAX_COUPLED> {
        let (model, limits) = (self.model, &self.model.limits);
        let row = |over_tone: &dyn Fn(usize) -> f64, over_s: f64, curvature: f64| Coupled {
            gradient: (0..model.leds.len()).map(over_tone).chain([over_s]).collect(),
            curvature,
        };
        let mut rows = ArrayVec::new();
        rows.push(row(&|_| -1.0, -2.0 * s, -2.0));
        if let Some(serving) = model.serving {
            let own = |tone| -f64::from(tone == serving);
            rows.push(row(&own, -2.0 * limits.data_cost * s, -2.0 * limits.data_cost));
            rows.push(match limits.headroom {
                Headroom::Peak => row(&own, 2.0 * (s - limits.peak.sqrt()), 2.0),
                Headroom::PowerSum => row(&own, -2.0 * s, -2.0),
            });
        }
        if let Some(excess) = excess {
            rows.push(row(&|tone| -excess.slope(model.information[tone].0), 2.0 / s, -2.0 / (s * s)));
        }
        rows
    }

    /// The Newton step, what it does to each slack to first order, and the fall in the barrier that it promises.
    fn newton(
        &self,
        x: &[f64],
        slacks: &[f64],
        duals: &[f64],
        mu: f64,
        rounding: f64,
        system: &mut System,
    ) -> Option<(Vector, PerConstraint, f64)> {
        let information = &self.model.information;
        let (&s, tones) = x.split_last()?;
        let (size, last) = (x.len(), tones.len());
        let (objective, excess) = self.through_fisher(Symmetric(Jet::variables(self.model.fisher(tones).0)), rounding);
        let lagrangian = excess.map_or(objective, |excess| objective + excess * duals[duals.len() - 1]);
        let coupled = self.coupled(s, excess.as_ref());

        let mut descent: Vector = information.iter().map(|each| -objective.slope(each.0)).chain([0.0]).collect();
        system.matrix.clear();
        for (i, each) in information.iter().enumerate() {
            let bent = lagrangian.bend(each.0);
            system.matrix.extend(information[..=i].iter().map(|other| dot(bent, other.0)));
        }
        system.matrix.extend((0..size).map(|_| 0.0));
        if let Goal::Reach { .. } = self.goal {
            descent[last] = 2.0 / s;
            system.row(last)[last] = 2.0 / (s * s);
        }
        for i in 0..size {
            let (below, above) = (1.0 / slacks[2 * i], 1.0 / slacks[2 * i + 1]);
            descent[i] += mu * (below - above);
            system.row(i)[i] += duals[2 * i] * below + duals[2 * i + 1] * above;
        }
        for (k, Coupled { gradient, curvature }) in (2 * size..).zip(&coupled) {
            let over = 1.0 / slacks[k];
            for (i, &slope) in gradient.iter().enumerate().filter(|(_, slope)| **slope != 0.0) {
                descent[i] += mu * over * slope;
                let weight = duals[k] * over * slope;
                system.row(i).iter_mut().zip(gradient).for_each(|(entry, other)| *entry += weight * other);
            }
            system.row(last)[last] -= duals[k] * curvature;
        }

        let step = system.solve(&descent)?;
        let mut changes: PerConstraint = step.iter().flat_map(|&change| [change, -change]).collect();
        changes.extend(coupled.iter().map(|row| inner(&row.gradient, &step)));
        let decrement = inner(&descent, &step);
        Some((step, changes, decrement))
    }

    /// Backs off along `step` until the barrier function falls.
    #[expect(clippy::too_many_arguments, reason = "the state of one iteration")]
    fn search(
        &self,
        x: &[f64],
        here: &Evaluation,
        step: &[f64],
        changes: &[f64],
        decrement: f64,
        mu: f64,
        rounding: f64,
    ) -> Option<(Vector, Evaluation)> {
        let steepest = changes.iter().zip(&here.slacks).fold(0.0, |most, (change, slack)| (-change / slack).max(most));
        let mut length = (0.99 / steepest).min(1.0);
        for _ in 0..40 {
            let next: Vector = x.iter().zip(step).map(|(x, step)| x + length * step).collect();
            if let Some(there) = self.sample(&next, rounding) {
                let ratios = there.slacks.iter().zip(&here.slacks).map(|(new, old)| new / old);
                let (product, least) = ratios.fold((1.0, 1.0), |(all, least), ratio| (all * ratio, ratio.min(least)));
                let rise = there.objective - here.objective - mu * f64::ln(product);
                if least > 0.005 && rise <= -0.01 * length * decrement {
                    return Some((next, there));
                }
            }
            length *= 0.5;
        }
        None
    }
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The lower triangle of a symmetric matrix, row by row.
type Triangle = ArrayVec<f64, { MAX_VARIABLES * (MAX_VARIABLES + 1) / 2 }>;

/// The Newton equations, with room for their Cholesky factor.
struct System {
    matrix: Triangle,
    /// Its diagonal holds reciprocals.
    factor: Triangle,
}

fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl System {
    fn new() -> Self {
        Self { matrix: Triangle::new(), factor: Triangle::new() }
    }

    fn row(&mut self, row: usize) -> &mut [f64] {
        &mut self.matrix[row_start(row)..row_start(row + 1)]
    }

    /// Solves for `right`. "peak" is not convex, so the diagonal is raised if the matrix is not positive definite.
    fn solve(&mut self, right: &Vector) -> Option<Vector> {
        let size = right.len();
        std::iter::once(0.0)
            .chain((-14..6).map(|power| 10f64.powi(power)))
            .find(|&raise| self.factorise(size, raise))?;
        let mut x = right.clone();
        for i in 0..size {
            let row = &self.factor[row_start(i)..];
            x[i] = (x[i] - inner(&row[..i], &x)) * row[i];
        }
        for i in (0..size).rev() {
            let row = &self.factor[row_start(i)..];
            x[i] *= row[i];
            let solved = x[i];
            x[..i].iter_mut().zip(row).for_each(|(x, entry)| *x -= entry * solved);
        }
        Some(x)
    }

    fn factorise(&mut self, size: usize, raise: f64) -> bool {
        self.factor.clone_from(&self.matrix);
        for i in 0..size {
            let (done, row) = self.factor.split_at_mut(row_start(i));
            for j in 0..i {
                let above = &done[row_start(j)..];
                row[j] = (row[j] - inner(&row[..j], above)) * above[j];
            }
            let pivot = row[i] + raise * row[i].abs() - inner(&row[..i], row);
            if pivot.is_nan() || pivot <= 0.0 {
                return false;
            }
            row[i] = 1.0 / pivot.sqrt();
        }
        true
    }
}
