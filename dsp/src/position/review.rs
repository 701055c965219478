//! Reviews, which set what the measurements say from scratch beside a best hypothesis that assumes a fault or model
//! error. That one may fit only because the true one was dropped, and no misfit would then call the true one back.

use super::branch::{Branch, Faults, NEW_PLACE_SHARE, Sensor};
use super::hypothesis::{Event, Hypothesis};
use super::motion::Step;
use super::reduction::{merged, rank, varied};
use super::repeats::FINER_RATIO;

/// A rival starts this far behind the best: odds of 1 in 1,000.
const RIVAL_COST: f64 = 14.0;
/// It is at most this much further behind, since the others have had many steps to fit.
const RIVAL_SPREAD: f64 = 4.0;
const MOST_RIVALS: usize = 6;
/// A model error may hide a fault if it is this many times the typical one, or has grown by this ratio since a review.
const SUSPECT_RATIO: f64 = 2.0;
const GROWTH_RATIO: f64 = 1.5;
/// A fit with this many readings to spare seldom comes by chance.
const CHECKING_READINGS: usize = 2;
/// The steps between reviews double from the first of these to the last. A new fault brings them back to the second.
const INTERVALS: [u32; 3] = [4, 32, 512];

/// When the next review is due.
#[derive(Clone, Debug)]
pub struct Schedule {
    steps_left: u32,
    interval: u32,
    /// The best hypothesis's least model error since the last review.
    least_gain_error: f64,
}

impl Default for Schedule {
    fn default() -> Self {
        Self { steps_left: INTERVALS[0], interval: INTERVALS[0], least_gain_error: f64::INFINITY }
    }
}

impl Schedule {
    /// Counts a step that ended with this best hypothesis, and says whether a review is due.
    pub fn advance(&mut self, best: &Hypothesis) -> bool {
        if best.events.iter().any(|event| !event.is_manoeuvre() && !matches!(event, Event::Stray(_))) {
            self.interval = self.interval.min(INTERVALS[1]);
        }
        self.steps_left = self.steps_left.min(self.interval) - 1;
        self.least_gain_error = self.least_gain_error.min(best.gain_error);
        let is_due = self.steps_left == 0 || best.gain_error > GROWTH_RATIO * self.least_gain_error;
        if is_due {
            let interval = (2 * self.interval).min(INTERVALS[2]);
            *self = Self { steps_left: self.interval, interval, least_gain_error: best.gain_error };
        }
        is_due
    }
}

/// The explanations from scratch that are news beside these hypotheses, of which the first is the best.
/// `is_place_tested` says that the receiver has moved since it was found.
pub fn rivals(sensor: &impl Sensor, step: &Step, known: &[Hypothesis], is_place_tested: bool) -> Vec<Hypothesis> {
    let Some(best) = known.first().filter(|best| best.faults() > 0 || sensor.is_rough(best)) else { return Vec::new() };
    let typical_gain_error = step.priors.typical_gain_error;
    let is_best_suspect = best.gain_error > SUSPECT_RATIO * typical_gain_error;
    let least_gain_error = best.gain_error.min(typical_gain_error) / FINER_RATIO;
    let most_gain_error = best.gain_error.max(typical_gain_error) * GROWTH_RATIO;
    let is_news = |Branch { prior, update, .. }: &Branch| {
        // Any row fits a large model error, and with enough faults a small one.
        let is_plausible = prior.gain_error <= most_gain_error
            && (prior.gain_error >= least_gain_error || prior.passing_faults() == 0);
        // With enough faults it fits far away too, and a track that has held says more than that.
        let is_checked = update.rows.len() >= step.axes + prior.unknowns() + CHECKING_READINGS;
        let is_near = (update.position_m() - best.state.position_m()).norm() < NEW_PLACE_SHARE * sensor.length_m();
        let is_simpler =
            prior.passing_faults() < best.passing_faults().max(1) && (is_checked || is_near || !is_place_tested);
        is_plausible && (is_simpler || is_best_suspect)
    };
    let faults = if best.passing_faults() > 1 || is_best_suspect { Faults::Any } else { Faults::OfImu };
    let mut branches = sensor.acquire(Some(best), faults);
    branches.retain(is_news);
    rank(&mut branches);
    let mut seen = Vec::new();
    branches.retain(|branch| {
        let is_new = !seen.contains(&branch.prior.events);
        seen.push(branch.prior.events.clone());
        is_new
    });
    for Branch { prior, .. } in &mut branches {
        step.set_velocity(prior, Some(best));
        prior.take_drift_of(best);
    }
    let mut rivals = merged(sensor, &branches);
    rivals.retain(|rival| !known.iter().any(|known| known.is_like(rival)));
    let mut rivals = varied(sensor, rivals, MOST_RIVALS, |it| (it, it.state.position_m()));
    rivals.iter_mut().for_each(|rival| rival.cost = RIVAL_COST + rival.cost.min(RIVAL_SPREAD));
    rivals
}
