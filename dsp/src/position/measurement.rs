//! The one measurement model: reading = e^ℓ · t · (g(u) + d · g₀) + noise.
//!
//! g is the room's gain, averaged over the window, and g₀ that straight under the LED. In a room with known walls, d is
//! 0, a shadow's factor t multiplies only an LED's direct ray, and the light from the walls keeps the factor that the LED
//! had when it was clear.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

use nalgebra::{Rotation3, Vector3};

use super::hypothesis::{Event, Hypothesis};
use super::least_squares::{FAINT_SHARE, LEAST_ERROR};
use super::memory::Memory;
use super::reading::{Reading, SEEN_SIGMAS, Window};
use super::site::Site;
use super::state::{DELAY, DIFFUSE, LEVEL, POSITION, SHARED, TILT, VELOCITY, YAW};
use super::update::{Row, Update, cost_of};
use crate::optics::{Ray, Reflection, Room};

/// Up to this share of the model error is new in every reading; the rest is in the factors, and lasts.
pub const JITTER_SHARE: f64 = 0.1;
/// A stray reading is off by at least about this share of the strongest.
const LEAST_STRAY_SHARE: f64 = 0.05;
/// An LED out of view still gives a reading with this probability, by a reflection or by crosstalk. Half of those are
/// under this share of the strongest.
const STRAY_LIGHT_PROBABILITY: f64 = 0.15;
const STRAY_LIGHT_SHARE: f64 = 0.01;
/// The edge of the field of view is known to this cosine, which is about 0.2°...
const EDGE_COSINE: f64 = 0.0035;
/// ...and a position's own error moves it by at most this much.
const MOST_EDGE_BLUR: f64 = 0.01;
/// The odds that what changes an LED's factor makes it brighter.
const BRIGHTER_ODDS: f64 = 0.01;
/// Reflected light is linear to about 0.05 % within a cell of this many radians, and of half as many LED heights.
const LINEAR_CELL: f64 = 0.04;
/// The slope of an IMU's attitude is taken over this time.
const ATTITUDE_STEP_S: f64 = 0.02;

/// The photodiode's axis as an IMU gives it, this long after the middle of the window.
pub type NormalAt<'a> = &'a dyn Fn(f64) -> [f64; 3];

/// One reading that says something.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub tone: usize,
    /// The LED that it is taken to come from.
    pub led: usize,
    pub reading: Reading,
    /// What was read, or the bound on it.
    pub gain: f64,
    /// The variance that came with it.
    pub stated_variance: f64,
    /// What the learnt noise adds to that, for each unit of its own variance.
    pub noise_scale: f64,
}

impl Sample {
    /// Those of a window, with the bounds last.
    pub fn all(window: &Window, site: &Site, memory: &Memory) -> Vec<Self> {
        let sample = |&(tone, reading, amplitude): &(usize, Reading, f64)| {
            let (gain, stated_variance) = match reading {
                Reading::Missing => return None,
                Reading::Unseen { limit } => (limit, (limit / SEEN_SIGMAS).powi(2)),
                Reading::AtMost { gain, variance } | Reading::Seen { gain, variance } => (gain, variance),
            };
            let noise_scale = memory.noise_ratios.get(tone)?.value / (amplitude * amplitude);
            let led = site.tones.leds_of(tone)[0];
            noise_scale.is_finite().then_some(Self { tone, led, reading, gain, stated_variance, noise_scale })
        };
        let mut samples: Vec<Self> = window.readings.iter().filter_map(sample).collect();
        samples.sort_by_key(|sample| !sample.is_heard());
        samples
    }

    pub fn is_heard(&self) -> bool {
        self.reading.gain().is_some()
    }

    /// The variance of its noise, stated and learnt.
    pub fn noise_variance(&self, hypothesis: &Hypothesis) -> f64 {
        self.stated_variance + hypothesis.noise.value * self.noise_scale
    }
}

/// The photodiode's axis at some state, and its slopes over the tilt, the yaw and the delay.
pub struct Facing {
    pub normal: Vector3<f64>,
    slopes: [Vector3<f64>; 4],
}

/// Where an LED is against the field of view, throughout a window.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Inside,
    /// It may cross the edge, and then reads anything from 0 to its gain.
    Edge,
    Outside,
}

