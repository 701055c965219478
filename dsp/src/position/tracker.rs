//! The filter, fed with positions that were found by other means.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, Matrix3, Vector3};

use super::branch::{Branch, Faults, Sensor};
use super::filter::Filter;
use super::fix::Fix;
use super::hypothesis::Hypothesis;
use super::motion::{Motion, Step};
use super::state::POSITION;
use super::update::{Row, Update};
use crate::optics::Priors;

/// This share of the variance of a fix's model error changes from one fix to the next; the rest stays.
const JITTER_SHARE: f64 = 0.05;
/// No fix is trusted beyond a micrometre.
const LEAST_VARIANCE_M2: f64 = 1e-12;
/// A receiver that jumps lands within about this distance: a room.
const JUMP_M: f64 = 3.0;

/// Follows one receiver from fix to fix, with the motion model of a [`super::Locator`].
///
/// It is for fixes of your own. A locator's [`super::Located::motion`] comes from the readings themselves.
#[doc(alias = "IMM", alias = "Kalman")]
#[derive(Clone, Debug)]
pub struct Tracker {
    hold_s: f64,
    priors: Priors,
    filter: Filter,
    last_fix_s: f64,
    /// The covariance of the last fix's model error, which no smoothing removes.
    lasting_m2: Matrix3<f64>,
}

impl Tracker {
    /// A tracker that carries on for `hold_s` after the last fix.
    pub fn new(hold_s: f64) -> Self {
        Self::with_priors(hold_s, Priors::default())
    }

    /// The same for a receiver that moves as these priors say.
    pub fn with_priors(hold_s: f64, priors: Priors) -> Self {
        Self { hold_s, priors, filter: Filter::default(), last_fix_s: f64::NAN, lasting_m2: Matrix3::zeros() }
    }

    /// Takes the fix at `time_s`, if there is one, and gives the motion at that time.
    pub fn update(&mut self, time_s: f64, fix: Option<&Fix>) -> Option<Motion> {
        let is_finite = |fix: &&Fix| (fix.rmse_m() + fix.at_m.iter().sum::<f64>()).is_finite();
        if let Some(fix) = fix.filter(is_finite) {
            let noise_m2 = Matrix3::from(fix.noise_covariance_m2);
            self.lasting_m2 = Matrix3::from(fix.covariance_m2) - noise_m2;
            let noise_m2 = noise_m2 + self.lasting_m2 * JITTER_SHARE;
            self.filter.step(&PositionSensor::new(fix.at_m.into(), noise_m2), &self.priors, time_s);
            (self.filter.fix_noise_m2, self.last_fix_s) = (noise_m2, time_s);
        }
        if !(0.0..=self.hold_s).contains(&(time_s - self.last_fix_s)) {
            self.filter = Filter::default();
        }
        let mut motion = self.filter.motion(&self.priors, time_s)?;
        let mut position = motion.covariance.fixed_view_mut::<3, 3>(POSITION, POSITION);
        position += self.lasting_m2;
        Some(motion)
    }
}

/// A position, as independent measurements along the axes of its error's ellipsoid.
struct PositionSensor {
    at_m: Vector3<f64>,
    /// Each direction, and the variance along it.
    axes: Vec<(Vector3<f64>, f64)>,
}

impl PositionSensor {
    fn new(at_m: Vector3<f64>, covariance_m2: Matrix3<f64>) -> Self {
        let count = if covariance_m2.m33 > 0.0 { 3 } else { 2 };
        let eigen = DMatrix::from(covariance_m2.view((0, 0), (count, count))).try_symmetric_eigen(f64::EPSILON, 100);
        let axes = eigen.iter().flat_map(|eigen| eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues));
        let axes = axes.map(|(direction, variance)| {
            let direction = Vector3::from_fn(|axis, _| direction.get(axis).copied().unwrap_or(0.0));
            (direction, variance.max(LEAST_VARIANCE_M2))
        });
        Self { at_m, axes: axes.collect() }
    }
}

impl Sensor for PositionSensor {
    fn axes(&self) -> usize {
        self.axes.len()
    }

    fn length_m(&self) -> f64 {
        JUMP_M * TAU.sqrt()
    }

    fn update(&self, prior: &Hypothesis) -> Option<Update> {
        Update::new(&prior.state, self.axes.len(), f64::INFINITY, |state, rows| {
            let gap_m = self.at_m - Vector3::from_column_slice(&state[POSITION..POSITION + 3]);
            for &(direction, variance) in &self.axes {
                let mut row = Row { residual: gap_m.dot(&direction), variance, ..Row::default() };
                row.slopes[POSITION..POSITION + 3].copy_from_slice(direction.as_slice());
                rows.push(row);
            }
            0.0
        })
    }

    fn acquire(&self, _like: Option<&Hypothesis>, _faults: Faults) -> Vec<Branch> {
        let widest_m2 = self.axes.iter().map(|&(_, variance)| variance).fold(0.0, f64::max);
        let mut prior = Hypothesis::new(Vec::new());
        for axis in 0..3 {
            let variance = if axis < self.axes() { JUMP_M.powi(2).max(100.0 * widest_m2) } else { 0.0 };
            prior.state.reset(POSITION + axis, self.at_m[axis], variance);
        }
        Branch::new(self, prior, None).into_iter().collect()
    }

    fn predict(&self, hypothesis: &mut Hypothesis, _step: &Step) {
        if self.axes() == 2 {
            hypothesis.state.reset(POSITION + 2, self.at_m.z, 0.0);
        }
    }
}
