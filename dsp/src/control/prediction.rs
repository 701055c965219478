//! Channel prediction: the position and the gains at the frame where an allocation will act.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::joint::SHADOW_DEPTH;
use super::margin::Forecast;
use super::mcs::ChannelState;
use super::observation::FrameObservation;
use crate::optics::{LedSet, PerLed, Point, Room};
use crate::signal::quantile;

/// A measured gain is taken this many standard deviations low, so that its noise cannot cause an outage.
const GAIN_MARGIN_SIGMAS: f64 = 2.0;
/// An LED is heard if its gain is this many standard deviations above 0.
const HEARD_SIGMAS: f64 = 4.0;
/// A forecast changes a gain by at most this factor.
const MOST_TREND: f64 = 10.0;

/// The position that an allocation is planned for.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PlanningBasis {
    /// The tracker's prediction, with a margin that is learnt from the loop's own misses.
    Prediction,
    /// The frame's own fix, with the CRLB alone, as in the paper.
    Fix,
}

/// Looks ahead from one frame.
pub(super) struct Predictor<'a> {
    pub room: &'a Room,
    pub frame: &'a FrameObservation<'a>,
    pub basis: PlanningBasis,
    /// Scale the model's gains to the measured tones.
    pub corrects_gain: bool,
}

impl Predictor<'_> {
    /// The channel `horizon_s` after the frame; `None` without a position or a serving LED.
    pub fn channel(&self, horizon_s: f64, model_variance_m2: f64, data_noise: f64) -> Option<ChannelState> {
        let frame = self.frame;
        let led = frame.serving_led?;
        let (at_m, covariance_m2) = match self.basis {
            PlanningBasis::Prediction => frame.motion?.predict(horizon_s),
            PlanningBasis::Fix => (frame.fix?.at_m, [[0.0; 2]; 2]),
        };
        let height_variance_m2 = match self.basis {
            PlanningBasis::Prediction if self.room.receiver.solve_height => frame.motion?.height_variance_m2(horizon_s),
            _ => 0.0,
        };
        let gain_ratio = if self.corrects_gain { self.measured_over_model(led) } else { None };
        Some(ChannelState {
            at_m,
            covariance_m2,
            height_variance_m2,
            model_variance_m2,
            serving_led: Some(led),
            gain_ratio: gain_ratio.unwrap_or(1.0),
            unseen_leds: frame.fix.map(|fix| fix.left_out).unwrap_or_default(),
            tone_noise: frame.finite_tone_noise(),
            data_noise,
            positioning_time_s: frame.positioning_time_s,
        })
    }

    /// The serving LED, and its gain in that channel.
    pub fn serving_forecast(&self, channel: Option<&ChannelState>) -> Option<(usize, Forecast)> {
        let (led, measured) = self.frame.serving_gain()?;
        Some((led, Forecast::new(measured, self.trend(channel, led))))
    }

    /// The same for each driven LED that is heard.
    pub fn forecasts(&self, channel: Option<&ChannelState>) -> PerLed<Option<Forecast>> {
        let forecast = |led: usize| self.is_heard(led).then(|| Forecast::new(self.gain(led), self.trend(channel, led)));
        (0..self.room.leds.len()).map(forecast).collect()
    }

    /// The gains to plan for where no margin has been learnt.
    pub fn cautious_gains(&self, channel: Option<&ChannelState>) -> PerLed<f64> {
        let cautious_gain = |led: usize| match channel {
            _ if !self.is_heard(led) => 0.0,
            Some(channel) if !self.corrects_gain && !channel.unseen_leds.contains(led) => {
                self.room.gain(led, channel.at_m)
            }
            _ => (self.gain(led) - GAIN_MARGIN_SIGMAS * self.gain_deviation(led)) * self.trend(channel, led),
        };
        (0..self.room.leds.len()).map(cautious_gain).collect()
    }

    /// A shadow is told from the level that most LEDs share.
    pub fn shaded_leds(&self) -> LedSet {
        let leds = 0..self.room.leds.len();
        let over_model = |led: usize| {
            Some(self.gain(led) / self.room.gain(led, self.frame.motion?.at_m)).filter(|ratio| ratio.is_finite())
        };
        let level = quantile(&mut leds.clone().filter_map(over_model).collect::<PerLed<f64>>(), 0.75);
        let is_shaded = |&led: &usize| match level {
            Some(level) => over_model(led).is_some_and(|ratio| ratio < (1.0 - SHADOW_DEPTH) * level),
            None => !self.is_heard(led),
        };
        leds.filter(is_shaded).collect()
    }

    fn gain(&self, led: usize) -> f64 {
        self.frame.measured_or_model_gain(self.room, led)
    }

    /// A gain that stands in for a tone has none.
    fn gain_deviation(&self, led: usize) -> f64 {
        self.frame.gain_variances.get(led).map_or(0.0, |variance| variance.sqrt().max(0.0))
    }

    fn is_heard(&self, led: usize) -> bool {
        !self.room.leds[led].beacon && self.gain(led) > HEARD_SIGMAS * self.gain_deviation(led)
    }

    /// The factor by which the model expects an LED's gain to have changed by then.
    fn trend(&self, channel: Option<&ChannelState>, led: usize) -> f64 {
        let model = |at_m: Point| self.room.gain_within(led, at_m, 0.0).0;
        let trend = channel.zip(self.frame.motion).map(|(channel, motion)| model(channel.at_m) / model(motion.at_m));
        trend.filter(|trend| trend.is_finite()).unwrap_or(1.0).clamp(1.0 / MOST_TREND, MOST_TREND)
    }

    /// An LED's measured gain, less a margin for its noise, over the model's at the receiver's position.
    fn measured_over_model(&self, led: usize) -> Option<f64> {
        let frame = self.frame;
        let measured = frame.gains.get(led)? - GAIN_MARGIN_SIGMAS * frame.gain_variances.get(led)?.sqrt();
        let ratio = measured / self.room.gain(led, frame.motion?.at_m);
        (ratio.is_finite() && ratio > 0.0).then_some(ratio)
    }
}
