//! A sine wave whose phase never drifts.

use std::f64::consts::TAU;

use fearless_simd::dispatch;
use num_complex::{Complex32, Complex64};

use super::vector::{Aligned, level};

/// The samples between two evaluations of the exact phase.
const SPAN: usize = 512;

/// A whole cycle, in the units of the integer phase, which wraps exactly.
const CYCLE: f64 = (1u128 << 64) as f64;

/// A sine wave, a sin(2π f n + φ), of unit amplitude and phase 0 unless told otherwise.
///
/// Each sample is one product of the exact phasor at the start of its span and a tabulated turn
/// within the span, so no error builds up.
#[derive(Clone, Debug)]
pub struct Oscillator {
    cos: Aligned,
    sin: Aligned,
    amplitude: f64,
    span_phase: u64,
    span_turn: u64,
    offset: usize,
}

impl Oscillator {
    /// A sine wave of `hz`, which may be negative, sampled at `sample_rate_hz`.
    pub fn new(hz: f64, sample_rate_hz: f64) -> Self {
        let turn = to_phase(hz / sample_rate_hz);
        let angle = |index: usize| to_radians(turn.wrapping_mul(index as u64));
        Self {
            cos: Aligned::from_fn(SPAN, |index| angle(index).cos() as f32),
            sin: Aligned::from_fn(SPAN, |index| angle(index).sin() as f32),
            amplitude: 1.0,
            span_phase: 0,
            span_turn: turn.wrapping_mul(SPAN as u64),
            offset: 0,
        }
    }

    /// Sets the peak amplitude.
    #[must_use]
    pub fn with_amplitude(self, amplitude: f64) -> Self {
        Self { amplitude, ..self }
    }

    /// Sets the phase of the next sample.
    #[must_use]
    pub fn with_phase(self, radians: f64) -> Self {
        Self { span_phase: to_phase(radians / TAU), offset: 0, ..self }
    }

