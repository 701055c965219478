//! The simulated room's parameters, and the channel that they describe.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::blocks::records::ReceiverNumber;
use crate::dsp::channel::{Blockage, Channel, Impairments, Scene, Walk};
use crate::dsp::modem::Waveform;
use crate::dsp::optics::Room;
use crate::error::within;
use crate::{Error, Result};

/// No position is further than this from the origin: the Earth, in any surveyor's coordinates.
const FURTHEST_M: f64 = 1e8;

/// Simulates the room and the receiver's electronics, from the LEDs' drive to recorded samples.
///
/// With neither `at_m` nor `waypoints_m`, the receiver walks back and forth between two LEDs, as
/// far as three are in view. Samples are clipped at full scale.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(in crate::blocks) struct Params {
    /// The [x, y] where the receiver rests. It overrides any walk.
    at_m: Option<Vec<f64>>,
    /// The [x, y] positions that it passes: back and forth, or round and round if the last is the first.
    waypoints_m: Option<Vec<Vec<f64>>>,
    /// How fast it walks.
    speed_m_s: f64,
    /// Its true height, if that is not the room file's.
    height_m: Option<f64>,
    /// The RMS of white noise in the samples.
    pub noise_rms: f64,
    /// Chooses the noise and the gain errors.
    seed: u64,
    /// The receiver that this is. Each has its own noise, and starts its walk under another LED.
    pub receiver: ReceiverNumber,
    /// How long the recorder runs before the drive arrives.
    delay_s: f64,
    /// The corner of the AC coupling; 0 for none.
    highpass_hz: f64,
    /// The corner of one analogue pole in the front end.
    lowpass_hz: Option<f64>,
    /// The amplifier inverts.
    invert: bool,
    /// The recorder's nominal rate.
    pub sample_rate_hz: f64,
    /// How fast the recorder's clock runs against the transmitter's.
    clock_ppm: f64,
    /// The amplitude of 100 Hz mains light, which comes with harmonics.
    flicker: f64,
    /// The second-order term of the LEDs' curve: a drive x gives the light x + square x².
    square: f64,
    /// Light from the walls: everywhere, this share of the gain straight under each LED.
    diffuse: f64,
    /// The relative standard deviation of each LED's true gain from the room file's.
    gain_error: f64,
    /// LEDs whose direct path is cut: from `from_s` (or the start) until `to_s` (or the end).
    blocked: Option<Vec<Blocked>>,
    /// Runs of samples that the recorder loses.
    drops: Option<Vec<Dropped>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Blocked {
    led: usize,
    from_s: Option<f64>,
    to_s: Option<f64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Dropped {
    at_s: f64,
    samples: u32,
}

impl Default for Params {
    fn default() -> Self {
        Self {
            at_m: None,
            waypoints_m: None,
            speed_m_s: 0.2,
            height_m: None,
            noise_rms: 1e-3,
            seed: 1,
            receiver: ReceiverNumber::default(),
            delay_s: 0.005,
            highpass_hz: 2.0,
            lowpass_hz: None,
            invert: false,
            sample_rate_hz: Waveform::FORMAT_1.sample_rate_hz(),
            clock_ppm: 0.0,
            flicker: 0.0,
            square: 0.0,
            diffuse: 0.0,
            gain_error: 0.0,
            blocked: None,
            drops: None,
        }
    }
}

impl Params {
    pub fn channel(&self, room: &Room) -> Result<Channel> {
        Ok(Channel::new(self.scene(room.clone())?, room.waveform.sample_rate_hz(), &self.impairments()?))
    }

    fn scene(&self, mut room: Room) -> Result<Scene> {
        if let Some(height_m) = self.height_m {
            room.receiver.height_m = within("height_m", height_m, -FURTHEST_M..=FURTHEST_M)?;
            if let Some(led) = room.leds.iter().position(|led| led.position_m[2] <= height_m) {
                return Err(Error::bad_parameter(
                    "height_m",
                    format!("is {height_m}, which is not below LED {}", led + 1),
                ));
            }
        }
        let speed_m_s = within("speed_m_s", self.speed_m_s, 0.0..=100.0)?;
        let walk = match (&self.at_m, self.waypoints_m.as_deref()) {
            (Some(at_m), _) => Walk::still(position("at_m", at_m)?),
            (None, Some([])) => return Err(Error::bad_parameter("waypoints_m", "needs at least one [x, y]")),
            (None, Some(waypoints)) => {
                let waypoints = waypoints.iter().map(|waypoint| position("waypoints_m", waypoint));
                Walk::along(&waypoints.collect::<Result<Vec<_>>>()?, speed_m_s)
            }
            (None, None) => Walk::across(&room, self.receiver.index(), speed_m_s),
        };
        let blockages = self.blocked.iter().flatten().map(|blocked| blocked.check(room.leds.len()));
        let blockages = blockages.collect::<Result<_>>()?;
        Ok(Scene::new(room, walk)
            .with_blockages(blockages)
            .with_diffuse(within("diffuse", self.diffuse, 0.0..=1.0)?)
            .with_gain_errors(within("gain_error", self.gain_error, 0.0..=1.0)?, self.seed))
    }

    fn impairments(&self) -> Result<Impairments> {
        let mut all = Impairments::default();
        all.delay_s = within("delay_s", self.delay_s, 0.0..=10.0)?;
        all.square = within("square", self.square, -1.0..=1.0)?;
        all.flicker = within("flicker", self.flicker, 0.0..=10.0)?;
        all.highpass_hz = Some(within("highpass_hz", self.highpass_hz, 0.0..=10_000.0)?).filter(|&hz| hz > 0.0);
        all.lowpass_hz = self.lowpass_hz.map(|hz| within("lowpass_hz", hz, 10.0..=1e6)).transpose()?;
        all.invert = self.invert;
        all.sample_rate_hz = Some(within("sample_rate_hz", self.sample_rate_hz, 8000.0..=384_000.0)?);
        all.clock_ppm = within("clock_ppm", self.clock_ppm, -10_000.0..=10_000.0)?;
        all.noise_rms = within("noise_rms", self.noise_rms, 0.0..=1.0)?;
        all.seed = self.seed ^ (self.receiver.index() as u64).reverse_bits();
        for drop in self.drops.iter().flatten() {
            all.drops.push((within("drops", drop.at_s, 0.0..=1e9)?, drop.samples));
        }
        Ok(all)
    }
}

impl Blocked {
    fn check(&self, leds: usize) -> Result<Blockage> {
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
        Ok((led - 1, span))
    }
}

fn position(name: &str, given: &[f64]) -> Result<[f64; 2]> {
    let &[x_m, y_m] = given else {
        return Err(Error::bad_parameter(name, format!("takes a position as [x, y], not {given:?}")));
    };
    Ok([within(name, x_m, -FURTHEST_M..=FURTHEST_M)?, within(name, y_m, -FURTHEST_M..=FURTHEST_M)?])
}
