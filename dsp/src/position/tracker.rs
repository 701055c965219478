//! An interacting multiple model (IMM) tracker: a Kalman filter for each of rest, constant velocity and turns.

use nalgebra::{Matrix3, Matrix6, SMatrix, Vector3, Vector6};

use super::Fix;
use crate::optics::Point;

const RESTING: usize = 0;
const CRUISING: usize = 1;
const TURNING: usize = 2;
/// Each mode's process noise: the density of its white acceleration, in m²/s³.
const ACCELERATION_DENSITY: [f64; 3] = [0.0, 0.01, 10.0];
/// The transition rate from each mode (row) to each other (column).
const SWITCHES_PER_S: [[f64; 3]; 3] = [[0.0, 0.02, 0.02], [0.2, 0.0, 0.3], [3.0, 6.0, 0.0]];
/// Taking a walker to rest costs frames and the reverse only power, so rest must be this likely.
const SURELY_RESTING: f64 = 0.8;
/// A resting receiver may creep by this share of a fix's variance between fixes.
const CREEP: f64 = 0.03;
/// This share of a fix's model error changes from one fix to the next; the rest stays.
const JITTER: f64 = 0.05;
/// A moving receiver is expected to turn a right angle once in this time.
const TURN_INTERVAL_S: f64 = 2.0;
/// A turn may have begun this long before the last fix without showing in it.
const UNNOTICED_S: f64 = 0.03;
/// The variance of each component of a velocity that is not known yet, in m²/s².
const FIRST_VELOCITY_VARIANCE: f64 = 0.5;
/// A fix with a χ² beyond this under every mode is a jump, and starts a new track.
const JUMP_CHI_SQUARE: f64 = 100.0;
/// Two estimates agree up to this χ².
const AGREEING_CHI_SQUARE: f64 = 20.0;
/// Keeps a known height from making a covariance singular, in m².
const LEAST_VARIANCE: f64 = 1e-14;

/// Where the receiver is and how it moves, from all the fixes so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Motion {
    /// The smoothed position.
    pub at_m: Point,
    /// The velocity; exactly 0 while the receiver is taken to rest.
    pub velocity_m_s: [f64; 3],
    /// Over position and velocity, with the model error that no smoothing removes.
    covariance: Matrix6<f64>,
    /// That model error, over position.
    lasting_error: Matrix3<f64>,
    /// The process noise that stands for turns to come.
    process_noise_density: f64,
}

impl Motion {
    /// A motion from a tracker of your own, with the covariance of its errors over x, y, z and their velocities.
    /// Its predictions keep to that velocity, and allow for no turn.
    pub fn new(at_m: Point, velocity_m_s: [f64; 3], covariance: [[f64; 6]; 6]) -> Self {
        Self {
            at_m,
            velocity_m_s,
            covariance: covariance.into(),
            lasting_error: Matrix3::zeros(),
            process_noise_density: 0.0,
        }
    }

    /// The position this much later, and the covariance of its error over x and y.
    pub fn predict(&self, seconds: f64) -> (Point, [[f64; 2]; 2]) {
        let (spread, process_noise_variance) =
            (self.spread(seconds), process_noise_variance(self.process_noise_density, seconds));
        let at_m = std::array::from_fn(|axis| self.at_m[axis] + self.velocity_m_s[axis] * seconds);
        (at_m, [[spread.m11 + process_noise_variance, spread.m12], [spread.m12, spread.m22 + process_noise_variance]])
    }

    /// The variance of that prediction's z, for a receiver whose height is not known.
    pub fn height_variance_m2(&self, seconds: f64) -> f64 {
        // A turn on the level leaves the height alone, but a climb may end at any time.
        let density = ACCELERATION_DENSITY[CRUISING] + self.velocity_m_s[2].powi(2) / TURN_INTERVAL_S;
        self.spread(seconds).m33
            + if self.process_noise_density > 0.0 { process_noise_variance(density, seconds) } else { 0.0 }
    }

    /// The same motion, with time running the other way.
    pub(super) fn reversed(self) -> Self {
        let flip = Matrix6::from_diagonal(&Vector6::new(1.0, 1.0, 1.0, -1.0, -1.0, -1.0));
        Self { velocity_m_s: self.velocity_m_s.map(|speed| -speed), covariance: flip * self.covariance * flip, ..self }
    }

