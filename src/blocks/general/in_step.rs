//! Reads several streams of samples in step, for a block that makes one stream of them.

use std::collections::VecDeque;

use super::limits::{MAX_HELD, describe};
use crate::graph::{Format, Input, Output, Progress, Setup};
use crate::{Error, Result};

pub(super) struct InStep {
    streams: Vec<AlignedInput>,
    output: Output<f32>,
    channels: usize,
}

struct AlignedInput {
    input: Input<f32>,
    channels: usize,
    /// Samples that came before those in `input`.
    early: VecDeque<f32>,
}

impl InStep {
    /// Takes the ports `in` and `out`. `join` gives the channels of the output from those of the
    /// inputs so far and of one more, or `None` if the two do not go together.
    pub fn new(setup: &Setup, join: fn(usize, usize) -> Option<usize>) -> Result<Self> {
        let inputs = setup.inputs::<f32>("in")?;
        let mut formats = inputs.iter().map(Input::format);
        let first = formats.next().ok_or_else(|| Error::bad_input("input `in` is not connected"))?;
        let channels = formats.try_fold(first.channels, |channels, other| {
            join(channels, other.channels).filter(|_| other.sample_rate_hz == first.sample_rate_hz).ok_or_else(|| {
                Error::bad_input(format!("its inputs do not match: {} and {}", describe(first), describe(other)))
            })
        })?;
        let output = setup.sampled_output("out", Format::new(first.sample_rate_hz, channels))?;
        let stream =
            |input: Input<f32>| AlignedInput { channels: input.format().channels, input, early: VecDeque::new() };
        Ok(Self { streams: inputs.into_iter().map(stream).collect(), output, channels })
    }

    /// The channels of the output.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The whole step of the block, which ends with its shortest input. `merge` gets each input's
    /// samples in turn, after the number of channels in the inputs before it and in itself.
    pub fn step(&mut self, mut merge: impl FnMut(usize, usize, &[f32], &mut [f32])) -> Result<Progress> {
        let count = self.streams.iter().map(AlignedInput::ready).fold(self.output.free() / self.channels, usize::min);
        self.output.write(|slots| {
            let (slots, mut before) = (&mut slots[..count * self.channels], 0);
            for stream in &mut self.streams {
                let channels = stream.channels;
                stream.take(count * channels, |samples| merge(before, channels, samples, slots));
                before += channels;
            }
            slots.len()
        });
        let has_ended = |stream: &AlignedInput| stream.early.is_empty() && stream.input.has_ended();
        Ok(Progress::of(count > 0, self.streams.iter().any(has_ended)))
    }

    /// Takes in what waits on the inputs that are ahead. Two paths from one source would otherwise
    /// block each other when one holds back more samples than a connection has room for.
    pub fn release(&mut self) -> bool {
        let is_starved = self.streams.iter().any(|stream| stream.ready() == 0);
        is_starved && self.streams.iter_mut().any(AlignedInput::take_early)
    }
}

impl AlignedInput {
    fn ready(&self) -> usize {
        (if self.early.is_empty() { self.input.peek().len() } else { self.early.len() }) / self.channels
    }

    fn take(&mut self, count: usize, read: impl FnOnce(&[f32])) {
        if self.early.is_empty() {
            read(&self.input.peek()[..count]);
            self.input.consume(count);
        } else {
            read(&self.early.make_contiguous()[..count]);
            self.early.drain(..count);
        }
    }

    fn take_early(&mut self) -> bool {
        let count = self.input.peek().len();
        let takes = count > 0 && self.early.len() + count <= MAX_HELD;
        if takes {
            self.early.extend(self.input.peek().iter());
            self.input.consume(count);
        }
        takes
    }
}
