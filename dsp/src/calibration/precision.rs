//! How sure a calibration is of what it has fitted.

use super::adjustment::{Estimate, Uncertainty};
use super::parameters::{Parameter, Parameters};

/// The standard errors of a calibration's figures; 0 for what it has not fitted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Precision {
    /// One for each LED.
    pub leds: Vec<LedPrecision>,
    /// Of the photodiode's order.
    pub photodiode_order: f64,
    /// Of its lean in rows with no attitude, over both directions together.
    pub resting_tilt_deg: f64,
    /// Of its lean on its mount, in rows with one.
    pub mounting_deg: f64,
    /// Of the reflectances of the walls, the floor and the ceiling.
    pub reflectances: [f64; 3],
}

/// The standard errors of one LED's figures.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LedPrecision {
    /// Of its intensity on its axis, as a share of that.
    pub level: f64,
    /// Of its order.
    pub order: f64,
    /// Of its lean, over both directions together.
    pub tilt_deg: f64,
    /// Of its position, over all three axes together.
    pub position_m: f64,
}

impl Precision {
    /// The larger of the posterior's figure and the jackknife's over the `folds`. The first takes residuals to be
    /// independent, which real ones are not; the second is blind to what only the priors hold.
    pub(super) fn new(parameters: &Parameters, fit: &Estimate, posterior: &Uncertainty, folds: &[Estimate]) -> Self {
        let variance = |&parameter: &Parameter| {
            let index = parameters.index(parameter);
            let count = folds.len().max(1) as f64;
            let mean = folds.iter().map(|fold| fold.values[index]).sum::<f64>() / count;
            let scatter: f64 = folds.iter().map(|fold| (fold.values[index] - mean).powi(2)).sum();
            posterior.variance(index).max(scatter * (count - 1.0) / count)
        };
        let together = |parts: &[Parameter]| parts.iter().map(variance).sum::<f64>().sqrt();
        let room = fit.room(parameters);
        let of_led = |led: usize| LedPrecision {
            level: together(&[Parameter::Level(led)]),
            order: together(&[Parameter::Order(led)]) * (room.leds[led].lambertian_order + 1.0),
            tilt_deg: together(&[0, 1].map(|way| Parameter::LedTilt(led, way))).to_degrees(),
            position_m: together(&[0, 1, 2].map(|axis| Parameter::Position(led, axis))),
        };
        Self {
            leds: (0..room.leds.len()).map(of_led).collect(),
            photodiode_order: together(&[Parameter::PhotodiodeOrder]) * (room.receiver.lambertian_order + 1.0),
            resting_tilt_deg: together(&[0, 1].map(Parameter::RestingTilt)).to_degrees(),
            mounting_deg: together(&[0, 1].map(Parameter::Mounting)).to_degrees(),
            reflectances: [0, 1, 2].map(|surface| together(&[Parameter::Reflectance(surface)])),
        }
    }
}
