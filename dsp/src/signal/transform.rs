//! Complex and real FFTs of one length, each with its own scratch space.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16, u64x8};
use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::complex::LANES;
use super::four_step::FourStepFft;
use super::split_complex::Twiddles;
use super::vector::{LINE, conjugator, lanes, level, load_complex, multiply_complex, store_complex};

#[derive(Clone)]
enum Method {
    FourStep { fft: FourStepFft, is_inverse: bool },
    General { fft: Arc<dyn rustfft::Fft<f32>>, scratch: Vec<Complex32> },
}

/// An FFT in place, with no scaling.
#[derive(Clone)]
pub struct ComplexFft(Method);

// rustfft's plans never change, though its trait does not say so.
impl UnwindSafe for ComplexFft {}
impl RefUnwindSafe for ComplexFft {}

impl ComplexFft {
    /// The fastest forward transform on this CPU.
    pub fn forward(length: usize) -> Self {
        Self::fastest(length, FftDirection::Forward)
    }

    /// The fastest inverse one.
    pub fn inverse(length: usize) -> Self {
        Self::fastest(length, FftDirection::Inverse)
    }

    /// rustfft's forward transform, which a benchmark sets beside the fastest.
    pub fn reference(length: usize) -> Self {
        Self::general(length, FftDirection::Forward)
    }

    fn general(length: usize, direction: FftDirection) -> Self {
        let fft = FftPlanner::new().plan_fft(length, direction);
        Self(Method::General { scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()], fft })
    }

    fn fastest(length: usize, direction: FftDirection) -> Self {
        // rustfft uses vectors of up to eight lanes, so only wider ones are sure to beat it.
        match (lanes() == LINE).then(|| FourStepFft::new(length)).flatten() {
            Some(fft) => Self(Method::FourStep { fft, is_inverse: direction == FftDirection::Inverse }),
            None => Self::general(length, direction),
        }
    }

    /// Transforms as many values as its length.
    pub fn apply(&mut self, values: &mut [Complex32]) {
        match &mut self.0 {
            Method::FourStep { fft, is_inverse } => fft.apply(values, *is_inverse),
            Method::General { fft, scratch } => fft.process_with_scratch(values, scratch),
        }
    }
}

/// The FFT of real samples. The even and the odd ones are the two parts of a complex transform Z of half the length.
#[derive(Clone)]
pub struct RealFft {
    fft: ComplexFft,
    /// Z, and its first bin again.
    pairs: Vec<Complex32>,
    /// With M = conj Z\[-k\], bin k is M plus this times Z\[k\] - M.
    weights: Vec<Complex32>,
}

impl RealFft {
    /// For an even `length`.
    pub fn new(length: usize) -> Self {
        let (half, twiddles) = (length / 2, Twiddles::new(length));
        Self {
            fft: ComplexFft::forward(half),
            pairs: vec![Complex32::ZERO; half + 1],
            weights: (0..=half).map(|bin| 0.5 * (1.0 - Complex32::I * twiddles.at(bin))).collect(),
        }
    }

    /// Room for the bins from 0 to half the sample rate.
    pub fn make_bins(&self) -> Vec<Complex32> {
        vec![Complex32::ZERO; self.pairs.len()]
    }

    pub fn transform(&mut self, samples: &[f32], bins: &mut [Complex32]) {
        let half = self.pairs.len() - 1;
        if let Method::FourStep { fft, .. } = &mut self.fft.0 {
            fft.apply_to_parts(samples, &mut self.pairs[..half]);
        } else {
            dispatch!(level(), _ => for (slot, &[even, odd]) in self.pairs.iter_mut().zip(samples.as_chunks().0) {
                *slot = Complex32::new(even, odd);
            });
            self.fft.apply(&mut self.pairs[..half]);
        }
        self.pairs[half] = self.pairs[0];
        dispatch!(level(), simd => self.untangle(simd, &mut bins[..=half]));
    }

    #[inline(always)]
    fn untangle<S: Simd>(&self, simd: S, bins: &mut [Complex32]) {
        let (vectors, rest) = bins.as_chunks_mut();
        let inputs = self.pairs.as_chunks().0.iter().zip(self.pairs.as_rchunks().1.iter().rev());
        for ((slots, (direct, mirrored)), weights) in vectors.iter_mut().zip(inputs).zip(self.weights.as_chunks().0) {
            let reversed = load_complex(simd, mirrored).bitcast::<u64x8<S>>().reverse();
            let mirrored = conjugator(simd) * reversed.bitcast::<f32x16<S>>();
            let difference = load_complex(simd, direct) - mirrored;
            store_complex(mirrored + multiply_complex(difference, load_complex(simd, weights)), slots);
        }
        for (slot, bin) in rest.iter_mut().zip(LANES * vectors.len()..) {
            let mirrored = self.pairs[self.pairs.len() - 1 - bin].conj();
            *slot = mirrored + (self.pairs[bin] - mirrored) * self.weights[bin];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    fn assert_close(got: &[Complex32], expected: &[Complex32], length: usize) {
        let worst = got.iter().zip(expected).map(|(got, expected)| (got - expected).norm()).fold(0.0, f32::max);
        assert!(got.iter().all(|bin| bin.is_finite()) && worst < 3e-6 * (length as f32).sqrt(), "{length}: {worst}");
    }

    #[test]
    fn four_steps_agree_with_rustfft_in_both_directions() {
        for length in [256, 288, 800, 1200, 4800, 8192] {
            let input: Vec<_> =
                noise(1, 2 * length).chunks(2).map(|parts| Complex32::new(parts[0], parts[1])).collect();
            for direction in [FftDirection::Forward, FftDirection::Inverse] {
                let mut expected = input.clone();
                ComplexFft::general(length, direction).apply(&mut expected);
                on_every_level(|| {
                    let mut got = input.clone();
                    FourStepFft::new(length).unwrap().apply(&mut got, direction == FftDirection::Inverse);
                    assert_close(&got, &expected, length);
                });
            }
        }
        assert!([0, 240, 808, 16 * 21].into_iter().all(|length| FourStepFft::new(length).is_none()));
    }

    #[test]
    fn a_real_transform_gives_the_lower_half_of_a_complex_one() {
        for length in [2, 14, 38, 512, 2400] {
            let samples = noise(2, length);
            let mut expected: Vec<Complex32> = samples.iter().map(Complex32::from).collect();
            ComplexFft::general(length, FftDirection::Forward).apply(&mut expected);
            on_every_level(|| {
                let mut fft = RealFft::new(length);
                let mut bins = fft.make_bins();
                fft.transform(&samples, &mut bins);
                assert_close(&bins, &expected, length);
            });
        }
    }
}
