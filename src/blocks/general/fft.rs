//! The spectrum of each window of a stream.

use num_complex::Complex32;

use super::framer::{Framer, Tail};
use super::limits::{BYTES_PER_TAP, MAX_LENGTH};
use crate::dsp::signal::{Window, WindowedFft};
use crate::graph::prelude::*;

/// Gives the discrete Fourier transform of each window of samples, unscaled: bin k is Σ w(n) x(n) e^(−j2πkn/size).
/// Samples at the end that do not fill a window give nothing.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The samples in a window, and the bins that it gives: an even number. Windows do not overlap.
    size: usize,
    /// The taper of each window.
    window: Window,
}

impl Default for Params {
    fn default() -> Self {
        Self { size: 1024, window: Window::Hann }
    }
}

pub(super) struct Fft {
    framer: Framer<Complex32>,
    fft: WindowedFft,
}

impl BlockType for Fft {
    const NAME: &'static str = "fft";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("in", "One channel."),
        Port::output::<Complex32>("out", "The bins of each window in turn, from 0 Hz up."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.mono_input("in")?;
        let size = within("size", params.size, 2..=MAX_LENGTH)?;
        if !size.is_multiple_of(2) {
            return Err(Error::bad_parameter("size", format!("must be even, not {size}")));
        }
        let output = setup.sampled_output("out", input.format())?;
        setup.reserve(size * BYTES_PER_TAP)?;
        let fft = WindowedFft::new(&params.window.weights(size));
        Ok(Self { framer: Framer::new(input, output, size, size, Tail::Dropped), fft })
    }
}

impl Block for Fft {
    fn step(&mut self) -> Result<Progress> {
        self.framer.step(|samples, slots| self.fft.process(samples, slots))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn a_hann_window_spreads_a_tone_over_three_bins_and_their_mirrors() {
        let out = run::<Fft, f32, Complex32>("size = 12", &[(MONO, &cosine(12_000.0, 0.0, 30))]);
        let expected = [0.0, 0.0, -1.5, 3.0, -1.5, 0.0].repeat(4);
        assert_close(&out.iter().map(|bin| bin.re + bin.im.abs()).collect::<Vec<_>>(), &expected, 1e-5);
    }

    #[test]
    fn an_odd_size_is_refused() {
        assert_eq!(refusal::<Fft>("size = 7", &[MONO]), "`size` must be even, not 7");
    }
}
