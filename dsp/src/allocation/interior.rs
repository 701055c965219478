//! A primal-dual interior-point method, for any program that can give its slacks and a Newton step.
//!
//! Every iterate is strictly feasible.

use std::array::from_fn;

const MAX_STEPS: usize = 300;
/// The duality gap of the first stage, and the one at which an answer is final, as shares of the objective.
pub(super) const FIRST_GAP: f64 = 0.1;
pub(super) const GAP: f64 = 5e-8;
/// Each stage multiplies the barrier's weight μ by this.
const MU_FACTOR: f64 = 0.025;
/// A stage ends once a step promises less than this many times μ. Only the last need end near the central path.
const ROUGH_CENTRING: f64 = 30.0;
const LAST_CENTRING: f64 = 2.0;

/// A value for each constraint.
pub(super) trait PerConstraint: Sized {
    /// `join` of each constraint's values in `parts`.
    fn zip<const K: usize>(parts: [&Self; K], join: impl Fn([f64; K]) -> f64) -> Self;

    fn least(&self) -> f64;

    fn ln_product(&self) -> f64;
}

/// A point, with the objective and every slack there.
pub(super) struct Evaluation<const N: usize, C> {
    pub x: [f64; N],
    pub objective: f64,
    pub slacks: C,
}

/// A Newton step.
pub(super) struct Step<const N: usize, C> {
    pub direction: [f64; N],
    /// A second-order correction, by which the step follows curved constraints: it is taken with the length squared.
    pub bend: Option<[f64; N]>,
    /// What it adds to each slack to first order, as a share of that slack.
    pub changes: C,
    /// The fall in the barrier function that it promises.
    pub decrement: f64,
    pub over_slacks: C,
}

/// An objective to minimise over `N` variables, under constraints.
pub(super) trait Program<const N: usize> {
    type Values: PerConstraint;

    /// The constraints that are not padding.
    fn constraints(&self) -> f64;

    /// An objective that is low enough to stop at.
    fn enough(&self) -> f64;

    /// The most `rounding` of a corner that `start` can bear; `None` if the program has no corner.
    fn most_rounding(&self, _start: [f64; N]) -> Option<f64> {
        None
    }

    /// `None` outside the feasible set.
    fn sample(&self, x: [f64; N], rounding: f64) -> Option<Evaluation<N, Self::Values>>;

    fn newton(
        &self,
        here: &Evaluation<N, Self::Values>,
        duals: &Self::Values,
        mu: f64,
        rounding: f64,
    ) -> Option<Step<N, Self::Values>>;
}

/// Follows the central path from the first of the `gaps` to the last, and gives its end with the multipliers there.
/// `None` means that it did not converge, or that `start` is not strictly feasible.
pub(super) fn descend<const N: usize, P: Program<N>>(
    program: &P,
    start: [f64; N],
    gaps: [f64; 2],
) -> Option<(Evaluation<N, P::Values>, P::Values)> {
    let count = program.constraints();
    let [mut mu, last_mu] = gaps.map(|gap| gap / count);
    let most_rounding = program.most_rounding(start);
    let rounding_at = |mu: f64| most_rounding.map_or(0.0, |most| most.min(count * mu));
    let mut rounding = rounding_at(mu);
    let mut here = program.sample(start, rounding)?;
    let mut duals = P::Values::zip([&here.slacks], |[slack]| mu / slack);

    for _ in 0..MAX_STEPS {
        let step = program.newton(&here, &duals, mu, rounding)?;
        let centred = step.decrement < mu * if mu > last_mu { ROUGH_CENTRING } else { LAST_CENTRING };
        match search(program, &here, &step, mu, rounding) {
            Some(there) => {
                let parts = [&duals, &step.changes, &step.over_slacks, &there.slacks];
                duals = P::Values::zip(parts, |[dual, change, over_slack, new_slack]| {
                    let (aim, central) = (mu * over_slack - dual * change, mu / new_slack);
                    lesser(greater(greater(aim, 0.01 * dual), 1e-3 * central), 1e3 * central)
                });
                here = there;
            }
            // Rounding error can hide a gain this small from the search.
            None if centred || step.decrement < GAP => {}
            None => return None,
        }
        if program.enough() - here.objective > (count * mu).min(0.05) {
            return Some((here, duals));
        }
        if centred || step.decrement < 0.1 * GAP {
            if mu <= last_mu {
                return Some((here, duals));
            }
            mu = (MU_FACTOR * mu).max(last_mu);
            rounding = rounding_at(mu);
            if most_rounding.is_some() {
                here = program.sample(here.x, rounding)?;
            }
        }
    }
    None
}

/// The share of a step that leaves a little of every slack, to first order.
#[inline(always)]
pub(super) fn longest(changes: &impl PerConstraint) -> f64 {
    0.99 / (-changes.least()).max(0.99)
}

/// Backs off along `step` until the barrier function falls.
fn search<const N: usize, P: Program<N>>(
    program: &P,
    here: &Evaluation<N, P::Values>,
    step: &Step<N, P::Values>,
    mu: f64,
    rounding: f64,
) -> Option<Evaluation<N, P::Values>> {
    let mut length = longest(&step.changes);
    for _ in 0..40 {
        let mut x = from_fn(|i| here.x[i] + length * step.direction[i]);
        step.bend.iter().for_each(|bend| add_scaled(&mut x, length * length, bend));
        if let Some(there) = program.sample(x, rounding) {
            let ratios = P::Values::zip([&there.slacks, &step.over_slacks], |[new, over_old]| new * over_old);
            let rise = there.objective - here.objective - mu * ratios.ln_product();
            if ratios.least() > 0.005 && rise <= -0.01 * length * step.decrement {
                return Some(there);
            }
        }
        length *= 0.5;
    }
    None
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

/// `f64::max` likewise.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
