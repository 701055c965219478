//! How likely shadows are, given those in the last readings.

use std::f64::consts::TAU;

use super::Reading;
use super::evidence::model_gain;
use super::prior::cost_of;
use super::problem::Unknowns;
use crate::optics::{LedSet, MAX_LEDS, Room};

/// The odds that a given LED is shaded. Whoever shades one is near, so each raises the odds of the next.
const SHADOW_ODDS: [f64; 4] = [0.03, 0.12, 0.5, 1.0];
/// The odds that an LED is still shaded, if it was in the last readings.
const LASTING_ODDS: f64 = 1.0;
/// This share of such shadows keep their depth: the root of their transmittance stays within `DEPTH_DRIFT`.
const STEADY_SHARE: f64 = 0.75;
const DEPTH_DRIFT: f64 = 0.08;

/// The shadows in one set of readings.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shadows {
    pub leds: LedSet,
    /// The root of the share of each LED's light that got through.
    root_transmittances: [f32; MAX_LEDS],
}

impl Shadows {
    pub const NONE: Self = Self { leds: LedSet::EMPTY, root_transmittances: [0.0; MAX_LEDS] };

    /// Those of the LEDs that are `left_out` of a fit at `unknowns`.
    pub fn new(room: &Room, readings: &[Reading], left_out: LedSet, unknowns: &Unknowns) -> Self {
        let mut shadows = Self { leds: left_out, ..Self::NONE };
        for led in left_out.iter() {
            let transmittance = readings[led].gain().map_or(0.0, |gain| gain / model_gain(room, led, unknowns));
            shadows.root_transmittances[led] = transmittance.sqrt().min(1.0) as f32;
        }
        shadows
    }

    /// The cost of these LEDs being shaded next, and no others.
    pub fn next_cost(&self, shaded: LedSet) -> f64 {
        let lasting = self.lasting(shaded);
        let odds = |count: usize| if count < lasting { LASTING_ODDS } else { SHADOW_ODDS[count.min(3)] };
        (0..shaded.len()).map(odds).map(cost_of).sum()
    }

    /// The same, less the most that their depths can save.
    pub fn least_next_cost(&self, shaded: LedSet) -> f64 {
        self.next_cost(shaded) + self.lasting(shaded) as f64 * cost_of(steady_density(0.0))
    }

    /// The density of the root of an LED's next transmittance. That of a new shadow is uniform from 0 to 1.
    pub fn depth_density(&self, led: usize, root_transmittance: f64) -> f64 {
        if !self.leds.contains(led) {
            return 1.0;
        }
        steady_density(root_transmittance - f64::from(self.root_transmittances[led]))
    }

    fn lasting(&self, shaded: LedSet) -> usize {
        shaded.iter().filter(|&led| self.leds.contains(led)).count()
    }
}

fn steady_density(change: f64) -> f64 {
    let gaussian = (-(change / DEPTH_DRIFT).powi(2) / 2.0).exp() / (TAU.sqrt() * DEPTH_DRIFT);
    STEADY_SHARE * gaussian + 1.0 - STEADY_SHARE
}
