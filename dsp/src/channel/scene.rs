//! How much of each LED's light reaches the photodiode at any time.

use std::ops::Range;

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::detour::Detour;
use super::people::{Body, Holder, Person};
use super::{Pose, TimedPath, Walk, Wobble};
use crate::optics::{PerLed, Point, Room, ToneMap};

/// Something that takes a share of one LED's direct light for a while.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shadow {
    /// The LED.
    pub led: usize,
    /// From its first touch to its last.
    pub span_s: Range<f64>,
    /// The share of the light that it takes.
    pub depth: f64,
    /// How long each of its edges takes to pass.
    pub edge_s: f64,
}

impl Shadow {
    /// A shadow with sharp edges.
    pub fn new(led: usize, span_s: Range<f64>, depth: f64) -> Self {
        Self { led, span_s, depth, edge_s: 0.0 }
    }

    /// The share of the light that passes.
    fn transmission(&self, time_s: f64) -> f64 {
        if !self.span_s.contains(&time_s) {
            return 1.0;
        }
        let inside_s = (time_s - self.span_s.start).min(self.span_s.end - time_s);
        let cover = if inside_s < self.edge_s { inside_s / self.edge_s } else { 1.0 };
        1.0 - self.depth * cover
    }
}

/// A room as it really is, with a receiver moving through it. Time counts from the drive's start.
#[derive(Clone, Debug)]
pub struct Scene {
    room: Room,
    tones: ToneMap,
    walk: Walk,
    /// Where there is one, it overrides the walk.
    path: Option<TimedPath>,
    /// It overrides both, in x and y.
    detour: Option<Detour>,
    wobble: Option<Wobble>,
    diffuse_gains: Vec<f64>,
    shadows: Vec<Shadow>,
    people: Vec<Person>,
    holder: Option<Holder>,
}

impl Scene {
    /// A room with nothing in the way of its light. Each LED's gain takes on the room's measured response at
    /// its tone, which the receiver takes off again.
    pub fn new(mut room: Room, walk: Walk) -> Self {
        let (tones, tones_hz) = (ToneMap::new(&room), crate::tones::plan(&room));
        for (index, led) in room.leds.iter_mut().enumerate() {
            led.gain *= room.receiver.response.at(tones_hz[tones.tone_of(index)]);
        }
        Self {
            diffuse_gains: room.leds.iter().map(|_| 0.0).collect(),
            room,
            tones,
            walk,
            path: None,
            detour: None,
            wobble: None,
            shadows: Vec::new(),
            people: Vec::new(),
            holder: None,
        }
    }

    /// Scales each LED's gain by e^(`deviation` z), with a standard normal z that `seed` chooses.
    #[must_use]
    pub fn with_gain_errors(mut self, deviation: f64, seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        for (led, diffuse) in self.room.leds.iter_mut().zip(&mut self.diffuse_gains) {
            let z: f64 = StandardNormal.sample(&mut random);
            let error = (deviation * z).exp();
            led.gain *= error;
            *diffuse *= error;
        }
        self
    }

    /// Adds light from the walls: everywhere, this share of the gain straight under each LED.
    ///
    /// It comes some nanoseconds late, which at a sound card's rates is no delay at all.
    #[must_use]
    pub fn with_diffuse(mut self, share: f64) -> Self {
        for (index, led) in self.room.leds.iter().enumerate() {
            let under = self.room.point([led.position_m[0], led.position_m[1]]);
            self.diffuse_gains[index] = share * self.room.gain(index, under);
        }
        self
    }

    /// Dims direct paths, in place of any earlier shadows. Shadows that overlap multiply, and diffuse light still arrives.
    #[must_use]
    pub fn with_shadows(self, shadows: Vec<Shadow>) -> Self {
        Self { shadows, ..self }
    }

    /// Has the receiver follow this path, if there is one, and not its walk.
    #[must_use]
    pub fn with_path(self, path: Option<TimedPath>) -> Self {
        Self { path, ..self }
    }

    /// Has the receiver wobble, if it is given a wobble.
    #[must_use]
    pub fn with_wobble(self, wobble: Option<Wobble>) -> Self {
        Self { wobble, ..self }
    }

    /// Has these people walk about, and cut the direct rays that they cross.
    #[must_use]
    pub fn with_people(self, people: Vec<Person>) -> Self {
        Self { people, ..self }
    }

    /// Has the receiver carried in a hand, if it is given a holder.
    #[must_use]
    pub fn with_holder(self, holder: Option<Holder>) -> Self {
        Self { holder, ..self }
    }

    /// Puts these shadows in place of those that it has.
    #[doc(hidden)]
    pub fn set_shadows(&mut self, shadows: Vec<Shadow>) {
        self.shadows = shadows;
    }

