//! What the tones tell of the position, as a function of their powers.

use nalgebra::{Matrix4, Vector3, Vector4};

use super::answer::Error;
use super::joint::{JointInformation, Projection};
use super::matrix::{Symmetric, vector_along};
use super::problem::Problem;
use crate::optics::{BEACON_MEAN_SQUARE, Fisher, PerLed, Point, Unknowns};

/// A J whose determinant is under this share of its diagonal's product is too near singular to start a solver from.
const LEAST_REGULARITY: f64 = 1e-6;
/// The step of the differences that give the gain's curvature, as a share of the distance to the LED.
const CURVATURE_STEP: f64 = 0.02;

/// J as a function of the tone powers. Margins see J⁻¹ through a 2x2 covariance Σ, whatever its size.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "the paper's problem is solved without allocating")]
pub(super) enum Information {
    Planar(PlanarInformation),
    Joint(Box<JointInformation>),
}

/// The paper's J, over x and y alone, in its principal axes at equal powers. There the determinant of a nearly
/// singular J, from LEDs nearly in a line, does not cancel.
#[derive(Clone, Debug)]
pub(super) struct PlanarInformation {
    /// What a unit of each tone's power adds to J.
    pub tones: PerLed<Symmetric>,
    /// What the beacons add to it.
    pub beacons: Symmetric,
}

impl PlanarInformation {
    pub fn matrix(&self, powers: &[f64]) -> Symmetric {
        powers.iter().zip(&self.tones).fold(self.beacons, |sum, (&power, &each)| sum.plus(power, each))
    }
}

impl Information {
    /// The bound on the squared error in x and y.
    pub fn crlb_m2(&self, powers: &[f64]) -> f64 {
        match self {
            Self::Planar(planar) => planar.matrix(powers).inverse().trace(),
            Self::Joint(joint) => joint.horizontal.of(&joint.covariance(powers)).trace(),
        }
    }

    /// Σ, as far as it comes from J.
    pub fn covariance(&self, powers: &[f64]) -> Symmetric {
        match self {
            Self::Planar(planar) => planar.matrix(powers).inverse(),
            Self::Joint(joint) => joint.towards_led.of(&joint.covariance(powers)),
        }
    }

    /// What a unit more of a tone's power takes off Σ, to first order.
    pub fn fall(&self, powers: &[f64], tone: usize) -> Symmetric {
        match self {
            Self::Planar(planar) => Symmetric(self.covariance(powers).sandwich(&planar.tones[tone].0, |x, by| x * by)),
            Self::Joint(joint) => joint.fall(&joint.towards_led, &joint.covariance(powers), tone),
        }
    }

    /// Whether these powers leave J well clear of singular.
    pub fn is_regular(&self, powers: &[f64]) -> bool {
        match self {
            Self::Planar(planar) => {
                let matrix = planar.matrix(powers);
                matrix.determinant() > LEAST_REGULARITY * matrix.0[0] * matrix.0[2]
            }
            Self::Joint(joint) => {
                let matrix = joint.matrix(powers);
                matrix.determinant() > LEAST_REGULARITY * matrix.diagonal().product()
            }
        }
    }
}

/// The serving LED as the margins see it: an error e moves the squared distance by ‖d + e‖² - ‖d‖².
pub(super) struct Aim {
    /// g at û.
    pub gain: f64,
    /// ‖û - v‖².
    pub distance_m2: f64,
    /// The power of the squared distance that g² falls with: m + 3 in a plain room.
    pub exponent: f64,
    /// d, which is level where the height is known.
    pub offset_m: Vector3<f64>,
    /// How far the LED is above û.
    pub clearance_m: f64,
}

impl Aim {
    pub fn new(problem: &Problem, led: usize) -> Self {
        let Problem { room, at_m, .. } = *problem;
        let distance_m2: f64 = room.leds[led].position_m.iter().zip(at_m).map(|(v, u)| (u - v).powi(2)).sum();
        let exponent = room.distance_exponent(led, at_m);
        // In a plain room ∇g = -(m + 3) g d / r². Taking d from ∇g lets the margin follow tilts, a beam or a map.
        let (gain, [dx, dy, dz]) = room.gain_and_gradient(led, at_m);
        let slope = Vector3::new(dx, dy, if room.receiver.solve_height { dz } else { 0.0 });
        let offset_m = if gain > 0.0 { slope * (-distance_m2 / (exponent * gain)) } else { Vector3::zeros() };
        Self { gain, distance_m2, exponent, offset_m, clearance_m: room.leds[led].position_m[2] - at_m[2] }
    }

    /// Turns d to suit a margin of about this size. With an error in height, the surface of the least gain is not
    /// concentric with that of the expected gain; for m = 1 this is exactly the offset from its centre.
    pub fn lean(&mut self, margin_m2: f64) {
        self.offset_m.z += (margin_m2 / self.distance_m2).min(1.0) * (self.offset_m.z + self.clearance_m);
    }

