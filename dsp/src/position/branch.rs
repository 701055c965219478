//! A branch: one hypothesis with what it takes to have happened in a step, and its update by a sensor.

use super::hypothesis::{Event, Hypothesis};
use super::motion::{Step, learn_agility};
use super::update::Update;

/// Two places are this share of the LEDs' height apart.
pub const APART_SHARE: f64 = 0.1;
/// The readings are new evidence once the receiver has gone this share of the LEDs' height.
pub const NEW_PLACE_SHARE: f64 = 0.3;
/// A branch is dropped when it costs this much more than the best: odds of 1 in 60,000.
pub const REACH: f64 = 22.0;
/// This share of a step's misfit counts in the next, so that a small one which lasts is looked into.
const MISFIT_FADING: f64 = 0.7;

/// An event that may explain a branch's misfit.
#[derive(Clone, Copy)]
pub struct Proposal {
    pub event: Event,
    /// Its prior odds.
    pub odds: f64,
    /// The most that it can take off χ².
    pub most_gain: f64,
}

impl Proposal {
    /// One that may explain all of the misfit.
    pub fn new(event: Event, odds: f64) -> Self {
        Self { event, odds, most_gain: f64::INFINITY }
    }
}

/// Which explanations a search from the broad prior looks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Faults {
    /// Only those with the room as its file describes it and any IMU, which takes a small part of the time.
    OfImu,
    Any,
}

/// What is measured in one step, and how that can go wrong.
pub trait Sensor {
    /// 2 where the height is known, and 3 otherwise.
    fn axes(&self) -> usize;

    /// The size of the region that a lost receiver is looked for in.
    fn length_m(&self) -> f64;

    /// The update of a hypothesis by this step's measurements.
    fn update(&self, prior: &Hypothesis) -> Option<Update>;

    /// The branches that explain the measurements from the broad prior, or with only the errors' sizes of `like`.
    fn acquire(&self, like: Option<&Hypothesis>, faults: Faults) -> Vec<Branch>;

    /// The prediction of all but the motion.
    fn predict(&self, _hypothesis: &mut Hypothesis, _step: &Step) {}

    /// The events, other than those of motion, that may explain a branch's misfit, with their odds in this time.
    fn events(&self, _branch: &Branch, _seconds: f64) -> Vec<Proposal> {
        Vec::new()
    }

    /// A hypothesis with several events that the search would not reach one by one.
    fn at_once(&self, _prior: &Hypothesis, _seconds: f64) -> Option<Hypothesis> {
        None
    }

    /// The events that may undo a hypothesis's faults with no sign in the innovations, with their odds in this time.
    fn recoveries(&self, _hypothesis: &Hypothesis, _seconds: f64) -> Vec<Proposal> {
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

    /// The excess of χ² in this step and those before.
    pub fn misfit(&self) -> f64 {
        self.update.excess() + if self.prior.events.is_empty() { self.prior.misfit } else { 0.0 }
    }

    pub fn posterior(&self, sensor: &impl Sensor) -> Hypothesis {
        let mut posterior = self.prior.clone();
        posterior.state = self.update.posterior(posterior.state);
        posterior.cost = self.cost();
        posterior.misfit = MISFIT_FADING * self.misfit().clamp(0.0, REACH);
        learn_agility(&self.prior.state, &mut posterior);
        sensor.learn(&mut posterior, &self.update);
        posterior
    }
}

pub fn least_cost(branches: &[Branch]) -> f64 {
    branches.iter().map(Branch::cost).fold(f64::INFINITY, f64::min)
}

pub fn cheapest(branches: &[Branch]) -> Option<&Branch> {
    branches.iter().min_by(|a, b| a.cost().total_cmp(&b.cost()))
}
