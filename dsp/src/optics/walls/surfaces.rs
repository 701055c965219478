//! The box that holds a room.

use crate::optics::diffuse::DiffusePath;
use crate::optics::point::Point;

/// An LED may be recessed into the ceiling by this share of the room's height.
const MOST_RECESS_SHARE: f64 = 0.05;
const SPEED_OF_LIGHT_M_S: f64 = 299_792_458.0;

/// An empty box with matt surfaces. Each sends back a share ρ of the light that falls on it, by Lambert's law.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Walls {
    /// The corner with the least x, y and z.
    pub from_m: Point,
    /// The opposite corner.
    pub to_m: Point,
    /// ρ of the four walls, from 0 to [`Self::MOST_REFLECTANCE`].
    pub reflectance: f64,
    /// ρ of the floor.
    pub floor_reflectance: f64,
    /// ρ of the ceiling.
    pub ceiling_reflectance: f64,
}

impl Walls {
    /// That of the whitest matt coatings. At 1, light would never die out.
    pub const MOST_REFLECTANCE: f64 = 0.99;

    /// The box between any two opposite corners, with one reflectance on all its surfaces.
    pub fn new(corner_m: Point, opposite_m: Point, reflectance: f64) -> Self {
        Self {
            from_m: [0, 1, 2].map(|axis| corner_m[axis].min(opposite_m[axis])),
            to_m: [0, 1, 2].map(|axis| corner_m[axis].max(opposite_m[axis])),
            reflectance,
            floor_reflectance: reflectance,
            ceiling_reflectance: reflectance,
        }
    }

    /// Whether a point is inside it, or on a surface.
    pub fn contains(&self, at: Point) -> bool {
        (0..3).all(|axis| (self.from_m[axis]..=self.to_m[axis]).contains(&at[axis]))
    }

    /// The nearest place to `at` where an LED may hang: inside it, or recessed a little into its ceiling.
    #[doc(hidden)]
    pub fn nearest_led_position(&self, at: Point) -> Point {
        let recess_m = [0.0, 0.0, MOST_RECESS_SHARE * self.size_m()[2]];
        [0, 1, 2].map(|axis| at[axis].max(self.from_m[axis]).min(self.to_m[axis] + recess_m[axis]))
    }

    /// The x and y of the floor's corners, once round and back to the first.
    #[doc(hidden)]
    pub fn outline_m(&self) -> [[f64; 2]; 5] {
        let ([left, front, _], [right, back, _]) = (self.from_m, self.to_m);
        [[left, front], [right, front], [right, back], [left, back], [left, front]]
    }

    /// Those of the walls, the floor and the ceiling.
    #[doc(hidden)]
    pub fn reflectances(&self) -> [f64; 3] {
        [self.reflectance, self.floor_reflectance, self.ceiling_reflectance]
    }

    pub(crate) fn with_reflectances(self, reflectances: [f64; 3]) -> Self {
        let [reflectance, floor_reflectance, ceiling_reflectance] =
            reflectances.map(|share| share.clamp(0.0, Self::MOST_REFLECTANCE));
        Self { reflectance, floor_reflectance, ceiling_reflectance, ..self }
    }

    pub(super) fn size_m(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.to_m[axis] - self.from_m[axis])
    }

    /// A point, measured from the first corner.
    pub(super) fn local(&self, at: Point) -> Point {
        [0, 1, 2].map(|axis| at[axis] - self.from_m[axis])
    }

    /// When the reflected light arrives. It bounces once in each mean free path, 4V/S, and keeps the mean reflectance.
    /// So it starts 4V/(cS) behind the direct ray, and decays in τ = -4V/(cS ln ρ̄).
    pub(crate) fn diffuse_path(&self) -> DiffusePath {
        let [x, y, z] = self.size_m();
        let areas_m2 = [2.0 * (x + y) * z, x * y, x * y];
        let surface_m2: f64 = areas_m2.iter().sum();
        let reflecting_m2: f64 = areas_m2.iter().zip(self.reflectances()).map(|(area, share)| area * share).sum();
        let delay_s = 4.0 * x * y * z / surface_m2 / SPEED_OF_LIGHT_M_S;
        DiffusePath { relative_gain: 1.0, decay_s: -delay_s / (reflecting_m2 / surface_m2).ln(), delay_s }
    }
}
