//! A window's readings as the filter's sensor. Each hypothesis hears the LEDs that are around itself.

use super::branch::{Branch, Faults, Proposal, Sensor};
use super::hypothesis::{Event, Hypothesis};
use super::measurement::Measurement;
use super::motion::Step;
use super::update::Update;
use super::{errors, events, learning, lookup};

impl Sensor for Measurement<'_> {
    fn axes(&self) -> usize {
        self.position_axes()
    }

    fn length_m(&self) -> f64 {
        self.height_m
    }

    fn update(&self, prior: &Hypothesis) -> Option<Update> {
        self.seen_from(prior.state.position_m(), |local| local.update_with(prior, |_| 0.0))
    }

    fn acquire(&self, like: Option<&Hypothesis>, faults: Faults) -> Vec<Branch> {
        lookup::acquire(self, like, faults)
    }

    fn predict(&self, hypothesis: &mut Hypothesis, step: &Step) {
        self.seen_from(hypothesis.state.position_m(), |local| {
            errors::follow_view(local, hypothesis);
            errors::age_shadows(local, hypothesis, step.seconds);
            errors::wander(local, hypothesis, step.seconds);
        });
        if self.heard() < self.axes() {
            step.allow_for_unseen_turns(hypothesis);
        }
    }

    fn events(&self, branch: &Branch, seconds: f64) -> Vec<Proposal> {
        self.seen_from(branch.prior.state.position_m(), |local| events::propose(local, branch, seconds))
    }

    fn at_once(&self, prior: &Hypothesis, seconds: f64) -> Option<Hypothesis> {
        self.seen_from(prior.state.position_m(), |local| events::shadows_at_once(local, prior, seconds))
    }

    fn recoveries(&self, hypothesis: &Hypothesis, seconds: f64) -> Vec<Proposal> {
        events::recoveries(self, hypothesis, seconds)
    }

    fn apply(&self, event: Event, hypothesis: &mut Hypothesis) {
        self.seen_from(hypothesis.state.position_m(), |local| events::apply(local, hypothesis, event));
    }

    fn learn(&self, posterior: &mut Hypothesis, update: &Update) {
        self.seen_from(posterior.state.position_m(), |local| learning::learn(local, posterior, update));
    }

    /// On a floor, that is the strongest tone with no LED in view.
    fn is_lost(&self, branch: &Branch) -> bool {
        let is_explained = || branch.update.rows.iter().any(|row| self.samples[row.source].gain == self.strongest);
        self.site.tones.is_shared() && !is_explained()
    }

    fn is_rough(&self, hypothesis: &Hypothesis) -> bool {
        hypothesis.gain_error > self.room.gain_error.unwrap_or(0.0)
    }
}
