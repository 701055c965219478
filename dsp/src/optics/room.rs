//! Room geometry and the channel gain.

use std::sync::Arc;

use nalgebra::Vector3;

use super::led::Led;
use super::point::{Point, dot};
use super::walls::{Field, Reflection, Reflections, Setting, Walls};
use super::{Attitude, Priors, Response};
use crate::waveform::Waveform;

/// The most tones that a room may have, and so the most LEDs where none share one.
pub const MAX_LEDS: usize = 64;

/// A value for each LED, in room order, held without allocating. Where beacons share tones, it is one for each tone.
pub type PerLed<T> = arrayvec::ArrayVec<T, MAX_LEDS>;

/// The photodiode.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Receiver {
    /// Its z, or the first guess at it when `solve_height` is set.
    pub height_m: f64,
    /// A_R: its area.
    pub area_m2: f64,
    /// It sees nothing further than this from its axis.
    pub fov_half_angle_deg: f64,
    /// The unit vector along its axis; straight up unless it is tilted.
    pub normal: [f64; 3],
    /// The same vector in the receiver's own axes, which an [`Attitude`] turns; +z unless it is mounted askew.
    pub mounting: [f64; 3],
    /// n: its response falls as cosⁿ ψ. A flat photodiode has 1, and one with a lens more.
    pub lambertian_order: f64,
    /// Fit z as well as x and y.
    pub solve_height: bool,
    /// Fit a gain that is common to all LEDs as well, such as that of a volume knob.
    pub solve_gain: bool,
    /// A reading at or below this means "this or less".
    pub rss_floor: Option<f64>,
    /// The measured frequency response, which tone readings are corrected by.
    pub response: Response,
    /// The least x and y that it can have, and the most.
    pub bounds_m: Option<[[f64; 2]; 2]>,
}

impl Receiver {
    /// A level photodiode at a known height.
    pub fn new(height_m: f64, area_m2: f64, fov_half_angle_deg: f64) -> Self {
        let normal = [0.0, 0.0, 1.0];
        Self {
            height_m,
            area_m2,
            fov_half_angle_deg,
            normal,
            mounting: normal,
            lambertian_order: 1.0,
            solve_height: false,
            solve_gain: false,
            rss_floor: None,
            response: Response::default(),
            bounds_m: None,
        }
    }

    /// The unit vector along its axis in this attitude; `normal` where none is known.
    pub fn normal_in(&self, attitude: Option<Attitude>) -> [f64; 3] {
        attitude.map_or(self.normal, |attitude| attitude.turn(self.mounting))
    }
}

/// LEDs and the photodiode under them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Room {
    /// The LEDs, in the order that numbers them. With more than [`MAX_LEDS`] tones, what takes a room may panic.
    pub leds: Vec<Led>,
    /// The photodiode.
    pub receiver: Receiver,
    /// The box around them, if its surfaces reflect.
    pub walls: Option<Walls>,
    /// How far readings stray from the model, as a share of the strongest, where a calibration has found it.
    pub gain_error: Option<f64>,
    /// What the position filter expects of the receiver and of its readings.
    pub priors: Priors,
    /// The time scale of the frames that its LEDs send.
    #[doc(hidden)]
    pub waveform: Waveform,
    pub(crate) reflections: Reflections,
    /// Its LEDs are a part of a floor, with one for each tone.
    #[doc(hidden)]
    pub is_part: bool,
}

impl Room {
    /// A room of these LEDs.
    pub fn new(leds: Vec<Led>, receiver: Receiver) -> Self {
        Self {
            leds,
            receiver,
            walls: None,
            reflections: Reflections::default(),
            gain_error: None,
            priors: Priors::default(),
            waveform: Waveform::FORMAT_1,
            is_part: false,
        }
    }

    /// Whether it has the three LEDs that a position takes. Fewer can still carry data.
    pub fn can_locate(&self) -> bool {
        self.leds.len() >= 3
    }

    /// The point at the receiver's height over (x, y).
    pub fn point(&self, [x_m, y_m]: [f64; 2]) -> Point {
        [x_m, y_m, self.receiver.height_m]
    }

