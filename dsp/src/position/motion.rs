//! The one motion model: a receiver rests, or keeps its velocity until it turns or stops.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use super::hypothesis::{Event, Gait, Hypothesis, adapted, follow_trend};
use super::state::{Gaussian, POSITION, VELOCITY};
use crate::optics::{Point, Priors};

/// A turn may have begun this long before the last readings without showing in them.
const UNNOTICED_S: f64 = 0.03;
/// A resting receiver may creep by this share of a fix's noise variance in a step, so about six fixes are averaged.
const CREEP_SHARE: f64 = 0.03;
/// The variance of the velocity along each axis after a turn, over the square of the speed. At just that speed it is ½.
const TURN_VARIANCE_RATIO: f64 = 0.7;
/// A turn may also add this share of the priors' speed. The receiver takes a wholly new speed this often for each turn.
const GENTLE_SHARE: f64 = 0.2;
const SPURT_SHARE: f64 = 0.03;
/// A receiver has at least and at most this many times the acceleration of the priors.
const AGILITIES: [f64; 2] = [1.0, 1000.0];
/// A rest that is longer than this makes a start no less likely.
const LONGEST_REST_S: f64 = 60.0;
/// A velocity within this many standard deviations of 0 may be 0.
const SLOW_SIGMAS: f64 = 3.0;

/// Where the receiver is and how it moves, from all the readings so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Motion {
    /// The smoothed position.
    pub at_m: Point,
    /// The velocity; exactly 0 while the receiver is taken to rest.
    pub velocity_m_s: [f64; 3],
    /// Over position and velocity, with the model error that no smoothing removes.
    pub(super) covariance: Matrix6<f64>,
    /// The densities of white acceleration that stand for turns to come: on the level, and in height.
    acceleration_m2_s3: [f64; 2],
}

impl Motion {
    /// A motion from a tracker of your own, with the covariance of its errors over x, y, z and their velocities.
    /// Its predictions keep to that velocity, and allow for no turn.
    pub fn new(at_m: Point, velocity_m_s: [f64; 3], covariance: [[f64; 6]; 6]) -> Self {
        Self { at_m, velocity_m_s, covariance: covariance.into(), acceleration_m2_s3: [0.0; 2] }
    }

    /// That of a receiver with this state, which is `moving` with this probability and goes on as `priors` expect.
    pub(super) fn of(state: Vector6<f64>, covariance: Matrix6<f64>, moving: f64, priors: &Priors) -> Self {
        let velocity_m_s: Vector3<f64> = state.fixed_rows::<3>(VELOCITY).into();
        // Turns come at random, and each changes the velocity by v² per axis in the mean square. A turn on the level
        // leaves the height alone, but a climb may end at any time.
        let density = |speed_m_s: f64| moving * priors.acceleration_m2_s3 + priors.turns_per_s * speed_m_s * speed_m_s;
        let acceleration_m2_s3 = [velocity_m_s.norm(), velocity_m_s.z].map(density);
        Self { at_m: state.xyz().into(), velocity_m_s: velocity_m_s.into(), covariance, acceleration_m2_s3 }
    }

    /// The covariance of its errors over x, y, z and their velocities.
    pub fn covariance(&self) -> [[f64; 6]; 6] {
        self.covariance.into()
    }

    /// The RMS distance of `at_m` from the truth that the covariance implies.
    pub fn rmse_m(&self) -> f64 {
        self.position_covariance_m2().trace().sqrt()
    }

    /// The position this much later, and the covariance of its error over x and y.
    pub fn predict(&self, seconds: f64) -> (Point, [[f64; 2]; 2]) {
        let later = self.after(seconds);
        let unnoticed_m2 = self.acceleration_m2_s3[0] * seconds * seconds * UNNOTICED_S;
        let spread = later.covariance;
        (later.at_m, [[spread.m11 + unnoticed_m2, spread.m12], [spread.m12, spread.m22 + unnoticed_m2]])
    }

    /// The variance of that prediction's z, for a receiver whose height is not known.
    pub fn height_variance_m2(&self, seconds: f64) -> f64 {
        self.after(seconds).covariance.m33 + self.acceleration_m2_s3[1] * seconds * seconds * UNNOTICED_S
    }

