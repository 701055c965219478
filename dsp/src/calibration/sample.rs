//! One LED's readings in a survey, and the robust loss that fits to them use.

use super::survey_point::SurveyPoint;
use crate::optics::{Point, Room};
use crate::position::Reading;
use crate::signal::quantile;

/// A residual of this many standard deviations has half the weight of a small one.
const KNEE_SIGMAS: f64 = 3.0;
/// A Gaussian's standard deviation over the median of its magnitude.
const SIGMA_PER_MEDIAN: f64 = 1.4826;

/// One reading of one LED. Like the position fit, a calibration compares square roots.
pub(super) struct SurveySample {
    pub at_m: Point,
    pub root: f64,
    /// What the room gives for `root`.
    pub model: f64,
    pub is_censored: bool,
}

impl SurveySample {
    /// The reading of `led` at a point, if the LED is in view there and was measured.
    pub fn new(room: &Room, led: usize, point: &SurveyPoint) -> Option<Self> {
        let reading = *point.readings.get(led)?;
        let (Reading::Seen { gain, .. } | Reading::AtMost { gain, .. }) = reading else { return None };
        let fov_cosine = room.receiver.fov_half_angle_deg.to_radians().cos();
        let (model, _) = room.gain_facing(led, point.at_m, room.receiver.normal_in(point.attitude), fov_cosine);
        let is_censored = reading.gain().is_none();
        (model > 0.0).then(|| Self { at_m: point.at_m, root: gain.sqrt(), model: model.sqrt(), is_censored })
    }

    pub fn all(room: &Room, led: usize, survey: &[&SurveyPoint]) -> Vec<Self> {
        survey.iter().filter_map(|point| Self::new(room, led, point)).collect()
    }

    /// `None` for a censored reading that the model is below, which is no misfit.
    pub fn residual(&self, model: f64) -> Option<f64> {
        (!self.is_censored || model > self.root).then_some(self.root - model)
    }
}

/// The standard deviation of residuals, unmoved by a minority of wild ones; 0 if there are none.
pub(super) fn spread(residuals: impl Iterator<Item = f64>) -> f64 {
    SIGMA_PER_MEDIAN * quantile(&mut residuals.map(f64::abs).collect::<Vec<_>>(), 0.5).unwrap_or(0.0)
}

/// The weight that the Cauchy loss gives a residual among others of this spread.
pub(super) fn weight(residual: f64, spread: f64) -> f64 {
    1.0 / (1.0 + (residual / (KNEE_SIGMAS * spread)).powi(2))
}

/// For each LED, how far its readings stray from `room`, as a share of its strongest.
pub(super) fn led_errors(room: &Room, survey: &[&SurveyPoint]) -> Vec<f64> {
    let led_error = |led| {
        let samples = SurveySample::all(room, led, survey);
        let strongest = samples.iter().map(|sample| sample.model).fold(f64::MIN_POSITIVE, f64::max);
        2.0 * spread(samples.iter().filter_map(|sample| sample.residual(sample.model))) / strongest
    };
    (0..room.leds.len()).map(led_error).collect()
}
