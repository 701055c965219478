//! The allocation as a barrier problem: its slacks, and a Newton step.
//!
//! The variables are the tone powers, and then each sender's amplitude a_i = √P_c,i. The limits on them are the same for
//! one sender as for several. The objective and the demands come from a [`Link`].

use std::array::from_fn;

use super::choices::Headroom;
use super::ldl::{self, Matrix};
use super::model::Model;
use crate::optics::PerLed;

/// The place of `total_power` among the coupled constraints.
const TOTAL: usize = 0;

/// The objective and the demands of a data link, over `N` variables.
pub(super) trait Link<const N: usize> {
    /// A value for each constraint that couples variables: the total, each sender's two limits, and the demands.
    type Coupled: Clone + AsRef<[f64]> + AsMut<[f64]>;
    /// A gradient for each demand.
    type Gradients: AsRef<[[f64; N]]>;
    /// The place of the first amplitude.
    const AMPLITUDES: usize;
    /// Whether steps are worth a correction for the demands' curvature, without which they would creep along them.
    const IS_CURVED: bool;

    /// For each sender, its place among the tones if its tone is one of them.
    fn senders(&self) -> impl ExactSizeIterator<Item = Option<usize>>;

    /// How many demands there are, and a slack of 1 for every coupled constraint.
    fn demands(&self) -> (usize, Self::Coupled);

    /// An objective that is low enough to stop at.
    fn enough(&self) -> f64;

    /// The most `rounding` of a corner that `start` can bear; `None` if the link has no corner.
    fn most_rounding(&self, _start: &[f64; N]) -> Option<f64> {
        None
    }

    /// Gives the objective, which is NaN where J is singular, and writes the demands' `slacks`.
    fn evaluate(&self, x: &[f64; N], rounding: f64, slacks: &mut [f64]) -> f64;

    /// Adds the objective, and the demands' curvature at these multipliers. It gives the gradients of their slacks.
    fn differentiate(&self, x: &[f64; N], rounding: f64, duals: &[f64], system: &mut System<N>) -> Self::Gradients;
}

/// A value for each constraint.
pub(super) struct Values<const N: usize, L: Link<N>> {
    /// Each variable's bounds.
    lower: [f64; N],
    upper: [f64; N],
    coupled: L::Coupled,
}

impl<const N: usize, L: Link<N>> Values<N, L> {
    /// `join` of each constraint's values in `parts`.
    #[inline(always)]
    pub fn zip<const K: usize>(parts: [&Self; K], join: impl Fn([f64; K]) -> f64) -> Self {
        let mut coupled = parts[0].coupled.clone();
        for (i, value) in coupled.as_mut().iter_mut().enumerate() {
            *value = join(from_fn(|k| parts[k].coupled.as_ref()[i]));
        }
        let lower = from_fn(|i| join(from_fn(|k| parts[k].lower[i])));
        Self { lower, upper: from_fn(|i| join(from_fn(|k| parts[k].upper[i]))), coupled }
    }

    #[inline(always)]
    pub fn least(&self) -> f64 {
        let bounds: [f64; N] = from_fn(|i| lesser(self.lower[i], self.upper[i]));
        self.coupled.as_ref().iter().copied().fold(bounds.into_iter().fold(f64::INFINITY, lesser), lesser)
    }

    #[inline(always)]
    pub fn ln_product(&self) -> f64 {
        let bounds: [f64; N] = from_fn(|i| self.lower[i] * self.upper[i]);
        // One product of them all could overflow.
        let (mut sum, mut product) = (0.0, 1.0);
        for chunk in bounds.chunks(16).chain(self.coupled.as_ref().chunks(16)) {
            if !(1e-100..1e100).contains(&product) {
                (sum, product) = (sum + f64::ln(product), 1.0);
            }
            product *= chunk.iter().product::<f64>();
        }
        sum + product.ln()
    }

    /// The share of a step with these changes that leaves a little of every slack, to first order.
    #[inline(always)]
    pub fn longest(&self) -> f64 {
        0.99 / (-self.least()).max(0.99)
    }
}

