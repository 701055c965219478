//! One period of a lamp as a table, which turns lines into samples and samples into lines.
//!
//! Both directions are a non-uniform FFT with linear interpolation, so the cost of a sample does not depend on the
//! number of lines, and a harmonic above half the sample rate aliases just as the lamp's does.

use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

const TABLE_BITS: u32 = 13;
const TABLE_LENGTH: usize = 1 << TABLE_BITS;
/// Interpolation errs by (order / length)², which is -48 dB of the highest harmonic and -76 dB of the 100th.
pub(super) const MAX_ORDER: usize = TABLE_LENGTH / 16;

/// A phase or a step of phase, in units of 2⁻⁶⁴ cycles, which wraps without error.
pub(super) fn fixed_point(cycles: f64) -> u64 {
    ((cycles - cycles.round()) * 2f64.powi(64)) as i64 as u64
}

/// A lamp's phase and gain over a run of samples; both change linearly.
#[derive(Clone, Copy, Default)]
pub(super) struct Sweep {
    pub phase: u64,
    pub phase_step: u64,
    pub gain: f32,
    pub gain_step: f32,
}

/// A sample's place in the table, and the lamp's gain there.
struct Point {
    index: usize,
    fraction: f32,
    gain: f32,
}

impl Sweep {
    fn at(&self, sample: usize) -> Point {
        let phase = self.phase.wrapping_add(self.phase_step.wrapping_mul(sample as u64));
        Point {
            index: (phase >> (64 - TABLE_BITS)) as usize,
            fraction: ((phase << TABLE_BITS) >> 40) as i32 as f32 / (1 << 24) as f32,
            gain: self.gain + self.gain_step * sample as i32 as f32,
        }
    }
}

/// The period, and then its first value again.
pub(super) struct Wavetable(Box<[f32; TABLE_LENGTH + 1]>);

impl Wavetable {
    pub fn new() -> Self {
        Self(Box::new([0.0; TABLE_LENGTH + 1]))
    }

    pub fn clear(&mut self) {
        self.0.fill(0.0);
    }

    /// Subtracts the wave from `samples`, which start at sample `first` of the sweep.
    pub fn subtract(&self, sweep: Sweep, first: usize, samples: &mut [f32]) {
        for (offset, sample) in samples.iter_mut().enumerate() {
            let Point { index, fraction, gain } = sweep.at(first + offset);
            *sample -= gain * (self.0[index] + fraction * (self.0[index + 1] - self.0[index]));
        }
    }

    /// The wave, and its derivative by the phase in cycles.
    pub fn render(&self, sweep: Sweep, values: &mut [f32], slopes: &mut [f32]) {
        for (offset, (value, slope)) in values.iter_mut().zip(slopes).enumerate() {
            let Point { index, fraction, gain } = sweep.at(offset);
            let rise = self.0[index + 1] - self.0[index];
            *value = gain * (self.0[index] + fraction * rise);
            *slope = gain * rise * TABLE_LENGTH as f32;
        }
    }

    /// Synchronous averaging: adds each weighted sample to the table at its phase.
    pub fn fold(&mut self, sweep: Sweep, samples: &[f32], weights: &[f32]) {
        for (offset, (sample, weight)) in samples.iter().zip(weights).enumerate() {
            let Point { index, fraction, gain } = sweep.at(offset);
            let value = sample * weight * gain;
            self.0[index] += value * (1.0 - fraction);
            self.0[index + 1] += value * fraction;
        }
    }
}

/// The Fourier series of a table, in both directions.
pub(super) struct Series {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    lines: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Series {
    pub fn new() -> Self {
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(TABLE_LENGTH);
        let inverse = planner.plan_fft_inverse(TABLE_LENGTH);
        let scratch = vec![Complex32::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        Self { lines: forward.make_output_vec(), forward, inverse, scratch }
    }

    /// Σ table e^(−j2πkφ) for each order k from 0. It spoils the table.
    pub fn analyse(&mut self, table: &mut Wavetable) -> &[Complex32] {
        table.0[0] += table.0[TABLE_LENGTH];
        let period = &mut table.0[..TABLE_LENGTH];
        self.forward.process_with_scratch(period, &mut self.lines, &mut self.scratch).expect("the plan's lengths");
        &self.lines
    }

    /// Fills the table with Σ Re(c e^(j2πkφ)), for the complex amplitudes c of the orders k from 1.
    pub fn synthesise(&mut self, amplitudes: impl Iterator<Item = Complex64>, table: &mut Wavetable) {
        self.lines.fill(Complex32::ZERO);
        for (line, amplitude) in self.lines[1..].iter_mut().zip(amplitudes) {
            *line = Complex32::new(amplitude.re as f32, amplitude.im as f32) / 2.0;
        }
        let period = &mut table.0[..TABLE_LENGTH];
        self.inverse.process_with_scratch(&mut self.lines, period, &mut self.scratch).expect("the plan's lengths");
        table.0[TABLE_LENGTH] = table.0[0];
    }
}
