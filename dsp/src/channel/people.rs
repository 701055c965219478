//! People in the room, and the one who holds the receiver.

use std::f64::consts::{PI, TAU};

use nalgebra::{Rotation3, Unit, Vector3};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::path::Wobble;
use super::walk::{FloorPoint, Walk, distance};
use crate::optics::Point;

/// Nobody comes nearer to the receiver than this, and it is held this far in front of its holder.
const ARMS_REACH_M: f64 = 0.3;
/// The holder takes this long to face a new way...
const TURN_S: f64 = 1.0;
/// ...and still faces the way of a move that ended this many turns ago.
const REMEMBERED_TURNS: u32 = 60;

/// A body that casts a shadow: an upright cylinder on the floor, which reflects nothing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Person {
    /// Where its axis is. It steps round the receiver.
    pub walk: Walk,
    /// Its radius.
    pub radius_m: f64,
    /// Its height.
    pub height_m: f64,
}

impl Person {
    /// An adult: 30 cm across and 1.75 m tall.
    pub fn new(walk: Walk) -> Self {
        Self { walk, radius_m: 0.15, height_m: 1.75 }
    }

    /// Its body at this time, with the receiver at `receiver_m` over a floor at `floor_m`.
    pub(super) fn body(&self, time_s: f64, receiver_m: FloorPoint, floor_m: f64) -> Body {
        let own_m = self.walk.at(time_s);
        if distance(own_m, receiver_m) >= self.radius_m + ARMS_REACH_M {
            return self.standing_at(own_m, floor_m);
        }
        self.beside(receiver_m, (own_m[1] - receiver_m[1]).atan2(own_m[0] - receiver_m[0]), floor_m)
    }

    /// Its body within reach of the receiver, in this direction from it.
    pub(super) fn beside(&self, [x_m, y_m]: FloorPoint, bearing_rad: f64, floor_m: f64) -> Body {
        let ((sin, cos), away_m) = (bearing_rad.sin_cos(), self.radius_m + ARMS_REACH_M);
        self.standing_at([x_m + away_m * cos, y_m + away_m * sin], floor_m)
    }

    fn standing_at(&self, axis_m: FloorPoint, floor_m: f64) -> Body {
        Body { axis_m, radius_m: self.radius_m, top_m: floor_m + self.height_m }
    }
}

/// A person at one moment.
pub(super) struct Body {
    axis_m: FloorPoint,
    radius_m: f64,
    top_m: f64,
}

impl Body {
    /// Whether it stands in the ray from the photodiode up to an LED.
    pub fn blocks(&self, from_m: Point, to_m: Point) -> bool {
        let share_below_top = ((self.top_m - from_m[2]) / (to_m[2] - from_m[2])).min(1.0);
        let [dx, dy] = [0, 1].map(|axis| to_m[axis] - from_m[axis]);
        let [x, y] = [0, 1].map(|axis| self.axis_m[axis] - from_m[axis]);
        let nearest = ((x * dx + y * dy) / (dx * dx + dy * dy)).max(0.0).min(share_below_top);
        share_below_top > 0.0 && (x - nearest * dx).hypot(y - nearest * dy) < self.radius_m
    }
}

/// How far a hand tilts a device from the vertical, towards its holder.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Grip {
    /// The mean of that angle.
    pub mean_deg: f64,
    /// Its standard deviation.
    pub deviation_deg: f64,
}

impl Grip {
    /// As Soltani and others measured it on people who sit...
    pub const SITTING: Self = Self { mean_deg: 41.4, deviation_deg: 7.7 };
    /// ...and on people who walk.
    pub const WALKING: Self = Self { mean_deg: 29.7, deviation_deg: 7.8 };
}

/// Whoever carries the receiver. They face the way that it last moved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Holder {
    /// How they tilt it, if they do.
    pub grip: Option<Grip>,
    /// Their body, if it casts a shadow. Its walk is the receiver's.
    pub person: Option<Person>,
    sway: Wobble,
    resting_heading_rad: f64,
}

impl Holder {
    /// One who neither tilts nor shades it yet. `seed` chooses their hand's sway, and the way that they face at rest.
    pub fn new(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(!seed);
        let resting_heading_rad = random.random_range(0.0..TAU);
        Self { grip: None, person: None, sway: Wobble::new(1f64.to_degrees(), random.random()), resting_heading_rad }
    }

    /// The direction from the receiver to them at this time, given where it is at any time.
    pub(super) fn bearing_rad(&self, time_s: f64, receiver_m: impl Fn(f64) -> FloorPoint) -> f64 {
        let moving = |turn: f64| {
            let [from_m, to_m] = [turn - 0.5, turn + 0.5].map(|turns| receiver_m(turns * TURN_S));
            (from_m != to_m).then(|| (to_m[1] - from_m[1]).atan2(to_m[0] - from_m[0]))
        };
        let heading_rad = |turn: f64| {
            (0..REMEMBERED_TURNS).find_map(|ago| moving(turn - f64::from(ago))).unwrap_or(self.resting_heading_rad)
        };
        let (turn, share) = ((time_s / TURN_S).floor(), (time_s / TURN_S).rem_euclid(1.0));
        let (from_rad, to_rad) = (heading_rad(turn), heading_rad(turn + 1.0));
        let shortest_rad = (to_rad - from_rad + PI).rem_euclid(TAU) - PI;
        from_rad + shortest_rad * share * share * (3.0 - 2.0 * share) + PI
    }

    /// `normal`, tilted towards them.
    pub(super) fn tilt(&self, normal: [f64; 3], bearing_rad: f64, time_s: f64) -> [f64; 3] {
        let Some(grip) = self.grip else { return normal };
        let angle_deg = grip.mean_deg + grip.deviation_deg * self.sway.angles_rad(time_s)[0];
        let hinge = Unit::new_unchecked(Vector3::new(-bearing_rad.sin(), bearing_rad.cos(), 0.0));
        (Rotation3::from_axis_angle(&hinge, angle_deg.to_radians()) * Vector3::from(normal)).into()
    }
}
