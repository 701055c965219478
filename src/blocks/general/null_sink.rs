//! A sink that drops everything.

use crate::graph::Discard;
use crate::graph::prelude::*;

/// Drops whatever it is given, so that an output that must be connected can go unused.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct NullSink {
    inputs: Vec<Discard>,
}

impl BlockType for NullSink {
    const NAME: &'static str = "null_sink";
    const PORTS: &'static [Port] = &[Port::discard("in", "Any number of streams, of any kind.").repeated()];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        Ok(Self { inputs: setup.discards("in") })
    }
}

impl Block for NullSink {
    fn step(&mut self) -> Result<Progress> {
        let (mut moved, mut ended) = (false, true);
        for progress in self.inputs.iter_mut().map(Discard::drain) {
            moved |= progress == Progress::Advanced;
            ended &= progress == Progress::Finished;
        }
        Ok(Progress::of(moved, ended))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_drains_streams_of_different_kinds_and_lengths() {
        let harness = crate::graph::Harness::new::<NullSink>("", &crate::graph::Context::default(), 4);
        let harness = harness.feed("in", MONO, vec![0.5f32; 100]).unwrap().feed("in", MONO, vec![7u8; 3]).unwrap();
        assert!(harness.run().is_ok());
    }
}
