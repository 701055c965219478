//! A row that comes again and again is no fresh evidence.
//!
//! The filter counts each row's likelihood in full, so it favours any sharper prediction a little more in every step,
//! however contrived. Until the receiver has moved far enough to test that, these take the gain back.

use super::branch::{Branch, Sensor, cheapest};
use super::hypothesis::Gait;
use super::motion::Step;

/// A model error that is this many times smaller than another is a far finer fit.
pub const FINER_RATIO: f64 = 3.0;
/// About what a row with no past charges for a fault and its size: odds of 1 in 150.
const FAULT_COST: f64 = 10.0;

/// A rival with more faults than the best hypothesis gains ground at rest only by that one's misfit, and not by sharpness.
/// So it is on the move if its faults use up the readings, and stand in for the best one's model error.
pub fn discount_contrived(axes: usize, branches: &mut [Branch]) {
    let Some((best, rivals)) = branches.split_first_mut() else { return };
    for Branch { prior, update, .. } in rivals.iter_mut().filter(|rival| rival.prior.faults() > best.prior.faults()) {
        let is_unchecked = update.rows.len() <= axes + prior.unknowns();
        let is_overfitted = is_unchecked && FINER_RATIO * prior.gain_error < best.prior.gain_error;
        if best.prior.gait == Gait::Resting || is_overfitted {
            let misfit_cost = (update.chi_square - best.update.chi_square).max(0.0);
            let best_cost = best.update.cost - best.update.excess().max(0.0);
            prior.cost += (best_cost + misfit_cost - update.cost).max(0.0);
        }
    }
}

/// A rival place that the first row left open loses ground only by its misfit, unless it hides that in a far larger
/// model error. But it pays for further faults, however cheaply a disturbance let it take them on.
/// `costs` are those of the hypotheses before this step.
pub fn keep_rival_places(sensor: &impl Sensor, step: &Step, costs: &[f64], branches: &mut [Branch]) {
    let Some(best) = cheapest(branches).cloned() else { return };
    let cost_before = |branch: &Branch| branch.parent.map_or(0.0, |parent| costs[parent]);
    let most_gain_error = FINER_RATIO * best.prior.gain_error.max(step.priors.typical_gain_error);
    let is_open = |rival: &&mut Branch| {
        rival.prior.events.is_empty()
            && rival.prior.gain_error < most_gain_error
            && rival.is_apart_from(&best, sensor.length_m())
    };
    for rival in branches.iter_mut().filter(is_open) {
        let most_behind = (cost_before(rival) - cost_before(&best)).max(0.0) + rival.update.excess().max(0.0);
        let least_behind = if rival.prior.passing_faults() > best.prior.passing_faults() { FAULT_COST } else { 0.0 };
        let behind = rival.cost() - best.cost();
        rival.prior.cost += behind.min(most_behind).max(least_behind) - behind;
    }
}
