//! Changes the sample rate of a stream.

use super::limits::{self, BYTES_PER_TAP, DEFAULT_RATE_HZ};
use crate::dsp::signal::{Interpolator, Resampler};
use crate::graph::prelude::*;

const MAX_RATIO: f64 = 500.0;

/// The input rate over the narrowest gap between the band edges, which takes about 23,000 taps.
const MAX_SHARPNESS: f64 = 5000.0;

/// Resamples a stream by any ratio, with no delay. Errors and aliases in the pass band are 70 dB down.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The sample rate of the output: up to 500 times more or less than that of the input.
    sample_rate_hz: f64,
    /// The highest frequency that is kept whole. If left out, 0.44 of the lower of the two rates.
    pass_hz: Option<f64>,
    /// The lowest frequency that is removed. If left out, the lower of the two rates less `pass_hz`.
    stop_hz: Option<f64>,
}

impl Default for Params {
    fn default() -> Self {
        Self { sample_rate_hz: DEFAULT_RATE_HZ, pass_hz: None, stop_hz: None }
    }
}

pub(super) struct ResamplerBlock {
    input: Input<f32>,
    output: Output<f32>,
    resampler: Resampler,
}

impl BlockType for ResamplerBlock {
    const NAME: &'static str = "resampler";
    const PORTS: &'static [Port] =
        &[Port::input::<f32>("in", "One channel."), Port::output::<f32>("out", "The same signal at the new rate.")];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.mono_input("in")?;
        let input_hz = input.format().sample_rate_hz;
        let output_hz = within("sample_rate_hz", params.sample_rate_hz, input_hz / MAX_RATIO..=input_hz * MAX_RATIO)?;
        let (lower_hz, gap_hz) = (input_hz.min(output_hz), input_hz / MAX_SHARPNESS);
        let pass_hz = within("pass_hz", params.pass_hz.unwrap_or(0.44 * lower_hz), 0.0..=lower_hz / 2.0 - gap_hz)?;
        let stop_hz =
            within("stop_hz", params.stop_hz.unwrap_or(lower_hz - pass_hz), pass_hz + gap_hz..=lower_hz - pass_hz)?;
        let interpolator = Interpolator::new(pass_hz / input_hz, stop_hz / input_hz);
        // Its table has a row of taps for each of some hundred phases.
        setup.reserve(interpolator.reach() * 16 * BYTES_PER_TAP)?;
        let resampler = Resampler::new(interpolator, input_hz / output_hz);
        Ok(Self { input, output: setup.sampled_output("out", limits::format(output_hz, 1)?)?, resampler })
    }
}

impl Block for ResamplerBlock {
    fn step(&mut self) -> Result<Progress> {
        let has_ended = self.input.has_ended();
        self.input.process(&mut self.output, |samples, slots| {
            if has_ended { (0, self.resampler.flush(slots)) } else { self.resampler.process(samples, slots) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn a_tone_keeps_its_frequency_phase_and_duration() {
        for (rate, length) in [(44_100.0, 1838), (96_000.0, 4000), (8000.0, 334)] {
            let params = format!("sample_rate_hz = {rate}");
            let out = run::<ResamplerBlock, f32, f32>(&params, &[(MONO, &cosine(3000.0, 1.0, 2000))]);
            assert_eq!(out.len(), length);
            assert_close(&out[50..length - 50], &cosine(3000.0 * 48e3 / rate, 1.0, length - 50)[50..], 3e-4);
        }
    }

    #[test]
    fn a_tone_above_the_new_band_does_not_alias() {
        let out = run::<ResamplerBlock, f32, f32>("sample_rate_hz = 8000", &[(MONO, &cosine(5000.0, 0.0, 1200))]);
        assert_close(&out[50..150], &[0.0; 100], 3e-4);
    }

    #[test]
    fn band_edges_out_of_order_are_refused() {
        assert!(refusal::<ResamplerBlock>("pass_hz = 1e4\nstop_hz = 1e4", &[MONO]).starts_with("`stop_hz` must be"));
    }
}