    /// Whether two estimates of one motion are as near as their errors make likely.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        let gap_m = Vector3::from(self.at_m) - Vector3::from(other.at_m);
        let factor = (self.own_error_m2() + other.own_error_m2()).cholesky();
        factor.is_some_and(|factor| gap_m.dot(&factor.solve(&gap_m)) < AGREEING_CHI_SQUARE)
    }

    /// The covariance of the position, less the model error that every estimate of it shares.
    fn own_error_m2(&self) -> Matrix3<f64> {
        self.covariance.fixed_view::<3, 3>(0, 0) - self.lasting_error + Matrix3::identity() * LEAST_VARIANCE
    }

    /// The mean of two estimates of one motion, weighted by the errors that they do not share.
    pub(super) fn fused(self, other: &Self) -> Self {
        let total_m2 = self.own_error_m2() + other.own_error_m2();
        let Some(inverse) = total_m2.try_inverse() else { return self };
        let share = self.own_error_m2() * inverse;
        let between = |own: [f64; 3], other: [f64; 3]| {
            let own = Vector3::from(own);
            (own + share * (Vector3::from(other) - own)).into()
        };
        let at_m = between(self.at_m, other.at_m);
        let velocity_m_s = between(self.velocity_m_s, other.velocity_m_s);
        let surer = if other.own_error_m2().trace() < self.own_error_m2().trace() { other } else { &self };
        Self { at_m, velocity_m_s, ..*surer }
    }

    fn spread(&self, seconds: f64) -> Matrix6<f64> {
        advanced(self.covariance, seconds)
    }
}

/// The variance that random acceleration of this density adds to a coordinate that is predicted this far.
fn process_noise_variance(density: f64, seconds: f64) -> f64 {
    density * seconds * seconds * (seconds.abs() / 3.0 + UNNOTICED_S)
}

/// An interacting multiple model (IMM) Kalman filter that follows one receiver from fix to fix.
#[doc(alias = "IMM", alias = "Kalman")]
#[derive(Clone, Debug)]
pub struct Tracker {
    hold_s: f64,
    track: Option<ImmState>,
}

#[derive(Clone, Debug)]
struct ImmState {
    time_s: f64,
    modes: [ModeFilter; 3],
    lasting_error: Matrix3<f64>,
}

/// One filter: position and velocity, if the receiver moves in this way.
#[derive(Clone, Debug)]
struct ModeFilter {
    probability: f64,
    state: Vector6<f64>,
    covariance: Matrix6<f64>,
}

impl Tracker {
    /// A tracker that carries on for `hold_s` after the last fix.
    pub fn new(hold_s: f64) -> Self {
        Self { hold_s, track: None }
    }

    /// Takes the fix at `time_s`, if there is one, and gives the motion at that time.
    pub fn update(&mut self, time_s: f64, fix: Option<&Fix>) -> Option<Motion> {
        if let Some(fix) = fix {
            let matrix = |rows: [[f64; 3]; 3]| Matrix3::from(rows);
            let model_error = matrix(fix.covariance_m2) - matrix(fix.noise_covariance_m2);
            let noise = matrix(fix.noise_covariance_m2) + model_error * JITTER + Matrix3::identity() * LEAST_VARIANCE;
            let at = Vector3::from(fix.at_m);
            let earlier = self.track.as_ref().filter(|track| time_s > track.time_s);
            let modes = earlier.and_then(|track| filter(&track.modes, time_s - track.time_s, &at, &noise));
            let modes = modes.unwrap_or_else(|| first_modes(&at, &noise));
            self.track = Some(ImmState { time_s, modes, lasting_error: model_error });
        }
        self.track.take_if(|track| !(0.0..=self.hold_s).contains(&(time_s - track.time_s)));
        self.track.as_ref().map(|track| track.motion(time_s - track.time_s))
    }
}

impl ImmState {
    fn motion(&self, coast_s: f64) -> Motion {
        let [resting, cruising, turning] = self.modes.each_ref().map(|mode| mode.probability);
        let moving = if cruising >= turning { CRUISING } else { TURNING };
        let mode = if resting > SURELY_RESTING { RESTING } else { moving };
        let ModeFilter { mut state, mut covariance, .. } = self.modes[mode];
        // Turns come at random, and each changes the velocity by v² per axis in the mean square.
        let turns = state.fixed_rows::<2>(3).norm_squared() / TURN_INTERVAL_S;
        let process_noise_density = if mode == RESTING { 0.0 } else { ACCELERATION_DENSITY[CRUISING] + turns };
        if coast_s > 0.0 {
            state = advance(state, coast_s);
            covariance = advanced(covariance, coast_s) + acceleration(process_noise_density, coast_s);
        }
        let mut position = covariance.fixed_view_mut::<3, 3>(0, 0);
        position += self.lasting_error;
        Motion {
            at_m: state.xyz().into(),
            velocity_m_s: state.fixed_rows::<3>(3).into(),
            covariance,
            lasting_error: self.lasting_error,
            process_noise_density,
        }
    }
}

/// The transition over this time, applied to each column of positions and velocities.
fn advance<const COLUMNS: usize>(mut states: SMatrix<f64, 6, COLUMNS>, seconds: f64) -> SMatrix<f64, 6, COLUMNS> {
    let steps = states.fixed_rows::<3>(3) * seconds;
    let mut positions = states.fixed_rows_mut::<3>(0);
    positions += steps;
    states
}

/// A covariance after that transition.
fn advanced(covariance: Matrix6<f64>, seconds: f64) -> Matrix6<f64> {
    advance(advance(covariance, seconds).transpose(), seconds)
}

