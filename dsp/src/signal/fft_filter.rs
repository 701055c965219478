//! A long finite impulse response filter, by fast convolution.

use fearless_simd::{Level, dispatch};

use super::lane_fft::LaneFft;
use super::split_complex::Split;
use super::vector::{Aligned, lanes, level};

/// The filter of [`super::Fir`] by overlap-save, which is faster from about 100 taps on.
///
/// The taps are real, so two stretches of input pass through each transform, as its real and imaginary parts.
#[derive(Clone)]
pub struct FftFilter {
    /// The instruction set whose vectors the tables are laid out for.
    level: Level,
    fft: LaneFft,
    response: Aligned,
    /// The last inputs: a quarter of a transform.
    history: Aligned,
    spectrum: Aligned,
}

impl FftFilter {
    /// A filter with this impulse response.
    ///
    /// # Panics
    /// If there are no taps.
    pub fn new(taps: &[f32]) -> Self {
        assert!(!taps.is_empty(), "a filter needs a tap");
        let length = (4 * taps.len()).next_power_of_two().max(256);
        let fft = LaneFft::new(length / lanes(), lanes());
        let history = Aligned::zeros(length / 4);
        let scaled = Aligned::from_fn(length / 4, |lag| taps.get(lag).map_or(0.0, |tap| tap / length as f32));
        let silence = Split { re: &*history, im: &*history };
        let quarters = [Split { re: &*scaled, ..silence }, silence, silence, silence];
        let mut response = Aligned::zeros(2 * length);
        dispatch!(level(), simd => fft.forward(simd, quarters, &mut response));
        Self { level: level(), fft, response, history, spectrum: Aligned::zeros(2 * length) }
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
        let sixth_len = self.history.len();
        let sixth = |index: usize| &input[index * sixth_len..][..sixth_len];
        let real = [&self.history, sixth(0), sixth(1), sixth(2)];
        let quarters = std::array::from_fn(|index| Split { re: real[index], im: sixth(index + 2) });
        let mut sixths = out.chunks_exact_mut(sixth_len);
        let [a, b, c, d, e, f] = std::array::from_fn(|_| sixths.next().unwrap_or_default());
        let slots = [Split { re: a, im: d }, Split { re: b, im: e }, Split { re: c, im: f }];
        dispatch!(self.level, simd => {
            self.fft.forward(simd, quarters, &mut self.spectrum);
            self.fft.invert_product(simd, &mut self.spectrum, &self.response, slots);
        });
        self.history.copy_from_slice(sixth(5));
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
