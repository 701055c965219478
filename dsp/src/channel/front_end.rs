//! The analogue side of the receiver: the diffuse path, mains light, the photodiode, AC coupling, a slow amplifier and its polarity.

use std::f64::consts::{PI, TAU};

use super::Impairments;
use super::photodiode::Photodiode;
use crate::optics::DiffusePath;
use crate::signal::{Fir, Interpolator, Oscillator};

/// Twice the mains frequency, a little off as real mains is, so that it does not keep step with frames.
const FLICKER_HZ: f64 = 100.03;
const FLICKER_HARMONICS: u32 = 8;

pub(super) struct FrontEnd {
    diffuse_path: Option<Echo>,
    flicker: Vec<Oscillator>,
    pub photodiode: Photodiode,
    highpass: Option<FirstOrder>,
    lowpass: Option<(Fir, FirstOrder)>,
    invert: bool,
    scratch: Vec<f32>,
}

impl FrontEnd {
    /// Starts `lead` samples before the drive does.
    pub fn new(rate_hz: f64, impairments: &Impairments, lead: usize) -> Self {
        let harmonic = |n: f64| Oscillator::new(n * FLICKER_HZ, rate_hz).with_amplitude(impairments.flicker / (n * n));
        let harmonics = (1..=FLICKER_HARMONICS).filter(|_| impairments.flicker != 0.0);
        Self {
            diffuse_path: impairments.diffuse_path.map(|path| Echo::new(&path, rate_hz)),
            flicker: harmonics.map(f64::from).map(harmonic).collect(),
            photodiode: Photodiode::new(rate_hz, impairments, lead),
            highpass: impairments.highpass_hz.map(|hz| highpass(hz / rate_hz)),
            lowpass: impairments.lowpass_hz.map(|hz| analogue_pole(hz / rate_hz, 0.0)),
            invert: impairments.invert,
            scratch: Vec::new(),
        }
    }

    pub fn process(&mut self, signal: &mut [f32]) {
        self.scratch.resize(signal.len(), 0.0);
        if let Some(echo) = &mut self.diffuse_path {
            echo.add_to(signal, None);
        }
        for harmonic in &mut self.flicker {
            harmonic.fill(&mut self.scratch);
            signal.iter_mut().zip(&self.scratch).for_each(|(sample, light)| *sample += light);
        }
        self.photodiode.process(signal);
        if let Some(highpass) = &mut self.highpass {
            highpass.process(signal);
        }
        if let Some((first_sample, decay)) = &mut self.lowpass {
            self.scratch.copy_from_slice(signal);
            first_sample.process(&self.scratch, signal);
            decay.process(signal);
        }
        if self.invert {
            signal.iter_mut().for_each(|sample| *sample = -*sample);
        }
    }
}

/// The direct ray, and an exponential tail behind it.
pub(super) struct Echo {
    /// A delay that matches the tail's filter.
    direct: Fir,
    tail: (Fir, FirstOrder),
    relative_gain: f32,
    prompt: Vec<f32>,
    late: Vec<f32>,
}

impl Echo {
    pub fn new(path: &DiffusePath, rate_hz: f64) -> Self {
        let mut delay = vec![0.0; interpolator().reach()];
        delay.push(1.0);
        Self {
            direct: Fir::new(&delay),
            tail: analogue_pole((TAU * path.decay_s * rate_hz).recip(), path.delay_s * rate_hz),
            relative_gain: path.relative_gain as f32,
            prompt: Vec::new(),
            late: Vec::new(),
        }
    }

    /// Adds the tail of `source` to `signal`, or without one the signal's own.
    pub fn add_to(&mut self, signal: &mut [f32], source: Option<&[f32]>) {
        self.prompt.clear();
        self.prompt.extend_from_slice(signal);
        self.late.resize(signal.len(), 0.0);
        self.direct.process(&self.prompt, signal);
        self.tail.0.process(source.unwrap_or(&self.prompt), &mut self.late);
        self.tail.1.process(&mut self.late);
        signal.iter_mut().zip(&self.late).for_each(|(sample, late)| *sample += self.relative_gain * late);
    }
}

/// (b₀ + b₁ z⁻¹) / (1 − p z⁻¹)
pub(super) struct FirstOrder {
    zeros: [f64; 2],
    pole: f64,
    last: (f64, f64),
}

impl FirstOrder {
    /// Keeps the state from decaying into subnormal numbers, which are slow. It is 0 as an `f32`.
    const BIAS: f64 = 1e-100;

    pub fn process(&mut self, signal: &mut [f32]) {
        let (mut last_in, mut last_out) = self.last;
        for sample in signal {
            let input = f64::from(*sample);
            last_out = self.zeros[0] * input + self.zeros[1] * last_in + Self::BIAS + self.pole * last_out;
            (last_in, *sample) = (input, last_out as f32);
        }
        self.last = (last_in, last_out);
    }
}

/// The bilinear transform of s / (s + ω), with the corner in cycles per sample.
fn highpass(corner: f64) -> FirstOrder {
    let k = (PI * corner).tan();
    FirstOrder { zeros: [1.0, -1.0].map(|sign| sign / (1.0 + k)), pole: (1.0 - k) / (1.0 + k), last: (0.0, 0.0) }
}

pub(super) fn interpolator() -> Interpolator {
    Interpolator::new(0.44, 0.56)
}

/// 1 / (1 + jf / corner), `delay` samples late, up to 0.44 cycles per sample; the bilinear transform would be 8 dB off there.
///
/// The response ω e^(−ωt) is its own first sample period, repeated every sample and e^(−ω) smaller.
/// An FIR filter is that first period, band-limited, and a pole repeats it.
pub(super) fn analogue_pole(corner: f64, delay: f64) -> (Fir, FirstOrder) {
    const SLICES: u32 = 128;
    let interpolator = interpolator();
    let (reach, left) = (interpolator.reach(), |time: f64| (-TAU * corner * time).exp());
    let length = 2 * reach + 2 + delay.ceil() as usize;
    let (mut taps, mut delayed) = (vec![0.0; length], vec![0.0; length]);
    for slice in 0..SLICES {
        let [from, to] = [slice, slice + 1].map(|edge| f64::from(edge) / f64::from(SLICES));
        interpolator.read(
            &[(left(from) - left(to)) as f32],
            -(reach as f64) - delay - (from + to) / 2.0,
            1.0,
            &mut delayed,
        );
        taps.iter_mut().zip(&delayed).for_each(|(tap, part)| *tap += part);
    }
    (Fir::new(&taps), FirstOrder { zeros: [1.0, 0.0], pole: left(1.0), last: (0.0, 0.0) })
}