/// The covariance that white acceleration of this density adds over this time.
fn acceleration(density: f64, seconds: f64) -> Matrix6<f64> {
    let terms = [seconds.powi(3) / 3.0, seconds.powi(2) / 2.0, seconds];
    Matrix6::from_fn(|row, column| if row % 3 == column % 3 { density * terms[row / 3 + column / 3] } else { 0.0 })
}

/// One fix does not tell whether the receiver moves, so it is taken to until the next.
fn first_modes(at: &Vector3<f64>, noise: &Matrix3<f64>) -> [ModeFilter; 3] {
    let mut covariance = Matrix6::identity() * FIRST_VELOCITY_VARIANCE;
    covariance.fixed_view_mut::<3, 3>(0, 0).copy_from(noise);
    let state = Vector6::new(at.x, at.y, at.z, 0.0, 0.0, 0.0);
    [0.3, 0.6, 0.1].map(|probability| ModeFilter { probability, state, covariance })
}

/// One IMM cycle; `None` if none of them can explain the fix.
fn filter(modes: &[ModeFilter; 3], seconds: f64, at: &Vector3<f64>, noise: &Matrix3<f64>) -> Option<[ModeFilter; 3]> {
    let mut next = [RESTING, CRUISING, TURNING].map(|mode| mixture(modes, mode, seconds));
    // A known height says nothing of the mode, though the resting filter predicts it best.
    let is_level = noise.m33 <= LEAST_VARIANCE;
    let (mut log_odds, mut least_chi_square) = ([0.0; 3], f64::INFINITY);
    for (index, mode) in next.iter_mut().enumerate() {
        mode.predict(index, seconds, noise);
        let (chi_square, log_volume) = mode.correct(at, noise, is_level)?;
        log_odds[index] = mode.probability.ln() - (chi_square + log_volume) / 2.0;
        least_chi_square = least_chi_square.min(chi_square);
    }
    let best = log_odds.into_iter().fold(f64::NEG_INFINITY, f64::max);
    let odds = log_odds.map(|log_odds| (log_odds - best).exp());
    next.iter_mut().zip(odds).for_each(|(mode, own)| mode.probability = own / odds.iter().sum::<f64>());
    (least_chi_square < JUMP_CHI_SQUARE).then_some(next)
}

/// IMM mixing: the start of mode `to`'s filter, from every filter by the probability that its mode led to this one.
fn mixture(modes: &[ModeFilter; 3], to: usize, seconds: f64) -> ModeFilter {
    let weights = [0, 1, 2].map(|from| {
        let rate: f64 = SWITCHES_PER_S[from].iter().sum();
        let leaves = rate * seconds / (1.0 + rate * seconds);
        modes[from].probability * if from == to { 1.0 - leaves } else { leaves * SWITCHES_PER_S[from][to] / rate }
    });
    let probability: f64 = weights.iter().sum();
    let shares = || modes.iter().zip(weights.map(|weight| weight / probability));
    let state: Vector6<f64> = shares().map(|(mode, share)| mode.state * share).sum();
    let spread = |mode: &ModeFilter| mode.covariance + (mode.state - state) * (mode.state - state).transpose();
    ModeFilter { probability, state, covariance: shares().map(|(mode, share)| spread(mode) * share).sum() }
}

impl ModeFilter {
    fn predict(&mut self, mode: usize, seconds: f64, noise: &Matrix3<f64>) {
        if mode == RESTING {
            let position = self.covariance.fixed_view::<3, 3>(0, 0) + noise * CREEP;
            self.covariance = Matrix6::zeros();
            self.covariance.fixed_view_mut::<3, 3>(0, 0).copy_from(&position);
            self.state.fixed_rows_mut::<3>(3).fill(0.0);
        } else {
            self.state = advance(self.state, seconds);
            self.covariance = advanced(self.covariance, seconds) + acceleration(ACCELERATION_DENSITY[mode], seconds);
        }
    }

    /// Takes in a fix, and gives the innovation's χ² and the logarithm of its covariance's determinant.
    fn correct(&mut self, at: &Vector3<f64>, noise: &Matrix3<f64>, is_level: bool) -> Option<(f64, f64)> {
        let innovation = at - self.state.xyz();
        let factor = (self.covariance.fixed_view::<3, 3>(0, 0) + noise).cholesky()?;
        let inverse = factor.inverse();
        let gain = self.covariance.fixed_columns::<3>(0) * inverse;
        self.state += gain * innovation;
        // Joseph's form stays positive when a fix is far more exact than the prediction.
        let mut kept = Matrix6::identity();
        let mut position = kept.fixed_columns_mut::<3>(0);
        position -= gain;
        self.covariance = kept * self.covariance * kept.transpose() + gain * noise * gain.transpose();
        let root_volume: f64 = factor.l_dirty().diagonal().iter().take(if is_level { 2 } else { 3 }).product();
        Some((innovation.dot(&(inverse * innovation)), 2.0 * root_volume.ln()))
    }
}
