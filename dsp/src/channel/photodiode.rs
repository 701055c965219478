//! What depends on all the light at the photodiode: lamps, shot noise and the amplifier's rail.

use super::lamp::LampWave;
use super::{Impairments, PwmLamp};
use crate::signal::Noise;

/// Keeps the shot noise apart from the recorder's, which has the same seed.
const SHOT_STREAM: u64 = 0x5107_5107;

pub(super) struct Photodiode {
    lamps: Vec<LampWave>,
    ambient: f64,
    shot_noise_rms: f64,
    rail: f64,
    noise: Noise,
    normals: Vec<f32>,
    rate_hz: f64,
    /// The next sample, counted from the drive's first.
    now: i64,
}

impl Photodiode {
    /// Starts `lead` samples before the drive does.
    pub fn new(rate_hz: f64, impairments: &Impairments, lead: usize) -> Self {
        let Impairments { lamps, ambient, shot_noise_rms, saturation, seed, .. } = impairments;
        Self {
            lamps: lamps.iter().map(|lamp| LampWave::new(lamp, rate_hz)).collect(),
            ambient: *ambient,
            shot_noise_rms: *shot_noise_rms,
            rail: saturation.unwrap_or(f64::INFINITY),
            noise: Noise::new(seed ^ SHOT_STREAM),
            normals: Vec::new(),
            rate_hz,
            now: -(lead as i64),
        }
    }

    pub fn set_lamps(&mut self, lamps: &[PwmLamp]) {
        if !self.lamps.iter().map(LampWave::lamp).eq(lamps) {
            self.lamps = lamps.iter().map(|lamp| LampWave::new(lamp, self.rate_hz)).collect();
        }
    }

    pub fn process(&mut self, signal: &mut [f32]) {
        if self.lamps.is_empty() && self.shot_noise_rms == 0.0 && self.rail == f64::INFINITY {
            self.now += signal.len() as i64;
            return;
        }
        self.normals.resize(signal.len(), 0.0);
        self.noise.fill(&mut self.normals);
        // The coupling capacitor has taken up the steady light before the recorder starts.
        let at_rest = self.ambient.min(self.rail);
        for (sample, &normal) in signal.iter_mut().zip(&self.normals) {
            let time_s = self.now as f64 / self.rate_hz;
            let lamps: f64 = self.lamps.iter().map(|lamp| lamp.at(time_s)).sum();
            let light = self.ambient + lamps + f64::from(*sample);
            let shot_noise = self.shot_noise_rms * light.max(0.0).sqrt() * f64::from(normal);
            *sample = ((light + shot_noise).min(self.rail) - at_rest) as f32;
            self.now += 1;
        }
    }
}
