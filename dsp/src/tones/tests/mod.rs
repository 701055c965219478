//! The demultiplexer and the meter, on signals whose every part is known.

mod clocks;
mod demux;
mod meter;
mod walks;

use std::f64::consts::TAU;

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::signal::testing::seeds;

/// Gaussian numbers of unit variance.
fn gaussian(seed: u64) -> impl FnMut() -> f64 {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    move || StandardNormal.sample(&mut rng)
}

fn sine(hz: f64, time_s: f64) -> f64 {
    (TAU * hz * time_s).sin()
}

/// A lamp on the mains, whose harmonics fall as a rectified sine's do.
fn lamp(mains_hz: f64, harmonics: u32, time_s: f64) -> f64 {
    (1..=harmonics).map(f64::from).map(|n| sine(2.0 * mains_hz * n, time_s + 0.001) / (n * n)).sum()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

#[track_caller]
fn assert_near(value: f64, expected: f64, share: f64) {
    assert!((value / expected - 1.0).abs() <= share, "{value} is not within {share} of {expected}");
}
