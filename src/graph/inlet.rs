//! The block that stands for samples that are pushed from outside.

use super::prelude::*;

/// The format of the samples that [`super::Graph::push`] is given.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Params {
    sample_rate_hz: f64,
    channels: usize,
}

/// A source that only holds a connection open; [`super::Graph::push`] writes to it.
pub(super) struct Inlet;

impl BlockType for Inlet {
    /// No name in a flowgraph file is likely to have brackets.
    const NAME: &'static str = "(inlet)";
    const PORTS: &'static [Port] = &[Port::output::<f32>("out", "The samples that were pushed.")];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let sample_rate_hz = within("sample_rate_hz", params.sample_rate_hz, 1.0..=4e9)?;
        setup.sampled_output::<f32>("out", Format::new(sample_rate_hz, params.channels))?;
        Ok(Self)
    }
}

impl Block for Inlet {
    fn step(&mut self) -> Result<Progress> {
        Ok(Progress::Waiting)
    }
}
