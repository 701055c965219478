//! The simulated room's parameters, and the channel that they describe.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::conditions::{Blocked, ConditionParams, Lamp};
use super::drivers::{self, DriverParams};
use super::path_file;
use super::people::{self, Body, Hand};
use super::ranges::{FURTHEST_M, field, outside_walls, waypoints};
use crate::blocks::noise_level::{NoiseLevel, USUAL_NOISE_RMS};
use crate::blocks::records::ReceiverNumber;
use crate::dsp::channel::{Area, Channel, Driver, Holder, Impairments, Person, Scene, TimedPath, Walk, Wobble};
use crate::dsp::modem::Waveform;
use crate::dsp::modem::frame::SAMPLE_RATE_HZ;
use crate::dsp::optics::{DiffusePath, Room};
use crate::dsp::signal::amplitude_ratio;
use crate::error::within;
use crate::io::RoomFile;
use crate::{Error, Result};

const MOST_DELAY_SAMPLES: f64 = 1e7;

/// Simulates the room and the receiver's electronics, from the LEDs' drive to recorded samples.
///
/// The receiver moves by the first that is given of `at_m`, `path`, `waypoints_m` and `walk`. Samples are clipped at full scale.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(in crate::blocks) struct Params {
    /// The [x, y] where the receiver rests. It overrides any walk.
    at_m: Option<Vec<f64>>,
    /// The [x, y] positions that it passes: back and forth, or round and round if the last is the first.
    waypoints_m: Option<Vec<Vec<f64>>>,
    /// A table that it follows: `time_s`, `x_m` and `y_m`, and optionally `z_m` and an attitude such as `tilt_deg`.
    pub path: Option<PathBuf>,
    /// A built-in walk.
    walk: BuiltInWalk,
    /// The RMS tilt about each axis of a hand's wobble, at 0.2 to 2 Hz.
    wobble_deg: f64,
    /// It is held in a hand, which tilts it at random towards a holder who faces the way that it goes.
    hand: Option<Hand>,
    /// That holder's body casts a shadow.
    holder: bool,
    /// How many other people walk about at random, at 1 m/s, and cast shadows.
    people: usize,
    /// More people, each with any of `waypoints_m` (random; one to stand still), `speed_m_s` (1), `radius_m` (0.15)
    /// and `height_m` (1.75).
    bodies: Option<Vec<Body>>,
    /// How fast it walks.
    speed_m_s: f64,
    /// Its true height, if that is not the room file's.
    height_m: Option<f64>,
    /// The RMS of white noise in the samples. In a room whose `[budget]` gives the noise, its default is that.
    #[schemars(extend("default" = USUAL_NOISE_RMS))]
    noise_rms: Option<f64>,
    /// Chooses the noise, the gain errors, and all random motion.
    seed: u64,
    /// The receiver that this is. Each has its own noise, and starts its walk under another LED.
    pub receiver: ReceiverNumber,
    /// How long the recorder runs before the drive arrives.
    pub delay_s: f64,
    /// The corner of the AC coupling; 0 for none.
    highpass_hz: f64,
    /// The corner of one analogue pole: a slow LED, or a slow amplifier.
    lowpass_hz: Option<f64>,
    /// LEDs whose drivers differ: `led`, and any of `invert`, `delay_s` and the corner `lowpass_hz` of one pole.
    drivers: Option<Vec<DriverParams>>,
    /// Each LED's light takes its time to arrive: 3.3 ns a metre, which tells at tens of megahertz.
    time_of_flight: bool,
    /// The amplifier inverts.
    invert: bool,
    /// The recorder's nominal rate. In a room with a `[waveform]`, its default is that waveform's rate.
    #[schemars(extend("default" = SAMPLE_RATE_HZ))]
    sample_rate_hz: Option<f64>,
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
    /// A stand-in for a room's `[walls]`: everywhere, this share of the gain straight under each LED.
    diffuse: f64,
    /// A late tail behind the direct ray, as in the paper: `gain_db` (-12) against that ray, `delay_s` (1e-8) and
    /// `decay_s` (1.5e-8). {} takes those figures.
    diffuse_path: Option<DiffuseTail>,
    /// The relative standard deviation of each LED's true gain from the room file's.
    gain_error: f64,
    /// LEDs whose direct path is cut: from `from_s` (or the start) until `to_s` (or the end). A shadow takes
    /// only the share `depth` of the light, and each of its edges passes in `edge_s`.
    blocked: Option<Vec<Blocked>>,
    /// Runs of samples that the recorder loses.
    drops: Option<Vec<Dropped>>,
}

