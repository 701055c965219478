//! Moves a band of a real signal down to 0 Hz, filters it and lowers its sample rate.

use std::f64::consts::TAU;

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use num_complex::{Complex32, Complex64};

use super::Oscillator;
use super::vector::{Aligned, LINE, level, load, sum_each};

/// The most samples that are taken in at a time.
const INTAKE: usize = 2048;

/// The outputs that share each load of the taps.
const TILE: usize = 4;

/// A frequency-translating, decimating filter: y\[m\] = Σ h\[k\] x\[n − k\] e^(−j2πf(n − k)) at n = mD.
///
/// The taps are shifted up to the band, so that only the outputs that are kept need shifting down.
#[derive(Clone, Debug)]
pub struct Downconverter {
    /// The real and imaginary parts of the shifted taps, last first, after enough zeros to fill whole lines.
    reversed: [Aligned; 2],
    held: Aligned,
    decimation: usize,
    /// The inputs that come before the next one to be answered.
    skip: usize,
    shift: Oscillator,
}

impl Downconverter {
    /// Moves `centre`, in cycles per sample, to 0, applies the low-pass `taps` and keeps one sample in `decimation`.
    ///
    /// # Panics
    /// If there are no taps, or `decimation` is 0.
    pub fn new(taps: &[f32], centre: f64, decimation: usize) -> Self {
        assert!(!taps.is_empty() && decimation > 0, "a downconverter needs a tap, and a decimation of 1 or more");
        let length = taps.len().next_multiple_of(LINE);
        let shifted = |index: usize| {
            let lag = length - 1 - index;
            Complex64::from_polar(taps.get(lag).map_or(0.0, |&tap| tap.into()), TAU * centre * lag as f64)
        };
        Self {
            reversed: [
                Aligned::from_fn(length, |index| shifted(index).re as f32),
                Aligned::from_fn(length, |index| shifted(index).im as f32),
            ],
            held: Aligned::zeros(length + INTAKE),
            decimation,
            skip: 0,
            shift: Oscillator::new(-centre * decimation as f64, 1.0),
        }
    }

    /// Works until `input` is used up or `out` is full, and returns how many samples it read and wrote.
    pub fn process(&mut self, input: &[f32], out: &mut [Complex32]) -> (usize, usize) {
        let [real, imaginary] = &self.reversed;
        let history = real.len() - 1;
        let read = input.len().min(out.len().saturating_mul(self.decimation).saturating_add(self.skip));
        let mut written = 0;
        for input in input[..read].chunks(INTAKE) {
            self.held[history..][..input.len()].copy_from_slice(input);
            let count = input.len().saturating_sub(self.skip).div_ceil(self.decimation);
            let (samples, slots) = (&self.held[self.skip.min(INTAKE)..], &mut out[written..][..count]);
            dispatch!(level(), simd => stride(simd, [real, imaginary], samples, self.decimation, slots));
            self.held.copy_within(input.len()..input.len() + history, 0);
            self.skip = self.skip + count * self.decimation - input.len();
            written += count;
        }
        self.shift.mix(&mut out[..written]);
        (read, written)
    }
}

/// out\[m\] = Σ taps\[k\] samples\[m step + k\].
#[inline(always)]
fn stride<S: Simd>(simd: S, taps: [&[f32]; 2], samples: &[f32], step: usize, out: &mut [Complex32]) {
    let (tiles, rest) = out.as_chunks_mut::<TILE>();
    for (index, slots) in tiles.iter_mut().enumerate() {
        tile(simd, taps, &samples[index * TILE * step..], step, slots);
    }
    for (index, slot) in rest.iter_mut().enumerate() {
        // The same window four times over adds in the same order as any other tile.
        let mut slots = [Complex32::ZERO; TILE];
        tile(simd, taps, &samples[(tiles.len() * TILE + index) * step..], 0, &mut slots);
        *slot = slots[0];
    }
}

#[inline(always)]
fn tile<S: Simd>(simd: S, taps: [&[f32]; 2], samples: &[f32], step: usize, out: &mut [Complex32; TILE]) {
    let length = taps[0].len();
    let (real, imaginary) = (taps[0].as_chunks::<LINE>().0, taps[1][..length].as_chunks::<LINE>().0);
    let mut windows = [real; TILE];
    for (index, window) in windows.iter_mut().enumerate() {
        *window = samples[index * step..][..length].as_chunks().0;
    }
    let mut sums = [[S::f32s::splat(simd, 0.0); 2]; TILE];
    for line in 0..real.len() {
        for part in 0..LINE / S::f32s::LEN {
            let at = part * S::f32s::LEN;
            let (real, imaginary) = (load(simd, &real[line], at), load(simd, &imaginary[line], at));
            for (sum, window) in sums.iter_mut().zip(windows) {
                let samples = load(simd, &window[line], at);
                *sum = [samples.mul_add(real, sum[0]), samples.mul_add(imaginary, sum[1])];
            }
        }
    }
    for (slots, sums) in out.as_chunks_mut().0.iter_mut().zip(sums.as_flattened().as_chunks().0) {
        let totals = sum_each(simd, sums);
        *slots = [Complex32::new(totals[0], totals[1]), Complex32::new(totals[2], totals[3])];
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::*;
    use super::*;

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn it_shifts_then_filters_then_decimates(
            length in 1..200usize,
            centre in -0.5..0.5f64,
            decimation in prop_oneof![1..20usize, 1000..3000usize],
            cuts in cuts(),
        ) {
            let (taps, input) = (noise(1, length), noise(2, 5000));
            let shifted = |index: usize| Complex64::from_polar(input[index].into(), -TAU * centre * index as f64);
            let filtered = |last: usize| (0..length.min(last + 1)).map(|lag| shifted(last - lag) * f64::from(taps[lag])).sum();
            let expected: Vec<Complex64> = (0..input.len()).step_by(decimation).map(filtered).collect();
            on_every_level(|| {
                let run = |cuts: &[usize]| {
                    let mut downconverter = Downconverter::new(&taps, centre, decimation);
                    process_in_pieces(&input, cuts, |input, out| downconverter.process(input, out))
                };
                let whole = run(&[input.len()]);
                assert_eq!(whole.len(), expected.len());
                assert!(whole.iter().zip(&expected).all(|(&actual, expected)| (widen(actual) - expected).norm() < 1e-4));
                assert_eq!(run(&cuts), whole);
            });
        }
    }
}