/// One window's readings, as a function of the state.
pub struct Measurement<'a> {
    pub room: &'a Room,
    pub site: &'a Site,
    /// On a floor, the LED of each tone; see [`Self::seen_from`].
    leds: Option<&'a [usize]>,
    pub memory: &'a Memory,
    pub samples: &'a [Sample],
    pub window: &'a Window,
    /// `None` for a photodiode that faces as the room says.
    pub imu: Option<NormalAt<'a>>,
    /// The strongest reading.
    pub strongest: f64,
    /// How far the LEDs that are heard are above the receiver: the length over which their light varies.
    pub height_m: f64,
    fov_cosine: f64,
    /// The reflected light on a tilted photodiode, by LED and by cell of position and axis.
    reflections: RefCell<BTreeMap<(usize, [i32; 6]), Reflection>>,
}

impl<'a> Measurement<'a> {
    /// `None` if no LED is heard.
    pub fn new(
        room: &'a Room,
        site: &'a Site,
        memory: &'a Memory,
        samples: &'a [Sample],
        window: &'a Window,
        imu: Option<NormalAt<'a>>,
    ) -> Option<Self> {
        let strongest = samples.iter().filter(|sample| sample.is_heard()).map(|sample| sample.gain).reduce(f64::max)?;
        let height_m = heard_height_m(room, samples);
        let fov_cosine = room.receiver.fov_half_angle_deg.to_radians().cos();
        Some(Self {
            room,
            site,
            leds: None,
            memory,
            samples,
            window,
            imu,
            strongest,
            height_m,
            fov_cosine,
            reflections: RefCell::default(),
        })
    }

    /// How many LEDs are heard.
    pub fn heard(&self) -> usize {
        self.samples.partition_point(Sample::is_heard)
    }

    /// Calls `work` with each tone taken to come from the LED that is heard at `at_m`.
    pub fn seen_from<T>(&self, at_m: Vector3<f64>, work: impl FnOnce(&Measurement) -> T) -> T {
        if !self.site.tones.is_shared() {
            return work(self);
        }
        let leds = self.site.tones.leds_at(at_m.xy().into());
        let samples: Vec<Sample> =
            self.samples.iter().map(|&sample| Sample { led: leds[sample.tone], ..sample }).collect();
        let height_m = heard_height_m(self.room, &samples);
        work(&Measurement { leds: Some(&leds), samples: &samples, height_m, reflections: RefCell::default(), ..*self })
    }

    /// The LEDs of the window's tones.
    pub fn leds(&self) -> impl Iterator<Item = usize> {
        self.window.readings.iter().map(|&(tone, ..)| self.leds.map_or(tone, |leds| leds[tone]))
    }

    /// 2 where the height is known, and 3 otherwise.
    pub fn position_axes(&self) -> usize {
        2 + usize::from(self.room.receiver.solve_height)
    }

    pub fn facing(&self, hypothesis: &Hypothesis, state: &[f64]) -> Facing {
        let given = |delay_s: f64| {
            let [x, y, z] = self.imu.map_or(self.room.receiver.normal, |imu| imu(delay_s));
            let own = Vector3::new(if hypothesis.is_mirrored { -x } else { x }, y, z);
            if state[YAW] == 0.0 { own } else { Rotation3::from_axis_angle(&Vector3::z_axis(), state[YAW]) * own }
        };
        let upright = given(state[DELAY]);
        let over_delay = if hypothesis.state.variance(DELAY) > 0.0 {
            (given(state[DELAY] + ATTITUDE_STEP_S) - given(state[DELAY] - ATTITUDE_STEP_S)) / (2.0 * ATTITUDE_STEP_S)
        } else {
            Vector3::zeros()
        };
        let leaning = upright + Vector3::new(state[TILT], state[TILT + 1], 0.0);
        let shrink = leaning.norm().recip();
        let normal = leaning * shrink;
        let across = |slope: Vector3<f64>| (slope - normal * normal.dot(&slope)) * shrink;
        let over_yaw = Vector3::z().cross(&upright);
        Facing { normal, slopes: [across(Vector3::x()), across(Vector3::y()), across(over_yaw), across(over_delay)] }
    }

    /// The photodiode's axis with the IMU's faults put right, but without the unknown tilt.
    pub fn upright_normal(&self, hypothesis: &Hypothesis) -> [f64; 3] {
        let mut shared = [0.0; SHARED];
        shared[YAW..=DELAY].copy_from_slice(&hypothesis.state.mean.as_slice()[YAW..=DELAY]);
        self.facing(hypothesis, &shared).normal.into()
    }

    /// An LED's direct ray in the middle of the window.
    pub fn ray(&self, led: usize, state: &[f64], facing: &Facing) -> Ray {
        self.site.ray(self.room, led, vector(state, POSITION), facing.normal)
    }

