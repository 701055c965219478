//! A lamp that is dimmed by PWM, as a converter sees it.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex64;
use realfft::RealFftPlanner;

/// One period is tabulated at this many points, with at most this many harmonics.
const TABLE_LENGTH: usize = 1 << 16;
const MAX_ORDER: usize = TABLE_LENGTH / 16;
/// The converter's half-band filter rolls off between these shares of the sample rate, so the upper half aliases.
const TRANSITION: Range<f64> = 0.4..0.6;
/// The period of the lamp's wander.
const WANDER_S: f64 = 10.0;

/// A lamp whose light is a train of pulses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PwmLamp {
    /// Pulses a second.
    pub frequency_hz: f64,
    /// The share of the time that it is on.
    pub duty: f64,
    /// Its mean light at the photodiode, as a share of full scale.
    pub level: f64,
    /// How far its frequency swings to either side, once in 10 s.
    pub wander_ppm: f64,
    /// When it is lit, from the start of the drive.
    pub lit_s: Range<f64>,
}

impl PwmLamp {
    /// A steady lamp that is always lit.
    pub fn new(frequency_hz: f64, duty: f64, level: f64) -> Self {
        Self { frequency_hz, duty, level, wander_ppm: 0.0, lit_s: f64::NEG_INFINITY..f64::INFINITY }
    }
}

/// A lamp's light at any time, from its Fourier series.
pub(super) struct LampWave {
    lamp: PwmLamp,
    period: Vec<f64>,
}

impl LampWave {
    pub fn new(lamp: &PwmLamp, rate_hz: f64) -> Self {
        let fft = RealFftPlanner::new().plan_fft_inverse(TABLE_LENGTH);
        let mut lines = fft.make_input_vec();
        lines[0] = lamp.level.into();
        for (order, line) in lines.iter_mut().enumerate().take(MAX_ORDER).skip(1) {
            let angle = PI * order as f64 * lamp.duty;
            let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
            *line = Complex64::from(lamp.level * sinc * converter_gain(order as f64 * lamp.frequency_hz / rate_hz));
        }
        let mut period = fft.make_output_vec();
        fft.process(&mut lines, &mut period).ok();
        Self { lamp: lamp.clone(), period }
    }

    pub fn lamp(&self) -> &PwmLamp {
        &self.lamp
    }

    pub fn at(&self, time_s: f64) -> f64 {
        if !self.lamp.lit_s.contains(&time_s) {
            return 0.0;
        }
        let wander_s = 1e-6 * self.lamp.wander_ppm * WANDER_S / TAU * (TAU * time_s / WANDER_S).sin();
        let place = (self.lamp.frequency_hz * (time_s + wander_s)).rem_euclid(1.0) * TABLE_LENGTH as f64;
        let before = self.period[place as usize % TABLE_LENGTH];
        let after = self.period[(place as usize + 1) % TABLE_LENGTH];
        before + place.fract() * (after - before)
    }
}

/// A raised cosine, at this many cycles a sample.
fn converter_gain(frequency: f64) -> f64 {
    let into_transition = (frequency - TRANSITION.start) / (TRANSITION.end - TRANSITION.start);
    (1.0 + (PI * into_transition.clamp(0.0, 1.0)).cos()) / 2.0
}
