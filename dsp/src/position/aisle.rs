//! A receiver under one row of LEDs.
//!
//! The readings then depend on the square s of its distance from their line, and not on its side. So the filter keeps
//! to one side, and its results are unfolded. On the line the gain has no slope across it, and a Kalman update has
//! nothing to go by. So within a knee k of the line, the filter's offset y stands for s = 2ky - k², which meets y²
//! smoothly and may go below 0, as noise does.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use super::fix::Fix;
use super::motion::Motion;
use super::state::{POSITION, VELOCITY};
use crate::optics::{Ray, Room, distance_outside_m};

/// LEDs are in a row if none is further off it than this share of their height, which changes a gain by 3 % at most.
const STRAIGHT_SHARE: f64 = 0.02;
/// The knee, as a share of that height.
const KNEE_SHARE: f64 = 0.1;
/// The bounds rule out a side that is this many standard deviations beyond them.
const RULED_OUT_SIGMAS: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub struct Aisle {
    /// A point of the line.
    origin_m: Vector3<f64>,
    /// The unit vector across it, towards the middle of the bounds.
    across: Vector3<f64>,
    knee_m: f64,
    bounds_m: [[f64; 2]; 2],
}

/// A position in the room, for one of the filter's.
struct Unfolded {
    at_m: Vector3<f64>,
    /// Its slopes over the filter's.
    slopes: Matrix3<f64>,
    /// The variance across the line that the doubt about the side adds; 0 if there is none.
    side_m2: f64,
}

impl Room {
    /// Whether its receiver is under one row of LEDs.
    #[doc(hidden)]
    pub fn is_aisle(&self) -> bool {
        Aisle::of(self).is_some()
    }
}

impl Aisle {
    /// `None` unless the room has bounds, and the LEDs that are seen from within them are in a row.
    pub fn of(room: &Room) -> Option<Self> {
        let bounds_m = room.receiver.bounds_m?;
        let is_seen = |&led: &usize| distance_outside_m(bounds_m, room.under(led)) <= room.view_radius_m(led, 0.0);
        let level = |[x_m, y_m]: [f64; 2]| Vector3::new(x_m, y_m, 0.0);
        let leds_m: Vec<_> = (0..room.leds.len()).filter(is_seen).map(|led| level(room.under(led))).collect();
        let origin_m = leds_m.iter().sum::<Vector3<f64>>() / leds_m.len() as f64;
        let scatter_m2: Matrix3<f64> =
            leds_m.iter().map(|at_m| (at_m - origin_m) * (at_m - origin_m).transpose()).sum();
        let (sin, cos) = ((2.0 * scatter_m2.m12).atan2(scatter_m2.m11 - scatter_m2.m22) / 2.0).sin_cos();
        let left = Vector3::new(-sin, cos, 0.0);
        let middle_m = (level(bounds_m[0]) + level(bounds_m[1])) / 2.0;
        let across = if (middle_m - origin_m).dot(&left) < 0.0 { -left } else { left };
        let height_m = room.led_height_m();
        let aisle = Self { origin_m, across, knee_m: KNEE_SHARE * height_m, bounds_m };
        let is_straight = leds_m.iter().all(|&at_m| aisle.offset_m(at_m).abs() <= STRAIGHT_SHARE * height_m);
        (leds_m.len() >= 2 && is_straight).then_some(aisle)
    }

    fn offset_m(&self, at_m: Vector3<f64>) -> f64 {
        (at_m - self.origin_m).dot(&self.across)
    }

    /// The point at this offset, as far along the line as `at_m`.
    fn beside(&self, at_m: Vector3<f64>, offset_m: f64) -> Vector3<f64> {
        at_m + self.across * (offset_m - self.offset_m(at_m))
    }

    /// The nearest point of the line, at the same height.
    pub fn on_line(&self, at_m: Vector3<f64>) -> Vector3<f64> {
        self.beside(at_m, 0.0)
    }

    /// The filter's position for one in the room.
    pub fn fold(&self, at_m: Vector3<f64>) -> Vector3<f64> {
        let distance_m = self.offset_m(at_m).abs();
        let bent_m = (distance_m.powi(2) + self.knee_m.powi(2)) / (2.0 * self.knee_m);
        self.beside(at_m, if distance_m < self.knee_m { bent_m } else { distance_m })
    }