/// A point, with the objective and every slack there.
pub(super) struct Evaluation<const N: usize, L: Link<N>> {
    pub x: [f64; N],
    pub objective: f64,
    pub slacks: Values<N, L>,
}

/// A Newton step.
pub(super) struct Step<const N: usize, L: Link<N>> {
    pub direction: [f64; N],
    /// A second-order correction, by which the step follows curved constraints: it is taken with the length squared.
    pub bend: Option<[f64; N]>,
    /// What it adds to each slack to first order, as a share of that slack.
    pub changes: Values<N, L>,
    /// The fall in the barrier function that it promises.
    pub decrement: f64,
    pub over_slacks: Values<N, L>,
}

/// A Newton system, as it is gathered.
pub(super) struct System<const N: usize> {
    pub matrix: Matrix<N>,
    pub descent: [f64; N],
}

impl<const N: usize> System<N> {
    /// Adds the barrier of a constraint whose slack has this gradient, to first order.
    #[inline(always)]
    fn add(&mut self, gradient: &[f64; N], mu_over_slack: f64, dual_over_slack: f64) {
        add_scaled(&mut self.descent, mu_over_slack, gradient);
        for (row, &slope) in self.matrix.iter_mut().zip(gradient).filter(|(_, slope)| **slope != 0.0) {
            add_scaled(row, dual_over_slack * slope, gradient);
        }
    }
}

/// A problem in `N` variables. Loops of a fixed length are several times as fast, so they are padded to that count.
///
/// Padding rests at 0 between bounds of ±1. Those bounds, like a constraint that the problem lacks, keep a slack of 1,
/// and so move nothing.
pub(super) struct Barrier<'a, const N: usize, L> {
    model: &'a Model,
    pub link: L,
    pub lower: [f64; N],
    pub upper: [f64; N],
    /// The curve of "peak" is replaced by its chord between each amplitude's bounds, which makes it convex.
    pub is_relaxed: bool,
}

impl<'a, const N: usize, L: Link<N>> Barrier<'a, N, L> {
    /// `amplitudes` has the least and the most of each sender.
    pub fn new(model: &'a Model, link: L, amplitudes: &[[f64; 2]]) -> Self {
        let (mut lower, mut upper) = ([-1.0; N], [1.0; N]);
        lower[..model.leds.len()].fill(model.floor);
        upper[..model.leds.len()].fill(model.ceiling);
        for (place, &[least, most]) in (L::AMPLITUDES..).zip(amplitudes) {
            (lower[place], upper[place]) = (least, most);
        }
        Self { model, link, lower, upper, is_relaxed: false }
    }

    /// The constraints that are not padding.
    pub fn constraints(&self) -> f64 {
        let limited = self.model.leds.len() + self.link.senders().len() + self.link.senders().flatten().count();
        (2 * limited + 1 + self.link.demands().0) as f64
    }

    #[inline(always)]
    fn first_demand(&self) -> usize {
        1 + 2 * self.link.senders().len()
    }

    /// A limit on one sender is P ≤ f(a). This visits each with its place, the places of a and P, and f′ and f″.
    #[inline(always)]
    fn for_each_own_limit(&self, x: &[f64; N], mut visit: impl FnMut(usize, [usize; 2], [f64; 2])) {
        let limits = &self.model.limits;
        for (sender, tone) in self.link.senders().enumerate() {
            let (Some(tone), place) = (tone, L::AMPLITUDES + sender) else { continue };
            let optical = match limits.headroom {
                Headroom::Peak if self.is_relaxed => {
                    [self.lower[place] + self.upper[place] - 2.0 * limits.peak.sqrt(), 0.0]
                }
                Headroom::Peak => [2.0 * (x[place] - limits.peak.sqrt()), 2.0],
                Headroom::PowerSum => [-2.0 * x[place], -2.0],
            };
            visit(1 + 2 * sender, [place, tone], [-2.0 * limits.data_cost * x[place], -2.0 * limits.data_cost]);
            visit(2 + 2 * sender, [place, tone], optical);
        }
    }

