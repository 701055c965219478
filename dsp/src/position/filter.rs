//! The Gaussian-sum filter.
//!
//! In each step every hypothesis branches on what may have happened. Each branch gets an iterated extended Kalman
//! update and is weighed by its prior odds and its innovation's likelihood. Branches that end alike are merged, and
//! the best stay. The branches are found by a beam search, which tries an event only if the misfit could pay for it.

use arrayvec::ArrayVec;
use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use super::hypothesis::{Event, Gait, Hypothesis};
use super::motion::{Motion, Step, learn_agility};
use super::state::{POSITION, VELOCITY};
use super::update::{Update, cost_of};
use crate::optics::Priors;

const MOST_HYPOTHESES: usize = 8;
/// Up to this many places or attitudes keep one beyond those. Two places are this share of the LEDs' height apart.
const MOST_STORIES: usize = 8;
pub const APART_SHARE: f64 = 0.1;
/// So many branches are updated in full before they are merged.
const MOST_BRANCHES: usize = 24;
/// The search adds a further event to this many branches at a time.
pub const BEAM_WIDTH: usize = 5;
/// A branch is dropped when it costs this much more than the best: odds of 1 in 60,000.
pub const REACH: f64 = 22.0;
/// An event is tried unless it costs this much more than the misfit that it could explain: odds of 1 in 20.
const SLACK: f64 = 6.0;
/// This share of a step's misfit counts in the next, so that a small one which lasts is looked into.
const MISFIT_FADING: f64 = 0.7;
/// A hypothesis from a review starts this far behind the best: odds of 1 in 1,000.
const REVIEW_COST: f64 = 14.0;
/// It is at most this much further behind, since its rivals have had many steps to fit.
const REVIEW_SPREAD: f64 = 4.0;
const REVIEWED_HYPOTHESES: usize = 6;
/// Its model error is at most this many times the best one's or a typical one, since any row fits a large one.
const ROUGHER_RATIO: f64 = 3.0;
/// A receiver that has rested this long is not merely at the turn of a path.
const STUCK_S: f64 = 2.0;
/// Reviews come at the first of these intervals until the second has passed, and then at that.
const REVIEW_STEPS: [u64; 2] = [4, 32];
/// A hypothesis with less weight than this has no say in what is reported.
pub const NEGLIGIBLE_WEIGHT: f64 = 0.002;
/// Taking a walker to rest costs frames and the reverse only power, so rest must be this likely.
const SURELY_RESTING: f64 = 0.8;
/// The track is a mean of the positions within this many times their RMS errors of the likeliest.
const NEAR_ERRORS: f64 = 2.5;
/// An update with this much excess of χ² has left the range of its linearisation, and says nothing.
const LOST_CHI_SQUARE: f64 = 1000.0;
/// The readings are new evidence once the receiver has gone this share of the LEDs' height.
const NEW_PLACE_SHARE: f64 = 0.3;
/// An event has these learnt odds once it has happened in three steps running.
const HABITUAL_ODDS: f64 = 0.2;
/// A clock that is too coarse gives several rows one time. They are taken to be this far apart.
const LEAST_STEP_S: f64 = 0.002;
/// After a gap this long the past says nothing.
const LONGEST_STEP_S: f64 = 10.0;

/// What is measured in one step, and how that can go wrong.
pub trait Sensor {
    /// 2 where the height is known, and 3 otherwise.
    fn axes(&self) -> usize;

    /// The size of the region that a lost receiver is looked for in.
    fn length_m(&self) -> f64;

    /// The update of a hypothesis by this step's measurements.
    fn update(&self, prior: &Hypothesis) -> Option<Update>;

    /// The branches that explain the measurements from the broad prior, or with only the errors' sizes of `like`.
    fn acquire(&self, like: Option<&Hypothesis>) -> Vec<Branch>;

    /// The prediction of all but the motion.
    fn predict(&self, _hypothesis: &mut Hypothesis, _step: &Step) {}

