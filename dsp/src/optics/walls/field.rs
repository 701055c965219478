//! One LED's reflected light, anywhere in the box and for any axis of the photodiode.

use std::sync::Arc;

use super::enclosure::Enclosure;
use super::lattice::Lattice;
use super::polynomial::{Combination, Polynomial};
use super::radiosity::{self, Exitance};
use super::surfaces::Walls;
use super::upright::Cone;
use super::view::Acceptance;
use crate::optics::beam::Beam;
use crate::optics::led::Led;
use crate::optics::point::{Point, dot};

/// The spans of the two splines, as shares of the box's shortest side.
const UPRIGHT_SPAN_SHARE: f64 = 0.06;
const TILTED_SPAN_SHARE: f64 = 0.1;
/// A level photodiode's view is cut into wedges of at most this many radians.
const WEDGE_RAD: f64 = 0.15;
/// A sketch has spans and wedges this many times as wide.
const SKETCH_COARSENESS: f64 = 4.0;
/// The light is linear in a tilt of up to 2°, and the polynomial's from 6° on. These are the cosines.
const UPRIGHT_COSINE: f64 = 0.9994;
pub(super) const TILTED_COSINE: f64 = 0.9945;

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
    /// The same a little way off, and for a photodiode that has turned a little.
    pub fn moved(self, by_m: [f64; 3], turn: [f64; 3]) -> Self {
        Self { gain: self.gain + dot(self.over_position, by_m) + dot(self.over_normal, turn), ..self }
    }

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

/// Two splines over x, y and z. Most photodiodes face up, and the one for them is finer and far quicker.
pub(crate) struct Field {
    key: [[u64; 3]; 6],
    walls: Walls,
    beam: Option<Beam>,
    pub(super) enclosure: Arc<Enclosure>,
    faces: Vec<Exitance>,
    cone: Cone,
    upright: Lattice<[f64; 3]>,
    acceptance: Acceptance,
    tilted: Lattice<Polynomial>,
}

impl Field {
    /// `known` spares working out the form factors, if it is of the same size.
    pub(super) fn new(setting: Setting, known: Option<Arc<Enclosure>>) -> Self {
        Self::coarsened(setting, known, 1.0)
    }

    /// A field in the same box that is good to a few percent, and far quicker to fill in.
    pub fn sketch(&self, setting: Setting) -> Self {
        Self::coarsened(setting, Some(self.enclosure.clone()), SKETCH_COARSENESS)
    }

    fn coarsened(setting: Setting, known: Option<Arc<Enclosure>>, coarseness: f64) -> Self {
        let size_m = setting.walls.size_m();
        let enclosure = known.filter(|known| known.size_m == size_m).unwrap_or_else(|| Enclosure::new(size_m).into());
        Self {
            key: setting.key(),
            walls: *setting.walls,
            beam: setting.led.beam.clone(),
            faces: radiosity::solve(&enclosure, setting.walls, setting.led),
            acceptance: Acceptance::new(setting.fov_half_angle_deg, setting.photodiode_order),
            tilted: Lattice::new(size_m, coarseness * TILTED_SPAN_SHARE),
            cone: Cone::new(setting.fov_half_angle_deg, setting.photodiode_order, coarseness * WEDGE_RAD),
            upright: Lattice::new(size_m, coarseness * UPRIGHT_SPAN_SHARE),
            enclosure,
        }
    }

    pub fn is_for(&self, setting: &Setting) -> bool {
        self.key == setting.key() && self.beam == setting.led.beam
    }

    /// For a unit of power, on a unit of area.
    pub fn at(&self, at: Point, normal: [f64; 3]) -> Reflection {
        let at = self.walls.local(at);
        let share = (UPRIGHT_COSINE - normal[2]) / (UPRIGHT_COSINE - TILTED_COSINE);
        if share <= 0.0 {
            return self.near_upright(at, normal);
        }
        if share >= 1.0 {
            return self.leaning(at, normal);
        }
        let upright = self.near_upright(at, normal);
        let gap = self.leaning(at, normal).plus(-1.0, upright);
        let mut blend = upright.plus(share * share * (3.0 - 2.0 * share), gap);
        blend.over_normal[2] -= gap.gain * 6.0 * share * (1.0 - share) / (UPRIGHT_COSINE - TILTED_COSINE);
        blend
    }

    fn near_upright(&self, at: Point, [x, y, _]: [f64; 3]) -> Reflection {
        let (mut sums, terms) = ([0.0; 3], [1.0, x, y]);
        let add = |[a, b, c]: [&[f64; 3]; 3], weights: [f64; 3]| {
            (0..3).for_each(|part| sums[part] += dot([a[part], b[part], c[part]], weights));
            [dot(*a, terms), dot(*b, terms), dot(*c, terms)]
        };
        let over_position = self.upright.sum(at, |node| self.cone.gather(&self.faces, node), add);
        Reflection { gain: dot(sums, terms), over_position, over_normal: [sums[1], sums[2], 0.0] }
    }

    fn leaning(&self, at: Point, normal: [f64; 3]) -> Reflection {
        let mut sum = Combination::new(self.acceptance.degree, normal);
        let gather = |node| self.acceptance.gather(&self.faces, node);
        let over_position = self.tilted.sum(at, gather, |nodes, weights| sum.add(nodes, weights));
        let (gain, over_normal) = sum.value_and_slopes();
        Reflection { gain, over_position, over_normal }
    }
}
