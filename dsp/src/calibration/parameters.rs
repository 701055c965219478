//! A room as a vector of numbers, each an offset from the room that was given, and the slope of a gain over them.

use std::sync::{PoisonError, RwLock};

use arrayvec::ArrayVec;
use nalgebra::Vector3;

use super::anchor::Anchor;
use super::beam_spline::{BEAM_NODES, BeamSpline};
use crate::optics::{Attitude, Beam, Point, Room};

/// One number of the vector. The LEDs' come first, so that the normal equations are an arrowhead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Parameter {
    /// ln((m + 1) gain) of an LED, which is its intensity on its axis.
    Level(usize),
    /// ln(m + 1) of an LED.
    Order(usize),
    /// An LED's lean in radians, in one of two directions.
    LedTilt(usize, usize),
    /// An LED's position along one axis.
    Position(usize, usize),
    /// What the LEDs' levels, orders and heights have in common. No gain depends on these: they centre priors.
    CommonLevel,
    CommonOrder,
    CommonHeight,
    /// ln(n + 1).
    PhotodiodeOrder,
    /// The photodiode's lean in rows with no attitude, and on its mount in rows with one.
    RestingTilt(usize),
    Mounting(usize),
    /// That of the walls, of the floor or of the ceiling.
    Reflectance(usize),
    /// A node of the correction to ln B, for one kind of LED.
    Beam(usize, usize),
}

pub(super) const PER_LED: usize = 7;
/// How many only centre priors.
pub(super) const COMMON_PARAMETERS: usize = 3;
const SHARED: usize = 11;

/// The slope of ln g over the parameters that it depends on, by rising index.
pub(super) type Slopes = ArrayVec<(usize, f64), { PER_LED + 9 }>;

/// The map from a vector to a room.
pub(super) struct Parameters {
    /// The room at 0, which has no residual maps.
    pub given: Room,
    /// The kind of each LED. Those that were given the same beam are of one kind.
    kinds: Vec<usize>,
    spline: BeamSpline,
    /// The folds of a cross-validation share it, and do not move it.
    anchor: RwLock<Anchor>,
}

/// A vector's room, with what its slopes need.
pub(super) struct Candidate<'a> {
    pub room: Room,
    parameters: &'a Parameters,
    led_axes: Vec<Direction>,
    resting: Direction,
    mounting: Direction,
}

/// A unit vector, and how it turns with each of its two parameters.
struct Direction {
    along: Vector3<f64>,
    turns: [Vector3<f64>; 2],
}

impl Direction {
    fn new(given: [f64; 3], lean_rad: [f64; 2]) -> Self {
        let given = Vector3::from(given);
        let first = Vector3::y().cross(&given).try_normalize(1e-9).unwrap_or(Vector3::x());
        let across = [first, given.cross(&first)];
        let leant = given + across[0] * lean_rad[0] + across[1] * lean_rad[1];
        let along = if lean_rad == [0.0; 2] { given } else { leant.normalize() };
        Self { along, turns: across.map(|across| (across - along * along.dot(&across)) / leant.norm()) }
    }
}

impl Parameters {
    /// For a room whose beams are seen up to `widest_deg` from their axes.
    pub fn new(room: &Room, widest_deg: f64) -> Self {
        Self::with_detail(room, widest_deg, false)
    }

    /// For a first guess.
    pub fn rough(room: &Room) -> Self {
        Self::with_detail(room, 90.0, true)
    }

    fn with_detail(room: &Room, widest_deg: f64, is_rough: bool) -> Self {
        let mut given = room.clone();
        given.leds.iter_mut().for_each(|led| led.residual_map = None);
        let mut beams: Vec<&Option<Beam>> = Vec::new();
        let mut kinds = Vec::new();
        for led in &room.leds {
            let known = beams.iter().position(|&beam| *beam == led.beam);
            kinds.push(known.unwrap_or(beams.len()));
            beams.extend(known.is_none().then_some(&led.beam));
        }
        let anchor = Anchor::new(&given, is_rough).into();
        Self { given, kinds, spline: BeamSpline::new(widest_deg), anchor }
    }

    pub fn leds(&self) -> usize {
        self.kinds.len()
    }

    pub fn kinds(&self) -> usize {
        self.kinds.iter().max().map_or(0, |last| last + 1)
    }

