//! The room about which a fit expands the walls' light.
//!
//! Solving the radiosity at every step would be far too slow. So a trial room takes the anchor's reflected light, to
//! first order in the reflectances and in each LED's order. The fit moves the anchor until it has settled.

use std::sync::Arc;

use crate::optics::{Expansion, Field, FieldSlopes, Room, VARIABLES, Walls};

/// The step of the finite differences.
const STEP: f64 = 0.01;
/// Slopes are worked out again once a variable has moved this far.
const SLOPES_REACH: f64 = 0.08;

/// The three reflectances, and ln(m + 1).
type Variables = [f64; VARIABLES];

struct LedAnchor {
    centre: (Variables, Arc<Field>),
    slopes: (Variables, Arc<FieldSlopes>),
}

/// It has no LEDs in a room with no walls.
pub(super) struct Anchor {
    leds: Vec<LedAnchor>,
    /// Its light is good only to a few percent, which does for a first guess.
    is_sketch: bool,
}

impl Anchor {
    pub fn new(room: &Room, is_sketch: bool) -> Self {
        Self { leds: Vec::new(), is_sketch }.moved_to(room)
    }

    /// The anchor at `room`, which keeps this one's slopes where they still hold.
    pub fn moved_to(&self, room: &Room) -> Self {
        let Some(walls) = room.walls else { return Self { leds: Vec::new(), ..*self } };
        let of_led = |led: usize| {
            let here = variables(walls.reflectances(), room, led);
            let unmoved =
                self.leds.get(led).map(|old| &old.centre.1).filter(|old| old.is_for(&room.setting(&walls, led)));
            let centre = unmoved.cloned().unwrap_or_else(|| match self.leds.get(led).filter(|_| self.is_sketch) {
                Some(old) => old.centre.1.sketch(room.setting(&walls, led)).into(),
                None => room.field(&walls, led),
            });
            let holds =
                |(there, _): &&(Variables, _)| here.iter().zip(there).all(|(a, b)| (a - b).abs() < SLOPES_REACH);
            let kept = self.leds.get(led).map(|old| &old.slopes).filter(holds).cloned();
            let slopes = kept.unwrap_or_else(|| (here, slopes(room, walls, led, &centre).into()));
            LedAnchor { centre: (here, centre), slopes }
        };
        Self { leds: (0..room.leds.len()).map(of_led).collect(), ..*self }
    }

    /// Gives a trial room the expanded light. Its `reflectances` may be a little out of range.
    pub fn expand_in(&self, room: &mut Room, reflectances: [f64; 3]) {
        let expansion = |(led, LedAnchor { centre: (there, centre), slopes }): (usize, &LedAnchor)| {
            let here = variables(reflectances, room, led);
            let offsets = std::array::from_fn(|index| here[index] - there[index]);
            Expansion { centre: centre.clone(), slopes: slopes.1.clone(), offsets }
        };
        room.reflections.expansions = Some(self.leds.iter().enumerate().map(expansion).collect());
    }
}

fn variables([walls, floor, ceiling]: [f64; 3], room: &Room, led: usize) -> Variables {
    [walls, floor, ceiling, room.leds[led].lambertian_order.ln_1p()]
}

fn slopes(room: &Room, walls: Walls, led: usize, centre: &Field) -> FieldSlopes {
    let stepped = |variable: usize| {
        let (mut room, mut reflectances) = (room.clone(), walls.reflectances());
        let step = if reflectances.get(variable).is_some_and(|&share| share > 0.5) { -STEP } else { STEP };
        match reflectances.get_mut(variable) {
            Some(share) => *share += step,
            None => room.leds[led].lambertian_order = (room.leds[led].lambertian_order.ln_1p() + step).exp_m1(),
        }
        (step, centre.sketch(room.setting(&walls.with_reflectances(reflectances), led)))
    };
    FieldSlopes { base: centre.sketch(room.setting(&walls, led)), stepped: std::array::from_fn(stepped) }
}
