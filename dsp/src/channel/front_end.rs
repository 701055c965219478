//! The analogue side of the receiver: the diffuse path, mains light, the photodiode, AC coupling, a slow amplifier and its polarity.

use std::f64::consts::{PI, TAU};

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8};

use super::Impairments;
use super::photodiode::Photodiode;
use crate::optics::DiffusePath;
use crate::signal::{Fir, Interpolator, Oscillator, level};

/// Twice the mains frequency, a little off as real mains is, so that it does not keep step with frames.
const FLICKER_HZ: f64 = 100.03;
const FLICKER_HARMONICS: u32 = 8;
/// A first-order filter finds this many outputs at once, in blocks of this many.
const STRIDE: usize = 8;
const BLOCK: usize = 512;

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

/// (b₀ + b₁ z⁻¹) / (1 − p z⁻¹), in its look-ahead form: both are multiplied out until each output needs only the one
/// `STRIDE` before it, so that a vector of them is found at once.
pub(super) struct FirstOrder {
    /// The numerator, oldest input first.
    taps: [f64; STRIDE + 1],
    /// p to the power `STRIDE`.
    pole: f64,
    /// The last `STRIDE` of each, and then room for a block.
    inputs: Box<[f64; STRIDE + BLOCK]>,
    outputs: Box<[f64; STRIDE + BLOCK]>,
}

impl FirstOrder {
    /// Keeps the state from decaying into subnormal numbers, which are slow. It is 0 as an `f32`.
    const BIAS: f64 = 1e-100;

    fn new(zeros: [f64; 2], pole: f64) -> Self {
        let mut taps = [0.0; STRIDE + 1];
        for lag in 0..STRIDE {
            taps[STRIDE - lag] += zeros[0] * pole.powi(lag as i32);
            taps[STRIDE - lag - 1] += zeros[1] * pole.powi(lag as i32);
        }
        Self { taps, pole: pole.powi(STRIDE as i32), inputs: Box::new([0.0; _]), outputs: Box::new([0.0; _]) }
    }

    pub fn process(&mut self, signal: &mut [f32]) {
        dispatch!(level(), simd => for block in signal.chunks_mut(BLOCK) {
            self.process_block(simd, block);
        });
    }

    #[inline(always)]
    fn process_block<S: Simd>(&mut self, simd: S, block: &mut [f32]) {
        self.inputs[STRIDE..].iter_mut().zip(&*block).for_each(|(slot, &sample)| *slot = sample.into());
        let mut last = f64x8::from_slice(simd, &self.outputs[..STRIDE]);
        for first in (0..block.len().min(BLOCK)).step_by(STRIDE) {
            let mut sum = f64x8::splat(simd, Self::BIAS);
            for (index, &tap) in self.taps.iter().enumerate() {
                sum += f64x8::from_slice(simd, &self.inputs[first + index..][..STRIDE]) * tap;
            }
            last = sum + last * self.pole;
            last.store_slice(&mut self.outputs[STRIDE + first..][..STRIDE]);
        }
        block.iter_mut().zip(&self.outputs[STRIDE..]).for_each(|(sample, &output)| *sample = output as f32);
        self.inputs.copy_within(block.len()..block.len() + STRIDE, 0);
        self.outputs.copy_within(block.len()..block.len() + STRIDE, 0);
    }
}

/// The bilinear transform of s / (s + ω), with the corner in cycles per sample.
fn highpass(corner: f64) -> FirstOrder {
    let k = (PI * corner).tan();
    FirstOrder::new([1.0, -1.0].map(|sign| sign / (1.0 + k)), (1.0 - k) / (1.0 + k))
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
    (Fir::new(&taps), FirstOrder::new([1.0, 0.0], left(1.0)))
}