    /// The events, other than those of motion, that may explain a branch's misfit, and their odds in this time.
    fn events(&self, _branch: &Branch, _seconds: f64) -> Vec<(Event, f64)> {
        Vec::new()
    }

    /// A hypothesis with several events that the search would not reach one by one.
    fn at_once(&self, _prior: &Hypothesis, _seconds: f64) -> Option<Hypothesis> {
        None
    }

    /// The events that may undo a hypothesis's faults with no sign in the innovations, and their odds in this time.
    fn recoveries(&self, _hypothesis: &Hypothesis, _seconds: f64) -> Vec<(Event, f64)> {
        Vec::new()
    }

    /// Amends the prediction for an event.
    fn apply(&self, _event: Event, _hypothesis: &mut Hypothesis) {}

    /// Learns the errors' sizes from an update.
    fn learn(&self, _posterior: &mut Hypothesis, _update: &Update) {}

    /// Whether a branch leaves something unexplained that its χ² does not show, so that a jump must be tried.
    fn is_lost(&self, _branch: &Branch) -> bool {
        false
    }

    /// Whether a hypothesis has more model error than was known of.
    fn is_rough(&self, _hypothesis: &Hypothesis) -> bool {
        false
    }
}

/// A hypothesis before this step's measurements, and its update by them.
#[derive(Clone, Debug)]
pub struct Branch {
    pub prior: Hypothesis,
    pub update: Update,
    /// The index of the hypothesis that it came from; `None` if it came from the broad prior.
    pub parent: Option<usize>,
}

impl Branch {
    pub fn new(sensor: &impl Sensor, prior: Hypothesis, parent: Option<usize>) -> Option<Self> {
        Some(Self { update: sensor.update(&prior)?, prior, parent })
    }

    pub fn cost(&self) -> f64 {
        self.prior.cost + self.update.cost
    }

    /// Whether two put the receiver in different places, under LEDs this high.
    pub fn is_apart_from(&self, other: &Self, height_m: f64) -> bool {
        (self.update.position_m() - other.update.position_m()).norm() > APART_SHARE * height_m
    }

    /// Whether it claims a far finer fit than this model error, with no reading left to check that.
    fn is_overfitted(&self, gain_error: f64, axes: usize) -> bool {
        ROUGHER_RATIO * self.prior.gain_error < gain_error && self.update.rows.len() <= axes + self.prior.unknowns()
    }

    /// The excess of χ² in this step and those before.
    fn misfit(&self) -> f64 {
        self.update.excess() + if self.prior.events.is_empty() { self.prior.misfit } else { 0.0 }
    }

    /// Whether it could come within `bound` by an event of this cost that explained all its misfit.
    fn could_pay(&self, event_cost: f64, bound: f64) -> bool {
        event_cost < self.misfit() + SLACK && self.cost() - self.update.chi_square + event_cost < bound
    }

    fn posterior(&self, sensor: &impl Sensor) -> Hypothesis {
        let mut posterior = self.prior.clone();
        posterior.state = self.update.posterior(posterior.state);
        posterior.cost = self.cost();
        posterior.misfit = MISFIT_FADING * self.misfit().clamp(0.0, REACH);
        learn_agility(&self.prior.state, &mut posterior);
        sensor.learn(&mut posterior, &self.update);
        posterior
    }
}

/// The branches of a step that have a say, with their probabilities, the likeliest first.
pub type Mixture = Vec<(f64, Branch)>;

/// A weighted sum of hypotheses about one receiver.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    /// The likeliest first, with a cost of 0.
    pub hypotheses: Vec<Hypothesis>,
    time_s: f64,
    steps: u64,
    /// Where the receiver was found from the broad prior, until it has left that place.
    start_m: Option<Vector3<f64>>,
    /// The covariance that noise gave the last fix.
    pub fix_noise_m2: Matrix3<f64>,
}

impl Filter {
    pub fn best(&self) -> Option<&Hypothesis> {
        self.hypotheses.first()
    }