    /// From `time_s` on, carries the receiver to `to_m` and holds it there, or with `None` back to its own motion.
    #[doc(hidden)]
    pub fn carry(&mut self, to_m: Option<[f64; 2]>, time_s: f64) {
        if to_m != self.detour.and_then(|detour| detour.to_m) {
            let [from_m, walk_m] = [self.at(time_s), self.own_pose(time_s).at_m].map(|[x_m, y_m, _]| [x_m, y_m]);
            self.detour = Some(Detour::new(from_m, to_m, walk_m, time_s));
        }
    }

    pub(super) fn room(&self) -> &Room {
        &self.room
    }

    /// Where the receiver is.
    pub fn at(&self, time_s: f64) -> Point {
        self.carried_pose(time_s).at_m
    }

    fn own_pose(&self, time_s: f64) -> Pose {
        let walking = || Pose { at_m: self.room.point(self.walk.at(time_s)), normal: self.room.receiver.normal };
        self.path.as_ref().map_or_else(walking, |path| path.at(time_s))
    }

    fn carried_pose(&self, time_s: f64) -> Pose {
        let Pose { mut at_m, normal } = self.own_pose(time_s);
        if let Some(detour) = &self.detour {
            [at_m[0], at_m[1]] = detour.at(time_s, [at_m[0], at_m[1]]);
        }
        Pose { at_m, normal }
    }

    /// The holder, and the direction from the receiver to them.
    fn holder_at(&self, time_s: f64) -> Option<(&Holder, f64)> {
        let holder = self.holder.as_ref()?;
        Some((holder, holder.bearing_rad(time_s, |time_s| on_floor(self.own_pose(time_s).at_m))))
    }

    /// Where the receiver is, and which way it faces.
    pub fn pose(&self, time_s: f64) -> Pose {
        let Pose { at_m, normal } = self.carried_pose(time_s);
        let normal =
            self.holder_at(time_s).map_or(normal, |(holder, bearing_rad)| holder.tilt(normal, bearing_rad, time_s));
        Pose { at_m, normal: self.wobble.as_ref().map_or(normal, |wobble| wobble.lean(normal, time_s)) }
    }

    fn bodies(&self, time_s: f64, at_m: Point) -> Vec<Body> {
        let (receiver_m, floor_m) = (on_floor(at_m), self.room.walls.map_or(0.0, |walls| walls.from_m[2]));
        let holder = self
            .holder_at(time_s)
            .and_then(|(holder, bearing_rad)| Some(holder.person.as_ref()?.beside(receiver_m, bearing_rad, floor_m)));
        self.people.iter().map(|person| person.body(time_s, receiver_m, floor_m)).chain(holder).collect()
    }

    /// The true gain of each LED, with the electrical leakage that the room gives it. Where beacons share tones,
    /// it is the sum for each tone.
    pub fn gains(&self, time_s: f64) -> PerLed<f64> {
        let mut gains: PerLed<f64> = (0..self.tones.count()).map(|_| 0.0).collect();
        self.gains_of(Paths::All, time_s).into_iter().for_each(|(led, gain)| gains[self.tones.tone_of(led)] += gain);
        gains
    }

    /// Each LED in turn, and its gain. On a floor, it leaves out those that give nothing.
    pub(super) fn gains_of(&self, paths: Paths, time_s: f64) -> Vec<(usize, f64)> {
        let Pose { at_m, normal } = self.pose(time_s);
        let (bodies, fov_cosine) =
            (self.bodies(time_s, at_m), self.room.receiver.fov_half_angle_deg.to_radians().cos());
        let direct = |led: usize| {
            if bodies.iter().any(|body| body.blocks(at_m, self.room.leds[led].position_m)) {
                return 0.0;
            }
            let shadows = self.shadows.iter().filter(|shadow| shadow.led == led);
            self.room.direct_gain(led, at_m, normal, fov_cosine).0
                * shadows.map(|shadow| shadow.transmission(time_s)).product::<f64>()
        };
        let prompt = |led: usize| direct(led) + self.diffuse_gains[led] + self.room.leds[led].leakage;
        let reflected = |led: usize| self.room.reflection(led, at_m, normal).map_or(0.0, |reflection| reflection.gain);
        let gain = |led: usize| match paths {
            Paths::All => prompt(led) + reflected(led),
            Paths::Prompt => prompt(led),
            Paths::Reflected => reflected(led),
        };
        if !self.tones.is_shared() {
            return (0..self.room.leds.len()).map(|led| (led, gain(led))).collect();
        }
        let near = self.tones.near([at_m[0], at_m[1]]).map(|(led, _)| (led, gain(led)));
        let mut gains: Vec<(usize, f64)> = near.filter(|&(_, gain)| gain != 0.0).collect();
        gains.sort_unstable_by_key(|&(led, _)| led);
        gains
    }
}

/// Which of the light's ways a gain counts.
#[derive(Clone, Copy)]
pub(super) enum Paths {
    All,
    /// All but that by the room's walls.
    Prompt,
    Reflected,
}

fn on_floor([x_m, y_m, _]: Point) -> [f64; 2] {
    [x_m, y_m]
}
