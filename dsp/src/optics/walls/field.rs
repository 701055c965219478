//! One LED's reflected light, anywhere in the box and for any axis of the photodiode.

use std::sync::{Arc, OnceLock};

use super::enclosure::Enclosure;
use super::knots::Knots;
use super::polynomial::{Combination, Polynomial};
use super::radiosity::{self, Exitance};
use super::surfaces::Walls;
use super::view::Acceptance;
use crate::optics::beam::Beam;
use crate::optics::led::Led;
use crate::optics::point::{Point, dot};

/// Reflected light on the photodiode.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reflection {
    pub gain: f64,
    /// Its gradient over the receiver's position.
    pub over_position: [f64; 3],
    /// Its gradient over the photodiode's axis, for turns of that.
    pub over_normal: [f64; 3],
}

impl Reflection {
    pub fn times(self, scale: f64) -> Self {
        Self::default().plus(scale, self)
    }

    /// This plus `weight` times another.
    pub fn plus(self, weight: f64, other: Self) -> Self {
        let add = |a: [f64; 3], b: [f64; 3]| [a[0] + weight * b[0], a[1] + weight * b[1], a[2] + weight * b[2]];
        Self {
            gain: self.gain + weight * other.gain,
            over_position: add(self.over_position, other.over_position),
            over_normal: add(self.over_normal, other.over_normal),
        }
    }
}

/// All that the reflected light of a unit of power on a unit of area depends on.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub walls: &'a Walls,
    pub led: &'a Led,
    pub fov_half_angle_deg: f64,
    pub photodiode_order: f64,
}

impl Setting<'_> {
    /// Its numbers as bits, which are equal to themselves even if one is NaN.
    fn key(&self) -> [[u64; 3]; 6] {
        let Self { walls, led, .. } = *self;
        let orders = [led.lambertian_order, self.photodiode_order, self.fov_half_angle_deg];
        [walls.from_m, walls.to_m, walls.reflectances(), led.position_m, led.axis, orders]
            .map(|row| row.map(f64::to_bits))
    }
}

/// The polynomials of one level, each worked out when it is first needed.
type Level = Box<[OnceLock<Polynomial>]>;

/// A spline over x, y and z whose coefficients are polynomials in the photodiode's axis.
pub(crate) struct Field {
    key: [[u64; 3]; 6],
    walls: Walls,
    beam: Option<Beam>,
    pub(super) enclosure: Arc<Enclosure>,
    faces: Vec<Exitance>,
    acceptance: Acceptance,
    knots: [Knots; 3],
    levels: Box<[OnceLock<Level>]>,
}

impl Field {
    /// `known` spares working out the form factors, if it is of the same size.
    pub(super) fn new(setting: Setting, known: Option<Arc<Enclosure>>) -> Self {
        let size_m = setting.walls.size_m();
        let enclosure = known.filter(|known| known.size_m == size_m).unwrap_or_else(|| Enclosure::new(size_m).into());
        let knots = size_m.map(|side_m| Knots::new(side_m, size_m[0].min(size_m[1]).min(size_m[2])));
        Self {
            key: setting.key(),
            walls: *setting.walls,
            beam: setting.led.beam.clone(),
            faces: radiosity::solve(&enclosure, setting.walls, setting.led),
            acceptance: Acceptance::new(setting.fov_half_angle_deg, setting.photodiode_order),
            levels: (0..knots[2].nodes()).map(|_| OnceLock::new()).collect(),
            enclosure,
            knots,
        }
    }

    pub(super) fn is_for(&self, setting: &Setting) -> bool {
        self.key == setting.key() && self.beam == setting.led.beam
    }

    /// For a unit of power, on a unit of area.
    pub fn at(&self, at: Point, normal: [f64; 3]) -> Reflection {
        let local = self.walls.local(at);
        let (x, y, z) =
            (self.knots[0].shares(local[0]), self.knots[1].shares(local[1]), self.knots[2].shares(local[2]));
        let mut sum = Combination::new(self.acceptance.degree, normal);
        let mut over_position = [0.0; 3];
        for k in 0..3 {
            let level = self.level(z.first + k);
            for j in 0..3 {
                let row = |i: usize| self.polynomial(level, [x.first + i, y.first + j, z.first + k]);
                let (v, w) = (y.weights[j], z.weights[k]);
                let values = sum.add([row(0), row(1), row(2)], x.weights, v * w);
                let along = dot(values, x.weights);
                over_position[0] += dot(values, x.slopes) * v * w;
                over_position[1] += along * y.slopes[j] * w;
                over_position[2] += along * v * z.slopes[k];
            }
        }
        let (gain, over_normal) = sum.value_and_slopes();
        Reflection { gain, over_position, over_normal }
    }

    fn level(&self, index: usize) -> &Level {
        self.levels[index]
            .get_or_init(|| (0..self.knots[0].nodes() * self.knots[1].nodes()).map(|_| OnceLock::new()).collect())
    }

    #[inline]
    fn polynomial<'a>(&self, level: &'a Level, node: [usize; 3]) -> &'a Polynomial {
        level[node[1] * self.knots[0].nodes() + node[0]].get_or_init(|| {
            self.acceptance.gather(&self.faces, [0, 1, 2].map(|axis| self.knots[axis].node_m(node[axis])))
        })
    }
}
