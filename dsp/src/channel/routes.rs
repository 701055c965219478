//! Built-in ways over the floor: a tour, random waypoints, and a stroll with stops.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::walk::{FloorPoint, between, distance, has_fix};
use super::{Pose, TimedPath, Walk};
use crate::optics::Room;

/// The area is tried at this many sizes, on a grid with this many steps a side.
const SIZES: u32 = 10;
const GRID_STEPS: u32 = 8;
/// Nobody walks nearer to a wall than half their own width.
const WALL_CLEARANCE_M: f64 = 0.15;
/// A tour's curve is made of this many straight pieces.
const TOUR_PIECES: usize = 720;
/// Random routes have this many legs before they repeat.
const LEGS: usize = 2000;
/// Each leg of a stroll is made of this many pieces, and is followed by a stop of up to this long.
const STROLL_PIECES: u32 = 24;
const LONGEST_STOP_S: f64 = 3.0;

/// The part of the floor that the routes keep to.
pub struct Area {
    middle_m: FloorPoint,
    half_size_m: FloorPoint,
}

impl Area {
    /// The rectangle that the LEDs span, shrunk until a position can be found all over it; `None` if it never can.
    /// A receiver that has bounds keeps to those instead.
    pub fn under(room: &Room) -> Option<Self> {
        if let Some([least_m, most_m]) = room.receiver.bounds_m {
            return Some(Self::between([0, 1].map(|axis| [least_m[axis], most_m[axis]])));
        }
        let Self { middle_m, half_size_m } = Self::spanned(room);
        let shrunk = |size: u32| Self {
            middle_m,
            half_size_m: half_size_m.map(|half_m| half_m * f64::from(size) / f64::from(SIZES)),
        };
        let steps = || (0..=GRID_STEPS).map(|step| 2.0 * f64::from(step) / f64::from(GRID_STEPS) - 1.0);
        let is_covered = |area: &Self| steps().all(|x| steps().all(|y| has_fix(room, area.point([x, y]))));
        (SIZES / 2..=SIZES).rev().map(shrunk).find(is_covered)
    }

    /// The rectangle that the LEDs span.
    #[doc(hidden)]
    pub fn spanned(room: &Room) -> Self {
        let along = |axis: usize| room.leds.iter().map(move |led| led.position_m[axis]);
        Self::between([0, 1].map(|axis| [along(axis).fold(f64::MAX, f64::min), along(axis).fold(f64::MIN, f64::max)]))
    }

    /// The whole floor, but for a strip along the walls; `None` in a room that has none.
    pub fn inside_walls(room: &Room) -> Option<Self> {
        let walls = room.walls?;
        let whole = Self::between([0, 1].map(|axis| [walls.from_m[axis], walls.to_m[axis]]));
        Some(Self { half_size_m: whole.half_size_m.map(|half_m| half_m - WALL_CLEARANCE_M.min(half_m / 4.0)), ..whole })
    }

    fn between(ends_m: [[f64; 2]; 2]) -> Self {
        Self {
            middle_m: ends_m.map(|[least, most]| (least + most) / 2.0),
            half_size_m: ends_m.map(|[least, most]| (most - least) / 2.0),
        }
    }

    /// The point at these shares, from -1 to 1, of the way from the middle to the edges.
    fn point(&self, shares: [f64; 2]) -> FloorPoint {
        [0, 1].map(|axis| self.middle_m[axis] + shares[axis] * self.half_size_m[axis])
    }

    fn random_point(&self, random: &mut Xoshiro256PlusPlus) -> FloorPoint {
        self.point([(); 2].map(|()| random.random_range(-1.0..1.0)))
    }

    /// A figure of eight, past the corners and through the middle. Each receiver starts a quarter further round.
    pub fn tour(&self, receiver: usize, speed_m_s: f64) -> Walk {
        let waypoint = |piece: usize| {
            let angle = TAU * (0.125 + 0.25 * receiver as f64 + (piece % TOUR_PIECES) as f64 / TOUR_PIECES as f64);
            self.point([-0.95 * angle.sin(), -0.8 * (2.0 * angle).sin()])
        };
        Walk::along(&(0..=TOUR_PIECES).map(waypoint).collect::<Vec<_>>(), speed_m_s)
    }

    /// Straight lines between random waypoints, with a sharp turn at each.
    pub fn random_waypoints(&self, speed_m_s: f64, seed: u64) -> Walk {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Walk::along(&(0..LEGS).map(|_| self.random_point(&mut random)).collect::<Vec<_>>(), speed_m_s)
    }

    /// Curves between random waypoints, at about this mean speed, each from rest to a stop.
    pub fn stroll(&self, room: &Room, speed_m_s: f64, seed: u64) -> Option<TimedPath> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let pose = |at_m| Pose { at_m: room.point(at_m), normal: room.receiver.normal };
        let (mut start_s, mut from) = (0.0, self.random_point(&mut random));
        let mut poses = vec![(0.0, pose(from))];
        for _ in 0..if speed_m_s > 0.0 { LEGS } else { 0 } {
            let [bend, to] = [(); 2].map(|()| self.random_point(&mut random));
            let length_m = (distance(from, bend) + distance(bend, to) + distance(from, to)) / 2.0;
            let leg_s = (length_m / speed_m_s).max(0.5);
            for piece in 1..=STROLL_PIECES {
                let time_share = f64::from(piece) / f64::from(STROLL_PIECES);
                let share = time_share * time_share * (3.0 - 2.0 * time_share);
                // A quadratic Bézier curve, by de Casteljau's rule.
                let at_m = between(between(from, bend, share), between(bend, to, share), share);
                poses.push((start_s + time_share * leg_s, pose(at_m)));
            }
            start_s += leg_s + random.random_range(0.1..LONGEST_STOP_S);
            poses.push((start_s, pose(to)));
            from = to;
        }
        TimedPath::new(poses)
    }
}