    /// The motion this much later, with no news.
    pub(super) fn after(&self, seconds: f64) -> Self {
        let mut transition = Matrix6::identity();
        transition.fixed_view_mut::<3, 3>(POSITION, VELOCITY).fill_diagonal(seconds);
        let mut covariance = transition * self.covariance * transition.transpose();
        let [level, climb] = self.acceleration_m2_s3;
        let is_height_known = self.covariance.m33 == 0.0;
        for (axis, density) in [level, level, if is_height_known { 0.0 } else { climb }].into_iter().enumerate() {
            acceleration(axis, density, seconds).into_iter().for_each(|(entry, added)| covariance[entry] += added);
        }
        self.with(transition * self.state(), covariance)
    }

    pub(super) fn state(&self) -> Vector6<f64> {
        Vector6::from_iterator(self.at_m.into_iter().chain(self.velocity_m_s))
    }

    pub(super) fn position_covariance_m2(&self) -> Matrix3<f64> {
        self.covariance.fixed_view::<3, 3>(POSITION, POSITION).into()
    }

    /// Another estimate of the same motion.
    pub(super) fn with(&self, state: Vector6<f64>, covariance: Matrix6<f64>) -> Self {
        Self { at_m: state.xyz().into(), velocity_m_s: state.fixed_rows::<3>(VELOCITY).into(), covariance, ..*self }
    }
}

/// What white acceleration of this density along an axis adds to a covariance over this time, entry by entry.
fn acceleration(axis: usize, density_m2_s3: f64, seconds: f64) -> [((usize, usize), f64); 4] {
    let (place, speed) = (POSITION + axis, VELOCITY + axis);
    let variance = density_m2_s3 * seconds.abs();
    let shared = variance * seconds / 2.0;
    [
        ((place, place), variance * seconds * seconds / 3.0),
        ((place, speed), shared),
        ((speed, place), shared),
        ((speed, speed), variance),
    ]
}

/// Learns how hard a moving receiver accelerates, from an update's correction of its velocity against that expected.
pub fn learn_agility(prior: &Gaussian, posterior: &mut Hypothesis) {
    let (mut count, mut squares) = (0.0, 0.0);
    for (index, trend) in (VELOCITY..).zip(&mut posterior.velocity_trend).filter(|_| posterior.events.is_empty()) {
        let variance = prior.variance(index) - posterior.state.variance(index);
        if variance > 0.0 {
            count += 1.0;
            squares += follow_trend(trend, (posterior.state.mean[index] - prior.mean[index]) / variance.sqrt());
        }
    }
    if count > 0.0 {
        posterior.agility = adapted(posterior.agility, squares / count).clamp(AGILITIES[0], AGILITIES[1]);
    }
}

/// The motion model over one step.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub priors: &'a Priors,
    pub seconds: f64,
    /// 2 where the height is known, and 3 otherwise.
    pub axes: usize,
    /// The covariance that noise gave the last fix.
    pub fix_noise_m2: Matrix3<f64>,
}

