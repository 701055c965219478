//! Puts streams side by side as the channels of one.

use super::in_step::InStep;
use super::limits::MAX_CHANNELS;
use crate::graph::prelude::*;

/// Makes one stream of all the channels of its inputs, in the order of their connections. It ends with the shortest.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct MergeChannels {
    ports: InStep,
}

impl BlockType for MergeChannels {
    const NAME: &'static str = "merge_channels";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("in", "Streams at one sample rate, with up to 256 channels in all.").repeated(),
        Port::output::<f32>("out", "All their channels."),
    ];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        Ok(Self { ports: InStep::new(setup, |so_far, more| Some(so_far + more).filter(|&all| all <= MAX_CHANNELS))? })
    }
}

impl Block for MergeChannels {
    fn step(&mut self) -> Result<Progress> {
        let all = self.ports.channels();
        self.ports.step(|before, channels, samples, slots| {
            for channel in 0..channels {
                let instants = samples.chunks_exact(channels).zip(slots.chunks_exact_mut(all));
                instants.for_each(|(instant, slots)| slots[before + channel] = instant[channel]);
            }
        })
    }

    fn release(&mut self) -> bool {
        self.ports.release()
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn channels_keep_the_order_of_their_connections() {
        let feeds = [(STEREO, &[1.0, 2.0, 3.0, 4.0][..]), (MONO, &[5.0, 6.0, 7.0])];
        assert_eq!(run::<MergeChannels, f32, f32>("", &feeds), [1.0, 2.0, 5.0, 3.0, 4.0, 6.0]);
    }
}
