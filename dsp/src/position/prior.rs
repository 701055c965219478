//! What is believed before a set of readings is seen: of the position, the level, shadows and the model's error.
//!
//! A cost is −2 ln of a probability or a density, so that it adds to χ².

use std::f64::consts::{PI, TAU};

use arrayvec::ArrayVec;
use nalgebra::Vector3;

use super::problem::{Anchor, Level};
use super::shadows::Shadows;
use crate::optics::Room;

/// The model errors that a room may have, and the probability of each before anything is known of it.
const GAIN_ERRORS: [(f64, f64); 10] = [
    (0.0, 0.3),
    (1e-4, 0.03),
    (5e-4, 0.03),
    (0.002, 0.06),
    (0.007, 0.1),
    (0.018, 0.15),
    (0.04, 0.15),
    (0.08, 0.11),
    (0.16, 0.05),
    (0.35, 0.02),
];
/// A model error that is known is exceeded n times with the odds n⁻³, but at least these.
const LEAST_EXCESS_ODDS: f64 = 1e-3;
/// The odds that the level is not the room file's.
pub(super) const FIRST_LEVEL_ODDS: f64 = 0.15;
/// Half of such levels are off by more than this in ln k, which is 13 dB.
const LEVEL_SCALE: f64 = 1.5;
/// The odds that the photodiode is not held as the room file says.
pub(super) const TILT_ODDS: f64 = 0.3;
/// Beyond the LEDs, the position's density falls off as a Gaussian of this share of their height.
const OUTSIDE_SHARE: f64 = 0.55;
/// A height that is solved for is about this share of the LEDs' height from `height_m`.
const CLIMB_SHARE: f64 = 0.2;

/// The cost of these odds, or of this density.
pub(super) fn cost_of(probability: f64) -> f64 {
    -2.0 * probability.ln()
}

/// One of several things that may hold, and its odds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Alternative<T> {
    pub value: T,
    pub odds: f64,
}

/// What is known of the model's error.
#[derive(Clone, Copy, Debug)]
pub(super) struct GainErrorPrior {
    /// It is at least this...
    pub least: f64,
    /// ...and is unlikely to be much more.
    pub is_known: bool,
}

impl GainErrorPrior {
    /// What the room file says of it.
    pub fn of(room: &Room) -> Self {
        Self { least: room.gain_error.unwrap_or(0.0), is_known: room.gain_error.is_some() }
    }

    /// The errors to try, from the least up. Those below `negligible` count as the least.
    pub fn alternatives(self, negligible: f64) -> ArrayVec<Alternative<f64>, { GAIN_ERRORS.len() + 1 }> {
        let mut errors = ArrayVec::new();
        errors.push(Alternative { value: self.least, odds: if self.is_known { 1.0 } else { 0.0 } });
        for (value, probability) in GAIN_ERRORS {
            let is_apart = value > negligible.max(1.4 * self.least);
            match (is_apart, self.is_known) {
                (true, true) => {
                    errors.push(Alternative { value, odds: (self.least / value).powi(3).max(LEAST_EXCESS_ODDS) })
                }
                (true, false) => errors.push(Alternative { value, odds: probability }),
                (false, true) => {}
                (false, false) => errors[0].odds += probability,
            }
        }
        errors
    }
}

/// What is believed before a set of readings is seen.
#[derive(Clone, Debug)]
pub(super) struct Prior {
    pub gain_error: GainErrorPrior,
    /// The likeliest first.
    pub levels: ArrayVec<Alternative<Level>, 3>,
    /// `None` stands for anywhere in the room.
    pub anchors: ArrayVec<Alternative<Option<Anchor>>, 3>,
    /// Those in the last readings.
    pub shadows: Shadows,
}

impl Prior {
    /// The belief of one who knows only the room.
    pub fn new(room: &Room, gain_error: GainErrorPrior) -> Self {
        let mut levels = ArrayVec::new();
        if room.receiver.solve_gain {
            levels.push(Alternative { value: Level::Free, odds: 1.0 });
        } else {
            levels.push(Alternative { value: Level::NOMINAL, odds: 1.0 });
            levels.push(Alternative { value: Level::Free, odds: FIRST_LEVEL_ODDS });
        }
        let anchors = [Alternative { value: None, odds: 1.0 }].into_iter().collect();
        Self { gain_error, levels, anchors, shadows: Shadows::NONE }
    }
}

/// The cost of the density of ln k. A level that is free has Cauchy's law, since it may be off by any number of decibels.
pub(super) fn level_cost(level: Level, log_gain: f64, gain_error: f64) -> f64 {
    match level {
        Level::Known { variance, .. } => (TAU * (variance + gain_error * gain_error)).ln(),
        Level::Free => -cost_of(PI * LEVEL_SCALE * (1.0 + (log_gain / LEVEL_SCALE).powi(2))),
    }
}

/// Where a receiver is likely to be, when nothing is known of it: under the LEDs or near them, at about `height_m`.
pub(super) struct Floor {
    least_m: [f64; 2],
    most_m: [f64; 2],
    led_height_m: f64,
    /// `None` for a height that is known.
    guessed_height_m: Option<f64>,
}

impl Floor {
    pub fn new(room: &Room) -> Self {
        let along = |axis: usize| room.leds.iter().map(move |led| led.position_m[axis]);
        Self {
            least_m: [0, 1].map(|axis| along(axis).fold(f64::INFINITY, f64::min)),
            most_m: [0, 1].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max)),
            led_height_m: room.led_height_m(),
            guessed_height_m: room.receiver.solve_height.then_some(room.receiver.height_m),
        }
    }

    /// The cost of the density at `at_m`.
    pub fn cost(&self, at_m: Vector3<f64>) -> f64 {
        let fall_m = OUTSIDE_SHARE * self.led_height_m;
        let across = |axis: usize| {
            let (least_m, most_m) = (self.least_m[axis], self.most_m[axis]);
            let outside_m = (least_m - at_m[axis]).max(at_m[axis] - most_m).max(0.0);
            (outside_m / fall_m).powi(2) - cost_of(most_m - least_m + TAU.sqrt() * fall_m)
        };
        // Student's law with two degrees of freedom, as the guess may be far out.
        let scale_m = CLIMB_SHARE * self.led_height_m;
        let up = |guess_m: f64| 3.0 * ((at_m.z - guess_m) / scale_m).powi(2).ln_1p() - cost_of(2.0 * scale_m);
        across(0) + across(1) + self.guessed_height_m.map_or(0.0, up)
    }
}
