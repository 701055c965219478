//! The search for the best shares of several senders.
//!
//! "peak" is not convex: an LED tends to be all tone or all data, and each choice can be a local optimum. The Lagrange
//! multipliers of one show which LEDs might do better at the other end of their swing, and those branches are searched.

use super::answer::Error;
use super::choices::Headroom;
use super::interior::{FIRST_GAP, GAP};
use super::model::DEMAND_TOLERANCE;
use super::sum::{Bounds, Shares, Sum};
use super::sum_barrier::{Goal, Optimum, optimise};
use crate::optics::PerLed;

const NOT_CONVERGED: Error = Error::SolverFailed("Newton's method did not converge");
/// Branches are compared at this duality gap, and searched if they might gain this share of the objective.
const ROUGH_GAP: f64 = 3e-3;
/// The most branches that are searched.
const BRANCHES: usize = 4;
/// The amplitudes at which a sender's other choices are priced.
const PRICED_AMPLITUDES: u32 = 8;

/// The shares with the least CRLB that assure a G of `needed`, or else those that come nearest.
pub(super) fn sharpest(sum: &Sum, needed: f64) -> Result<Result<Shares, Shares>, Error> {
    let bounds = sum.bounds();
    let start = feasible(sum, &bounds, needed).map_or_else(|| strongest(sum), Ok)?;
    let assured = sum.assured(&start);
    if !has_interior(sum, &bounds) || assured < needed * (1.0 - 0.2 * DEMAND_TOLERANCE) {
        return Ok(Err(start));
    }
    // A start that only just meets the demand must still be strictly inside.
    let goal = Goal::Sharpen { needed: needed.min(assured * (1.0 - 0.2 * DEMAND_TOLERANCE)) };
    let best = best_branch(sum, goal, &start, |bounds| feasible(sum, bounds, needed))?;
    Ok(Ok(settle(sum, best, needed)))
}

/// The shares that assure the most.
pub(super) fn strongest(sum: &Sum) -> Result<Shares, Error> {
    let bounds = sum.bounds();
    let Some(start) = guess(sum, &bounds, f64::INFINITY) else {
        return Ok(sum.spread(bounds.iter().map(|[least, _]| *least).collect(), 0.0));
    };
    let goal = Goal::Reach { scale: received(sum, &start), enough: f64::INFINITY };
    best_branch(sum, goal, &start, |bounds| guess(sum, bounds, f64::INFINITY))
}

/// The best optimum of those that `start` and a few branches lead to. `start_within` finds a branch its start.
fn best_branch(
    sum: &Sum,
    goal: Goal,
    start: &Shares,
    start_within: impl Fn(&Bounds) -> Option<Shares>,
) -> Result<Shares, Error> {
    let whole = sum.bounds();
    let rough = |bounds: &Bounds, start: &Shares| optimise(sum, bounds, goal, start, [FIRST_GAP, ROUGH_GAP]);
    let mut best = rough(&whole, start).ok_or(NOT_CONVERGED)?;
    let mut untried = branches(sum, &whole, &best);
    for _ in 0..BRANCHES {
        let Some(Branch { sender, amplitudes, .. }) = untried.pop() else { break };
        let mut bounds = whole.clone();
        bounds[sender] = amplitudes;
        let found = start_within(&bounds).and_then(|start| rough(&bounds, &start));
        if let Some(better) = found.filter(|found| found.objective < best.objective) {
            untried = branches(sum, &whole, &better);
            untried.retain(|branch| branch.sender != sender);
            best = better;
        }
    }
    // Where the optimum lies in a cusp of the limits the last digits can be out of reach, and the rough one stands.
    Ok(optimise(sum, &whole, goal, &best.shares, [0.1 * ROUGH_GAP, GAP]).unwrap_or(best).shares)
}

/// A part of one sender's swing.
struct Branch {
    sender: usize,
    amplitudes: [f64; 2],
    /// The most that it might gain.
    promise: f64,
}