    /// Takes in the measurements at `time_s`. With a time that is not a number, they stand alone.
    pub fn step(&mut self, sensor: &impl Sensor, priors: &Priors, time_s: f64) -> Mixture {
        let seconds = time_s - self.time_s;
        if !(0.0..=LONGEST_STEP_S).contains(&seconds) {
            *self = Self::default();
        }
        let seconds = seconds.clamp(LEAST_STEP_S, LONGEST_STEP_S);
        let step = Step { priors, seconds, axes: sensor.axes(), fix_noise_m2: self.fix_noise_m2 };
        (self.time_s, self.steps) = (time_s, self.steps + 1);

        let costs: Vec<f64> = self.hypotheses.iter().map(|hypothesis| hypothesis.cost).collect();
        let mut branches = Vec::new();
        for (index, mut hypothesis) in self.hypotheses.drain(..).enumerate() {
            hypothesis.begin_step();
            step.advance(&mut hypothesis);
            sensor.predict(&mut hypothesis, &step);
            branches.extend(Branch::new(sensor, hypothesis, Some(index)));
        }
        discount_contrived(step.axes, &mut branches);
        search(sensor, &step, &mut branches);
        if let Some(start_m) = self.start_m.filter(|_| branches.len() > 1) {
            keep_rival_places(sensor, &costs, &mut branches);
            let has_left =
                |first: &Branch| (first.update.position_m() - start_m).norm() > NEW_PLACE_SHARE * sensor.length_m();
            self.start_m.take_if(|_| branches.first().is_some_and(has_left));
        }
        branches.extend(jumps(sensor, &step, &branches));
        rank(&mut branches);
        branches.retain(|branch| branch.update.excess() < LOST_CHI_SQUARE);
        if let Some(best) = branches.first().filter(|best| best.parent.is_none()) {
            self.start_m = Some(best.update.position_m());
        }
        self.hypotheses = merged(sensor, &branches);
        if self.steps.is_multiple_of(REVIEW_STEPS[usize::from(self.steps > REVIEW_STEPS[1])]) {
            self.review(sensor, &step);
        }
        weights(branches.iter().map(Branch::cost)).into_iter().zip(branches).collect()
    }

    /// Sets what the measurements say from scratch beside a best hypothesis that assumes a fault. That one may fit only
    /// because the true one was dropped, and no misfit would then call the true one back.
    fn review(&mut self, sensor: &impl Sensor, step: &Step) {
        let Some(best) = self.best().filter(|best| best.faults() > 0 || sensor.is_rough(best)) else { return };
        let mut branches = sensor.acquire(Some(best));
        for Branch { prior, .. } in &mut branches {
            step.set_velocity(prior, Some(best));
        }
        let complexity = |hypothesis: &Hypothesis| hypothesis.faults() + usize::from(sensor.is_rough(hypothesis));
        // A bad start leaves false faults, and at rest nothing contradicts them but readings that fit with none and have
        // two to spare. On the move such a fit comes by chance now and then.
        let may_be_stuck = self.steps <= REVIEW_STEPS[1] || best.rested_s > STUCK_S;
        let is_sound = |Branch { prior, update, .. }: &&Branch| {
            let is_checked = update.rows.iter().filter(|row| !row.is_bound).count() >= step.axes + 2;
            may_be_stuck && prior.events.is_empty() && complexity(prior) == 0 && is_checked && update.excess() < SLACK
        };
        if let Some(sound) = branches.iter().filter(is_sound).min_by(|a, b| a.cost().total_cmp(&b.cost())) {
            let mut sound = sound.posterior(sensor);
            sound.cost = 0.0;
            self.hypotheses.iter_mut().for_each(|hypothesis| hypothesis.cost += REVIEW_COST);
            self.hypotheses.insert(0, sound);
            return;
        }
        // With enough faults anything fits, so only a simpler explanation is news. Model error counts as one.
        branches.retain(|branch| complexity(&branch.prior) <= complexity(best));
        branches.retain(|branch| !branch.is_overfitted(best.gain_error, step.axes));
        let most_gain_error = ROUGHER_RATIO * best.gain_error.max(step.priors.typical_gain_error);
        branches.retain(|branch| branch.prior.gain_error <= most_gain_error);
        rank(&mut branches);
        let mut seen = Vec::new();
        branches.retain(|branch| {
            let is_new = !seen.contains(&branch.prior.events);
            seen.push(branch.prior.events.clone());
            is_new
        });
        let mut rivals = merged(sensor, &branches);
        rivals.retain(|rival| !self.hypotheses.iter().any(|known| known.is_like(rival)));
        let mut rivals = varied(sensor, rivals, REVIEWED_HYPOTHESES, |it| (it, it.state.position_m()));
        rivals.iter_mut().for_each(|rival| rival.cost = REVIEW_COST + rival.cost.min(REVIEW_SPREAD));
        self.hypotheses.extend(rivals);
    }

