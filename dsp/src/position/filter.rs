//! The Gaussian-sum filter.
//!
//! In each step every hypothesis branches on what may have happened. Each branch gets an iterated extended Kalman
//! update and is weighed by its prior odds and its innovation's likelihood. Branches that end alike are merged, and
//! the best stay.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use super::beam_search::{jumps, search};
use super::branch::{Branch, NEW_PLACE_SHARE, Sensor};
use super::hypothesis::{Gait, Hypothesis};
use super::motion::{Motion, Step};
use super::reduction::{merged, rank};
use super::repeats::{discount_contrived, keep_rival_places};
use super::review::{self, Schedule};
use super::state::{POSITION, VELOCITY};
use crate::optics::Priors;

/// A hypothesis with less weight than this has no say in what is reported.
pub const NEGLIGIBLE_WEIGHT: f64 = 0.002;
/// Taking a walker to rest costs frames and the reverse only power, so rest must be this likely.
const SURELY_RESTING: f64 = 0.8;
/// The track is a mean of the positions within this many times their RMS errors of the likeliest.
const NEAR_ERRORS: f64 = 2.5;
/// An update with this much excess of χ² has left the range of its linearisation, and says nothing.
const LOST_CHI_SQUARE: f64 = 1000.0;
/// A clock that is too coarse gives several rows one time. They are taken to be this far apart.
const LEAST_STEP_S: f64 = 0.002;
/// After a gap this long the past says nothing.
const LONGEST_STEP_S: f64 = 10.0;

/// The branches of a step that have a say, with their probabilities, the likeliest first.
pub type Mixture = Vec<(f64, Branch)>;

/// A weighted sum of hypotheses about one receiver.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    /// The likeliest first, with a cost of 0.
    pub hypotheses: Vec<Hypothesis>,
    time_s: f64,
    reviews: Schedule,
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
        self.time_s = time_s;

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
        if let Some(start_m) = self.start_m {
            keep_rival_places(sensor, &step, &costs, &mut branches);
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
        if self.hypotheses.first().is_some_and(|best| self.reviews.advance(best)) {
            self.hypotheses.extend(review::rivals(sensor, &step, &self.hypotheses, self.start_m.is_none()));
        }
        weights(branches.iter().map(Branch::cost)).into_iter().zip(branches).collect()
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
        let state = near().map(|(it, weight)| it.tracked() * weight).sum::<Vector6<f64>>()
            / near().map(|(_, weight)| weight).sum::<f64>();
        let mean_square = |(it, weight): (&Hypothesis, f64)| {
            let gap = it.state.mean.fixed_rows::<6>(POSITION) - state;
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

/// The probabilities that these costs stand for, of which the first is the least.
fn weights(costs: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut least = None;
    let mut weights: Vec<f64> = costs.map(|cost| ((*least.get_or_insert(cost) - cost) / 2.0).exp()).collect();
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    weights
}
