//! Ends a stream early.

use crate::graph::prelude::*;

/// Passes the first samples of a stream, then ends it. A source that nothing else reads ends too.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {
    /// How many samples of each channel to pass.
    #[schemars(example = 480_000_000)]
    samples: u64,
}

pub(super) struct Head {
    input: Input<f32>,
    output: Output<f32>,
    left: u64,
}

impl BlockType for Head {
    const NAME: &'static str = "head";
    const PORTS: &'static [Port] =
        &[Port::input::<f32>("in", "Any number of channels."), Port::output::<f32>("out", "Its first samples.")];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.input("in")?;
        let output = setup.sampled_output("out", input.format())?;
        let left = params.samples.saturating_mul(input.format().channels as u64);
        Ok(Self { input, output, left })
    }
}

impl Block for Head {
    fn step(&mut self) -> Result<Progress> {
        let wanted = self.left.min(self.input.peek().len() as u64) as usize;
        let count = self.output.write_slice(&self.input.peek()[..wanted]);
        self.input.consume(count);
        self.left -= count as u64;
        Ok(Progress::of(count > 0, self.left == 0 || self.input.has_ended()))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_counts_samples_of_each_channel_and_passes_a_shorter_stream_whole() {
        let input = cosine(440.0, 0.0, 500);
        for (samples, length) in [(0, 0), (100, 200), (251, 500)] {
            assert_eq!(run::<Head, f32, f32>(&format!("samples = {samples}"), &[(STEREO, &input)]), input[..length]);
        }
    }
}
