//! The simulated room's parameters, and the channel that they describe.

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::blocks::records::ReceiverNumber;
use crate::dsp::channel::{Channel, Impairments, PwmLamp, Scene, Shadow, Walk};
use crate::dsp::modem::Waveform;
use crate::dsp::optics::Room;
use crate::error::within;
use crate::{Error, Result};

/// No position is further than this from the origin: the Earth, in any surveyor's coordinates.
const FURTHEST_M: f64 = 1e8;
const MAX_LAMPS: usize = 32;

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
    /// Lamps that are dimmed by PWM: `frequency_hz` and the mean light `level`, and optionally `duty` (0.5),
    /// `wander_ppm`, `from_s` and `to_s`.
    lamps: Option<Vec<Lamp>>,
    /// Steady light, such as daylight and the LEDs' bias. It shows only through shot noise and saturation.
    ambient: f64,
    /// The RMS of the shot noise in a light of 1. It grows with the root of all the light.
    shot_noise_rms: f64,
    /// The light at which the amplifier reaches its rail.
    saturation: Option<f64>,
    /// The second-order term of the LEDs' curve: a drive x gives the light x + square x².
    square: f64,
    /// Light from the walls: everywhere, this share of the gain straight under each LED.
    diffuse: f64,
    /// The relative standard deviation of each LED's true gain from the room file's.
    gain_error: f64,
    /// LEDs whose direct path is cut: from `from_s` (or the start) until `to_s` (or the end). A shadow takes
    /// only the share `depth` of the light, and each of its edges passes in `edge_s`.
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
    depth: Option<f64>,
    edge_s: Option<f64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Lamp {
    frequency_hz: f64,
    level: f64,
    duty: Option<f64>,
    wander_ppm: Option<f64>,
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
            lamps: None,
            ambient: 0.0,
            shot_noise_rms: 0.0,
            saturation: None,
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
        let shadows = self.blocked.iter().flatten().map(|blocked| blocked.check(room.leds.len()));
        let shadows = shadows.collect::<Result<_>>()?;
        Ok(Scene::new(room, walk)
            .with_shadows(shadows)
            .with_diffuse(within("diffuse", self.diffuse, 0.0..=1.0)?)
            .with_gain_errors(within("gain_error", self.gain_error, 0.0..=1.0)?, self.seed))
    }

    fn impairments(&self) -> Result<Impairments> {
        let mut all = Impairments::default();
        all.delay_s = within("delay_s", self.delay_s, 0.0..=10.0)?;
        all.square = within("square", self.square, -1.0..=1.0)?;
        all.flicker = within("flicker", self.flicker, 0.0..=10.0)?;
        all.lamps = self.lamps.iter().flatten().map(Lamp::check).collect::<Result<_>>()?;
        if all.lamps.len() > MAX_LAMPS {
            return Err(Error::bad_parameter("lamps", format!("takes at most {MAX_LAMPS}, not {}", all.lamps.len())));
        }
        all.ambient = within("ambient", self.ambient, 0.0..=1e6)?;
        all.shot_noise_rms = within("shot_noise_rms", self.shot_noise_rms, 0.0..=1.0)?;
        all.saturation = self.saturation.map(|light| within("saturation", light, 0.0..=1e6)).transpose()?;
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

/// Checks one field of an entry in the list `name`.
fn field(name: &str, key: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(Error::bad_parameter(name, format!("needs a {key} from {} to {}, not {value:?}", range.start(), range.end())))
}

fn position(name: &str, given: &[f64]) -> Result<[f64; 2]> {
    let &[x_m, y_m] = given else {
        return Err(Error::bad_parameter(name, format!("takes a position as [x, y], not {given:?}")));
    };
    Ok([within(name, x_m, -FURTHEST_M..=FURTHEST_M)?, within(name, y_m, -FURTHEST_M..=FURTHEST_M)?])
}
