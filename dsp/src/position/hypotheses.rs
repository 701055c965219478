//! The search for every likely explanation of a set of readings: a beam search over the LEDs to leave out.

use arrayvec::ArrayVec;

use super::Reading;
use super::evidence::{Evidence, Explanation, spatial, too_weak};
use super::posterior::Posterior;
use super::prior::{Alternative, Prior, TILT_ODDS, cost_of};
use super::problem::{Anchor, FitProblem, LEAST_ERROR, Level, Solution, Unknowns, position};
use super::reading::leds_where;
use super::residuals::Residuals;
use super::search::{minima, ring_starts};
use super::tilt::TiltedSolution;
use crate::optics::{LedSet, PerLed, Point, Room};

/// Minima are looked for with at least this model error, which makes their basins wide.
const SEARCH_GAIN_ERROR: f64 = 0.05;
/// Only this many of one hypothesis's minima are weighed.
const MOST_MINIMA: usize = 4;
/// Two minima that are nearer than this share of the LEDs' height lead to the same ones.
const NEAR_SHARE: f64 = 0.2;
/// The search goes on from this many sets of LEDs of each size...
const BEAM_WIDTH: usize = 5;
/// ...by leaving out one more of this many that fit worst.
const SUSPECTS: usize = 5;
/// With this many readings to spare, leaving out one more moves the minimum only a little.
const AMPLE_FREEDOM: usize = 4;
/// Chance seldom lets readings fit a wrong position to within this share.
const CONVINCING_ERROR: f64 = 0.01;
/// A smaller model error is not tried after one that leaves this χ², and 2 more for each reading.
const HOPELESS_CHI_SQUARE: f64 = 10.0;
/// Roughly what it costs a hypothesis that the level may be anything, and that the receiver may be anywhere.
const FREE_LEVEL_COST: f64 = 2.0;
const ANYWHERE_COST: f64 = 4.0;

/// A set of LEDs to leave out, and its best explanation.
#[derive(Clone, Copy)]
struct Branch {
    left_out: LedSet,
    cost: f64,
    /// Where it is best fitted, even if that explains nothing.
    unknowns: Unknowns,
}

type Branches = ArrayVec<Branch, { BEAM_WIDTH * SUSPECTS + 2 }>;

struct HypothesisSearch<'a> {
    evidence: Evidence<'a>,
    posterior: Posterior,
    tried: ArrayVec<LedSet, 256>,
    /// The minima with no LED left out, best first. A shadow may have made the true one look poor.
    roots: ArrayVec<Branch, MOST_MINIMA>,
    /// The best explanation's cost on the scale of [`Evidence::least_cost`].
    cost_to_beat: f64,
    reach: f64,
}

/// How far behind the best explanation the search goes.
#[derive(Clone, Copy)]
pub(super) enum Reach {
    /// Far enough to find any that ties with it.
    Ties,
    /// Far enough to find any that casts doubt on it.
    Doubts,
}

/// The explanations of these readings that are worth keeping in mind.
pub(super) fn explain(room: &Room, readings: &[Reading], prior: &Prior, reach: Reach) -> Posterior {
    let evidence = Evidence::new(room, readings, prior);
    let reach = match reach {
        Reach::Ties => 5.0,
        Reach::Doubts => 16.0,
    };
    let (posterior, tried, roots) = Default::default();
    let mut search = HypothesisSearch { evidence, posterior, tried, roots, cost_to_beat: f64::INFINITY, reach };
    search.run();
    search.posterior
}

