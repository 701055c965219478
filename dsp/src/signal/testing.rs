//! What the kernels' tests share: plain double-precision references, and ways to vary a run.

use std::cell::Cell;
use std::f64::consts::TAU;

use fearless_simd::Level;
use num_complex::{Complex32, Complex64};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Noise;

thread_local! {
    pub static LEVEL: Cell<Option<Level>> = const { Cell::new(None) };
}

/// Runs `test` with each instruction set that this CPU has.
pub fn on_every_level(mut test: impl FnMut()) {
    let mut levels = vec![Level::new(), Level::baseline()];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    levels.extend(Level::new().as_avx2().map(Level::Avx2));
    for level in levels.drain(..) {
        LEVEL.set(Some(level));
        test();
    }
    LEVEL.set(None);
}

pub fn config() -> ProptestConfig {
    ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// The lengths of successive pieces of a stream, small and large, to be repeated.
pub fn cuts() -> impl Strategy<Value = Vec<usize>> {
    prop::collection::vec(prop_oneof![1..4usize, 1..200usize, 1..5000usize], 1..6)
}

pub fn noise(seed: u64, length: usize) -> Vec<f32> {
    let mut samples = vec![0.0; length];
    Noise::new(seed).fill(&mut samples);
    samples
}

/// What a source writes when it is asked for pieces of these lengths.
pub fn fill_in_pieces<T: Clone + Default>(length: usize, cuts: &[usize], mut fill: impl FnMut(&mut [T])) -> Vec<T> {
    process_in_pieces(&vec![0.0; length], cuts, |input, out| {
        let count = input.len().min(out.len());
        fill(&mut out[..count]);
        (count, count)
    })
}

/// What a kernel writes when its input and its room come in pieces of these lengths.
pub fn process_in_pieces<T: Clone + Default>(
    mut input: &[f32],
    cuts: &[usize],
    mut process: impl FnMut(&[f32], &mut [T]) -> (usize, usize),
) -> Vec<T> {
    let (mut all, mut slots) = (Vec::new(), vec![T::default(); cuts.iter().copied().max().unwrap()]);
    for (&offered, &room) in cuts.iter().cycle().zip(cuts.iter().rev().cycle()) {
        let (read, written) = process(&input[..offered.min(input.len())], &mut slots[..room]);
        all.extend_from_slice(&slots[..written]);
        input = &input[read..];
        if read + written == 0 {
            break;
        }
    }
    all
}

pub fn convolve(taps: &[f32], input: &[f32]) -> Vec<f64> {
    let product = |(&tap, &sample): (&f32, &f32)| f64::from(tap) * f64::from(sample);
    (0..input.len()).map(|last| taps.iter().zip(input[..=last].iter().rev()).map(product).sum()).collect()
}

/// Σ w[n] x[n] e^(−j2πfn).
pub fn correlation(frequency: f64, window: &[f32], samples: &[f32]) -> Complex64 {
    let weighted = window.iter().zip(samples).map(|(&weight, &sample)| f64::from(weight) * f64::from(sample));
    weighted.enumerate().map(|(index, value)| Complex64::from_polar(value, -TAU * frequency * index as f64)).sum()
}

pub fn widen(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

#[track_caller]
pub fn assert_close(actual: &[f32], expected: impl IntoIterator<Item = f64>, tolerance: f64) {
    let expected: Vec<f64> = expected.into_iter().collect();
    assert_eq!(actual.len(), expected.len());
    for (index, (&actual, expected)) in actual.iter().zip(expected).enumerate() {
        assert!((f64::from(actual) - expected).abs() <= tolerance, "sample {index} is {actual}, not {expected}");
    }
}

/// This many seeds, unless `PROPTEST_CASES` asks for a longer run. That takes others, on which nothing was tuned.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let asked = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok());
    asked.map_or(0..usual, |cases: u64| cases..2 * cases)
}
