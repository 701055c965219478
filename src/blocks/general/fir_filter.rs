//! A filter by direct convolution.

use super::taps;
use crate::dsp::signal::Fir;
use crate::graph::prelude::*;

/// Filters a stream, giving a sample for each that it reads. Symmetric taps delay it by half of one less
/// than their number. For more than about 100 taps, `fft_filter` is faster.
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

pub(super) struct FirFilter {
    input: Input<f32>,
    output: Output<f32>,
    fir: Fir,
}

impl BlockType for FirFilter {
    const NAME: &'static str = "fir_filter";
    const PORTS: &'static [Port] =
        &[Port::input::<f32>("in", "One channel."), Port::output::<f32>("out", "The filtered samples.")];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.mono_input("in")?;
        let fir = Fir::new(&taps::choose(params.taps, params.cutoff_hz, params.length, input.format(), setup)?);
        let output = setup.sampled_output("out", input.format())?;
        Ok(Self { input, output, fir })
    }
}

impl Block for FirFilter {
    fn step(&mut self) -> Result<Progress> {
        self.input.process(&mut self.output, |samples, slots| {
            let count = self.fir.process(samples, slots);
            (count, count)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn the_first_tap_is_for_the_newest_sample() {
        let out = run::<FirFilter, f32, f32>("taps = [1, 10, 100]", &[(MONO, &[1.0, 2.0, 0.0, 0.0])]);
        assert_eq!(out, [1.0, 12.0, 120.0, 200.0]);
    }

    #[test]
    fn a_low_pass_filter_keeps_only_the_low_tone() {
        let both: Vec<f32> = cosine(500.0, 0.0, 1000).iter().zip(cosine(5e3, 0.0, 1000)).map(|(a, b)| a + b).collect();
        let out = run::<FirFilter, f32, f32>("cutoff_hz = 2400", &[(MONO, &both)]);
        assert_close(&out[126..], &cosine(500.0, 0.0, 1000 - 63)[63..], 0.005);
    }

    #[test]
    fn a_filter_must_be_given_in_exactly_one_way() {
        for params in ["", "taps = []", "taps = [1e40]", "taps = [1]\ncutoff_hz = 100", "length = 5"] {
            assert!(refusal::<FirFilter>(params, &[MONO]).contains("`taps`"), "{params}");
        }
    }
}