    /// `None` outside the feasible set.
    pub fn sample(&self, x: [f64; N], rounding: f64) -> Option<Evaluation<N, L>> {
        let (limits, (_, mut coupled)) = (&self.model.limits, self.link.demands());
        let [lower, upper]: [[f64; N]; 2] = [from_fn(|i| x[i] - self.lower[i]), from_fn(|i| self.upper[i] - x[i])];
        let rows = coupled.as_mut();
        // A NaN among the variables shows in this one.
        rows[TOTAL] = self.model.total - x[..L::AMPLITUDES].iter().sum::<f64>();
        for (sender, tone) in self.link.senders().enumerate() {
            let place = L::AMPLITUDES + sender;
            let power = x[place].powi(2);
            rows[TOTAL] -= power;
            if let Some(tone) = tone {
                rows[1 + 2 * sender] = limits.electrical - limits.data_cost * power - x[tone];
                let to_chord = f64::from(self.is_relaxed) * lower[place] * upper[place];
                rows[2 + 2 * sender] = limits.swing_beside(power) + to_chord - x[tone];
            }
        }
        let mut slacks = Values::<N, L> { lower, upper, coupled };
        let is_inside = slacks.coupled.as_ref()[TOTAL] > 0.0 && slacks.least() > 0.0;
        if !is_inside {
            return None;
        }
        let demands = &mut slacks.coupled.as_mut()[self.first_demand()..];
        let objective = self.link.evaluate(&x, rounding, demands);
        let is_met = demands.iter().all(|&slack| slack > 0.0);
        (is_met && objective.is_finite()).then_some(Evaluation { x, objective, slacks })
    }

    pub fn newton(&self, here: &Evaluation<N, L>, duals: &Values<N, L>, mu: f64, rounding: f64) -> Option<Step<N, L>> {
        let (x, first) = (&here.x, self.first_demand());
        let over_slacks = Values::zip([&here.slacks], |[slack]| 1.0 / slack);
        let Values { lower: over_lower, upper: over_upper, coupled: over } = &over_slacks;
        let (over, dual) = (over.as_ref(), duals.coupled.as_ref());
        let mut system = System { matrix: [[0.0; N]; N], descent: from_fn(|i| mu * (over_lower[i] - over_upper[i])) };
        let demands = self.link.differentiate(x, rounding, &dual[first..], &mut system);
        for (i, row) in system.matrix.iter_mut().enumerate() {
            row[i] += duals.lower[i] * over_lower[i] + duals.upper[i] * over_upper[i];
        }
        let mut total: [f64; N] = from_fn(|i| -f64::from(i < self.model.leds.len()));
        for place in (L::AMPLITUDES..).take(self.link.senders().len()) {
            total[place] = -2.0 * x[place];
            system.matrix[place][place] += 2.0 * dual[TOTAL];
        }
        system.add(&total, mu * over[TOTAL], dual[TOTAL] * over[TOTAL]);
        for (row, gradient) in (first..).zip(demands.as_ref()) {
            system.add(gradient, mu * over[row], dual[row] * over[row]);
        }
        self.for_each_own_limit(x, |row, [place, tone], [slope, curvature]| {
            let (pull, weight) = (mu * over[row], dual[row] * over[row]);
            system.descent[tone] -= pull;
            system.descent[place] += pull * slope;
            system.matrix[tone][tone] += weight;
            system.matrix[tone][place] -= weight * slope;
            system.matrix[place][place] += weight * slope * slope - dual[row] * curvature;
        });

        // Where "peak" bends the problem the wrong way, its tangent stands in for it.
        let direction = ldl::solve_definite(&system.matrix, &system.descent).or_else(|| {
            self.for_each_own_limit(x, |row, [place, _], [_, curvature]| {
                system.matrix[place][place] += dual[row] * curvature.max(0.0);
            });
            ldl::solve(&system.matrix, &system.descent)
        })?;
        let mut changes = Values::<N, L> {
            lower: from_fn(|i| direction[i] * over_lower[i]),
            upper: from_fn(|i| -direction[i] * over_upper[i]),
            coupled: over_slacks.coupled.clone(),
        };
        let rows = changes.coupled.as_mut();
        rows.fill(0.0);
        rows[TOTAL] = inner(&total, &direction) * over[TOTAL];
        for (row, gradient) in (first..).zip(demands.as_ref()) {
            rows[row] = inner(gradient, &direction) * over[row];
        }
        self.for_each_own_limit(x, |row, [place, tone], [slope, _]| {
            rows[row] = (slope * direction[place] - direction[tone]) * over[row];
        });
        let decrement = inner(&system.descent, &direction);
        let mut step = Step { direction, bend: None, changes, decrement, over_slacks };
        if L::IS_CURVED {
            let pull = self.pull_of_curvature(x, &step, dual, &total, demands.as_ref());
            step.bend = pull.and_then(|pull| ldl::solve(&system.matrix, &pull));
        }
        Some(step)
    }

