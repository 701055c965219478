//! What is known of where a receiver can be, before any reading: the LEDs of each tone, the bounds, and its start.

use nalgebra::Vector3;

use super::aisle::Aisle;
use super::motion::Motion;
use super::update::cost_of;
use crate::optics::{Ray, Room, ToneMap, distance_outside_m};

/// A start is good to about a metre, and this is twice that.
const START_RADIUS_M: f64 = 2.0;
/// A receiver is within this many RMS errors of its track, and no faster than this many times the priors' speed.
const MOST_SIGMAS: f64 = 3.0;
/// Beyond the bounds, the position's density falls off as a Gaussian of this share of the LEDs' height...
const BOUNDS_SHARE: f64 = 0.05;
/// ...down to the probability that they are simply wrong.
const WRONG_BOUNDS_PROBABILITY: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct Site {
    pub tones: ToneMap,
    pub aisle: Option<Aisle>,
    /// Each LED's gain straight under it, which its light by way of the walls goes with.
    pub diffuse_gains: Vec<f64>,
    /// It settles which of several places that fit equally well is the receiver's.
    pub whereabouts: Option<Whereabouts>,
}

/// A circle that holds the receiver, and grows as fast as that can move.
#[derive(Clone, Copy, Debug)]
pub struct Whereabouts {
    at_m: Vector3<f64>,
    radius_m: f64,
    speed_m_s: f64,
    /// When it had that radius; NaN until the first readings with a time.
    pub time_s: f64,
}

impl Site {
    pub fn new(room: &Room) -> Self {
        let start = |at_m: [f64; 2]| Whereabouts {
            at_m: room.point(at_m).into(),
            radius_m: START_RADIUS_M,
            speed_m_s: MOST_SIGMAS * room.priors.speed_m_s,
            time_s: f64::NAN,
        };
        let diffuse_gain = |led| room.direct_gain(led, room.point(room.under(led)), [0.0, 0.0, 1.0], 0.0).0;
        let diffuse_gains = (0..room.leds.len()).map(diffuse_gain).collect();
        Self {
            tones: ToneMap::new(room),
            aisle: Aisle::of(room),
            diffuse_gains,
            whereabouts: room.priors.start_m.map(start),
        }
    }

    /// Takes the track's place for the whereabouts. Only a floor needs them, once there is a track.
    pub fn follow(&mut self, room: &Room, motion: &Motion, time_s: f64) {
        self.whereabouts = self.tones.is_shared().then(|| Whereabouts {
            at_m: motion.at_m.into(),
            radius_m: MOST_SIGMAS * motion.rmse_m(),
            speed_m_s: MOST_SIGMAS * room.priors.speed_m_s + Vector3::from(motion.velocity_m_s).norm(),
            time_s,
        });
    }

    /// Whether a place that is known to `error_m` is within the whereabouts at this time.
    pub fn is_within_reach(&self, at_m: Vector3<f64>, error_m: f64, time_s: f64) -> bool {
        self.whereabouts.is_some_and(|known| {
            let travel_m = known.speed_m_s * (time_s - known.time_s).max(0.0);
            self.distance_m(at_m, known.at_m) <= known.radius_m + travel_m + error_m
        })
    }

    /// The distance along the floor; in an aisle, along that.
    pub fn distance_m(&self, a_m: Vector3<f64>, b_m: Vector3<f64>) -> f64 {
        let [a_m, b_m] = [a_m, b_m].map(|at_m| self.aisle.map_or(at_m, |aisle| aisle.on_line(at_m)));
        (a_m - b_m).xy().norm()
    }

    /// The filter's position for one in the room.
    pub fn fold(&self, at_m: Vector3<f64>) -> Vector3<f64> {
        self.aisle.map_or(at_m, |aisle| aisle.fold(at_m))
    }

    /// An LED's ray at a position of the filter's.
    pub fn ray(&self, room: &Room, led: usize, at_m: Vector3<f64>, normal: Vector3<f64>) -> Ray {
        match &self.aisle {
            Some(aisle) => aisle.ray(at_m, |at_m| room.ray(led, at_m, normal)),
            None => room.ray(led, at_m, normal),
        }
    }

    /// What the bounds add to the cost of such a position, under LEDs of this height.
    pub fn bounds_cost(&self, room: &Room, at_m: Vector3<f64>, height_m: f64) -> f64 {
        let Some(bounds_m) = room.receiver.bounds_m else { return 0.0 };
        let outside_m =
            self.aisle.map_or_else(|| distance_outside_m(bounds_m, at_m.xy().into()), |aisle| aisle.outside_m(at_m));
        (outside_m / (BOUNDS_SHARE * height_m)).powi(2).min(cost_of(WRONG_BOUNDS_PROBABILITY))
    }
}