    /// The indices of the LEDs that have an output channel, in room order.
    pub fn driven_leds(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.leds.len()).filter(|&led| !self.leds[led].beacon)
    }

    /// The driven LED with the largest gain at `at`.
    pub(crate) fn strongest_driven(&self, at: Point) -> Option<usize> {
        self.driven_leds().max_by(|&a, &b| self.gain(a, at).total_cmp(&self.gain(b, at)))
    }

    /// The mean x and y of the LEDs.
    #[doc(hidden)]
    pub fn middle_m(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.leds.iter().map(|led| led.position_m[axis]).sum::<f64>() / self.leds.len() as f64)
    }

    /// How far the LEDs are above the receiver on average: the length that the room's light varies over.
    #[doc(hidden)]
    pub fn led_height_m(&self) -> f64 {
        self.leds.iter().map(|led| led.position_m[2] - self.receiver.height_m).sum::<f64>() / self.leds.len() as f64
    }

    /// The power of the distance that `led`'s gain falls with near `at`: m + 3 in a plain room.
    pub(crate) fn distance_exponent(&self, led: usize, at: Point) -> f64 {
        let led = &self.leds[led];
        let (_, local_order) = led.intensity(led.emission_cosine(at).max(0.0));
        local_order.max(0.0) + (self.receiver.lambertian_order + 2.0)
    }

    /// g: the input that a full-scale drive of `led` gives at `at`: directly, if it is in view, and by way of the walls.
    pub fn gain(&self, led: usize, at: Point) -> f64 {
        self.gain_and_gradient(led, at).0
    }

    /// g and its gradient over the receiver's x, y and z.
    pub fn gain_and_gradient(&self, led: usize, at: Point) -> (f64, [f64; 3]) {
        self.gain_within(led, at, self.receiver.fov_half_angle_deg.to_radians().cos())
    }

    /// The same with the direct ray in a field of view whose half angle has this cosine.
    pub(crate) fn gain_within(&self, led: usize, at: Point, fov_cosine: f64) -> (f64, [f64; 3]) {
        self.gain_facing(led, at, self.receiver.normal, fov_cosine)
    }

    /// The same for a photodiode whose axis is `normal`.
    pub(crate) fn gain_facing(&self, led: usize, at: Point, normal: [f64; 3], fov_cosine: f64) -> (f64, [f64; 3]) {
        let (gain, gradient) = self.direct_gain(led, at, normal, fov_cosine);
        let Some(reflected) = self.reflection(led, at, normal) else { return (gain, gradient) };
        (gain + reflected.gain, std::array::from_fn(|axis| gradient[axis] + reflected.over_position[axis]))
    }

    /// The part of that which comes by way of the walls, and which no shadow takes; `None` if there are none.
    pub(crate) fn reflection(&self, led: usize, at: Point, normal: [f64; 3]) -> Option<Reflection> {
        let mut unit = self.reflections.at(led, self.setting(self.walls.as_ref()?, led), at, normal);
        if unit.gain <= 0.0 {
            return Some(Reflection::default());
        }
        let (correction, slopes) = self.leds[led].correction(at);
        (0..2).for_each(|axis| unit.over_position[axis] += unit.gain * slopes[axis]);
        Some(unit.times(self.leds[led].gain * correction * self.receiver.area_m2))
    }

    /// The reflected light that `led` would give within these walls.
    pub(crate) fn field(&self, walls: &Walls, led: usize) -> Arc<Field> {
        self.reflections.field(led, self.setting(walls, led))
    }

    pub(crate) fn setting<'a>(&'a self, walls: &'a Walls, led: usize) -> Setting<'a> {
        let Receiver { fov_half_angle_deg, lambertian_order: photodiode_order, .. } = self.receiver;
        Setting { walls, led: &self.leds[led], fov_half_angle_deg, photodiode_order }
    }

    /// Whether the direct ray of `led` reaches the photodiode at `at`.
    pub(crate) fn is_in_view(&self, led: usize, at: Point) -> bool {
        self.direct_gain(led, at, self.receiver.normal, self.receiver.fov_half_angle_deg.to_radians().cos()).0 > 0.0
    }

    /// The part of [`Self::gain_facing`] that comes straight from the LED.
    pub(crate) fn direct_gain(&self, led: usize, at: Point, normal: [f64; 3], fov_cosine: f64) -> (f64, [f64; 3]) {
        let led = &self.leds[led];
        let to_led: [f64; 3] = std::array::from_fn(|axis| led.position_m[axis] - at[axis]);
        let distance_sq = dot(to_led, to_led);
        let distance = distance_sq.sqrt();
        let along_beam = -dot(to_led, led.axis);
        let along_normal = dot(to_led, normal);
        if along_beam <= 0.0 || along_normal <= 0.0 || along_normal < distance * fov_cosine {
            return (0.0, [0.0; 3]);
        }
        let (intensity, m) = led.intensity(along_beam / distance);
        let n = self.receiver.lambertian_order;
        let lens = if n == 1.0 { 1.0 } else { (along_normal / distance).powf(n - 1.0) };
        let (correction, [slope_x, slope_y]) = led.correction(at);
        let g =
            led.gain * correction * intensity * lens * self.receiver.area_m2 * along_normal / (distance * distance_sq);
        let of_map = [slope_x, slope_y, 0.0];
        let [by_distance, by_normal, by_axis] = [(m + n + 2.0) / distance_sq, n / along_normal, m / along_beam];
        let slope = |axis: usize| {
            by_distance * to_led[axis] - by_normal * normal[axis] + by_axis * led.axis[axis] + of_map[axis]
        };
        (g, std::array::from_fn(|axis| g * slope(axis)))
    }

    /// The direct light of `led` on a photodiode at `at` whose axis is `normal`, whatever its field of view.
    pub(crate) fn ray(&self, led: usize, at: Vector3<f64>, normal: Vector3<f64>) -> Ray {
        let (gain, gradient) = self.direct_gain(led, at.into(), normal.into(), 0.0);
        let to_led = Vector3::from(self.leds[led].position_m) - at;
        let (distance_m, along_normal) = (to_led.norm(), to_led.dot(&normal));
        let turning = if gain > 0.0 { self.receiver.lambertian_order * gain / along_normal } else { 0.0 };
        let (over_position, over_normal) = (gradient.into(), to_led * turning);
        Ray { gain, over_position, over_normal, incidence_cosine: along_normal / distance_m, distance_m }
    }
}

