//! A long filter, by fast convolution.

use super::framer::{Framer, Tail};
use super::taps;
use crate::dsp::signal::FftFilter;
use crate::graph::prelude::*;

/// Gives what `fir_filter` gives, but for rounding, and is faster with many taps. It works on blocks of
/// 6 to 12 times the number of taps, so it suits neither a loop nor a live link.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {
    /// The impulse response. Give this or `cutoff_hz`.
    taps: Option<Vec<f32>>,
    /// Where a Hamming-windowed low-pass filter halves the amplitude.
    #[schemars(example = 2400.0)]
    cutoff_hz: Option<f64>,
    /// How many taps that filter has (127 if left out). It falls by 53 dB over 3.3 / `length` of the sample rate.
    length: Option<usize>,
}

pub(super) struct FftFilterBlock {
    framer: Framer<f32>,
    filter: FftFilter,
}

impl BlockType for FftFilterBlock {
    const NAME: &'static str = "fft_filter";
    const PORTS: &'static [Port] =
        &[Port::input::<f32>("in", "One channel."), Port::output::<f32>("out", "The filtered samples.")];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.mono_input("in")?;
        let filter =
            FftFilter::new(&taps::choose(params.taps, params.cutoff_hz, params.length, input.format(), setup)?);
        let output = setup.sampled_output("out", input.format())?;
        Ok(Self { framer: Framer::new(input, output, filter.block_len(), filter.block_len(), Tail::Kept), filter })
    }
}

impl Block for FftFilterBlock {
    fn step(&mut self) -> Result<Progress> {
        self.framer.step(|samples, slots| self.filter.process(samples, slots))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_agrees_with_the_direct_filter_to_the_last_sample() {
        let params = "cutoff_hz = 2400\nlength = 33";
        for length in [0, 5, 448, 2000] {
            let feeds = [(MONO, &cosine(2000.0, 1.0, length)[..])];
            let direct = run::<super::super::fir_filter::FirFilter, f32, f32>(params, &feeds);
            assert_close(&run::<FftFilterBlock, f32, f32>(params, &feeds), &direct, 2e-6);
        }
    }
}