    /// The motion at `time_s`: the mean of the hypotheses near the likeliest, and the mean square of its error under all.
    pub fn motion(&self, priors: &Priors, time_s: f64) -> Option<Motion> {
        let coast_s = Some(time_s - self.time_s).filter(|seconds| (0.0..=LONGEST_STEP_S).contains(seconds))?;
        let weights = weights(self.hypotheses.iter().map(|hypothesis| hypothesis.cost));
        let weighted =
            || self.hypotheses.iter().zip(weights.iter().copied()).filter(|&(_, weight)| weight > NEGLIGIBLE_WEIGHT);
        let resting: f64 = weighted().filter(|(it, _)| it.gait == Gait::Resting).map(|(_, weight)| weight).sum();
        let gait = if resting > SURELY_RESTING { Gait::Resting } else { Gait::Moving };
        let moving = if gait == Gait::Resting { 0.0 } else { 1.0 - resting };
        let heeded = || weighted().filter(|(it, _)| gait == Gait::Moving || it.gait == gait);
        let best = &heeded().next()?.0.state;
        let is_near = |it: &Hypothesis| {
            let variance_m2 = (it.state.position_covariance_m2() + best.position_covariance_m2()).trace();
            (it.state.position_m() - best.position_m()).norm_squared() <= NEAR_ERRORS.powi(2) * variance_m2
        };
        let near = || heeded().filter(|(it, _)| is_near(it));
        let mean = |it: &Hypothesis| Vector6::from(it.state.mean.fixed_rows::<6>(POSITION));
        let state = near().map(|(it, weight)| mean(it) * weight).sum::<Vector6<f64>>()
            / near().map(|(_, weight)| weight).sum::<f64>();
        let mean_square = |(it, weight): (&Hypothesis, f64)| {
            let gap = mean(it) - state;
            (it.state.covariance.fixed_view::<6, 6>(POSITION, POSITION) + gap * gap.transpose()) * weight
        };
        let covariance =
            heeded().map(mean_square).sum::<Matrix6<f64>>() / heeded().map(|(_, weight)| weight).sum::<f64>();
        let motion =
            Some(Motion::of(state, covariance, moving, priors)).filter(|motion| motion.rmse_m().is_finite())?;
        Some(if coast_s > 0.0 { motion.after(coast_s) } else { motion })
    }

    /// Makes time run the other way from now on.
    pub fn reverse(&mut self) {
        self.time_s = -self.time_s;
        for hypothesis in &mut self.hypotheses {
            (VELOCITY..VELOCITY + 3).for_each(|index| hypothesis.state.relax(index, -1.0, 0.0, 0.0));
        }
    }
}

