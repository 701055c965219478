//! Windows, and windowed-sinc filter design.

use std::f64::consts::{PI, TAU};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Twiddles;

/// A taper, which trades a spectrum's resolution for less leakage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Window {
    /// No taper: side lobes 13 dB down.
    Rectangular,
    /// Side lobes 31 dB down, and falling fast.
    Hann,
    /// Side lobes 43 dB down.
    Hamming,
    /// Side lobes 58 dB down.
    Blackman,
    /// Side lobes 92 dB down.
    BlackmanHarris,
}

impl Window {
    /// The weights of the periodic form, which suits spectra: symmetric about index `length` / 2.
    pub fn weights(self, length: usize) -> Vec<f32> {
        let twiddles = Twiddles::new(length);
        (0..length).map(|index| self.of_cosine(-twiddles.precisely_at(index).re) as f32).collect()
    }

    /// The weight at `x`, which runs from −1 to 1.
    fn at(self, x: f64) -> f64 {
        self.of_cosine((PI * x).cos())
    }

    /// The cosines of twice and three times the angle follow from the first.
    fn of_cosine(self, once: f64) -> f64 {
        let twice = 2.0 * once * once - 1.0;
        let thrice = once * (2.0 * twice - 1.0);
        match self {
            Self::Rectangular => 1.0,
            Self::Hann => 0.5 + 0.5 * once,
            Self::Hamming => 0.54 + 0.46 * once,
            Self::Blackman => 0.42 + 0.5 * once + 0.08 * twice,
            Self::BlackmanHarris => 0.35875 + 0.48829 * once + 0.14128 * twice + 0.01168 * thrice,
        }
    }
}

/// The taps of a Hamming-windowed low-pass filter with unit gain at DC. `cutoff` is where the gain
/// is one half, in cycles per sample.
pub fn lowpass(length: usize, cutoff: f64) -> Vec<f32> {
    let middle = (length as f64 - 1.0) / 2.0;
    let tap = |index: usize| {
        let time = index as f64 - middle;
        sinc(2.0 * cutoff * time) * Window::Hamming.at(time / middle.max(0.5))
    };
    let gain: f64 = (0..length).map(tap).sum();
    (0..length).map(|index| (tap(index) / gain) as f32).collect()
}

/// A low-pass impulse response in continuous time, sized by Kaiser's empirical formulas.
pub(super) struct KaiserSinc {
    cutoff: f64,
    half_length: f64,
    beta: f64,
    peak: f64,
}

impl KaiserSinc {
    /// More attenuation than this would be lost in the rounding of a table.
    const MOST_DB: f64 = 100.0;

    /// How many samples long a response must be to fall by `attenuation_db` between the band edges.
    pub fn length_for(pass: f64, stop: f64, attenuation_db: f64) -> f64 {
        (attenuation_db - 7.95) / Self::db_per_sample(pass, stop)
    }

    /// The response with these band edges that attenuates most within `length` samples.
    pub fn new(pass: f64, stop: f64, length: f64) -> Self {
        let attenuation_db = (7.95 + length * Self::db_per_sample(pass, stop)).min(Self::MOST_DB);
        let beta = 0.1102 * (attenuation_db - 8.7);
        Self { cutoff: (pass + stop) / 2.0, half_length: length / 2.0, beta, peak: bessel_i0(beta) }
    }

    /// The response `time` samples from its middle.
    pub fn at(&self, time: f64) -> f64 {
        let inside = 1.0 - (time / self.half_length).powi(2);
        let window = bessel_i0(self.beta * inside.max(0.0).sqrt()) / self.peak;
        2.0 * self.cutoff * sinc(2.0 * self.cutoff * time) * window
    }

    fn db_per_sample(pass: f64, stop: f64) -> f64 {
        2.285 * TAU * (stop - pass)
    }
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// I₀(x) = Σ ((x/2)^k / k!)², which 24 terms settle for x up to 11.
fn bessel_i0(x: f64) -> f64 {
    (1..=24).rev().fold(1.0, |tail, k| 1.0 + tail * (x * x / f64::from(4 * k * k)))
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn a_lowpass_has_the_gains_of_a_hamming_design() {
        let taps = lowpass(128, 0.1);
        let gain = |frequency| correlation(frequency, &taps, &[1.0; 128]).norm();
        assert!((gain(0.0) - 1.0).abs() < 1e-6 && (gain(0.1) - 0.5).abs() < 0.01);
        assert!((115..500).all(|step| gain(f64::from(step) / 1000.0) < 0.003));
        assert_eq!(lowpass(1, 0.1), [1.0]);
    }

    #[test]
    fn windows_have_their_textbook_weights() {
        assert_close(&Window::Hann.weights(4), [0.0, 0.5, 1.0, 0.5], 1e-7);
        assert_close(&Window::Hamming.weights(4), [0.08, 0.54, 1.0, 0.54], 1e-7);
        assert_close(&Window::Blackman.weights(4), [0.0, 0.34, 1.0, 0.34], 1e-7);
    }
}
