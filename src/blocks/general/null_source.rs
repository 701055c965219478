//! A source of silence.

use super::limits::{self, DEFAULT_RATE_HZ};
use super::source::SampleSource;
use crate::graph::prelude::*;

/// Gives silence.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Samples a second.
    sample_rate_hz: f64,
    /// How many channels it has.
    channels: usize,
    /// How long it lasts. Without this it runs until it is stopped, or nothing reads it.
    seconds: Option<f64>,
}

impl Default for Params {
    fn default() -> Self {
        Self { sample_rate_hz: DEFAULT_RATE_HZ, channels: 1, seconds: None }
    }
}

pub(super) struct NullSource {
    source: SampleSource,
}

impl BlockType for NullSource {
    const NAME: &'static str = "null_source";
    const PORTS: &'static [Port] = SampleSource::PORTS;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let format = limits::format(params.sample_rate_hz, params.channels)?;
        Ok(Self { source: SampleSource::new(setup, format, params.seconds)? })
    }
}

impl Block for NullSource {
    fn step(&mut self) -> Result<Progress> {
        self.source.step(|slots| slots.fill(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_gives_silence_in_every_channel_for_as_long_as_asked() {
        assert_eq!(run::<NullSource, f32, f32>("channels = 3\nseconds = 0.01", &[]), [0.0; 3 * 480]);
    }

    #[test]
    fn it_ends_when_it_is_asked_to() {
        let context = crate::graph::Context::default();
        context.control().stop();
        let harness = crate::graph::Harness::new::<NullSource>("", &context, 16);
        assert!(harness.collect::<f32>("out", 100).unwrap().0.is_empty());
    }

    #[test]
    fn a_format_out_of_range_is_refused() {
        assert_eq!(refusal::<NullSource>("channels = 0", &[]), "`channels` must be 1 to 256, not 0");
        assert!(refusal::<NullSource>("sample_rate_hz = 0", &[]).starts_with("`sample_rate_hz` must be"));
    }
}
