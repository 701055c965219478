//! What can change in the simulated room while it runs: shadows, lamps, the noise, and where the receiver is held.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ranges::{field, position};
use crate::dsp::channel::{Channel, PwmLamp, Shadow};
use crate::error::within;
use crate::{Error, Result};

const MAX_LAMPS: usize = 32;

/// The block's parameters of these names.
#[derive(Deserialize, Serialize)]
pub(super) struct ConditionParams {
    /// `None` for the motion that the flowgraph gave it.
    pub at_m: Option<Vec<f64>>,
    pub blocked: Vec<Blocked>,
    pub lamps: Vec<Lamp>,
    pub noise_rms: f64,
}

#[derive(Clone, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Blocked {
    led: usize,
    from_s: Option<f64>,
    to_s: Option<f64>,
    depth: Option<f64>,
    edge_s: Option<f64>,
}

#[derive(Clone, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Lamp {
    frequency_hz: f64,
    level: f64,
    duty: Option<f64>,
    wander_ppm: Option<f64>,
    from_s: Option<f64>,
    to_s: Option<f64>,
}

/// The same, once they have been checked.
pub(super) struct Conditions {
    at_m: Option<[f64; 2]>,
    shadows: Vec<Shadow>,
    lamps: Vec<PwmLamp>,
    pub noise_rms: f64,
}

impl ConditionParams {
    pub fn check(&self, leds: usize) -> Result<Conditions> {
        if self.lamps.len() > MAX_LAMPS {
            return Err(Error::bad_parameter("lamps", format!("takes at most {MAX_LAMPS}, not {}", self.lamps.len())));
        }
        Ok(Conditions {
            at_m: self.at_m.as_ref().map(|at_m| position("at_m", at_m)).transpose()?,
            shadows: self.blocked.iter().map(|blocked| blocked.check(leds)).collect::<Result<_>>()?,
            lamps: self.lamps.iter().map(Lamp::check).collect::<Result<_>>()?,
            noise_rms: within("noise_rms", self.noise_rms, 0.0..=1.0)?,
        })
    }
}

impl Conditions {
    /// Makes them hold from the channel's next sample, which is at `time_s`.
    pub fn apply(self, channel: &mut Channel, time_s: f64) {
        channel.scene_mut().carry(self.at_m, time_s);
        channel.scene_mut().set_shadows(self.shadows);
        channel.set_lamps(&self.lamps);
        channel.set_noise_rms(self.noise_rms);
    }
}

impl Blocked {
    fn check(&self, leds: usize) -> Result<Shadow> {
        let (led, span) = (self.led, self.from_s.unwrap_or(0.0)..self.to_s.unwrap_or(f64::INFINITY));
        if !(1..=leds).contains(&led) {
            return Err(Error::bad_parameter("blocked", format!("names LED {led}, but the room has LEDs 1 to {leds}")));
        }
        if span.is_empty() {
            return Err(Error::bad_parameter(
                "blocked",
                format!("has a to_s for LED {led} that is not after its from_s"),
            ));
        }
        let mut shadow = Shadow::new(led - 1, span, field("blocked", "depth", self.depth.unwrap_or(1.0), 0.0..=1.0)?);
        shadow.edge_s = field("blocked", "edge_s", self.edge_s.unwrap_or(0.0), 0.0..=1e9)?;
        Ok(shadow)
    }
}

impl Lamp {
    fn check(&self) -> Result<PwmLamp> {
        let mut lamp = PwmLamp::new(
            field("lamps", "frequency_hz", self.frequency_hz, 50.0..=1e6)?,
            field("lamps", "duty", self.duty.unwrap_or(0.5), 0.01..=1.0)?,
            field("lamps", "level", self.level, 0.0..=1e3)?,
        );
        lamp.wander_ppm = field("lamps", "wander_ppm", self.wander_ppm.unwrap_or(0.0), 0.0..=1e5)?;
        lamp.lit_s = self.from_s.unwrap_or(f64::NEG_INFINITY)..self.to_s.unwrap_or(f64::INFINITY);
        if lamp.lit_s.is_empty() {
            return Err(Error::bad_parameter("lamps", "has a to_s that is not after its from_s"));
        }
        Ok(lamp)
    }
}
