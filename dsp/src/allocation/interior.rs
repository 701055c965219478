//! A primal-dual interior-point method.
//!
//! Every iterate is strictly feasible.

use std::array::from_fn;

use super::answer::Error;
use super::barrier::{Barrier, Evaluation, Link, Step, Values, add_scaled, lesser};

pub(super) const NOT_CONVERGED: Error = Error::SolverFailed("Newton's method did not converge");
const MAX_STEPS: usize = 300;
/// The duality gap of the first stage, and the one at which an answer is final, as shares of the objective.
pub(super) const FIRST_GAP: f64 = 0.1;
pub(super) const GAP: f64 = 5e-8;
/// Each stage multiplies the barrier's weight μ by this.
const MU_FACTOR: f64 = 0.025;
/// A stage ends once a step promises less than this many times μ. Only the last need end near the central path.
const ROUGH_CENTRING: f64 = 30.0;
const LAST_CENTRING: f64 = 2.0;

/// Follows the central path from the first of the `gaps` to the last, and gives its end with the multipliers there.
/// `None` means that it did not converge, or that `start` is not strictly feasible.
pub(super) fn descend<const N: usize, L: Link<N>>(
    program: &Barrier<N, L>,
    start: [f64; N],
    gaps: [f64; 2],
) -> Option<(Evaluation<N, L>, Values<N, L>)> {
    let count = program.constraints();
    let [mut mu, last_mu] = gaps.map(|gap| gap / count);
    let most_rounding = program.link.most_rounding(&start);
    let rounding_at = |mu: f64| most_rounding.map_or(0.0, |most| most.min(count * mu));
    let mut rounding = rounding_at(mu);
    let mut here = program.sample(start, rounding)?;
    let mut duals = Values::zip([&here.slacks], |[slack]| mu / slack);

    for _ in 0..MAX_STEPS {
        let step = program.newton(&here, &duals, mu, rounding)?;
        let centred = step.decrement < mu * if mu > last_mu { ROUGH_CENTRING } else { LAST_CENTRING };
        match search(program, &here, &step, mu, rounding) {
            Some(there) => {
                let parts = [&duals, &step.changes, &step.over_slacks, &there.slacks];
                duals = Values::zip(parts, |[dual, change, over_slack, new_slack]| {
                    let (aim, central) = (mu * over_slack - dual * change, mu / new_slack);
                    lesser(greater(greater(aim, 0.01 * dual), 1e-3 * central), 1e3 * central)
                });
                here = there;
            }
            // Rounding error can hide a gain this small from the search.
            None if centred || step.decrement < GAP => {}
            None => return None,
        }
        if program.link.enough() - here.objective > (count * mu).min(0.05) {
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

/// Backs off along `step` until the barrier function falls.
fn search<const N: usize, L: Link<N>>(
    program: &Barrier<N, L>,
    here: &Evaluation<N, L>,
    step: &Step<N, L>,
    mu: f64,
    rounding: f64,
) -> Option<Evaluation<N, L>> {
    let mut length = step.changes.longest();
    for _ in 0..40 {
        let mut x = from_fn(|i| here.x[i] + length * step.direction[i]);
        step.bend.iter().for_each(|bend| add_scaled(&mut x, length * length, bend));
        if let Some(there) = program.sample(x, rounding) {
            let ratios = Values::zip([&there.slacks, &step.over_slacks], |[new, over_old]| new * over_old);
            let rise = there.objective - here.objective - mu * ratios.ln_product();
            if ratios.least() > 0.005 && rise <= -0.01 * length * step.decrement {
                return Some(there);
            }
        }
        length *= 0.5;
    }
    None
}

/// `f64::max` in one instruction, without its care for NaN.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
