//! Smoothing and prediction: interacting Kalman filters for a receiver that rests, cruises or turns.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use super::Fix;
use crate::optics::Point;

const RESTING: usize = 0;
const CRUISING: usize = 1;
const TURNING: usize = 2;
/// The density of each gait's random acceleration, in m²/s³.
const ACCELERATION_DENSITY: [f64; 3] = [0.0, 0.01, 10.0];
/// How often a second each gait (row) gives way to each other (column).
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
/// A fix with a χ² beyond this under every gait is a jump, and starts a new track.
const JUMP_CHI_SQUARE: f64 = 100.0;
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
    /// The density of the random acceleration that stands for turns to come.
    wander_density: f64,
}

impl Motion {
    /// A motion from a tracker of your own, with the covariance of its errors over x, y, z and their velocities.
    /// Its predictions keep to that velocity, and allow for no turn.
    pub fn new(at_m: Point, velocity_m_s: [f64; 3], covariance: [[f64; 6]; 6]) -> Self {
        Self { at_m, velocity_m_s, covariance: covariance.into(), wander_density: 0.0 }
    }

    /// The position this much later, and the covariance of its error over x and y.
    pub fn predict(&self, seconds: f64) -> (Point, [[f64; 2]; 2]) {
        let (spread, wander) = (self.spread(seconds), wander(self.wander_density, seconds));
        let at_m = std::array::from_fn(|axis| self.at_m[axis] + self.velocity_m_s[axis] * seconds);
        (at_m, [[spread.m11 + wander, spread.m12], [spread.m12, spread.m22 + wander]])
    }

    /// The variance of that prediction's z, for a receiver whose height is not known.
    pub fn height_variance_m2(&self, seconds: f64) -> f64 {
        // A turn on the level leaves the height alone, but a climb may end at any time.
        let density = ACCELERATION_DENSITY[CRUISING] + self.velocity_m_s[2].powi(2) / TURN_INTERVAL_S;
        self.spread(seconds).m33 + if self.wander_density > 0.0 { wander(density, seconds) } else { 0.0 }
    }

    fn spread(&self, seconds: f64) -> Matrix6<f64> {
        let advance = advance(seconds);
        advance * self.covariance * advance.transpose()
    }
}

/// The variance that random acceleration of this density adds to a coordinate that is predicted this far.
fn wander(density: f64, seconds: f64) -> f64 {
    density * seconds * seconds * (seconds.abs() / 3.0 + UNNOTICED_S)
}

/// Follows one receiver from fix to fix.
#[derive(Clone, Debug)]
pub struct Tracker {
    hold_s: f64,
    track: Option<Track>,
}

#[derive(Clone, Debug)]
struct Track {
    time_s: f64,
    gaits: [Gait; 3],
    lasting_error: Matrix3<f64>,
}

/// One filter: position and velocity, if the receiver moves in this way.
#[derive(Clone, Debug)]
struct Gait {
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
            let gaits = earlier.and_then(|track| filter(&track.gaits, time_s - track.time_s, &at, &noise));
            let gaits = gaits.unwrap_or_else(|| first_gaits(&at, &noise));
            self.track = Some(Track { time_s, gaits, lasting_error: model_error });
        }
        self.track.take_if(|track| !(0.0..=self.hold_s).contains(&(time_s - track.time_s)));
        self.track.as_ref().map(|track| track.motion(time_s - track.time_s))
    }
}

impl Track {
    fn motion(&self, coast_s: f64) -> Motion {
        let [resting, cruising, turning] = self.gaits.each_ref().map(|gait| gait.probability);
        let moving = if cruising >= turning { CRUISING } else { TURNING };
        let gait = if resting > SURELY_RESTING { RESTING } else { moving };
        let Gait { mut state, mut covariance, .. } = self.gaits[gait];
        // Turns come at random, and each changes the velocity by v² per axis in the mean square.
        let turns = state.fixed_rows::<2>(3).norm_squared() / TURN_INTERVAL_S;
        let wander_density = if gait == RESTING { 0.0 } else { ACCELERATION_DENSITY[CRUISING] + turns };
        if coast_s > 0.0 {
            let advance = advance(coast_s);
            state = advance * state;
            covariance = advance * covariance * advance.transpose() + acceleration(wander_density, coast_s);
        }
        let mut position = covariance.fixed_view_mut::<3, 3>(0, 0);
        position += self.lasting_error;
        Motion { at_m: state.xyz().into(), velocity_m_s: state.fixed_rows::<3>(3).into(), covariance, wander_density }
    }
}