    /// The ray at a position of the filter's, from those that `ray_at` gives in the room.
    pub fn ray(&self, at_m: Vector3<f64>, ray_at: impl Fn(Vector3<f64>) -> Ray) -> Ray {
        let short_m = (self.knee_m - self.offset_m(at_m)).max(0.0);
        let ray = ray_at(at_m + self.across * short_m);
        Ray { gain: (ray.gain - short_m * ray.over_position.dot(&self.across)).max(0.0), ..ray }
    }

    /// How far a position of the filter's is outside the bounds, on the side where that is less.
    pub fn outside_m(&self, at_m: Vector3<f64>) -> f64 {
        let [near_m, far_m] = self.sides(at_m).map(|side_m| distance_outside_m(self.bounds_m, side_m.xy().into()));
        near_m.min(far_m)
    }

    /// The two positions in the room that one of the filter's stands for.
    fn sides(&self, at_m: Vector3<f64>) -> [Vector3<f64>; 2] {
        let (offset_m, knee_m) = (self.offset_m(at_m), self.knee_m);
        let distance_m =
            if offset_m < knee_m { (knee_m * (2.0 * offset_m - knee_m)).max(0.0).sqrt() } else { offset_m };
        [distance_m, -distance_m].map(|offset_m| self.beside(at_m, offset_m))
    }

    /// The one side that the bounds leave, or else the middle of the two.
    fn unfold(&self, at_m: Vector3<f64>, covariance_m2: Matrix3<f64>) -> Unfolded {
        let sides_m = self.sides(at_m);
        let distance_m = self.offset_m(sides_m[0]);
        let deviation_m = self.across.dot(&(covariance_m2 * self.across)).max(f64::MIN_POSITIVE).sqrt();
        let mean_square_m2 = distance_m.powi(2) + 2.0 * self.offset_m(at_m).max(self.knee_m) * deviation_m;
        let error_m = mean_square_m2.sqrt() - distance_m;
        let is_ruled_out =
            sides_m.map(|side_m| distance_outside_m(self.bounds_m, side_m.xy().into()) > RULED_OUT_SIGMAS * error_m);
        let (at_m, stretch, side_m2) = match is_ruled_out {
            [false, true] => (sides_m[0], error_m / deviation_m, 0.0),
            [true, false] => (sides_m[1], -error_m / deviation_m, 0.0),
            _ => (self.on_line(at_m), 0.0, mean_square_m2),
        };
        Unfolded { at_m, slopes: Matrix3::identity() + self.spread(stretch - 1.0), side_m2 }
    }

    /// The covariance of something that has this variance across the line.
    fn spread(&self, variance: f64) -> Matrix3<f64> {
        self.across * self.across.transpose() * variance
    }

    pub fn unfold_fix(&self, fix: &mut Fix) {
        let Unfolded { at_m, slopes, side_m2 } = self.unfold(fix.at_m.into(), fix.covariance_m2.into());
        let carried = |covariance_m2: [[f64; 3]; 3]| slopes * Matrix3::from(covariance_m2) * slopes.transpose();
        fix.at_m = at_m.into();
        fix.covariance_m2 = (carried(fix.covariance_m2) + self.spread(side_m2)).into();
        fix.noise_covariance_m2 = carried(fix.noise_covariance_m2).into();
    }

    pub fn unfold_motion(&self, motion: &mut Motion) {
        let Unfolded { at_m, slopes, side_m2 } = self.unfold(motion.at_m.into(), motion.position_covariance_m2());
        let velocity_m_s = Vector3::from(motion.velocity_m_s);
        let velocity_variance =
            self.across.dot(&(motion.covariance.fixed_view::<3, 3>(VELOCITY, VELOCITY) * self.across));
        let side_m2_s2 = if side_m2 > 0.0 { velocity_m_s.dot(&self.across).powi(2) + velocity_variance } else { 0.0 };
        let blocks = |position: Matrix3<f64>, velocity: Matrix3<f64>| {
            let mut both = Matrix6::zeros();
            both.fixed_view_mut::<3, 3>(POSITION, POSITION).copy_from(&position);
            both.fixed_view_mut::<3, 3>(VELOCITY, VELOCITY).copy_from(&velocity);
            both
        };
        let carry = blocks(slopes, slopes);
        let state = Vector6::from_iterator(at_m.iter().chain(&(slopes * velocity_m_s)).copied());
        let of_side = blocks(self.spread(side_m2), self.spread(side_m2_s2));
        *motion = motion.with(state, carry * motion.covariance * carry.transpose() + of_side);
    }
}