/// At rest the same row comes again and again, and its likelihood would favour any finer fit, however contrived. So a
/// hypothesis with more faults than the best one then gains no ground by a sharper prediction. Nor does one on the move
/// whose faults use up the readings, and stand in for the best one's model error. But where the best one fits only by
/// taking one reading after another for a stray, the rival's faults explain something.
fn discount_contrived(axes: usize, branches: &mut [Branch]) {
    let Some((best, rivals)) = branches.split_first_mut() else { return };
    if best.update.excess() > REACH && best.prior.learnt_odds(Event::Stray(0)) > HABITUAL_ODDS {
        return;
    }
    let is_contrived = |rival: &&mut Branch| {
        rival.prior.faults() > best.prior.faults()
            && (best.prior.gait == Gait::Resting || rival.is_overfitted(best.prior.gain_error, axes))
    };
    for Branch { prior, update, .. } in rivals.iter_mut().filter(is_contrived) {
        let misfit_cost = (update.chi_square - best.update.chi_square).max(0.0);
        prior.cost += (best.update.cost + misfit_cost - update.cost).max(0.0);
    }
}

/// For the same reason, a rival place that the first row left open loses ground only by its misfit, until the receiver
/// has moved far enough to test it. `costs` are those of the hypotheses before this step.
fn keep_rival_places(sensor: &impl Sensor, costs: &[f64], branches: &mut [Branch]) {
    let Some(best) = branches.iter().min_by(|a, b| a.cost().total_cmp(&b.cost())).cloned() else { return };
    let cost_before = |branch: &Branch| branch.parent.map_or(0.0, |parent| costs[parent]);
    for rival in branches
        .iter_mut()
        .filter(|rival| rival.prior.events.is_empty() && rival.is_apart_from(&best, sensor.length_m()))
    {
        let most_cost =
            best.cost() + (cost_before(rival) - cost_before(&best)).max(0.0) + rival.update.excess().max(0.0);
        rival.prior.cost -= (rival.cost() - most_cost).max(0.0);
    }
}

/// Adds the branches in which something happens, one more event at a time.
fn search(sensor: &impl Sensor, step: &Step, branches: &mut Vec<Branch>) {
    let misfits = branches.iter().filter(|branch| branch.update.excess() > REACH);
    let leap = |branch: &Branch| Branch::new(sensor, sensor.at_once(&branch.prior, step.seconds)?, branch.parent);
    branches.extend(misfits.filter_map(leap).collect::<Vec<_>>());
    let mut bound = least_cost(branches) + REACH;
    let mut beam: Vec<usize> = (0..branches.len()).collect();
    while !beam.is_empty() {
        let first_child = branches.len();
        for index in beam {
            for (event, odds) in events(sensor, step, &branches[index], bound) {
                let Branch { prior, parent, .. } = &branches[index];
                let is_tried = |other: &Branch| {
                    let has = |known: &Event| other.prior.events.contains(known);
                    other.parent == *parent && has(&event) && prior.events.iter().all(has)
                };
                if branches[first_child..].iter().any(is_tried) {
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
                    bound = bound.min(child.cost() + REACH);
                    branches.push(child);
                }
            }
        }
        beam = (first_child..branches.len()).filter(|&index| branches[index].update.excess() > 0.0).collect();
        beam.sort_by(|&a, &b| branches[a].cost().total_cmp(&branches[b].cost()));
        // A vague rival fits half an explanation better than the best hypothesis does, which therefore keeps its places.
        let own: Vec<usize> =
            beam.iter().skip(BEAM_WIDTH).copied().filter(|&index| branches[index].parent == Some(0)).take(2).collect();
        beam.truncate(BEAM_WIDTH);
        beam.extend(own);
    }
}

/// The events that are worth adding to a branch, and their odds.
fn events(sensor: &impl Sensor, step: &Step, branch: &Branch, bound: f64) -> Vec<(Event, f64)> {
    let mut events = if branch.could_pay(0.0, bound) { sensor.events(branch, step.seconds) } else { Vec::new() };
    events.extend([Event::Start, Event::Turn, Event::Stop].map(|event| (event, step.odds(event, &branch.prior))));
    events.retain(|&(_, odds)| odds > 0.0 && branch.could_pay(cost_of(odds), bound));
    // A stop or a recovery makes the prediction sharper, so it can pay with no misfit.
    if branch.prior.events.is_empty() {
        events.extend(step.is_slow(&branch.prior).then(|| (Event::Stop, step.odds(Event::Stop, &branch.prior))));
        events.extend(sensor.recoveries(&branch.prior, step.seconds));
    }
    events.retain(|&(event, odds)| odds > 0.0 && branch.prior.allows(event));
    events
}