/// The transition of position and velocity over this time.
fn advance(seconds: f64) -> Matrix6<f64> {
    let mut transition = Matrix6::identity();
    transition.fixed_view_mut::<3, 3>(0, 3).fill_diagonal(seconds);
    transition
}

/// The covariance that white acceleration of this density adds over this time.
fn acceleration(density: f64, seconds: f64) -> Matrix6<f64> {
    let terms = [seconds.powi(3) / 3.0, seconds.powi(2) / 2.0, seconds];
    Matrix6::from_fn(|row, column| if row % 3 == column % 3 { density * terms[row / 3 + column / 3] } else { 0.0 })
}

/// One fix does not tell whether the receiver moves, so it is taken to until the next.
fn first_gaits(at: &Vector3<f64>, noise: &Matrix3<f64>) -> [Gait; 3] {
    let mut covariance = Matrix6::identity() * FIRST_VELOCITY_VARIANCE;
    covariance.fixed_view_mut::<3, 3>(0, 0).copy_from(noise);
    let state = Vector6::new(at.x, at.y, at.z, 0.0, 0.0, 0.0);
    [0.3, 0.6, 0.1].map(|probability| Gait { probability, state, covariance })
}

/// One cycle of the filters; `None` if none of them can explain the fix.
fn filter(gaits: &[Gait; 3], seconds: f64, at: &Vector3<f64>, noise: &Matrix3<f64>) -> Option<[Gait; 3]> {
    let mut next = [RESTING, CRUISING, TURNING].map(|gait| mixture(gaits, gait, seconds));
    // A known height says nothing of the gait, though the resting filter predicts it best.
    let is_level = noise.m33 <= LEAST_VARIANCE;
    let (mut log_odds, mut least_chi_square) = ([0.0; 3], f64::INFINITY);
    for (index, gait) in next.iter_mut().enumerate() {
        gait.predict(index, seconds, noise);
        let (chi_square, log_volume) = gait.correct(at, noise, is_level)?;
        log_odds[index] = gait.probability.ln() - (chi_square + log_volume) / 2.0;
        least_chi_square = least_chi_square.min(chi_square);
    }
    let best = log_odds.into_iter().fold(f64::NEG_INFINITY, f64::max);
    let odds = log_odds.map(|log_odds| (log_odds - best).exp());
    next.iter_mut().zip(odds).for_each(|(gait, own)| gait.probability = own / odds.iter().sum::<f64>());
    (least_chi_square < JUMP_CHI_SQUARE).then_some(next)
}

/// What the filter of gait `to` starts from: every filter, by the chance that its gait led to this one.
fn mixture(gaits: &[Gait; 3], to: usize, seconds: f64) -> Gait {
    let weights = [0, 1, 2].map(|from| {
        let rate: f64 = SWITCHES_PER_S[from].iter().sum();
        let leaves = rate * seconds / (1.0 + rate * seconds);
        gaits[from].probability * if from == to { 1.0 - leaves } else { leaves * SWITCHES_PER_S[from][to] / rate }
    });
    let probability: f64 = weights.iter().sum();
    let shares = || gaits.iter().zip(weights.map(|weight| weight / probability));
    let state: Vector6<f64> = shares().map(|(gait, share)| gait.state * share).sum();
    let spread = |gait: &Gait| gait.covariance + (gait.state - state) * (gait.state - state).transpose();
    Gait { probability, state, covariance: shares().map(|(gait, share)| spread(gait) * share).sum() }
}

impl Gait {
    fn predict(&mut self, gait: usize, seconds: f64, noise: &Matrix3<f64>) {
        if gait == RESTING {
            let position = self.covariance.fixed_view::<3, 3>(0, 0) + noise * CREEP;
            self.covariance = Matrix6::zeros();
            self.covariance.fixed_view_mut::<3, 3>(0, 0).copy_from(&position);
            self.state.fixed_rows_mut::<3>(3).fill(0.0);
        } else {
            let advance = advance(seconds);
            self.state = advance * self.state;
            self.covariance =
                advance * self.covariance * advance.transpose() + acceleration(ACCELERATION_DENSITY[gait], seconds);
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
