//! The doubt that a fix inherits from the doubtful one that it rests on.
//!
//! Readings that only repeat themselves prove nothing, though each agrees with the last. The doubt goes when their
//! mean, which has less noise, has one explanation by itself, or when the receiver has moved away.

use nalgebra::Vector3;

use super::Reading;
use super::hypotheses::{Reach, explain};
use super::posterior::Doubt;
use super::prior::{GainErrorPrior, Prior};
use super::verdict::{Verdict, seen};
use crate::optics::{PerLed, Room};

/// A wrong explanation does not go on fitting while the receiver moves by this share of the LEDs' height.
const DISPELLING_SHARE: f64 = 0.4;
/// The mean is over about this many sets of readings at most.
const MOST_AVERAGED: f64 = 200.0;

/// A doubt, and what has been read since it began.
#[derive(Clone, Debug)]
pub(super) struct LingeringDoubt {
    doubt: Doubt,
    began_at_m: Vector3<f64>,
    mean: PerLed<Reading>,
    averaged: f64,
}

impl LingeringDoubt {
    /// What is left of `earlier` after this fix, or the doubt that the fix begins.
    pub fn after(earlier: Option<Self>, room: &Room, verdict: &Verdict, readings: &[Reading]) -> Option<Self> {
        verdict.is_in_doubt().then_some(())?;
        let at_m = verdict.unknowns.xyz();
        let Some(earlier) = earlier else {
            return Some(Self {
                doubt: verdict.doubt,
                began_at_m: at_m,
                mean: readings.iter().copied().collect(),
                averaged: 1.0,
            });
        };
        let is_near = (at_m - earlier.began_at_m).norm() < DISPELLING_SHARE * room.led_height_m();
        is_near.then(|| Self { doubt: verdict.doubt, ..earlier.with(readings) })
    }

    /// As much of it as the readings alone leave standing.
    pub fn left_for(&self, room: &Room, verdict: &Verdict, readings: &[Reading], least_gain_error: f64) -> Doubt {
        let gain_error = GainErrorPrior { least: least_gain_error, ..GainErrorPrior::of(room) };
        let alone = explain(room, &self.clone().with(readings).mean, &Prior::new(room, gain_error), Reach::Doubts);
        self.doubt.min(verdict.doubt_in(room, &alone))
    }

    fn with(mut self, readings: &[Reading]) -> Self {
        if seen(readings) != seen(&self.mean) {
            return Self { mean: readings.iter().copied().collect(), averaged: 1.0, ..self };
        }
        self.averaged = (self.averaged + 1.0).min(MOST_AVERAGED);
        let weight = 1.0 / self.averaged;
        for (mean, reading) in self.mean.iter_mut().zip(readings) {
            if let (Reading::Seen { gain, variance }, Reading::Seen { gain: new_gain, variance: new_variance }) =
                (mean, reading)
            {
                *gain += weight * (new_gain - *gain);
                *variance = (1.0 - weight).powi(2) * *variance + weight.powi(2) * new_variance;
            }
        }
        self
    }
}
