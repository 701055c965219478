//! Scales and offsets samples.

use super::limits::MAX_LEVEL;
use crate::graph::prelude::*;

/// Multiplies every sample by `gain`, then adds `offset`.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The factor: a ratio of amplitudes, not decibels.
    gain: f64,
    /// The constant, as a fraction of full scale.
    offset: f64,
}

impl Default for Params {
    fn default() -> Self {
        Self { gain: 1.0, offset: 0.0 }
    }
}

pub(super) struct Gain {
    input: Input<f32>,
    output: Output<f32>,
    gain: f32,
    offset: f32,
}

impl BlockType for Gain {
    const NAME: &'static str = "gain";
    const PORTS: &'static [Port] =
        &[Port::input::<f32>("in", "Any number of channels."), Port::output::<f32>("out", "The scaled samples.")];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let gain = within("gain", params.gain, -MAX_LEVEL..=MAX_LEVEL)? as f32;
        let offset = within("offset", params.offset, -MAX_LEVEL..=MAX_LEVEL)? as f32;
        let input = setup.input("in")?;
        let output = setup.sampled_output("out", input.format())?;
        Ok(Self { input, output, gain, offset })
    }
}

impl Block for Gain {
    fn step(&mut self) -> Result<Progress> {
        let (gain, offset) = (self.gain, self.offset);
        self.input.map_into(&mut self.output, |sample| sample * gain + offset)
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_scales_and_then_offsets() {
        let out = run::<Gain, f32, f32>("gain = -2\noffset = 0.5", &[(STEREO, &[1.0, 2.0, 0.0, -0.25])]);
        assert_eq!(out, [-1.5, -3.5, 0.5, 1.0]);
    }
}
