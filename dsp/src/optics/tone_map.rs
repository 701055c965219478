//! Which LED a tone stands for, where beacons share tones.
//!
//! A receiver measures tones, and a room has at most [`MAX_LEDS`](super::MAX_LEDS) of them. They are indexed in the
//! order of their first LEDs, so where none is shared, a tone's index is its LED's.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::grid::Grid;
use super::room::Room;
use crate::spectrum::sources::tolerance;

/// The most LEDs of a room whose beacons share tones.
pub const MAX_FLOOR_LEDS: usize = 10_000;

/// Further than this from the vertical, a Lambertian LED gives under a thousandth of what it gives overhead.
const FAINT_ANGLE_DEG: f64 = 80.0;
/// LEDs are looked for this far beyond the field of view, for a receiver that leans.
const LEAN_DEG: f64 = 20.0;

/// A room's tones, and an index of its LEDs by place.
#[derive(Clone, Debug)]
pub struct ToneMap {
    /// For each LED.
    tones: Vec<usize>,
    /// For each tone, in the room's order.
    leds: Vec<Vec<usize>>,
    grid: Grid,
    reach_m: f64,
    extent_m: [[f64; 2]; 2],
}

/// Two beacons that share a tone, and are in view together.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Clash {
    /// Their indices, in the room's order.
    pub leds: [usize; 2],
    /// The x and y of a place between them that sees both.
    pub at_m: [f64; 2],
    /// The lesser of their gains there, each as a share of that straight under it.
    pub overlap: f64,
}

impl ToneMap {
    /// That of this room.
    pub fn new(room: &Room) -> Self {
        let (mut tones, mut leds, mut beacon_tones) = (Vec::new(), Vec::<Vec<usize>>::new(), BTreeMap::new());
        for (index, led) in room.leds.iter().enumerate() {
            let own_hz = led.tone_hz.filter(|_| led.beacon);
            let tone = own_hz.map_or(leds.len(), |hz| *beacon_tones.entry(hz.to_bits()).or_insert(leds.len()));
            leds.resize(leds.len().max(tone + 1), Vec::new());
            leds[tone].push(index);
            tones.push(tone);
        }
        let reach_m = (0..room.leds.len()).map(|led| room.view_radius_m(led, LEAN_DEG)).fold(0.0, f64::max);
        let corner_m = |pick: fn(f64, f64) -> f64| {
            [0, 1].map(|axis| room.leds.iter().map(|led| led.position_m[axis]).reduce(pick).unwrap_or(0.0))
        };
        let grid = Grid::new((0..room.leds.len()).map(|led| room.under(led)), reach_m);
        Self { tones, leds, grid, reach_m, extent_m: [corner_m(f64::min), corner_m(f64::max)] }
    }

    /// How many tones the room has.
    pub fn count(&self) -> usize {
        self.leds.len()
    }

    /// Whether any tone has more than one LED, which makes the room a floor.
    pub fn is_shared(&self) -> bool {
        self.leds.len() < self.tones.len()
    }

    /// The tone of an LED.
    pub fn tone_of(&self, led: usize) -> usize {
        self.tones[led]
    }

    /// The LEDs that send a tone, in the room's order.
    pub fn leds_of(&self, tone: usize) -> &[usize] {
        &self.leds[tone]
    }

    /// For each tone, its first LED.
    pub fn first_leds(&self) -> Vec<usize> {
        self.leds.iter().map(|leds| leds[0]).collect()
    }

    /// For each tone, the LED that is heard at this x and y: the nearest, or any if none is in view.
    pub fn leds_at(&self, at_m: [f64; 2]) -> Vec<usize> {
        let (mut leds, mut least_m2) = (self.first_leds(), vec![f64::INFINITY; self.count()]);
        for (led, square_m2) in self.near(at_m) {
            let tone = self.tones[led];
            if square_m2 < least_m2[tone] {
                (leds[tone], least_m2[tone]) = (led, square_m2);
            }
        }
        leds
    }

    /// The LEDs that may be in view from this x and y, each with the square of its distance along the floor.
    pub fn near(&self, at_m: [f64; 2]) -> impl Iterator<Item = (usize, f64)> {
        self.grid.near(at_m, self.reach_m)
    }

    /// The least x and y of the LEDs, and the most.
    pub fn extent_m(&self) -> [[f64; 2]; 2] {
        self.extent_m
    }

    /// For each beacon that is in view together with an earlier one of its tone, the worst such pair.
    pub fn clashes(&self, room: &Room) -> impl Iterator<Item = Clash> {
        let clash = |leds: [usize; 2]| {
            let [from_m, to_m] = leds.map(|led| room.under(led));
            let [from_radius_m, to_radius_m] = leds.map(|led| room.view_radius_m(led, 0.0));
            let share = from_radius_m / (from_radius_m + to_radius_m);
            let at_m = [0, 1].map(|axis| from_m[axis] + share * (to_m[axis] - from_m[axis]));
            let [first, second] =
                leds.map(|led| room.gain(led, room.point(at_m)) / room.gain(led, room.point(room.under(led))));
            let is_seen = (at_m[0] - from_m[0]).hypot(at_m[1] - from_m[1]) < from_radius_m;
            (is_seen && first > 0.0 && second > 0.0).then_some(Clash { leds, at_m, overlap: first.min(second) })
        };
        let widest_m = (0..self.tones.len()).map(|led| room.view_radius_m(led, 0.0)).fold(0.0, f64::max);
        (0..self.tones.len()).filter_map(move |led| {
            let near = self.grid.near(room.under(led), 2.0 * widest_m);
            let twins = near.filter(|&(other, _)| other < led && self.tones[other] == self.tones[led]);
            twins.filter_map(|(other, _)| clash([other, led])).max_by(|a, b| a.overlap.total_cmp(&b.overlap))
        })
    }
}

impl Room {
    /// A floor with only these LEDs, such as those of [`ToneMap::leds_at`].
    #[doc(hidden)]
    pub fn part(&self, leds: &[usize]) -> Self {
        let mut part = Self::new(leds.iter().map(|&led| self.leds[led].clone()).collect(), self.receiver.clone());
        (part.gain_error, part.priors, part.waveform, part.is_part) =
            (self.gain_error, self.priors, self.waveform, true);
        part
    }

    /// The room with the first LED of each tone, for what deals in tones and not in places.
    #[doc(hidden)]
    pub fn by_tone(&self) -> Cow<'_, Self> {
        let tones = ToneMap::new(self);
        if tones.is_shared() { Cow::Owned(self.part(&tones.first_leds())) } else { Cow::Borrowed(self) }
    }

    /// How far a beacon may be off its tone, as a share. A floor's tones come and go and pass from one LED to the
    /// next, so they cannot be followed from afar, and must come from crystals.
    #[doc(hidden)]
    pub fn beacon_tolerance(&self) -> f64 {
        if self.by_tone().is_part { tolerance::CRYSTAL } else { tolerance::BEACON }
    }

    /// The x and y of an LED.
    #[doc(hidden)]
    pub fn under(&self, led: usize) -> [f64; 2] {
        let [x_m, y_m, _] = self.leds[led].position_m;
        [x_m, y_m]
    }

    /// How far along the floor an LED is seen from, by a photodiode that leans this far towards it.
    #[doc(hidden)]
    pub fn view_radius_m(&self, led: usize, lean_deg: f64) -> f64 {
        let angle_deg = (self.receiver.fov_half_angle_deg + lean_deg).min(FAINT_ANGLE_DEG);
        (self.leds[led].position_m[2] - self.receiver.height_m) * angle_deg.to_radians().tan()
    }
}
