//! The beam search for what may have happened in a step. It tries an event only if the misfit could pay for it.

use super::branch::{Branch, Faults, Proposal, REACH, Sensor, cheapest, least_cost};
use super::hypothesis::Event;
use super::motion::Step;
use super::update::cost_of;

/// The search adds a further event to this many branches at a time...
const BEAM_WIDTH: usize = 5;
/// ...and to this many more of the best hypothesis's, since a vague rival fits half an explanation better.
const OWN_WIDTH: usize = 2;
/// An event is tried unless it costs this much more than the misfit that it could explain: odds of 1 in 20.
const SLACK: f64 = 6.0;
/// A further event costs at least about this much: odds of 1 in 7.
const LEAST_EVENT_COST: f64 = 4.0;

/// Adds the branches in which something happens, one more event at a time.
pub fn search(sensor: &impl Sensor, step: &Step, branches: &mut Vec<Branch>) {
    let misfits = branches.iter().filter(|branch| branch.update.excess() > REACH);
    let leap = |branch: &Branch| Branch::new(sensor, sensor.at_once(&branch.prior, step.seconds)?, branch.parent);
    branches.extend(misfits.filter_map(leap).collect::<Vec<_>>());
    let mut bound = least_cost(branches) + REACH;
    let mut children = children_of(sensor, step, branches.iter(), &mut bound);
    while !children.is_empty() {
        children.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
        let misfits = || children.iter().filter(|child| child.update.excess() > 0.0);
        let own = misfits().skip(BEAM_WIDTH).filter(|child| child.parent == Some(0)).take(OWN_WIDTH);
        let next = children_of(sensor, step, misfits().take(BEAM_WIDTH).chain(own), &mut bound);
        branches.extend(children.into_iter().filter(|child| child.cost() < bound));
        children = next;
    }
}

/// The branches with one event more than these. `bound` follows the cost that is out of reach.
fn children_of<'a>(
    sensor: &impl Sensor,
    step: &Step,
    beam: impl Iterator<Item = &'a Branch>,
    bound: &mut f64,
) -> Vec<Branch> {
    let mut children: Vec<Branch> = Vec::new();
    for branch @ Branch { prior, parent, .. } in beam {
        for Proposal { event, odds, .. } in proposals(sensor, step, branch, *bound) {
            let is_tried = |other: &Branch| {
                let has = |known: &Event| other.prior.events.contains(known);
                other.parent == *parent && has(&event) && prior.events.iter().all(has)
            };
            if children.iter().any(is_tried) {
                continue;
            }
            let mut child = prior.clone();
            if event.is_manoeuvre() {
                step.manoeuvre(event, &mut child);
            } else {
                sensor.apply(event, &mut child);
            }
            child.record(event, odds);
            if let Some(child) = Branch::new(sensor, child, *parent) {
                *bound = bound.min(child.cost() + REACH);
                children.push(child);
            }
        }
    }
    children
}

/// The events that are worth adding to a branch.
fn proposals(sensor: &impl Sensor, step: &Step, branch: &Branch, bound: f64) -> Vec<Proposal> {
    let prior = &branch.prior;
    let manoeuvre = |event| Proposal::new(event, step.odds(event, prior));
    let mut proposals = Vec::new();
    if could_pay(branch, 0.0, bound) {
        proposals = sensor.events(branch, step.seconds);
        proposals.extend([Event::Start, Event::Turn, Event::Stop].map(manoeuvre));
        proposals.retain(|proposal| is_worth_trying(branch, proposal, bound));
    }
    // These leave no misfit to show that they have happened.
    if prior.events.is_empty() {
        let is_affordable = |proposal: &Proposal| branch.cost() + cost_of(proposal.odds) < bound;
        proposals.extend(step.is_slow(prior).then(|| manoeuvre(Event::Stop)));
        proposals.extend(step.could_start_unseen(prior).then(|| manoeuvre(Event::Turn)).filter(is_affordable));
        proposals.extend(sensor.recoveries(prior, step.seconds));
    }
    proposals.retain(|proposal| proposal.odds > 0.0 && prior.allows(proposal.event));
    proposals
}

/// Whether a branch could come within `bound` by something of this cost that explained all its misfit.
fn could_pay(branch: &Branch, cost: f64, bound: f64) -> bool {
    // Of many readings, most of χ² is noise that no event explains.
    let gain = branch.update.chi_square.min(branch.misfit() + 2.0 * SLACK);
    cost < branch.misfit() + SLACK && branch.cost() - gain + cost < bound
}

fn is_worth_trying(branch: &Branch, proposal: &Proposal, bound: f64) -> bool {
    let gain = proposal.most_gain.min(branch.update.chi_square);
    // Ockham's factor: widening a variance by r leaves the cost χ²/r + ln r, which is least at r = χ².
    let widening_cost = if proposal.event.only_widens() { gain.min(1.0) + gain.max(1.0).ln() } else { 0.0 };
    let rest_cost = (branch.update.chi_square - gain).min(LEAST_EVENT_COST);
    let cost = cost_of(proposal.odds) + widening_cost;
    cost < gain + SLACK && could_pay(branch, cost, bound - rest_cost)
}

/// The branches in which the receiver is somewhere else, if they could matter.
pub fn jumps(sensor: &impl Sensor, step: &Step, branches: &[Branch]) -> Vec<Branch> {
    let like = branches.first().map(|branch| &branch.prior);
    let odds = like.map_or(1.0, |like| step.odds(Event::Jump, like));
    if let Some(first) = branches.first() {
        // A jump also pays for all the other places that it could have led to.
        let spread_m2 = first.prior.state.position_covariance_m2().trace() + step.fix_noise_m2.trace();
        let places_cost = step.axes as f64 * (sensor.length_m().powi(2) / spread_m2).ln().max(0.0);
        let is_lost = cheapest(branches).is_some_and(|best| sensor.is_lost(best));
        if !is_lost && !could_pay(first, cost_of(odds) + places_cost, least_cost(branches) + SLACK) {
            return Vec::new();
        }
    }
    let mut jumps = sensor.acquire(like, Faults::Any);
    for Branch { prior, .. } in &mut jumps {
        step.set_velocity(prior, None);
        if let Some(like) = like {
            prior.cost += like.cost;
            prior.learn_odds_from(like);
            prior.record(Event::Jump, odds);
        }
    }
    jumps
}