    pub fn count(&self) -> usize {
        self.index(Parameter::Beam(self.kinds(), 0))
    }

    pub fn index(&self, parameter: Parameter) -> usize {
        let shared = PER_LED * self.leds();
        match parameter {
            Parameter::Level(led) => PER_LED * led,
            Parameter::Order(led) => PER_LED * led + 1,
            Parameter::LedTilt(led, way) => PER_LED * led + 2 + way,
            Parameter::Position(led, axis) => PER_LED * led + 4 + axis,
            Parameter::CommonLevel => shared,
            Parameter::CommonOrder => shared + 1,
            Parameter::CommonHeight => shared + 2,
            Parameter::PhotodiodeOrder => shared + 3,
            Parameter::RestingTilt(way) => shared + 4 + way,
            Parameter::Mounting(way) => shared + 6 + way,
            Parameter::Reflectance(surface) => shared + 8 + surface,
            Parameter::Beam(kind, node) => shared + SHARED + BEAM_NODES * kind + node,
        }
    }

    /// The room at `values`. An order may be a little under 0 there.
    pub fn candidate(&self, values: &[f64]) -> Candidate<'_> {
        let value = |parameter| values[self.index(parameter)];
        let order = |given: f64, offset: f64| given + (given + 1.0) * offset.exp_m1();
        let mut room = self.given.clone();
        let mut led_axes = Vec::new();
        let mut beams: Vec<Option<Beam>> = Vec::new();
        for (index, led) in room.leds.iter_mut().enumerate() {
            led.gain *= (value(Parameter::Level(index)) - value(Parameter::Order(index))).exp();
            led.lambertian_order = order(led.lambertian_order, value(Parameter::Order(index)));
            (0..3).for_each(|axis| led.position_m[axis] += value(Parameter::Position(index, axis)));
            led_axes.push(Direction::new(led.axis, [0, 1].map(|way| value(Parameter::LedTilt(index, way)))));
            led.axis = led_axes[index].along.into();
            let kind = self.kinds[index];
            if kind == beams.len() {
                let nodes = &values[self.index(Parameter::Beam(kind, 0))..][..BEAM_NODES];
                beams.push(self.spline.corrected(led.beam.as_ref(), nodes));
            }
            led.beam = beams[kind].clone();
        }
        let receiver = &mut room.receiver;
        receiver.lambertian_order = order(receiver.lambertian_order, value(Parameter::PhotodiodeOrder));
        let resting = Direction::new(receiver.normal, [0, 1].map(|way| value(Parameter::RestingTilt(way))));
        let mounting = Direction::new(receiver.mounting, [0, 1].map(|way| value(Parameter::Mounting(way))));
        receiver.normal = resting.along.into();
        receiver.mounting = mounting.along.into();
        if let Some(walls) = room.walls {
            let reflectances =
                [0, 1, 2].map(|surface| walls.reflectances()[surface] + value(Parameter::Reflectance(surface)));
            room.walls = Some(walls.with_reflectances(reflectances));
            self.anchor.read().unwrap_or_else(PoisonError::into_inner).expand_in(&mut room, reflectances);
        }
        Candidate { room, parameters: self, led_axes, resting, mounting }
    }

    /// The room at `values`, as a room file can hold it.
    pub fn room(&self, values: &[f64]) -> Room {
        let mut room = self.candidate(values).room;
        room.leds.iter_mut().for_each(|led| led.lambertian_order = led.lambertian_order.max(0.0));
        room.receiver.lambertian_order = room.receiver.lambertian_order.max(0.0);
        if let Some(walls) = room.walls {
            room.leds.iter_mut().for_each(|led| led.position_m = walls.nearest_led_position(led.position_m));
        }
        room
    }

    /// Makes the walls' light exact at `values`.
    pub fn anchor_at(&self, values: &[f64]) {
        let room = self.room(values);
        let mut anchor = self.anchor.write().unwrap_or_else(PoisonError::into_inner);
        *anchor = anchor.moved_to(&room);
    }
}

