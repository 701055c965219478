//! A long finite impulse response filter, by fast convolution.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8};

use super::lane_fft::{LANES, LaneFft, Lanes, Point};
use super::vector::level;

/// One bin of the responses between polyphase components: entry 8 + q − p leads from input phase p to output phase q.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct PhaseResponse {
    re: [f32; 2 * LANES],
    im: [f32; 2 * LANES],
}

/// The filter of [`super::Fir`] by overlap-save, which is faster from about 100 taps on.
///
/// The taps are real, so two stretches of input pass through each transform, as its real and imaginary parts.
/// Each of their eight polyphase components is transformed in a lane of its own.
#[derive(Clone)]
pub struct FftFilter {
    fft: LaneFft,
    response: Vec<PhaseResponse>,
    /// The last inputs, in whole points.
    history: Vec<f32>,
    points: Vec<Point>,
}

impl FftFilter {
    /// A filter with this impulse response.
    ///
    /// # Panics
    /// If there are no taps.
    pub fn new(taps: &[f32]) -> Self {
        assert!(!taps.is_empty(), "a filter needs a tap");
        let length = (4 * taps.len()).next_power_of_two().max(256) / LANES;
        let fft = LaneFft::new(length);
        let spectrum = |delay_points: usize| {
            let mut points = vec![Point::default(); length];
            for (lag, tap) in taps.iter().enumerate() {
                points[delay_points + lag / LANES].re[lag % LANES] = tap / length as f32;
            }
            dispatch!(level(), simd => fft.forward(simd, &mut points));
            points
        };
        let join =
            |front: [f32; LANES], back: [f32; LANES]| std::array::from_fn(|at| [front, back][at / LANES][at % LANES]);
        let bins = spectrum(1).into_iter().zip(spectrum(0));
        let response = bins.map(|(late, now)| PhaseResponse { re: join(late.re, now.re), im: join(late.im, now.im) });
        Self {
            response: response.collect(),
            fft,
            history: vec![0.0; (taps.len() - 1).next_multiple_of(LANES)],
            points: vec![Point::default(); length],
        }
    }

    /// How many samples [`Self::process`] takes at a time.
    pub fn block_len(&self) -> usize {
        2 * (LANES * self.points.len() - self.history.len())
    }

    /// Filters the next block.
    ///
    /// # Panics
    /// Unless both slices are [`Self::block_len`] long.
    pub fn process(&mut self, input: &[f32], out: &mut [f32]) {
        assert_eq!((input.len(), out.len()), (self.block_len(), self.block_len()), "block length");
        dispatch!(level(), simd => self.convolve(simd, input, out));
    }

    #[inline(always)]
    fn convolve<S: Simd>(&mut self, simd: S, input: &[f32], out: &mut [f32]) {
        let (overlap, half) = (self.history.len(), input.len() / 2);
        let (old, new) = self.points.split_at_mut(overlap / LANES);
        pair_up(&self.history, &input[half - overlap..], old);
        pair_up(input, &input[half..], new);
        self.history.copy_from_slice(&input[input.len() - overlap..]);

        self.fft.forward(simd, &mut self.points);
        for (point, response) in self.points.iter_mut().zip(&self.response) {
            mix_phases(simd, point, response).store(point);
        }
        self.fft.inverse(simd, &mut self.points);

        let (first, second) = out.split_at_mut(half);
        let slots = first.as_chunks_mut().0.iter_mut().zip(second.as_chunks_mut().0);
        for ((first, second), point) in slots.zip(&self.points[overlap / LANES..]) {
            *first = point.re;
            *second = point.im;
        }
    }
}

#[inline(always)]
fn pair_up(real: &[f32], imaginary: &[f32], out: &mut [Point]) {
    for ((slot, &re), &im) in out.iter_mut().zip(real.as_chunks().0).zip(imaginary.as_chunks().0) {
        *slot = Point { re, im };
    }
}

/// One bin of every output phase, from that bin of every input phase.
#[inline(always)]
fn mix_phases<S: Simd>(simd: S, bin: &Point, response: &PhaseResponse) -> Lanes<S> {
    let [mut re_re, mut im_im, mut re_im, mut im_re] = [f32x8::splat(simd, 0.0); 4];
    for phase in 0..LANES {
        let re = f32x8::from_slice(simd, &response.re[LANES - phase..][..LANES]);
        let im = f32x8::from_slice(simd, &response.im[LANES - phase..][..LANES]);
        re_re = re.mul_add(bin.re[phase], re_re);
        im_im = im.mul_add(bin.im[phase], im_im);
        re_im = re.mul_add(bin.im[phase], re_im);
        im_re = im.mul_add(bin.re[phase], im_re);
    }
    Lanes { re: re_re - im_im, im: re_im + im_re }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::*;
    use super::*;

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn it_convolves_across_blocks(length in prop_oneof![1..70usize, 250..260usize]) {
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