#[derive(Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum BuiltInWalk {
    /// Back and forth between two LEDs, as far as three are in view.
    Across,
    /// A figure of eight under the LEDs.
    Tour,
    /// Straight lines between random waypoints, with sharp turns.
    Random,
    /// Curves between random waypoints, with a stop at each.
    Stroll,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DiffuseTail {
    gain_db: Option<f64>,
    delay_s: Option<f64>,
    decay_s: Option<f64>,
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
            path: None,
            walk: BuiltInWalk::Across,
            wobble_deg: 0.0,
            hand: None,
            holder: false,
            people: 0,
            bodies: None,
            speed_m_s: 0.2,
            height_m: None,
            noise_rms: None,
            seed: 1,
            receiver: ReceiverNumber::default(),
            delay_s: 0.005,
            highpass_hz: 2.0,
            lowpass_hz: None,
            drivers: None,
            time_of_flight: false,
            invert: false,
            sample_rate_hz: None,
            clock_ppm: 0.0,
            flicker: 0.0,
            lamps: None,
            ambient: 0.0,
            shot_noise_rms: 0.0,
            saturation: None,
            square: 0.0,
            diffuse: 0.0,
            diffuse_path: None,
            gain_error: 0.0,
            blocked: None,
            drops: None,
        }
    }
}

impl Params {
    pub fn channel(&self, room: &Room, noise_rms: f64) -> Result<Channel> {
        let scene = self.scene(room.clone())?;
        let mut impairments = self.impairments(room.waveform)?;
        impairments.drivers = self.drivers(room)?;
        let mut channel = Channel::new(scene, room.waveform.sample_rate_hz(), &impairments);
        self.condition_params(noise_rms).check(room.leds.len())?.apply(&mut channel, 0.0);
        Ok(channel)
    }

    pub(super) fn drivers(&self, room: &Room) -> Result<Vec<Driver>> {
        drivers::check(self.drivers.as_deref().unwrap_or_default(), room)
    }

    pub(super) fn condition_params(&self, noise_rms: f64) -> ConditionParams {
        ConditionParams {
            at_m: None,
            blocked: self.blocked.clone().unwrap_or_default(),
            lamps: self.lamps.clone().unwrap_or_default(),
            noise_rms,
        }
    }

    pub(super) fn noise(&self, file: &RoomFile) -> Result<NoiseLevel> {
        NoiseLevel::new(self.noise_rms, file, self.recorder_rate_hz(file.room.waveform))
    }

    /// The most samples that the channel handles at once: a frame and the delay before it, at the faster of its rates.
    pub(super) fn most_samples(&self, waveform: Waveform) -> Result<usize> {
        let delay_s = self.impairments(waveform)?.delay_s;
        Ok(((delay_s + waveform.frame_s()) * self.recorder_rate_hz(waveform).max(waveform.sample_rate_hz())) as usize)
    }