/// One LED's direct light on the photodiode.
pub(crate) struct Ray {
    /// g.
    pub gain: f64,
    /// Its gradient over the receiver's position.
    pub over_position: Vector3<f64>,
    /// Its gradient over the photodiode's axis, for turns of that.
    pub over_normal: Vector3<f64>,
    /// cos ψ.
    pub incidence_cosine: f64,
    pub distance_m: f64,
}

impl Ray {
    /// The mean of two.
    pub fn mean(&self, other: &Self) -> Self {
        Self {
            gain: self.gain.midpoint(other.gain),
            over_position: (self.over_position + other.over_position) / 2.0,
            over_normal: (self.over_normal + other.over_normal) / 2.0,
            incidence_cosine: self.incidence_cosine.midpoint(other.incidence_cosine),
            distance_m: self.distance_m.midpoint(other.distance_m),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::optics::{Beam, ResidualMap, Tilt};

    fn room() -> Room {
        Room::new(vec![Led::at([0.0, 0.0, 2.0])], Receiver::new(0.0, 1e-4, 60.0))
    }

    #[test]
    fn gain_follows_the_closed_form_inside_the_field_of_view_only() {
        let expected = 1e-4 / std::f64::consts::PI * 4.0 / 25.0;
        assert!((room().gain(0, [1.0, 0.0, 0.0]) / expected - 1.0).abs() < 1e-12);
        assert_eq!(room().gain(0, [3.5, 0.0, 0.0]), 0.0);
    }

    #[test]
    fn tilts_a_beam_and_a_lens_follow_the_closed_form() {
        let mut room = room();
        room.leds[0].axis = Tilt { angle_deg: 15.0, azimuth_deg: 0.0 }.downward();
        room.leds[0].beam = Beam::through([(0.0, 1.0), (30.0, 0.8)]);
        room.receiver.normal = Tilt { angle_deg: 25.0, azimuth_deg: 180.0 }.upward();
        room.receiver.lambertian_order = 2.0;
        // The ray is 45° from the vertical, so 30° from the LED's axis and 20° from the photodiode's.
        let [emission, incidence] = [30f64, 20.0].map(|angle_deg| angle_deg.to_radians().cos());
        let expected = 2.0 * 1e-4 / (TAU * 8.0) * emission * 0.8 * incidence.powi(2);
        assert!((room.gain(0, [2.0, 0.0, 0.0]) / expected - 1.0).abs() < 1e-9);
    }

    #[test]
    fn gradient_matches_a_finite_difference_with_every_term() {
        let mut room = room();
        room.leds[0].axis = Tilt { angle_deg: 12.0, azimuth_deg: 40.0 }.downward();
        room.leds[0].beam = Beam::through([(0.0, 1.0), (20.0, 1.2), (45.0, 0.6)]);
        room.receiver.lambertian_order = 2.3;
        room.leds[0].lambertian_order = 1.7;
        room.receiver.normal = [0.28, 0.0, 0.96];
        let values = [0.1, -0.2, 0.3, 0.0, 0.2, -0.1, 0.4, 0.1, -0.3];
        room.leds[0].residual_map = ResidualMap::new(crate::optics::MapGrid::new([0.0, -1.0], 0.5, [3, 3]), &values);
        let at = [0.4, -0.7, 0.3];
        let (g, gradient) = room.gain_and_gradient(0, at);
        for axis in 0..3 {
            let mut moved = at;
            moved[axis] += 1e-7;
            assert!(((room.gain(0, moved) - g) / 1e-7 / gradient[axis] - 1.0).abs() < 1e-4);
        }
    }
}
