//! An LED, and its intensity in each direction.

use std::f64::consts::TAU;

use super::beam::Beam;
use super::point::{Point, dot};
use super::residual_map::ResidualMap;

/// A ceiling LED.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Led {
    /// v: where it hangs.
    pub position_m: Point,
    /// The unit vector along its axis; straight down unless it leans.
    pub axis: [f64; 3],
    /// Everything between a full-scale drive and the input that is not geometry.
    pub gain: f64,
    /// What its drive adds to g electrically, wherever the receiver is; negative if it opposes the light.
    pub leakage: f64,
    /// m: how narrow its beam is.
    pub lambertian_order: f64,
    /// B: how its beam differs from the Lambertian law.
    pub beam: Option<Beam>,
    /// Its tone, where the room fixes one.
    pub tone_hz: Option<f64>,
    /// It sends its tone by itself and has no output channel; `gain` includes the amplitude sent.
    pub beacon: bool,
    /// What a calibration found of its light beyond the rest of the model.
    pub residual_map: Option<ResidualMap>,
}

impl Led {
    /// A driven LED of unit gain and order that faces straight down.
    pub fn at(position_m: Point) -> Self {
        Self {
            position_m,
            axis: [0.0, 0.0, -1.0],
            gain: 1.0,
            leakage: 0.0,
            lambertian_order: 1.0,
            beam: None,
            tone_hz: None,
            beacon: false,
            residual_map: None,
        }
    }

    /// Its intensity where the angle φ from its axis has this cosine, (m + 1) cos^m φ B(φ) / 2π, and its local
    /// order there: the slope of the one's logarithm over the other's.
    #[doc(hidden)]
    #[inline]
    pub fn intensity(&self, cosine: f64) -> (f64, f64) {
        let m = self.lambertian_order;
        // A half-power angle of 60° gives an order of 1 but for rounding.
        let lambertian = (m + 1.0) / TAU * if (m - 1.0).abs() < 1e-12 { cosine } else { cosine.powf(m) };
        let (factor, added_order) = self.beam.as_ref().map_or((1.0, 0.0), |beam| beam.at_cosine(cosine));
        (lambertian * factor, m + added_order)
    }

    /// The factor that its residual map puts on its gain at `at`, and the slopes of that one's logarithm.
    pub(super) fn correction(&self, at: Point) -> (f64, [f64; 2]) {
        self.residual_map.as_ref().map_or((1.0, [0.0; 2]), |map| {
            let (logarithm, slopes) = map.at([at[0], at[1]]);
            (logarithm.exp(), slopes)
        })
    }

    /// cos φ: the cosine of the angle between its axis and the way to `at`.
    #[doc(hidden)]
    pub fn emission_cosine(&self, at: Point) -> f64 {
        let from_led: [f64; 3] = std::array::from_fn(|axis| at[axis] - self.position_m[axis]);
        dot(from_led, self.axis) / dot(from_led, from_led).sqrt()
    }
}
