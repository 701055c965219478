//! Chooses among the channels of a stream.

use super::limits::MAX_CHANNELS;
use crate::graph::prelude::*;

/// Keeps some channels of a stream, in any order. A channel may be kept more than once.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The channels to keep, numbered from 1.
    keep: Vec<usize>,
}

impl Default for Params {
    fn default() -> Self {
        Self { keep: vec![1] }
    }
}

pub(super) struct PickChannels {
    input: Input<f32>,
    output: Output<f32>,
    channels: usize,
    keep: Vec<usize>,
}

impl BlockType for PickChannels {
    const NAME: &'static str = "pick_channels";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("in", "Any number of channels."),
        Port::output::<f32>("out", "The channels that were kept."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.input("in")?;
        let Format { sample_rate_hz, channels } = input.format();
        if !(1..=MAX_CHANNELS).contains(&params.keep.len()) {
            return Err(Error::bad_parameter("keep", format!("must name 1 to {MAX_CHANNELS} channels")));
        }
        let keep = params.keep.iter().map(|&channel| Ok(within("keep", channel, 1..=channels)? - 1));
        let keep: Vec<usize> = keep.collect::<Result<_>>()?;
        let output = setup.sampled_output("out", Format::new(sample_rate_hz, keep.len()))?;
        Ok(Self { input, output, channels, keep })
    }
}

impl Block for PickChannels {
    fn step(&mut self) -> Result<Progress> {
        self.input.process(&mut self.output, |samples, slots| {
            let count = (samples.len() / self.channels).min(slots.len() / self.keep.len());
            for (place, &channel) in self.keep.iter().enumerate() {
                let instants = samples.chunks_exact(self.channels).zip(slots.chunks_exact_mut(self.keep.len()));
                instants.for_each(|(instant, slots)| slots[place] = instant[channel]);
            }
            (count * self.channels, count * self.keep.len())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_reorders_and_repeats_channels() {
        let out = run::<PickChannels, f32, f32>("keep = [2, 1, 2]", &[(STEREO, &[1.0, 2.0, 3.0, 4.0])]);
        assert_eq!(out, [2.0, 1.0, 2.0, 4.0, 3.0, 4.0]);
    }

    #[test]
    fn channels_count_from_one() {
        assert_eq!(refusal::<PickChannels>("keep = [0]", &[STEREO]), "`keep` must be 1 to 2, not 0");
    }
}