impl HypothesisSearch<'_> {
    fn run(&mut self) {
        self.try_without(LedSet::EMPTY, None);
        // A level that is free can make up for a shadow on the nearest LED.
        if self.is_convincing() && self.posterior.best().is_some_and(|best| best.level != Level::Free) {
            return;
        }
        let mut beam: Branches = self.roots.iter().copied().collect();
        beam.extend(self.remembered_shadows().into_iter().filter_map(|left_out| self.try_without(left_out, None)));
        beam.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut rounds_without_gain = 0;
        while !beam.is_empty() && rounds_without_gain < if self.is_convincing() { 1 } else { 2 } {
            let least_cost = self.posterior.least_cost();
            beam = self.widen(&beam);
            rounds_without_gain = if self.posterior.least_cost() < least_cost { 0 } else { rounds_without_gain + 1 };
        }
    }

    /// Whether the best explanation fits so well, or so many readings, that a more far-fetched one cannot matter.
    fn is_convincing(&self) -> bool {
        let Some(best) = self.posterior.best() else { return false };
        let Evidence { room, readings, prior, .. } = self.evidence;
        let problem = FitProblem::new(room, readings, best.left_out, best.level);
        let residuals = Residuals::new(&problem, &best.unknowns);
        let freedom = residuals.degrees_of_freedom;
        let binding = problem.seen().filter(|term| problem.predict(term, &best.unknowns).is_some());
        let variances = binding.map(|term| 4.0 * term.variance(best.gain_error));
        let exact = variances.filter(|&variance| variance <= CONVINCING_ERROR.powi(2)).count();
        let is_exact = freedom >= 2 && exact >= problem.unknown_count() + 2 && residuals.agree_with(best.gain_error);
        is_exact || (freedom >= AMPLE_FREEDOM && residuals.are_usual_for(prior.gain_error.least))
    }

    /// The LEDs that were shaded before, and those that are if the receiver has not moved.
    fn remembered_shadows(&self) -> [LedSet; 2] {
        let Evidence { room, readings, prior, .. } = self.evidence;
        let is_read = |reading| matches!(reading, Reading::Seen { .. } | Reading::AtMost { .. });
        let before = leds_where(readings, |led, reading| prior.shadows.leds.contains(led) && is_read(reading));
        let Some(anchor) = prior.anchors.iter().find_map(|anchor| anchor.value) else { return [before; 2] };
        let unknowns = FitProblem::new(room, readings, before, prior.levels[0].value).start_at(anchor.at_m.into());
        [before, too_weak(room, readings, &unknowns)]
    }

    /// The best of the branches that leave out one more LED.
    fn widen(&mut self, beam: &Branches) -> Branches {
        let mut next = Branches::new();
        for parent in beam.iter().take(BEAM_WIDTH) {
            for led in self.suspects(parent) {
                next.extend(self.try_without(parent.left_out.with(led), Some(position(&parent.unknowns))));
            }
        }
        next.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        next
    }

    /// The LEDs that fit worst, and those that read too weak before those that read too strong.
    fn suspects(&self, branch: &Branch) -> ArrayVec<usize, SUSPECTS> {
        let problem = FitProblem::new(self.evidence.room, self.evidence.readings, branch.left_out, Level::Free);
        let misfit = |term| {
            let (root, _) = problem.predict(term, &branch.unknowns)?;
            Some((term.led, (root - term.root).max((term.root - root) / 2.0)))
        };
        let mut misfits: PerLed<_> = problem.terms.iter().filter_map(misfit).collect();
        misfits.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        misfits.iter().take(SUSPECTS).map(|&(led, _)| led).collect()
    }

    fn try_without(&mut self, left_out: LedSet, near_m: Option<Point>) -> Option<Branch> {
        if self.tried.contains(&left_out) {
            return None;
        }
        self.tried.try_push(left_out).ok()?;
        let Prior { levels, anchors, .. } = self.evidence.prior;
        let pairs = levels.iter().flat_map(|level| anchors.iter().map(move |anchor| (*level, *anchor)));
        let branches = pairs.filter_map(|(level, anchor)| self.try_hypothesis(left_out, level, anchor, near_m));
        branches.min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    fn try_hypothesis(
        &mut self,
        left_out: LedSet,
        level: Alternative<Level>,
        anchor: Alternative<Option<Anchor>>,
        near_m: Option<Point>,
    ) -> Option<Branch> {
        let Evidence { room, readings, prior, .. } = self.evidence;
        let problem = FitProblem::new(room, readings, left_out, level.value).into_hypothesis(anchor.value);
        let needed = match anchor.value {
            Some(_) => usize::from(level.value == Level::Free),
            None => problem.unknown_count(),
        };
        let spare = problem.seen().count().checked_sub(needed)?;
        let odds_cost = cost_of(level.odds * anchor.odds);
        let least = prior.gain_error.least;
        if !self.may_matter(&problem, left_out, odds_cost, least) {
            return None;
        }
        let gain_error = prior.gain_error.least.max(SEARCH_GAIN_ERROR);
        let found = match (anchor.value, near_m) {
            (Some(anchor), _) => minima(&problem, [anchor.at_m.into()].into_iter(), gain_error),
            (None, Some(near_m)) => {
                let roots = self.roots.iter().map(|root| position(&root.unknowns));
                let ring = ring_starts(&problem).step_by(3).filter(|_| spare < AMPLE_FREEDOM);
                minima(&problem, [near_m].into_iter().chain(roots).chain(ring), gain_error)
            }
            (None, None) => minima(&problem, ring_starts(&problem), gain_error),
        };
        let minima: ArrayVec<_, MOST_MINIMA> = found.iter().take(MOST_MINIMA).map(|minimum| minimum.unknowns).collect();
        let branch = |&unknowns: &Unknowns| {
            let cost = self.try_gain_errors(&problem, left_out, unknowns, &minima, odds_cost);
            let branch = Branch { left_out, cost, unknowns };
            if left_out.is_empty() {
                self.add_root(branch);
            }
            branch
        };
        minima.iter().map(branch).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// Keeps the best of the minima of all readings, one for each part of the room.
    fn add_root(&mut self, root: Branch) {
        let near_m = NEAR_SHARE * self.evidence.room.led_height_m();
        let near = self.roots.iter().position(|other| (other.unknowns - root.unknowns).xyz().norm() < near_m);
        match near.or(self.roots.is_full().then_some(MOST_MINIMA - 1)) {
            Some(index) if root.cost < self.roots[index].cost => self.roots[index] = root,
            Some(_) => {}
            None => self.roots.push(root),
        }
        self.roots.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
    }

    /// The rough least cost of a hypothesis. One that is anchored saves the cost of the room's size.
    fn least_cost(&self, problem: &FitProblem, left_out: LedSet, odds_cost: f64, gain_error: f64) -> f64 {
        let level_cost = if problem.level == Level::Free { FREE_LEVEL_COST } else { 0.0 };
        let place_cost = if problem.anchor.is_some() { 0.0 } else { ANYWHERE_COST };
        odds_cost + level_cost + place_cost + self.evidence.least_cost(problem, left_out, gain_error)
    }

    fn may_matter(&self, problem: &FitProblem, left_out: LedSet, odds_cost: f64, gain_error: f64) -> bool {
        self.least_cost(problem, left_out, odds_cost, gain_error) < self.cost_to_beat + self.reach
    }

    /// Adds a solution's explanations, with the photodiode level and tilted, and gives the cost of the first.
    fn add(
        &mut self,
        problem: &FitProblem,
        left_out: LedSet,
        solution: &Solution,
        gain_error: f64,
        odds_cost: f64,
    ) -> f64 {
        let Some((mut level, covariance)) = self.evidence.weigh(problem, left_out, solution, gain_error) else {
            return f64::INFINITY;
        };
        level.cost += odds_cost;
        if level.cost < self.posterior.least_cost() {
            self.cost_to_beat = self.least_cost(problem, left_out, odds_cost, gain_error) + solution.cost;
        }
        self.posterior.add(level);
        if level.cost - solution.cost < self.posterior.least_cost() + self.reach
            && let Some(tilted) = TiltedSolution::new(problem, solution, &covariance, gain_error.max(LEAST_ERROR))
        {
            let cost = level.cost + tilted.extra_cost + cost_of(TILT_ODDS);
            let covariance_m2 = spatial(problem.room, &tilted.covariance);
            self.posterior.add(Explanation { unknowns: tilted.unknowns, covariance_m2, cost, ..level });
        }
        level.cost
    }

    /// Weighs one of the `minima` with each model error, from the largest down, and gives the least cost.
    fn try_gain_errors(
        &mut self,
        problem: &FitProblem,
        left_out: LedSet,
        minimum: Unknowns,
        minima: &[Unknowns],
        odds_cost: f64,
    ) -> f64 {
        let least_noise = problem.seen().map(|term| 2.0 * term.variance(0.0).sqrt()).fold(f64::INFINITY, f64::min);
        let mut least_cost = f64::INFINITY;
        let mut start = minimum;
        for gain_error in self.evidence.prior.gain_error.alternatives(least_noise / 2.0).iter().rev() {
            let odds_cost = odds_cost + cost_of(gain_error.odds);
            if !self.may_matter(problem, left_out, odds_cost, gain_error.value) {
                continue;
            }
            let solution = problem.solve(start, gain_error.value);
            // Minima merge as the error grows, and none may count twice.
            let away = |other: &Unknowns| (solution.unknowns - other).xyz().norm();
            if minima.iter().any(|other| away(other) < away(&minimum)) {
                continue;
            }
            if gain_error.value <= SEARCH_GAIN_ERROR {
                start = solution.unknowns;
            }
            least_cost = least_cost.min(self.add(problem, left_out, &solution, gain_error.value, odds_cost));
            if solution.cost > HOPELESS_CHI_SQUARE + 2.0 * problem.terms.len() as f64 {
                break;
            }
        }
        least_cost
    }
}
