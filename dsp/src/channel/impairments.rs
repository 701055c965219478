//! The faults of the electronics, and the light that is not ours.

use super::lamp::PwmLamp;
use crate::optics::DiffusePath;

/// What happens to the signal besides the room's gains. The default is nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Impairments {
    /// How long the recorder runs before the drive arrives; rounded to a sample.
    pub delay_s: f64,
    /// k: a drive x gives the light x + k x².
    pub square: f64,
    /// The amplitude of mains light at 100.03 Hz. Its n-th harmonic, up to the 8th, has 1/n² of that.
    pub flicker: f64,
    /// Lamps that are dimmed by PWM.
    pub lamps: Vec<PwmLamp>,
    /// Steady light, such as daylight and the LEDs' bias. It shows only through shot noise and saturation.
    pub ambient: f64,
    /// The RMS of the shot noise in a light of 1. It grows with the root of all the light.
    pub shot_noise_rms: f64,
    /// The light at which the amplifier reaches its rail.
    pub saturation: Option<f64>,
    /// The corner of the AC coupling.
    pub highpass_hz: Option<f64>,
    /// The corner of one analogue pole. It delays the signal by a further 24 samples.
    pub lowpass_hz: Option<f64>,
    /// Light from the walls, which comes late. It delays the signal as a pole does.
    pub diffuse_path: Option<DiffusePath>,
    /// The LEDs whose drivers are not ideal. With any, the signal is a further 24 samples late, or 48 with a pole.
    pub drivers: Vec<Driver>,
    /// Each LED's light takes its time to arrive. It delays the signal as a driver does.
    pub time_of_flight: bool,
    /// The amplifier inverts.
    pub invert: bool,
    /// The recorder's nominal rate, if that is not the drive's.
    pub sample_rate_hz: Option<f64>,
    /// How fast the recorder's clock runs.
    pub clock_ppm: f64,
    /// The RMS of white noise in the recorded samples.
    pub noise_rms: f64,
    /// Chooses the noise.
    pub seed: u64,
    /// The recorder loses samples: when, and how many.
    pub drops: Vec<(f64, u32)>,
}

/// One LED's driver. The default is ideal.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Driver {
    /// The LED.
    pub led: usize,
    /// It inverts.
    pub invert: bool,
    /// How late it is.
    pub delay_s: f64,
    /// The corner of one analogue pole.
    pub lowpass_hz: Option<f64>,
}