impl Candidate<'_> {
    /// Turns the room's photodiode to this attitude, or back to rest.
    pub fn face(&mut self, attitude: Option<Attitude>) {
        self.room.receiver.normal = self.resting.along.into();
        self.room.receiver.normal = self.room.receiver.normal_in(attitude);
    }

    /// The slopes of ln g for an LED whose light arrives at `at_m`, with the photodiode facing as in `attitude`.
    /// `gain` is g there, which may leave out the direct ray.
    pub fn slopes(&self, index: usize, at_m: Point, attitude: Option<Attitude>, gain: f64) -> Slopes {
        let (led, receiver) = (&self.room.leds[index], &self.room.receiver);
        let (axis, normal) = (&self.led_axes[index], Vector3::from(receiver.normal));
        let from_led = Vector3::from(at_m) - Vector3::from(led.position_m);
        let distance_m = from_led.norm();
        let ray = from_led / distance_m;
        let (emission, incidence) = (ray.dot(&axis.along), -ray.dot(&normal));
        let m = if led.beam.is_some() { led.intensity(emission).1 } else { led.lambertian_order };
        let n = receiver.lambertian_order;
        let by_position = (ray * (m + n + 2.0) - axis.along * (m / emission) + normal * (n / incidence)) / distance_m;

        let reflected = self.room.reflection(index, at_m, receiver.normal).unwrap_or_default().times(gain.recip());
        let has_direct = emission > 0.0 && incidence > 0.0 && reflected.gain < 1.0;
        let direct = |slope: f64| if has_direct { (1.0 - reflected.gain) * slope } else { 0.0 };
        let by_normal = ray * direct(-n / incidence) + Vector3::from(reflected.over_normal);
        let [by_reflectances @ .., by_order] =
            self.room.reflections.expansions.as_ref().map_or([0.0; 4], |expansions| {
                let slopes = expansions[index].slopes.at(at_m, receiver.normal);
                slopes.map(|slope| slope.gain * led.gain * receiver.area_m2 / gain)
            });

        let mut slopes = Slopes::new();
        let mut add = |parameter, slope| slopes.push((self.parameters.index(parameter), slope));
        add(Parameter::Level(index), 1.0);
        // At one level, a narrower beam has less power.
        add(Parameter::Order(index), direct((led.lambertian_order + 1.0) * emission.ln()) + by_order - reflected.gain);
        (0..2).for_each(|way| add(Parameter::LedTilt(index, way), direct(m / emission * ray.dot(&axis.turns[way]))));
        (0..3).for_each(|axis| add(Parameter::Position(index, axis), direct(by_position[axis])));
        add(Parameter::PhotodiodeOrder, direct((n + 1.0) * incidence.ln()));
        for way in 0..2 {
            match attitude {
                None => add(Parameter::RestingTilt(way), by_normal.dot(&self.resting.turns[way])),
                Some(turn) => add(Parameter::Mounting(way), turn.turn_back(by_normal).dot(&self.mounting.turns[way])),
            }
        }
        (0..3).for_each(|surface| add(Parameter::Reflectance(surface), by_reflectances[surface]));
        for (node, share) in self.parameters.spline.shares(emission.min(1.0).acos().to_degrees()) {
            add(Parameter::Beam(self.parameters.kinds[index], node), direct(share));
        }
        slopes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optics::Walls;
    use crate::position::tests::desk;

    #[test]
    fn every_slope_matches_a_finite_difference() {
        check_slopes(&desk());
        check_slopes(&Room { walls: Some(Walls::new([-0.5; 3], [1.5; 3], 0.6)), ..desk() });
    }

    fn check_slopes(room: &Room) {
        let parameters = Parameters::new(room, 60.0);
        let values: Vec<f64> = (0..parameters.count()).map(|index| 0.1 * (0.6 * index as f64).sin()).collect();
        let at_m = [0.7, 0.2, 0.0];
        for attitude in [None, Some(Attitude::from_euler_deg(9.0, -6.0, 70.0))] {
            let facing = |values: &[f64]| {
                let mut candidate = parameters.candidate(values);
                candidate.face(attitude);
                candidate
            };
            let slopes = facing(&values).slopes(2, at_m, attitude, facing(&values).room.gain(2, at_m));
            for index in 0..values.len() {
                let mut moved = values.clone();
                moved[index] += 1e-6;
                let found = (facing(&moved).room.gain(2, at_m) / facing(&values).room.gain(2, at_m)).ln() / 1e-6;
                let expected = slopes.iter().find(|slope| slope.0 == index).map_or(0.0, |slope| slope.1);
                assert!((found - expected).abs() < 0.02, "{index}: {found} for {expected}");
            }
        }
    }
}
