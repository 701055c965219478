//! A delay of whole samples, which may close a loop.

use std::collections::VecDeque;

use super::limits::{self, DEFAULT_RATE_HZ, MAX_HELD, describe};
use crate::graph::prelude::*;

/// Room for samples beyond the delay itself, so that a short delay still moves many in a step.
const SPARE: usize = 4096;

/// Gives `samples` of silence, then its input. A loop of samples must pass through one.
///
/// It is built before the block that feeds it, so it has to be told its format.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The delay, in samples of each channel.
    samples: usize,
    /// The sample rate of its input.
    sample_rate_hz: f64,
    /// The channels of its input.
    channels: usize,
}

impl Default for Params {
    fn default() -> Self {
        Self { samples: 1, sample_rate_hz: DEFAULT_RATE_HZ, channels: 1 }
    }
}

pub(super) struct Delay {
    input: Input<f32>,
    output: Output<f32>,
    format: Format,
    held: VecDeque<f32>,
    capacity: usize,
}

impl BlockType for Delay {
    const NAME: &'static str = "delay";
    const PORTS: &'static [Port] =
        &[Port::input::<f32>("in", "Any number of channels."), Port::output::<f32>("out", "The same samples, later.")];
    const IS_DELAY: bool = true;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let format = limits::format(params.sample_rate_hz, params.channels)?;
        let silence = within("samples", params.samples, 1..=MAX_HELD / format.channels)? * format.channels;
        let capacity = silence + SPARE * format.channels;
        setup.reserve(capacity * size_of::<f32>())?;
        let mut held = VecDeque::from(vec![0.0; capacity]);
        held.truncate(silence);
        Ok(Self { input: setup.input("in")?, output: setup.sampled_output("out", format)?, format, held, capacity })
    }
}

impl Block for Delay {
    fn start(&mut self) -> Result<()> {
        if self.input.format() != self.format {
            let (given, told) = (describe(self.input.format()), describe(self.format));
            let message = format!("it is given {given}, not {told}; set its `sample_rate_hz` and `channels` to match");
            return Err(Error::bad_input(message));
        }
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let read = self.input.peek().len().min(self.capacity - self.held.len());
        self.held.extend(&self.input.peek()[..read]);
        self.input.consume(read);
        let (older, newer) = self.held.as_slices();
        let written = self.output.write_slice(older) + self.output.write_slice(newer);
        self.held.drain(..written);
        Ok(Progress::of(read + written > 0, self.held.is_empty() && self.input.has_ended()))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn silence_comes_first_and_the_tail_is_kept() {
        let input = cosine(440.0, 0.0, 10_000);
        let out = run::<Delay, f32, f32>("samples = 50\nchannels = 2", &[(STEREO, &input)]);
        assert_eq!(out, [&[0.0; 100][..], &input].concat());
    }

    #[test]
    fn another_format_than_it_was_told_is_refused() {
        assert!(refusal::<Delay>("", &[STEREO]).contains("is given 2 channels at 48000 Hz"));
    }
}
