//! A block that changes nothing.

use crate::graph::prelude::*;

/// Passes samples on unchanged. It shows what the runtime itself costs.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct CopyBlock {
    input: Input<f32>,
    output: Output<f32>,
}

impl BlockType for CopyBlock {
    const NAME: &'static str = "copy";
    const PORTS: &'static [Port] =
        &[Port::input::<f32>("in", "Any number of channels."), Port::output::<f32>("out", "The same samples.")];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.input("in")?;
        let output = setup.sampled_output("out", input.format())?;
        Ok(Self { input, output })
    }
}

impl Block for CopyBlock {
    fn step(&mut self) -> Result<Progress> {
        let count = self.output.write_slice(&self.input.peek());
        self.input.consume(count);
        Ok(Progress::of(count > 0, self.input.has_ended()))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_changes_nothing() {
        let input = cosine(440.0, 0.0, 500);
        assert_eq!(run::<CopyBlock, f32, f32>("", &[(STEREO, &input)]), input);
    }
}