    pub fn recorder_rate_hz(&self, waveform: Waveform) -> f64 {
        self.sample_rate_hz.unwrap_or(waveform.sample_rate_hz())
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
            if let Some(cause) = room.walls.and_then(|walls| outside_walls(&room, room.point(walls.outline_m()[0]))) {
                return Err(Error::bad_parameter("height_m", cause));
            }
        }
        let people = people::all(self.people, self.bodies.as_deref().unwrap_or_default(), &room, self.seed)?;
        let (walk, path) = self.motion(&room)?;
        let wobble_deg = within("wobble_deg", self.wobble_deg, 0.0..=20.0)?;
        Ok(Scene::new(room, walk)
            .with_path(path)
            .with_people(people)
            .with_holder(self.holder())
            .with_wobble((wobble_deg > 0.0).then(|| Wobble::new(wobble_deg, self.own_seed())))
            .with_diffuse(within("diffuse", self.diffuse, 0.0..=1.0)?)
            .with_gain_errors(within("gain_error", self.gain_error, 0.0..=1.0)?, self.seed))
    }

    fn holder(&self) -> Option<Holder> {
        let mut holder = Holder::new(self.own_seed());
        holder.grip = self.hand.map(Hand::grip);
        holder.person = self.holder.then(|| Person::new(Walk::still([0.0; 2])));
        (self.holder || self.hand.is_some()).then_some(holder)
    }

    fn own_seed(&self) -> u64 {
        self.seed ^ (self.receiver.index() as u64).reverse_bits()
    }

    /// A walk, and the path that overrides it if there is one.
    fn motion(&self, room: &Room) -> Result<(Walk, Option<TimedPath>)> {
        let speed_m_s = within("speed_m_s", self.speed_m_s, 0.0..=100.0)?;
        let (receiver, seed, still) = (self.receiver.index(), self.own_seed(), Walk::still(room.middle_m()));
        if let Some(at_m) = &self.at_m {
            return Ok((Walk::still(waypoints("at_m", std::slice::from_ref(at_m), room)?[0]), None));
        }
        if let Some(path) = &self.path {
            return Ok((still, Some(path_file::read(path, room)?)));
        }
        if let Some(given) = &self.waypoints_m {
            return Ok((Walk::along(&waypoints("waypoints_m", given, room)?, speed_m_s), None));
        }
        let is_random = matches!(self.walk, BuiltInWalk::Random | BuiltInWalk::Stroll);
        let area = Area::inside_walls(room).filter(|_| is_random).or_else(|| Area::under(room));
        Ok(match (self.walk, area) {
            (BuiltInWalk::Across, _) | (_, None) => (Walk::across(room, receiver, speed_m_s), None),
            (BuiltInWalk::Tour, Some(area)) => (area.tour(receiver, speed_m_s), None),
            (BuiltInWalk::Random, Some(area)) => (area.random_waypoints(speed_m_s, seed), None),
            (BuiltInWalk::Stroll, Some(area)) => (still, area.stroll(room, speed_m_s, seed)),
        })
    }

    fn impairments(&self, waveform: Waveform) -> Result<Impairments> {
        let rate_hz = waveform.sample_rate_hz();
        let mut all = Impairments::default();
        all.delay_s = within("delay_s", self.delay_s, 0.0..=(MOST_DELAY_SAMPLES / rate_hz).min(10.0))?;
        all.square = within("square", self.square, -1.0..=1.0)?;
        all.flicker = within("flicker", self.flicker, 0.0..=10.0)?;
        all.ambient = within("ambient", self.ambient, 0.0..=1e6)?;
        all.shot_noise_rms = within("shot_noise_rms", self.shot_noise_rms, 0.0..=1.0)?;
        all.saturation = self.saturation.map(|light| within("saturation", light, 0.0..=1e6)).transpose()?;
        all.highpass_hz = Some(within("highpass_hz", self.highpass_hz, 0.0..=rate_hz / 4.8)?).filter(|&hz| hz > 0.0);
        all.lowpass_hz = self.lowpass_hz.map(|hz| within("lowpass_hz", hz, 10.0..=1e10)).transpose()?;
        all.diffuse_path = self.diffuse_path.as_ref().map(DiffuseTail::check).transpose()?;
        all.time_of_flight = self.time_of_flight;
        all.invert = self.invert;
        all.sample_rate_hz =
            Some(within("sample_rate_hz", self.recorder_rate_hz(waveform), rate_hz / 6.0..=8.0 * rate_hz)?);
        all.clock_ppm = within("clock_ppm", self.clock_ppm, -10_000.0..=10_000.0)?;
        all.seed = self.own_seed();
        for drop in self.drops.iter().flatten() {
            all.drops.push((within("drops", drop.at_s, 0.0..=1e9)?, drop.samples));
        }
        Ok(all)
    }
}

impl DiffuseTail {
    fn check(&self) -> Result<DiffusePath> {
        let mut path = DiffusePath::paper();
        if let Some(gain_db) = self.gain_db {
            path.relative_gain = amplitude_ratio(field("diffuse_path", "gain_db", gain_db, -200.0..=20.0)?);
        }
        path.delay_s = field("diffuse_path", "delay_s", self.delay_s.unwrap_or(path.delay_s), 0.0..=1e-6)?;
        path.decay_s = field("diffuse_path", "decay_s", self.decay_s.unwrap_or(path.decay_s), 1e-12..=1e-6)?;
        Ok(path)
    }
}