    /// An LED's light by way of the walls, in a room that has them. It is too smooth to need a mean over the window.
    fn reflection(&self, led: usize, state: &[f64], facing: &Facing) -> Option<Reflection> {
        let (at_m, normal) = (vector(state, POSITION), facing.normal);
        if self.room.walls.is_none() || normal.xy().norm() < LINEAR_CELL {
            return self.room.reflection(led, at_m.into(), normal.into());
        }
        // With a tilt it is slow to work out, and a step's many branches lie close together.
        let cell_m = LINEAR_CELL * self.height_m / 2.0;
        let (place, axis) = ((at_m / cell_m).map(f64::round), (normal / LINEAR_CELL).map(f64::round));
        let (middle_m, middle_normal) = (place * cell_m, axis.normalize());
        let cell = [place.x, place.y, place.z, axis.x, axis.y, axis.z].map(|index| index as i32);
        let exact = || self.room.reflection(led, middle_m.into(), middle_normal.into()).unwrap_or_default();
        let known = *self.reflections.borrow_mut().entry((led, cell)).or_insert_with(exact);
        Some(known.moved((at_m - middle_m).into(), (normal - middle_normal).into()))
    }

    /// The gains of an LED's direct ray and of its reflected light. Within walls, a ray that is out of view has none.
    pub fn gains(&self, led: usize, hypothesis: &Hypothesis, state: &[f64], facing: &Facing) -> [f64; 2] {
        let ray = self.ray(led, state, facing);
        match self.reflection(led, state, facing) {
            Some(reflection) if self.view(hypothesis, state, &ray) == View::Outside => [0.0, reflection.gain],
            reflection => [ray.gain, reflection.map_or(0.0, |reflection| reflection.gain)],
        }
    }

    /// An LED's direct ray with its mean gain over the window, by Gauss's two-point rule where the receiver moves.
    fn mean_ray(&self, led: usize, state: &[f64], facing: &Facing) -> Ray {
        let offset_m = vector(state, VELOCITY) * (self.window.duration_s / 12f64.sqrt());
        if offset_m == Vector3::zeros() {
            return self.ray(led, state, facing);
        }
        let at_m = vector(state, POSITION);
        let ray = |at_m: Vector3<f64>| self.site.ray(self.room, led, at_m, facing.normal);
        ray(at_m - offset_m).mean(&ray(at_m + offset_m))
    }

    pub fn view_of(&self, led: usize, hypothesis: &Hypothesis, state: &[f64]) -> View {
        self.view(hypothesis, state, &self.ray(led, state, &self.facing(hypothesis, state)))
    }

    pub fn view(&self, hypothesis: &Hypothesis, state: &[f64], ray: &Ray) -> View {
        let sweep_m = vector(state, VELOCITY).norm() * self.window.duration_s / 2.0;
        let blur = (2.0 * hypothesis.state.variance(POSITION).sqrt() / ray.distance_m).min(MOST_EDGE_BLUR);
        let band = EDGE_COSINE + blur + hypothesis.gain_error / 2.0 + sweep_m / ray.distance_m;
        match ray.incidence_cosine - self.fov_cosine {
            inside if inside < -band || ray.gain == 0.0 => View::Outside,
            inside if inside < band && self.fov_cosine > EDGE_COSINE => View::Edge,
            _ => View::Inside,
        }
    }

    /// The variance of what is new in each of a sample's readings.
    pub fn variance(&self, hypothesis: &Hypothesis, sample: &Sample) -> f64 {
        let jitter = LEAST_ERROR.max(hypothesis.gain_error * (hypothesis.renewal.sqrt() / 2.0).min(JITTER_SHARE))
            * self.strongest;
        sample.noise_variance(hypothesis) + jitter * jitter
    }

    /// The update of a hypothesis. `state_cost` is what its prior says of a state beyond its Gaussian.
    pub fn update_with(&self, prior: &Hypothesis, state_cost: impl Fn(&[f64]) -> f64) -> Option<Update> {
        Update::new(&prior.state, self.samples.len(), self.height_m, |state, rows| {
            self.linearise(prior, state, rows) + state_cost(state)
        })
    }

