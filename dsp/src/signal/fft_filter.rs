//! A long finite impulse response filter, by fast convolution.

use fearless_simd::dispatch;
use num_complex::Complex32;

use super::transform::ComplexFft;
use super::vector::{level, load_complex, multiply_complex, store_complex};

/// The filter of [`super::Fir`] by overlap-save, which is faster from about 100 taps on.
///
/// The taps are real, so two stretches of input pass through each transform, as its real and imaginary parts.
#[derive(Clone)]
pub struct FftFilter {
    to_bins: ComplexFft,
    to_samples: ComplexFft,
    response: Vec<Complex32>,
    /// The last inputs: a quarter of a transform.
    history: Vec<f32>,
    values: Vec<Complex32>,
}

impl FftFilter {
    /// A filter with this impulse response.
    ///
    /// # Panics
    /// If there are no taps.
    pub fn new(taps: &[f32]) -> Self {
        assert!(!taps.is_empty(), "a filter needs a tap");
        let length = (4 * taps.len()).next_power_of_two().max(256);
        let scaled = |lag: usize| taps.get(lag).map_or(Complex32::ZERO, |tap| (tap / length as f32).into());
        let mut response: Vec<Complex32> = (0..length).map(scaled).collect();
        let mut to_bins = ComplexFft::forward(length);
        to_bins.apply(&mut response);
        Self {
            to_bins,
            to_samples: ComplexFft::inverse(length),
            response,
            history: vec![0.0; length / 4],
            values: vec![Complex32::ZERO; length],
        }
    }

    /// How many samples [`Self::process`] takes at a time.
    pub fn block_len(&self) -> usize {
        6 * self.history.len()
    }

    /// Filters the next block.
    ///
    /// # Panics
    /// Unless both slices are [`Self::block_len`] long.
    pub fn process(&mut self, input: &[f32], out: &mut [f32]) {
        assert_eq!((input.len(), out.len()), (self.block_len(), self.block_len()), "block length");
        let (overlap, half) = (self.history.len(), input.len() / 2);
        let (early, late) = self.values.split_at_mut(overlap);
        interleave(&self.history, &input[half - overlap..half], early);
        interleave(&input[..half], &input[half..], late);
        self.history.copy_from_slice(&input[input.len() - overlap..]);

        self.to_bins.apply(&mut self.values);
        dispatch!(level(), simd => {
            for (bins, response) in self.values.as_chunks_mut().0.iter_mut().zip(self.response.as_chunks().0) {
                store_complex(multiply_complex(load_complex(simd, bins), load_complex(simd, response)), bins);
            }
        });
        self.to_samples.apply(&mut self.values);

        let (first, second) = out.split_at_mut(half);
        for ((real, imaginary), value) in first.iter_mut().zip(second).zip(&self.values[overlap..]) {
            (*real, *imaginary) = (value.re, value.im);
        }
    }
}

fn interleave(real: &[f32], imaginary: &[f32], values: &mut [Complex32]) {
    for ((value, &re), &im) in values.iter_mut().zip(real).zip(imaginary) {
        *value = Complex32::new(re, im);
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
        fn it_convolves_across_blocks(length in prop_oneof![1..70usize, 250..260usize, 510..515usize]) {
            let taps = noise(1, length);
            let block = FftFilter::new(&taps).block_len();
            let input = noise(2, 3 * block);
            let expected = convolve(&taps, &input);
            on_every_level(|| {
                let (mut filter, mut out) = (FftFilter::new(&taps), vec![0.0; input.len()]);
                input.chunks(block).zip(out.chunks_mut(block)).for_each(|(input, out)| filter.process(input, out));
                assert_close(&out, expected.iter().copied(), 1e-4);
            });
        }
    }
}