/// The branches in which the receiver is somewhere else, if they could matter.
fn jumps(sensor: &impl Sensor, step: &Step, branches: &[Branch]) -> Vec<Branch> {
    let like = branches.first().map(|branch| &branch.prior);
    let odds = like.map_or(1.0, |like| step.odds(Event::Jump, like));
    if let Some(first) = branches.first() {
        // A jump also pays for all the other places that it could have led to.
        let spread_m2 = first.prior.state.position_covariance_m2().trace() + step.fix_noise_m2.trace();
        let places_cost = step.axes as f64 * (sensor.length_m().powi(2) / spread_m2).ln().max(0.0);
        let is_lost =
            branches.iter().min_by(|a, b| a.cost().total_cmp(&b.cost())).is_some_and(|best| sensor.is_lost(best));
        if !is_lost && !first.could_pay(cost_of(odds) + places_cost, least_cost(branches) + SLACK) {
            return Vec::new();
        }
    }
    let mut jumps = sensor.acquire(like);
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

pub fn least_cost(branches: &[Branch]) -> f64 {
    branches.iter().map(Branch::cost).fold(f64::INFINITY, f64::min)
}

/// Sorts the branches, and drops those that are out of reach.
fn rank(branches: &mut Vec<Branch>) {
    let bound = least_cost(branches) + REACH;
    branches.retain(|branch| branch.cost() < bound);
    branches.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
}

/// The first `count` of these, and the first with each of a few other places or attitudes. One explanation has many
/// variants, which would otherwise crowd out its rivals.
fn varied<T>(
    sensor: &impl Sensor,
    ranked: impl IntoIterator<Item = T>,
    count: usize,
    describe: fn(&T) -> (&Hypothesis, Vector3<f64>),
) -> Vec<T> {
    let (mut stories, mut kept) = (ArrayVec::<(_, Vector3<f64>), MOST_STORIES>::new(), Vec::new());
    for item in ranked {
        let (hypothesis, at_m) = describe(&item);
        let attitude = hypothesis.attitude_story();
        let is_new = stories
            .iter()
            .all(|known| known.0 != attitude || (at_m - known.1).norm() > APART_SHARE * sensor.length_m());
        if (is_new && stories.try_push((attitude, at_m)).is_ok()) || kept.len() < count {
            kept.push(item);
        }
    }
    kept
}

/// The best of the posteriors of these branches, with those that are alike merged.
fn merged(sensor: &impl Sensor, branches: &[Branch]) -> Vec<Hypothesis> {
    let mut hypotheses: Vec<Hypothesis> = Vec::new();
    let best = varied(sensor, branches, MOST_BRANCHES, |branch| (&branch.prior, branch.update.position_m()));
    for posterior in best.iter().map(|branch| branch.posterior(sensor)) {
        match hypotheses.iter_mut().find(|known| known.is_like(&posterior)) {
            Some(known) => known.merge(&posterior),
            None => hypotheses.push(posterior),
        }
    }
    hypotheses.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut hypotheses = varied(sensor, hypotheses, MOST_HYPOTHESES, |it| (it, it.state.position_m()));
    let least_cost = hypotheses.first().map_or(0.0, |best| best.cost);
    hypotheses.iter_mut().for_each(|hypothesis| hypothesis.cost -= least_cost);
    hypotheses
}

/// The probabilities that these costs stand for, of which the first is the least.
fn weights(costs: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut least = None;
    let mut weights: Vec<f64> = costs.map(|cost| ((*least.get_or_insert(cost) - cost) / 2.0).exp()).collect();
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    weights
}
