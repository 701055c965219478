//! A frequency-translating, decimating filter.

use num_complex::Complex32;

use super::limits::{MAX_LENGTH, frequency};
use super::taps;
use crate::dsp::signal::Downconverter;
use crate::graph::prelude::*;

/// Moves a band down to 0 Hz, passes it through a low-pass filter and lowers its sample rate.
/// A cosine of amplitude 1 at `centre_hz` comes out as 0.5, with its phase.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {
    /// The frequency that is moved to 0 Hz.
    #[schemars(example = 12_000.0)]
    centre_hz: f64,
    /// One sample in this many is kept.
    #[schemars(example = 8)]
    decimation: usize,
    /// The impulse response. Give this or `cutoff_hz`.
    taps: Option<Vec<f32>>,
    /// Where a Hamming-windowed low-pass filter halves the amplitude.
    #[schemars(example = 2400.0)]
    cutoff_hz: Option<f64>,
    /// How many taps that filter has (127 if left out). It falls by 53 dB over 3.3 / `length` of the sample rate.
    length: Option<usize>,
}

pub(super) struct DownconverterBlock {
    input: Input<f32>,
    output: Output<Complex32>,
    downconverter: Downconverter,
}

impl BlockType for DownconverterBlock {
    const NAME: &'static str = "downconverter";
    const PORTS: &'static [Port] =
        &[Port::input::<f32>("in", "One channel."), Port::output::<Complex32>("out", "The band, about 0 Hz.")];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.mono_input("in")?;
        let centre = frequency("centre_hz", params.centre_hz, input.format())?;
        let decimation = within("decimation", params.decimation, 1..=MAX_LENGTH)?;
        let taps = taps::choose(params.taps, params.cutoff_hz, params.length, input.format(), setup)?;
        let output = setup.sampled_output("out", Format::new(input.format().sample_rate_hz / decimation as f64, 1))?;
        Ok(Self { input, output, downconverter: Downconverter::new(&taps, centre, decimation) })
    }
}

impl Block for DownconverterBlock {
    fn step(&mut self) -> Result<Progress> {
        self.input.process(&mut self.output, |samples, slots| self.downconverter.process(samples, slots))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn a_tone_at_the_centre_becomes_its_phasor() {
        let params = "centre_hz = 12345\ndecimation = 8\ncutoff_hz = 2400";
        let out = run::<DownconverterBlock, f32, Complex32>(params, &[(MONO, &cosine(12_345.0, 1.0, 1001))]);
        assert_eq!(out.len(), 126);
        assert!(out[16..].iter().all(|value| (value - Complex32::from_polar(0.5, 1.0)).norm() < 1e-3));
    }
}
