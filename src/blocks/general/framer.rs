//! Cuts a stream into frames for a block that works on a whole frame at a time.

use crate::graph::prelude::*;

/// What becomes of the samples at the end of the stream that do not fill a frame.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tail {
    /// They give nothing, since a measurement of them would mislead.
    Dropped,
    /// They are followed by silence, and give one item each.
    Kept,
}

pub(super) struct Framer<T> {
    input: Input<f32>,
    results: BufferedOutput<T>,
    tail: Tail,
    frame: Vec<f32>,
    filled: usize,
    result_len: usize,
}

impl<T: Item> Framer<T> {
    /// Each frame of `frame_len` samples gives `result_len` items.
    pub fn new(input: Input<f32>, output: Output<T>, frame_len: usize, result_len: usize, tail: Tail) -> Self {
        Self {
            input,
            results: BufferedOutput::new(output, result_len),
            tail,
            frame: vec![0.0; frame_len],
            filled: 0,
            result_len,
        }
    }

    /// The whole step of the block, where `work` turns a frame into its result.
    pub fn step(&mut self, mut work: impl FnMut(&[f32], &mut [T])) -> Result<Progress> {
        let mut moved = false;
        while self.results.send()
            || (self.results.is_empty() && (self.work_in_place(&mut work) || self.gather(&mut work)))
        {
            moved = true;
        }
        Ok(Progress::of(moved, self.results.is_empty() && self.input.has_ended()))
    }

    /// Spares both copies when the connections have a whole frame, and room for its result.
    fn work_in_place(&mut self, work: impl FnOnce(&[f32], &mut [T])) -> bool {
        let (frame_len, result_len, output) = (self.frame.len(), self.result_len, self.results.output());
        let fits = self.filled == 0 && self.input.peek().len() >= frame_len && output.free() >= result_len;
        if fits {
            output.write(|slots| {
                work(&self.input.peek()[..frame_len], &mut slots[..result_len]);
                result_len
            });
            self.input.consume(frame_len);
        }
        fits
    }

    fn gather(&mut self, work: impl FnOnce(&[f32], &mut [T])) -> bool {
        let count = self.input.peek().len().min(self.frame.len() - self.filled);
        self.frame[self.filled..][..count].copy_from_slice(&self.input.peek()[..count]);
        self.input.consume(count);
        self.filled += count;
        let due = if self.filled == self.frame.len() {
            self.result_len
        } else if self.tail == Tail::Kept && self.filled > 0 && self.input.has_ended() {
            self.frame[self.filled..].fill(0.0);
            self.filled
        } else {
            return count > 0;
        };
        let result = self.results.refill(self.result_len);
        work(&self.frame, result);
        result.truncate(due);
        self.filled = 0;
        true
    }
}