    /// Three directions at right angles: along d, level across it, and the third. The surfaces of equal gain are
    /// spheres only for m = 1, so the third is scaled to the curvature that the gain has along it.
    fn axes(&self, problem: &Problem, led: usize) -> [Vector3<f64>; 3] {
        let along = self.offset_m.try_normalize(0.0).unwrap_or(Vector3::x());
        let across = Vector3::z().cross(&along).try_normalize(1e-9).unwrap_or(Vector3::y());
        let third = along.cross(&across);
        let step_m = CURVATURE_STEP * self.distance_m2.sqrt();
        let excess_m2 = |step_m: f64| {
            let at_m: Point = (Vector3::from(problem.at_m) + step_m * third).into();
            // No power makes up for leaving the field of view, so its edge is left out.
            let gain = problem.room.gain_within(led, at_m, 0.0).0;
            self.distance_m2 * ((self.gain / gain).powf(2.0 / self.exponent) - 1.0)
        };
        let curvature = (excess_m2(step_m) + excess_m2(-step_m)) / (2.0 * step_m * step_m);
        [along, across, third * if curvature.is_finite() { curvature.max(0.0).sqrt() } else { 1.0 }]
    }
}

/// The tones that say something about the position, and the margin's other inputs in the axes of their Σ.
pub(super) struct Geometry {
    /// The LED of each tone.
    pub leds: PerLed<usize>,
    pub information: Information,
    /// Σ_extra.
    pub extra: Symmetric,
    /// The direction of d.
    pub bearing: [f64; 2],
}

impl Geometry {
    /// `ceiling` is the most power of a tone.
    pub fn new(problem: &Problem, serving_led: usize, aim: &Aim, ceiling: f64) -> Result<Self, Error> {
        let Problem { room, budget, at_m, .. } = *problem;
        let unknowns = problem.unknowns();
        let weight = budget.positioning_time_s / budget.tone_noise;
        let (mut leds, mut tones, mut beacons) = (PerLed::new(), PerLed::new(), PerLed::new());
        let mut fullest = Fisher::empty(unknowns);
        for led in (0..room.leds.len()).filter(|&led| problem.sees(led)) {
            let gradient = unknowns.gradient(room, led, at_m);
            if room.leds[led].beacon {
                beacons.push(gradient * (weight * BEACON_MEAN_SQUARE).sqrt());
                fullest.add(&gradient, weight * BEACON_MEAN_SQUARE);
            } else if gradient != Vector4::zeros() {
                leds.push(led);
                tones.push(gradient * (weight * budget.tone_variance).sqrt());
                fullest.add(&gradient, weight * budget.tone_variance * ceiling);
            }
        }
        fullest.covariance_m2().ok_or(Error::Singular)?;

        let extra = problem.extra_covariance();
        if unknowns == Unknowns::default() && !room.receiver.solve_height && !problem.is_shared(serving_led) {
            let [[xx, xy, ..], [_, yy, ..], ..] = fullest.matrix();
            let axis = Symmetric([xx, xy, yy]).eigen()[0].1;
            let outer = |w: &Vector4<f64>| Symmetric::outer(vector_along([w.x, w.y], axis));
            let beacons = beacons.iter().fold(Symmetric::default(), |sum, w| sum.plus(1.0, outer(w)));
            let information =
                Information::Planar(PlanarInformation { tones: tones.iter().map(outer).collect(), beacons });
            let bearing = aim.offset_m.try_normalize(0.0).map_or([1.0, 0.0], |d| vector_along([d.x, d.y], axis));
            let extra = Symmetric([extra.m11, extra.m12, extra.m22]).along(axis);
            return Ok(Self { leds, information, extra, bearing });
        }

        let whitening =
            fullest.padded().cholesky().and_then(|factor| factor.l().try_inverse()).ok_or(Error::Singular)?;
        let whitening = whitening * Matrix4::from_diagonal(&unknowns.mask());
        let whiten = |vector: &Vector4<f64>| whitening * vector;
        // Σ keeps the covariance of only one direction with d's, so that is the one in which the error is largest.
        let [along, across, third] = aim.axes(problem, serving_led).map(|axis| axis.push(0.0));
        let transverse = Projection([whiten(&across), whiten(&third), Vector4::zeros()]).of(&Matrix4::identity());
        let [widest, narrowest] = transverse.eigen().map(|(_, [cos, sin])| cos * across + sin * third);
        let axes = [along, widest, narrowest];
        let padding = (0..4).filter(|&axis| unknowns.mask()[axis] == 0.0).map(|axis| Vector4::ith(axis, 1.0));
        let joint = JointInformation {
            tones: tones.iter().map(whiten).collect(),
            fixed: beacons.iter().map(whiten).chain(padding).collect(),
            whitening,
            horizontal: Projection([Vector4::x(), Vector4::y(), Vector4::zeros()].each_ref().map(whiten)),
            towards_led: Projection(axes.each_ref().map(whiten)),
        };
        let extra = Projection(axes).of(&extra.fixed_resize(0.0));
        Ok(Self { leds, information: Information::Joint(Box::new(joint)), extra, bearing: [1.0, 0.0] })
    }
}