/// The branches that might hold a better optimum, with the most promising last.
fn branches(sum: &Sum, whole: &Bounds, optimum: &Optimum) -> Vec<Branch> {
    let (model, mut all) = (sum.model, Vec::new());
    if model.limits.headroom != Headroom::Peak {
        return all;
    }
    for (sender, (&[least, most], &[tone_price, price])) in whole.iter().zip(&optimum.prices).enumerate() {
        let worth = |amplitude: f64| {
            let tone = model.limits.tone_beside(amplitude * amplitude).min(model.ceiling);
            tone_price.max(0.0) * tone + (price - optimum.power_price * amplitude) * amplitude
        };
        let now = optimum.shares.amplitudes[sender];
        for end in [least, most] {
            let others =
                (1..=PRICED_AMPLITUDES).map(|step| now + (end - now) * f64::from(step) / f64::from(PRICED_AMPLITUDES));
            let other = others.max_by(|&a, &b| worth(a).total_cmp(&worth(b))).unwrap_or(end);
            let (promise, edge) = (worth(other) - worth(now), 0.25 * now + 0.75 * other);
            if promise > ROUGH_GAP && (other - now).abs() > 0.05 * most {
                all.push(Branch { sender, amplitudes: [edge.min(end), edge.max(end)], promise });
            }
        }
    }
    all.sort_by(|a, b| a.promise.total_cmp(&b.promise));
    all
}

/// Any shares within `bounds` that clearly assure a G of `needed`.
fn feasible(sum: &Sum, bounds: &Bounds, needed: f64) -> Option<Shares> {
    let mut start = guess(sum, bounds, needed)?;
    if sum.assured(&start) < 1.05 * needed {
        let goal = Goal::Reach { scale: received(sum, &start), enough: needed };
        start = optimise(sum, bounds, goal, &start, [FIRST_GAP, ROUGH_GAP])?.shares;
    }
    (sum.assured(&start) > needed * (1.0 + DEMAND_TOLERANCE)).then_some(start)
}

/// G, with no LED blocked and no margin.
fn received(sum: &Sum, shares: &Shares) -> f64 {
    sum.senders.iter().zip(&shares.amplitudes).map(|(sender, amplitude)| sender.gain * amplitude).sum()
}

/// What `total_power` leaves with every signal at its least.
fn free_power(sum: &Sum, bounds: &Bounds) -> f64 {
    let data: f64 = bounds.iter().map(|[least, _]| least * least).sum();
    sum.model.total - sum.model.floor * sum.model.leds.len() as f64 - data
}

fn has_interior(sum: &Sum, bounds: &Bounds) -> bool {
    sum.has_light() && free_power(sum, bounds) > 0.0 && bounds.iter().all(|[least, most]| least < most)
}

/// Every amplitude the same share of the way up its bounds: a little more than `needed` asks for, if there is room.
fn guess(sum: &Sum, bounds: &Bounds, needed: f64) -> Option<Shares> {
    if !has_interior(sum, bounds) {
        return None;
    }
    let raised = |share: f64| {
        let amplitudes: PerLed<f64> = bounds.iter().map(|[least, most]| least + share * (most - least)).collect();
        sum.spread(amplitudes, 0.8)
    };
    // The share that would take all of the free power is the root of a quadratic.
    let square: f64 = bounds.iter().map(|[least, most]| (most - least).powi(2)).sum();
    let cross: f64 = bounds.iter().map(|[least, most]| least * (most - least)).sum();
    let most = 0.7 * (((cross * cross + square * free_power(sum, bounds)).sqrt() - cross) / square).min(1.0);
    let shortfall = 1.2 * needed / sum.assured(&raised(0.5 * most));
    Some(raised(most * if shortfall > 0.0 { (0.5 * shortfall).min(1.0) } else { 0.5 }))
}

/// Interior points only come near the bounds. This puts a signal that should be off there, and gives the data no more
/// than `needed` asks for.
fn settle(sum: &Sum, found: Shares, needed: f64) -> Shares {
    let (model, bounds, mut snapped) = (sum.model, sum.bounds(), found.clone());
    for ((sender, &[least, _]), amplitude) in sum.senders.iter().zip(&bounds).zip(&mut snapped.amplitudes) {
        if sender.gain * (*amplitude - least) < DEMAND_TOLERANCE * needed {
            *amplitude = least;
        }
    }
    for tone in snapped.tones.iter_mut().filter(|tone| **tone < model.floor + 1e-6 * model.ceiling) {
        *tone = model.floor;
    }
    let is_sound = sum.assured(&snapped) >= needed * (1.0 - 0.5 * DEMAND_TOLERANCE)
        && model.crlb_m2(&snapped.tones) <= model.crlb_m2(&found.tones) * (1.0 + 1e-6);
    let shares = if is_sound { snapped } else { found };
    let kept = (needed / sum.assured(&shares)).min(1.0);
    let trimmed = bounds.iter().zip(&shares.amplitudes).map(|([least, _], amplitude)| least.max(kept * amplitude));
    let trimmed = Shares { amplitudes: trimmed.collect(), tones: shares.tones.clone() };
    if sum.assured(&trimmed) >= needed * (1.0 - 0.5 * DEMAND_TOLERANCE) { trimmed } else { shares }
}
