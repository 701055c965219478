//! Complex samples as pairs of real ones.

use num_complex::Complex32;

use crate::graph::prelude::*;

/// Turns each channel of complex samples into two: its real part, then its imaginary part.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct SplitComplex {
    input: Input<Complex32>,
    output: Output<f32>,
}

impl BlockType for SplitComplex {
    const NAME: &'static str = "split_complex";
    const PORTS: &'static [Port] = &[
        Port::input::<Complex32>("in", "Any number of channels."),
        Port::output::<f32>("out", "Twice as many channels."),
    ];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.input("in")?;
        let Format { sample_rate_hz, channels } = input.format();
        Ok(Self { input, output: setup.sampled_output("out", Format::new(sample_rate_hz, 2 * channels))? })
    }
}

impl Block for SplitComplex {
    fn step(&mut self) -> Result<Progress> {
        self.input.process(&mut self.output, |samples, slots| {
            let count = samples.len().min(slots.len() / 2);
            samples.iter().zip(slots.as_chunks_mut().0).for_each(|(sample, pair)| *pair = [sample.re, sample.im]);
            (count, 2 * count)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn the_real_part_comes_first() {
        let input = [Complex32::new(1.0, 2.0), Complex32::new(3.0, 4.0)];
        assert_eq!(run::<SplitComplex, Complex32, f32>("", &[(MONO, &input)]), [1.0, 2.0, 3.0, 4.0]);
    }
}