    /// Adds a row for each reading that has a say at `state`, and gives the cost of the others.
    pub fn linearise(&self, hypothesis: &Hypothesis, state: &[f64], rows: &mut Vec<Row>) -> f64 {
        let (facing, level) = (self.facing(hypothesis, state), state[LEVEL].exp());
        let mut cost = 0.0;
        for (source, sample) in self.samples.iter().enumerate() {
            let ray = self.mean_ray(sample.led, state, &facing);
            let index = hypothesis.slot(sample.led).ok().map(|slot| SHARED + slot);
            let (mut read, mut variance) = (sample.gain, self.variance(hypothesis, sample));
            let view = self.view(hypothesis, state, &ray);
            let factor = index.map_or(1.0, |index| state[index]);
            let before_shadow = index.and_then(|index| hypothesis.factors[index - SHARED].before_shadow);
            let reflection = self.reflection(sample.led, state, &facing);
            let reflected = reflection.unwrap_or_default().times(level * before_shadow.map_or(factor, |it| it.mean));
            let is_dark = match view {
                View::Inside => false,
                // It is out of view, or was so for most of the window.
                View::Edge => {
                    let faint = (SEEN_SIGMAS * variance.sqrt()).max(FAINT_SHARE * level * ray.gain);
                    !sample.is_heard() || read - reflected.gain < faint
                }
                View::Outside => true,
            };
            let direct_level = if is_dark { 0.0 } else { level };
            if !sample.is_heard() {
                let expected = direct_level * ray.gain * index.map_or(1.0, |index| hypothesis.state.mean[index]);
                if expected + reflected.gain <= read {
                    continue;
                }
                if let Reading::Unseen { limit } = sample.reading {
                    // It is anywhere from 0 to the limit.
                    (read, variance) = (limit / 3.0, variance + (limit / 3.0).powi(2));
                }
            } else if is_dark && reflection.is_none() {
                let (dark, crossing) = (self.dark_density(read, variance), (level * ray.gain).max(read).recip());
                cost += cost_of(if view == View::Edge { dark.midpoint(crossing) } else { dark });
                continue;
            }

            let clear_reflected = level * reflection.map_or(0.0, |reflection| reflection.gain);
            let diffuse = level * self.site.diffuse_gains[sample.led];
            let direct = direct_level * ray.gain + state[DIFFUSE] * diffuse;
            let clear = direct + clear_reflected;
            let expected = factor * direct + reflected.gain;
            let mut row = Row { source, residual: read - expected, is_bound: !sample.is_heard(), ..Row::default() };
            variance += before_shadow.map_or(0.0, |before| before.variance * clear_reflected.powi(2));
            if index.is_none() {
                variance += hypothesis.gain_error.powi(2) * clear.abs() * self.strongest;
            }
            if hypothesis.events.contains(&Event::Stray(sample.led)) {
                // Any size is as likely as any other, so the variance is that which suits the residual.
                let least = LEAST_STRAY_SHARE * self.strongest;
                variance += row
                    .residual
                    .abs()
                    .max(if view == View::Edge { least.min(level * ray.gain) } else { least })
                    .powi(2);
            }
            if factor > 1.0 + 2.0 * hypothesis.gain_error
                && [Event::Shade, Event::Ramp].iter().any(|event| hypothesis.events.contains(&event(sample.led)))
            {
                cost += cost_of(BRIGHTER_ODDS);
            }
            let over_position = ray.over_position * (direct_level * factor) + Vector3::from(reflected.over_position);
            let over_normal = ray.over_normal * (direct_level * factor) + Vector3::from(reflected.over_normal);
            row.slopes[POSITION..POSITION + 3].copy_from_slice(over_position.as_slice());
            (row.slopes[LEVEL], row.slopes[DIFFUSE]) = (expected, factor * diffuse);
            for (slope, turn) in row.slopes[TILT..].iter_mut().zip(&facing.slopes) {
                *slope = over_normal.dot(turn);
            }
            let over_factor = if before_shadow.is_some() { direct } else { clear };
            rows.push(Row { variance, factor: index.map(|index| (index, over_factor)), curvature: clear.abs(), ..row });
        }
        cost
    }

    /// The density of a reading from an LED out of view: the magnitude of noise, or stray light.
    fn dark_density(&self, read: f64, variance: f64) -> f64 {
        let noise = 2.0 * (-read * read / (2.0 * variance)).exp() / (TAU * variance).sqrt();
        let median = STRAY_LIGHT_SHARE * self.strongest;
        let stray_light = 2.0 * median * median / (median + read).powi(3);
        noise + STRAY_LIGHT_PROBABILITY * (stray_light - noise)
    }
}

fn heard_height_m(room: &Room, samples: &[Sample]) -> f64 {
    let heard = || samples.iter().filter(|sample| sample.is_heard());
    heard().map(|sample| room.leds[sample.led].position_m[2] - room.receiver.height_m).sum::<f64>()
        / heard().count() as f64
}

fn vector(state: &[f64], first: usize) -> Vector3<f64> {
    Vector3::from_column_slice(&state[first..first + 3])
}