    /// The right side of the second-order correction; `None` if the demands are all but straight along the `step`.
    fn pull_of_curvature(
        &self,
        x: &[f64; N],
        Step { direction, changes, over_slacks, .. }: &Step<N, L>,
        dual: &[f64],
        total: &[f64; N],
        demands: &[[f64; N]],
    ) -> Option<[f64; N]> {
        let (length, over, first) = (changes.longest(), over_slacks.coupled.as_ref(), self.first_demand());
        let mut slacks = over_slacks.coupled.clone();
        self.link.evaluate(&from_fn(|i| x[i] + length * direction[i]), 0.0, &mut slacks.as_mut()[first..]);
        let (mut pull, mut is_curved) = ([0.0; N], false);
        for (row, gradient) in (first..).zip(demands) {
            let expected = 1.0 + length * changes.coupled.as_ref()[row];
            let shortfall = expected - slacks.as_ref()[row] * over[row];
            is_curved |= shortfall.abs() > 0.5 * expected;
            add_scaled(&mut pull, dual[row] * shortfall / (length * length), gradient);
        }
        let squares: f64 = direction[L::AMPLITUDES..][..self.link.senders().len()].iter().map(|step| step * step).sum();
        add_scaled(&mut pull, dual[TOTAL] * over[TOTAL] * squares, total);
        self.for_each_own_limit(x, |row, [place, tone], [slope, curvature]| {
            let weight = -0.5 * curvature * direction[place].powi(2) * dual[row] * over[row];
            pull[tone] -= weight;
            pull[place] += weight * slope;
        });
        (is_curved && pull.iter().all(|entry| entry.is_finite())).then_some(pull)
    }

    /// By the Lagrange multipliers at an optimum, what a unit more is worth of `total_power`, and of each sender's tone
    /// power (net of that) and amplitude. A variable is worth what its constraints charge for it.
    pub fn prices(&self, x: &[f64; N], duals: &Values<N, L>) -> (f64, PerLed<[f64; 2]>) {
        let dual = duals.coupled.as_ref();
        let mut charges: [f64; N] = from_fn(|i| duals.upper[i] - duals.lower[i]);
        self.for_each_own_limit(x, |row, [place, tone], [slope, _]| {
            charges[tone] += dual[row];
            charges[place] -= dual[row] * slope;
        });
        let prices = (L::AMPLITUDES..).zip(self.link.senders()).map(|(place, tone)| {
            [tone.map_or(0.0, |tone| charges[tone]), charges[place] + 2.0 * dual[TOTAL] * x[place]]
        });
        (dual[TOTAL], prices.collect())
    }
}

#[inline(always)]
pub(super) fn inner<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline(always)]
pub(super) fn add_scaled<const N: usize>(sum: &mut [f64; N], weight: f64, vector: &[f64; N]) {
    sum.iter_mut().zip(vector).for_each(|(sum, term)| *sum += weight * term);
}

/// `f64::min` in one instruction, without its care for NaN.
#[inline(always)]
pub(super) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
