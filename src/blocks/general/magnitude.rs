//! The size of complex samples.

use num_complex::Complex32;

use crate::graph::prelude::*;

/// Gives the magnitude of each complex sample.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct Magnitude {
    input: Input<Complex32>,
    output: Output<f32>,
}

impl BlockType for Magnitude {
    const NAME: &'static str = "magnitude";
    const PORTS: &'static [Port] =
        &[Port::input::<Complex32>("in", "Any number of channels."), Port::output::<f32>("out", "Their magnitudes.")];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.input("in")?;
        let output = setup.sampled_output("out", input.format())?;
        Ok(Self { input, output })
    }
}

impl Block for Magnitude {
    fn step(&mut self) -> Result<Progress> {
        self.input.map_into(&mut self.output, |sample| sample.norm_sqr().sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_is_the_hypotenuse() {
        let input = [Complex32::new(3.0, -4.0), Complex32::new(-0.5, 0.0)];
        assert_eq!(run::<Magnitude, Complex32, f32>("", &[(MONO, &input)]), [5.0, 0.5]);
    }
}