impl Step<'_> {
    /// The prediction if nothing happens.
    pub fn advance(&self, hypothesis: &mut Hypothesis) {
        let state = &mut hypothesis.state;
        match hypothesis.gait {
            Gait::Resting => {
                let mut position = state.covariance.fixed_view_mut::<3, 3>(POSITION, POSITION);
                position += self.fix_noise_m2 * CREEP_SHARE;
                hypothesis.rested_s = (hypothesis.rested_s + self.seconds).min(LONGEST_REST_S);
            }
            Gait::Moving => {
                (0..self.axes).for_each(|axis| state.add_multiple(POSITION + axis, self.seconds, VELOCITY + axis));
                self.accelerate(state, hypothesis.agility * self.priors.acceleration_m2_s3);
            }
        }
    }

    fn accelerate(&self, state: &mut Gaussian, density_m2_s3: f64) {
        let entries = (0..self.axes).flat_map(|axis| acceleration(axis, density_m2_s3, self.seconds));
        entries.for_each(|(entry, added)| state.covariance[entry] += added);
    }

    /// The prior odds of a manoeuvre or a jump.
    pub fn odds(&self, event: Event, hypothesis: &Hypothesis) -> f64 {
        let rate_per_s = match (event, hypothesis.gait) {
            // The mean of a rate that was expected to be that, and has had no event in this time.
            (Event::Turn, _) => self.priors.turns_per_s / (1.0 + self.priors.turns_per_s * hypothesis.rested_s),
            (Event::Start, _) => return SPURT_SHARE * self.odds(Event::Turn, hypothesis),
            (Event::Stop, Gait::Moving) => self.priors.stops_per_s,
            (Event::Jump, _) => self.priors.jumps_per_s,
            _ => return 0.0,
        };
        (rate_per_s * self.seconds + hypothesis.learnt_odds(event)).min(1.0)
    }

    /// Whether it may have come to rest with no sign in the innovations.
    pub fn is_slow(&self, hypothesis: &Hypothesis) -> bool {
        let state = &hypothesis.state;
        let is_small = |index: usize| state.mean[index].powi(2) < SLOW_SIGMAS.powi(2) * state.variance(index);
        (VELOCITY..VELOCITY + self.axes).all(is_small)
    }

    /// Whether it may have started with no sign in the innovations, since model error blurs its position by more than a step.
    pub fn could_start_unseen(&self, hypothesis: &Hypothesis) -> bool {
        let travel_m = GENTLE_SHARE * self.priors.speed_m_s * self.seconds;
        hypothesis.gait == Gait::Resting
            && travel_m.powi(2) < (hypothesis.state.position_covariance_m2() - self.fix_noise_m2).trace()
    }

    /// Amends the prediction for a manoeuvre at any time within the step: a stop, and then a start unless it rests.
    pub fn manoeuvre(&self, event: Event, hypothesis: &mut Hypothesis) {
        let state = &mut hypothesis.state;
        let velocity_m_s = state.velocity_m_s();
        let mean_square = velocity_m_s.norm_squared() + state.variance(VELOCITY);
        for axis in 0..self.axes {
            state.add_multiple(POSITION + axis, -self.seconds / 2.0, VELOCITY + axis);
            state.reset(VELOCITY + axis, 0.0, 0.0);
        }
        let mut position = state.covariance.fixed_view_mut::<3, 3>(POSITION, POSITION);
        position += velocity_m_s * velocity_m_s.transpose() * (self.seconds.powi(2) / 12.0);
        let (gait, variance) = match event {
            Event::Start => (Gait::Moving, mean_square + self.priors.speed_m_s.powi(2)),
            Event::Turn => {
                (Gait::Moving, mean_square * TURN_VARIANCE_RATIO + (GENTLE_SHARE * self.priors.speed_m_s).powi(2))
            }
            _ => (Gait::Resting, 0.0),
        };
        self.accelerate(state, variance / self.seconds);
        (hypothesis.gait, hypothesis.rested_s) = (gait, 0.0);
    }

    /// Widens the prediction by the turns that are to be expected, where the readings could not show one.
    pub fn allow_for_unseen_turns(&self, hypothesis: &mut Hypothesis) {
        let density_m2_s3 = self.priors.turns_per_s * hypothesis.state.velocity_m_s().norm_squared();
        self.accelerate(&mut hypothesis.state, density_m2_s3);
    }

    /// Gives a hypothesis that was found from scratch its velocity: that of `like`, or else any.
    pub fn set_velocity(&self, hypothesis: &mut Hypothesis, like: Option<&Hypothesis>) {
        for index in VELOCITY..VELOCITY + self.axes {
            match like {
                Some(like) => hypothesis.state.reset(index, like.state.mean[index], 4.0 * like.state.variance(index)),
                None => hypothesis.state.reset(index, 0.0, self.priors.speed_m_s.powi(2)),
            }
        }
        if let Some(like) = like {
            (hypothesis.gait, hypothesis.rested_s, hypothesis.agility) = (like.gait, like.rested_s, like.agility);
        }
    }
}
