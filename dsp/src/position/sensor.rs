//! A window's readings as the filter's sensor.

use super::filter::{Branch, Sensor};
use super::hypothesis::{Event, Hypothesis};
use super::measurement::Measurement;
use super::motion::Step;
use super::update::Update;
use super::{acquisition, errors, events};

impl Sensor for Measurement<'_> {
    fn axes(&self) -> usize {
        self.position_axes()
    }

    fn length_m(&self) -> f64 {
        self.height_m
    }

    fn update(&self, prior: &Hypothesis) -> Option<Update> {
        self.update_with(prior, |_| 0.0)
    }

    fn acquire(&self, like: Option<&Hypothesis>) -> Vec<Branch> {
        acquisition::acquire(self, like)
    }

    fn predict(&self, hypothesis: &mut Hypothesis, step: &Step) {
        errors::follow_view(self, hypothesis);
        errors::age_shadows(self, hypothesis, step.seconds);
        errors::wander(self, hypothesis, step.seconds);
        if self.heard() < self.axes() {
            step.allow_for_unseen_turns(hypothesis);
        }
    }

    fn events(&self, branch: &Branch, seconds: f64) -> Vec<(Event, f64)> {
        events::propose(self, branch, seconds)
    }

    fn at_once(&self, prior: &Hypothesis, seconds: f64) -> Option<Hypothesis> {
        events::shadows_at_once(self, prior, seconds)
    }

    fn recoveries(&self, hypothesis: &Hypothesis, seconds: f64) -> Vec<(Event, f64)> {
        events::recoveries(self, hypothesis, seconds)
    }

    fn apply(&self, event: Event, hypothesis: &mut Hypothesis) {
        events::apply(self, hypothesis, event);
    }

    fn learn(&self, posterior: &mut Hypothesis, update: &Update) {
        errors::learn(self, posterior, update);
    }

    fn is_rough(&self, hypothesis: &Hypothesis) -> bool {
        hypothesis.gain_error > self.room.gain_error.unwrap_or(0.0)
    }
}
