//! A simulated room, from the LEDs' drive to the recorder's samples.
//!
//! A [`Scene`] says how much of each LED reaches the photodiode at any time. A [`Channel`] sends a
//! drive through it, and through the electronics that [`Impairments`] describes.

mod detour;
mod drivers;
mod front_end;
mod impairments;
mod lamp;
mod light;
mod path;
mod people;
mod photodiode;
mod recorder;
mod routes;
mod scene;
mod walk;

pub use impairments::{Driver, Impairments};
pub use lamp::PwmLamp;
pub use path::{Pose, TimedPath, Wobble};
pub use people::{Grip, Holder, Person};
pub use routes::Area;
pub use scene::{Scene, Shadow};
pub use walk::Walk;

use crate::optics::DiffusePath;
use drivers::Drivers;
use front_end::{Echo, FrontEnd};
use light::Light;
use recorder::Recorder;
use scene::Paths;

/// The darkness after the drive, which lets the filters here and in a receiver run out.
const TAIL_S: f64 = 0.005;
/// At high rates that would be whole frames.
const MOST_TAIL_SAMPLES: usize = 4800;

/// The walls' light counts as on time if it is late by less than this share of a sample.
const PROMPT_SAMPLES: f64 = 0.02;

/// Turns a drive into what the recorder takes down, however the drive is cut into pieces.
pub struct Channel {
    drivers: Option<Drivers>,
    scene: Scene,
    light: Light,
    /// At rates that can tell, the walls' light goes its own way.
    late_light: Option<LateLight>,
    front_end: FrontEnd,
    recorder: Recorder,
    dark_samples: usize,
    tail_samples: usize,
    signal: Vec<f32>,
}

struct LateLight {
    light: Light,
    echo: Echo,
    signal: Vec<f32>,
}

impl Channel {
    /// The channel for a drive at `drive_rate_hz` that has one channel for each driven LED. With none, it has one
    /// channel that only keeps the time.
    ///
    /// # Panics
    /// If a sample rate is not positive.
    pub fn new(scene: Scene, drive_rate_hz: f64, impairments: &Impairments) -> Self {
        let dark_samples = (impairments.delay_s * drive_rate_hz).round() as usize;
        let light = |paths| Light::new(&scene, paths, drive_rate_hz, impairments.square, dark_samples);
        let is_late =
            |path: &DiffusePath| path.decay_s > 0.0 && (path.delay_s + path.decay_s) * drive_rate_hz > PROMPT_SAMPLES;
        let late_path = scene.room().walls.map(|walls| walls.diffuse_path()).filter(is_late);
        Self {
            drivers: Drivers::new(&scene, drive_rate_hz, &impairments.drivers, impairments.time_of_flight),
            light: light(if late_path.is_some() { Paths::Prompt } else { Paths::All }),
            late_light: late_path.map(|path| LateLight {
                light: light(Paths::Reflected),
                echo: Echo::new(&path, drive_rate_hz),
                signal: Vec::new(),
            }),
            front_end: FrontEnd::new(drive_rate_hz, impairments, dark_samples),
            recorder: Recorder::new(drive_rate_hz, impairments),
            dark_samples,
            tail_samples: ((TAIL_S * drive_rate_hz) as usize).min(MOST_TAIL_SAMPLES),
            signal: Vec::new(),
            scene,
        }
    }

    /// The room that it simulates.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The same, to change it in mid-run.
    #[doc(hidden)]
    pub fn scene_mut(&mut self) -> &mut Scene {
        &mut self.scene
    }

    /// Puts these lamps in place of those that it has, from the next sample on.
    #[doc(hidden)]
    pub fn set_lamps(&mut self, lamps: &[PwmLamp]) {
        self.front_end.photodiode.set_lamps(lamps);
    }

    /// Sets the RMS of the white noise, from the next sample on.
    #[doc(hidden)]
    pub fn set_noise_rms(&mut self, noise_rms: f64) {
        self.recorder.noise_rms = noise_rms as f32;
    }

    /// Takes the next interleaved samples of the drive, and appends what is recorded to `out`.
    pub fn process(&mut self, drive: &[f32], out: &mut Vec<f32>) {
        let drive = self.drivers.as_mut().map_or(drive, |drivers| drivers.process(&self.scene, drive));
        let dark_samples = std::mem::take(&mut self.dark_samples);
        let shine = |light: &mut Light, signal: &mut Vec<f32>| {
            signal.clear();
            light.dark(&self.scene, dark_samples, signal);
            light.shine(&self.scene, drive, signal);
        };
        shine(&mut self.light, &mut self.signal);
        if let Some(late) = &mut self.late_light {
            shine(&mut late.light, &mut late.signal);
            late.echo.add_to(&mut self.signal, Some(&late.signal));
        }
        self.front_end.process(&mut self.signal);
        self.recorder.process(&self.signal, out);
    }

    /// After the last of the drive, appends the rest of it as it is recorded, and up to 5 ms more.
    pub fn finish(&mut self, out: &mut Vec<f32>) {
        if let Some(tail) = self.drivers.as_ref().map(Drivers::tail) {
            self.process(&tail, out);
        }
        self.dark_samples += self.tail_samples;
        self.process(&[], out);
    }
}

#[cfg(test)]
mod tests;
