//! Room geometry and the Lambertian channel gain.

use std::f64::consts::TAU;

use super::{ResidualMap, Response};
use crate::modem::Waveform;

/// The most LEDs that a room may have.
pub const MAX_LEDS: usize = 64;

/// A value for each LED, in room order, held without allocating.
pub type PerLed<T> = arrayvec::ArrayVec<T, MAX_LEDS>;

/// A position in the room: x, y and z in metres.
pub type Point = [f64; 3];

/// A ceiling LED that faces down.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Led {
    /// v: where it hangs.
    pub position_m: Point,
    /// Everything between a full-scale drive and the input that is not geometry.
    pub gain: f64,
    /// What its drive adds to g electrically, wherever the receiver is; negative if it opposes the light.
    pub leakage: f64,
    /// m: how narrow its beam is.
    pub lambertian_order: f64,
    /// Its tone, where the room fixes one.
    pub tone_hz: Option<f64>,
    /// It sends its tone by itself and has no output channel; `gain` includes the amplitude sent.
    pub beacon: bool,
    /// What a calibration found of its light beyond `gain` and `lambertian_order`.
    pub residual_map: Option<ResidualMap>,
}

impl Led {
    /// A driven LED of unit gain and order.
    pub fn at(position_m: Point) -> Self {
        Self {
            position_m,
            gain: 1.0,
            leakage: 0.0,
            lambertian_order: 1.0,
            tone_hz: None,
            beacon: false,
            residual_map: None,
        }
    }
}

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
    /// Fit z as well as x and y.
    pub solve_height: bool,
    /// Fit a gain that is common to all LEDs as well, such as that of a volume knob.
    pub solve_gain: bool,
    /// A reading at or below this means "this or less".
    pub rss_floor: Option<f64>,
    /// The measured frequency response, which tone readings are corrected by.
    pub response: Response,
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
            solve_height: false,
            solve_gain: false,
            rss_floor: None,
            response: Response::default(),
        }
    }
}

/// LEDs and the photodiode under them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Room {
    /// The LEDs, in the order that numbers them. With more than [`MAX_LEDS`], what takes a room may panic.
    pub leds: Vec<Led>,
    /// The photodiode.
    pub receiver: Receiver,
    /// How far readings stray from the model, as a share of the strongest, where a calibration has found it.
    pub gain_error: Option<f64>,
    /// The time scale of the frames that its LEDs send.
    #[doc(hidden)]
    pub waveform: Waveform,
}

impl Room {
    /// A room of these LEDs.
    pub fn new(leds: Vec<Led>, receiver: Receiver) -> Self {
        Self { leds, receiver, gain_error: None, waveform: Waveform::FORMAT_1 }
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
    pub(crate) fn led_height_m(&self) -> f64 {
        self.leds.iter().map(|led| led.position_m[2] - self.receiver.height_m).sum::<f64>() / self.leds.len() as f64
    }

    /// ψ: the angle between the photodiode's axis and the way from `at` to `led`.
    pub(crate) fn incidence_deg(&self, led: usize, at: Point) -> f64 {
        let to_led: [f64; 3] = std::array::from_fn(|axis| self.leds[led].position_m[axis] - at[axis]);
        let along_axis: f64 = to_led.iter().zip(self.receiver.normal).map(|(d, n)| d * n).sum();
        let distance = to_led.iter().map(|d| d * d).sum::<f64>().sqrt();
        (along_axis / distance).clamp(-1.0, 1.0).acos().to_degrees()
    }

    /// g: the input that a full-scale drive of `led` gives at `at`; 0 outside the field of view.
    pub fn gain(&self, led: usize, at: Point) -> f64 {
        self.gain_and_gradient(led, at).0
    }

    /// g and its gradient over the receiver's x, y and z.
    pub fn gain_and_gradient(&self, led: usize, at: Point) -> (f64, [f64; 3]) {
        self.gain_within(led, at, self.receiver.fov_half_angle_deg.to_radians().cos())
    }

    /// The same for a field of view whose half angle has this cosine.
    pub(crate) fn gain_within(&self, led: usize, at: Point, fov_cosine: f64) -> (f64, [f64; 3]) {
        self.gain_facing(led, at, self.receiver.normal, fov_cosine)
    }

    /// The same for a photodiode whose axis is `normal`.
    pub(crate) fn gain_facing(&self, led: usize, at: Point, normal: [f64; 3], fov_cosine: f64) -> (f64, [f64; 3]) {
        let Led { position_m, gain, lambertian_order: m, ref residual_map, .. } = self.leds[led];
        let to_led: [f64; 3] = std::array::from_fn(|axis| position_m[axis] - at[axis]);
        let distance_sq: f64 = to_led.iter().map(|d| d * d).sum();
        let distance = distance_sq.sqrt();
        let height = to_led[2];
        let along_axis: f64 = to_led.iter().zip(normal).map(|(d, n)| d * n).sum();
        if height <= 0.0 || along_axis <= 0.0 || along_axis < distance * fov_cosine {
            return (0.0, [0.0; 3]);
        }
        let cosine = height / distance;
        let beam = (m + 1.0) / TAU * if m == 1.0 { cosine } else { cosine.powf(m) };
        let (correction, [slope_x, slope_y]) = residual_map.as_ref().map_or((1.0, [0.0; 2]), |map| {
            let (logarithm, slope) = map.at([at[0], at[1]]);
            (logarithm.exp(), slope)
        });
        let g = gain * correction * beam * self.receiver.area_m2 * along_axis / (distance * distance_sq);
        let own = [slope_x, slope_y, -m / height];
        let slope = |axis: usize| (m + 3.0) * to_led[axis] / distance_sq - normal[axis] / along_axis + own[axis];
        (g, std::array::from_fn(|axis| g * slope(axis)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
    fn gradient_matches_a_finite_difference_with_tilt_and_a_map() {
        let mut room = room();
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
