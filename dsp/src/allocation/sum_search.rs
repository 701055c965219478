//! The search for the best shares of several senders.
//!
//! "peak" is not convex: an LED tends to be all tone or all data, and each choice can be a local optimum. The Lagrange
//! multipliers of one often prove it the best. If not, a spatial branch and bound follows: on a part of the swing, the
//! chord of the limit gives a convex problem, whose optimum is a bound and shows where to look.

use super::answer::Error;
use super::choices::Headroom;
use super::interior::{FIRST_GAP, GAP, NOT_CONVERGED};
use super::model::DEMAND_TOLERANCE;
use super::sum::{Bounds, Shares, Sum};
use super::sum_link::{Goal, Optimum, Region, optimise};
use crate::optics::PerLed;

/// Optima are compared at this duality gap.
const ROUGH_GAP: f64 = 3e-3;
/// A better optimum is looked for while it might gain this share of the objective: half as much of the root of the CRLB.
const WORTHWHILE: f64 = 6e-3;
/// The most branches that are bounded. The best is found early, and the rest would mostly go to prove it.
const BRANCHES: usize = 12;
/// The steps of the swing at which a sender's other choices are priced.
const PRICED_STEPS: u32 = 16;

/// The shares with the least CRLB that assure a G of `needed`, or else those that come nearest.
pub(super) fn sharpest(sum: &Sum, needed: f64) -> Result<Result<Shares, Shares>, Error> {
    let bounds = sum.bounds();
    let start = feasible(sum, exact(&bounds), needed).map_or_else(|| strongest(sum), Ok)?;
    let assured = sum.assured(&start);
    if !has_interior(sum, &bounds) || assured < needed * (1.0 - 0.2 * DEMAND_TOLERANCE) {
        return Ok(Err(start));
    }
    // A start that only just meets the demand must still be strictly inside.
    let goal = Goal::Sharpen { needed: needed.min(assured * (1.0 - 0.2 * DEMAND_TOLERANCE)) };
    let best = best_branch(sum, goal, &start, |region| feasible(sum, region, needed))?;
    Ok(Ok(settle(sum, best, needed)))
}

/// The shares that assure the most.
pub(super) fn strongest(sum: &Sum) -> Result<Shares, Error> {
    let bounds = sum.bounds();
    let Some(start) = guess(sum, &bounds, f64::INFINITY) else {
        return Ok(sum.spread(bounds.iter().map(|[least, _]| *least).collect(), 0.0));
    };
    let goal = Goal::Reach { scale: received(sum, &start), enough: f64::INFINITY };
    best_branch(sum, goal, &start, |region| guess(sum, region.bounds, f64::INFINITY))
}

fn exact(bounds: &Bounds) -> Region<'_> {
    Region { bounds, is_relaxed: false }
}

/// The best optimum of those that `start` and the branches lead to. `start_within` finds a branch its start.
fn best_branch(
    sum: &Sum,
    goal: Goal,
    start: &Shares,
    start_within: impl Fn(Region) -> Option<Shares>,
) -> Result<Shares, Error> {
    let whole = sum.bounds();
    let solve = |region: Region| optimise(sum, region, goal, &start_within(region)?, [FIRST_GAP, ROUGH_GAP]);
    let mut best = optimise(sum, exact(&whole), goal, start, [FIRST_GAP, ROUGH_GAP]).ok_or(NOT_CONVERGED)?;
    // Each branch, after the least objective that it may hold.
    let mut open = Vec::new();
    if sum.model.limits.headroom == Headroom::Peak {
        open.push((best.objective - duality_gap(sum, &whole, &best), whole.clone()));
    }
    for _ in 0..BRANCHES {
        open.sort_by(|a, b| b.0.total_cmp(&a.0));
        let bar = best.objective - WORTHWHILE;
        let Some((_, bounds)) = open.pop().filter(|(least, _)| *least < bar) else { break };
        let relaxed = solve(Region { bounds: &bounds, is_relaxed: true });
        let Some(relaxed) = relaxed.filter(|relaxed| relaxed.objective < bar) else { continue };
        let found = solve(exact(&around(&bounds, &relaxed.shares)));
        best = found.filter(|found| found.objective < best.objective).unwrap_or(best);
        open.extend(split(sum, &bounds, &relaxed).map(|part| (relaxed.objective, part)));
    }
    // Where the optimum lies in a cusp of the limits the last digits can be out of reach, and the rough one stands.
    Ok(optimise(sum, exact(&whole), goal, &best.shares, [0.1 * ROUGH_GAP, GAP]).unwrap_or(best).shares)
}

/// The most that any other shares could gain: at the optimum's prices, what each sender would gain by its best choice.
fn duality_gap(sum: &Sum, bounds: &Bounds, optimum: &Optimum) -> f64 {
    let gain = |((&[least, most], &[tone_price, price]), &now): ((&[f64; 2], &[f64; 2]), &f64)| {
        let worth = |amplitude: f64| {
            let tone = sum.model.limits.tone_beside(amplitude * amplitude).min(sum.model.ceiling);
            tone_price.max(0.0) * tone + (price - optimum.power_price * amplitude) * amplitude
        };
        let choices = (0..=PRICED_STEPS).map(|step| least + (most - least) * f64::from(step) / f64::from(PRICED_STEPS));
        choices.map(worth).fold(worth(now), f64::max) - worth(now)
    };
    bounds.iter().zip(&optimum.prices).zip(&optimum.shares.amplitudes).map(gain).sum()
}

/// Bounds that keep a sender near an end of its range, if the `relaxed` shares put it there.
fn around(bounds: &Bounds, relaxed: &Shares) -> Bounds {
    let narrowed = |(&[least, most], amplitude): (&[f64; 2], &f64)| {
        let shares = match (amplitude - least) / (most - least) {
            ..0.03 => [0.0, 0.3],
            0.99.. => [0.95, 1.0],
            _ => [0.0, 1.0],
        };
        shares.map(|share| least + share * (most - least))
    };
    bounds.iter().zip(&relaxed.amplitudes).map(narrowed).collect()
}

/// Cuts in two the range of the sender that gains most from the chord.
fn split(sum: &Sum, bounds: &Bounds, relaxed: &Optimum) -> [Bounds; 2] {
    let Shares { tones, amplitudes } = &relaxed.shares;
    let gain = |&sender: &usize| {
        let excess = |tone: usize| tones[tone] - sum.model.limits.swing_beside(amplitudes[sender].powi(2));
        sum.senders[sender].tone.map_or(0.0, excess) * relaxed.prices[sender][0]
    };
    let sender = (0..bounds.len()).max_by(|a, b| gain(a).total_cmp(&gain(b))).unwrap_or(0);
    let [least, most] = bounds[sender];
    let cut = least + (most - least) * ((amplitudes[sender] - least) / (most - least)).clamp(0.2, 0.8);
    [[least, cut], [cut, most]].map(|range| {
        let mut part = bounds.clone();
        part[sender] = range;
        part
    })
}

/// Any shares within a `region` that clearly assure a G of `needed`.
fn feasible(sum: &Sum, region: Region, needed: f64) -> Option<Shares> {
    let mut start = guess(sum, region.bounds, needed)?;
    if sum.assured(&start) < 1.05 * needed {
        let goal = Goal::Reach { scale: received(sum, &start), enough: needed };
        start = optimise(sum, region, goal, &start, [FIRST_GAP, ROUGH_GAP])?.shares;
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