    /// Writes the next samples.
    pub fn fill(&mut self, out: &mut [f32]) {
        dispatch!(level(), _ => self.apply(out, #[inline(always)] |slot, phasor| *slot = phasor.im));
    }

    /// Multiplies `samples` by the next values of a e^(j(2π f n + φ)), which shifts them up by f.
    pub fn mix(&mut self, samples: &mut [Complex32]) {
        dispatch!(level(), _ => self.apply(samples, #[inline(always)] |sample, phasor| *sample *= phasor));
    }

    fn span_start(&self) -> Complex32 {
        let start = Complex64::from_polar(self.amplitude, to_radians(self.span_phase));
        Complex32::new(start.re as f32, start.im as f32)
    }

    #[inline(always)]
    fn apply<T>(&mut self, mut slots: &mut [T], update: impl Fn(&mut T, Complex32)) {
        while !slots.is_empty() {
            let (span, rest) = slots.split_at_mut(slots.len().min(SPAN - self.offset));
            let start = self.span_start();
            for ((slot, &cos), &sin) in span.iter_mut().zip(&self.cos[self.offset..]).zip(&self.sin[self.offset..]) {
                update(slot, start * Complex32::new(cos, sin));
            }
            self.offset = (self.offset + span.len()) % SPAN;
            if self.offset == 0 {
                self.span_phase = self.span_phase.wrapping_add(self.span_turn);
            }
            slots = rest;
        }
    }
}

/// Several sine waves, interleaved. Each has the bits of its own [`Oscillator`].
pub struct OscillatorBank {
    oscillators: Vec<Oscillator>,
    /// Their tables, interleaved.
    cos: Aligned,
    sin: Aligned,
    /// The two parts of each one's phasor at the start of the span, repeated for `INSTANTS`.
    starts: [Aligned; 2],
    offset: usize,
}

impl OscillatorBank {
    /// So many instants fill whole vectors, whatever the number of channels.
    const INSTANTS: usize = 64;

    /// A channel for each of `tones_hz`.
    pub fn new(tones_hz: impl Iterator<Item = f64>, sample_rate_hz: f64) -> Self {
        let oscillators: Vec<Oscillator> = tones_hz.map(|hz| Oscillator::new(hz, sample_rate_hz)).collect();
        let channels = oscillators.len();
        Self {
            cos: Aligned::from_fn(SPAN * channels, |index| oscillators[index % channels].cos[index / channels]),
            sin: Aligned::from_fn(SPAN * channels, |index| oscillators[index % channels].sin[index / channels]),
            starts: [(); 2].map(|()| Aligned::zeros(Self::INSTANTS * channels)),
            offset: 0,
            oscillators,
        }
    }

    /// Writes the next samples, for a whole number of instants.
    pub fn fill(&mut self, mut out: &mut [f32]) {
        let channels = self.oscillators.len();
        while !out.is_empty() {
            if self.offset == 0 {
                self.begin_span();
            }
            let (piece, rest) = out.split_at_mut(out.len().min(self.starts[0].len()).min(self.cos.len() - self.offset));
            let turns = self.cos[self.offset..].iter().zip(&self.sin[self.offset..]);
            let starts = self.starts[0].iter().zip(&*self.starts[1]);
            dispatch!(level(), _ => for ((slot, (cos, sin)), (re, im)) in piece.iter_mut().zip(turns).zip(starts) {
                *slot = re * sin + im * cos;
            });
            self.offset = (self.offset + piece.len()) % (SPAN * channels);
            out = rest;
        }
    }

    fn begin_span(&mut self) {
        for (channel, oscillator) in self.oscillators.iter_mut().enumerate() {
            Complex32 { re: self.starts[0][channel], im: self.starts[1][channel] } = oscillator.span_start();
            oscillator.span_phase = oscillator.span_phase.wrapping_add(oscillator.span_turn);
        }
        for doubling in 0..Self::INSTANTS.ilog2() {
            let length = self.oscillators.len() << doubling;
            self.starts.iter_mut().for_each(|part| part.copy_within(..length, length));
        }
    }
}

fn to_phase(cycles: f64) -> u64 {
    (cycles.fract() * CYCLE) as i128 as u64
}

fn to_radians(phase: u64) -> f64 {
    phase as i64 as f64 * (TAU / CYCLE)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::*;
    use super::*;

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn it_is_a_sine_however_it_is_cut(hz in -60e3..60e3f64, phase in -7.0..7.0f64, cuts in cuts()) {
            on_every_level(|| {
                let run = |cuts: &[usize]| {
                    let mut oscillator = Oscillator::new(hz, 48e3).with_amplitude(0.5).with_phase(phase);
                    fill_in_pieces(3000, cuts, |out| oscillator.fill(out))
                };
                let whole = run(&[3000]);
                assert_close(&whole, (0..3000).map(|n| 0.5 * (TAU * hz * f64::from(n) / 48e3 + phase).sin()), 2e-7);
                assert_eq!(run(&cuts), whole);
            });
        }
    }

    #[test]
    fn a_bank_interleaves_its_oscillators_however_it_is_cut() {
        let tones_hz = [1280.0, 1480.0, 2111.5];
        let (mut bank, mut all) = (OscillatorBank::new(tones_hz.into_iter(), 48e3), [0.0; 3 * 1500]);
        all.chunks_mut(3 * 101).for_each(|piece| bank.fill(piece));
        for (channel, hz) in tones_hz.into_iter().enumerate() {
            let mut alone = [0.0; 1500];
            Oscillator::new(hz, 48e3).fill(&mut alone);
            assert!(all[channel..].iter().step_by(3).eq(&alone));
        }
    }

    #[test]
    fn it_is_as_accurate_after_three_hours() {
        let (mut oscillator, mut second) = (Oscillator::new(1234.5, 48e3), vec![0.0; 48_000]);
        // Any even number of seconds is a whole number of cycles.
        (0..=3 * 3600).for_each(|_| oscillator.fill(&mut second));
        assert_close(&second, (0..48_000).map(|n| (TAU * 1234.5 * f64::from(n) / 48e3).sin()), 4e-7);
    }
}
