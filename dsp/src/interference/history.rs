//! The newest input samples, in a ring.

use fearless_simd::dispatch;

use crate::signal::level;

/// A sample beyond this is no more use than a NaN, and would overflow sums of squares.
const WILD: f32 = 1e10;

/// Whether a sample can be learnt from.
pub(super) fn is_usable(sample: f32) -> bool {
    sample.abs() < WILD
}

pub(super) struct History {
    ring: Vec<f32>,
    /// Where the next sample goes.
    head: usize,
}

impl History {
    pub fn new(length: usize) -> Self {
        Self { ring: vec![0.0; length], head: 0 }
    }

    pub fn push(&mut self, samples: &[f32]) {
        let samples = &samples[samples.len().saturating_sub(self.ring.len())..];
        let (to_end, wrapped) = samples.split_at(samples.len().min(self.ring.len() - self.head));
        self.ring[self.head..][..to_end.len()].copy_from_slice(to_end);
        self.ring[..wrapped.len()].copy_from_slice(wrapped);
        self.head = (self.head + samples.len()) % self.ring.len();
    }

    /// Fills `out` with the newest samples, with 0 for those that are not usable.
    pub fn read(&self, out: &mut [f32]) {
        let start = (self.head + self.ring.len() - out.len()) % self.ring.len();
        let (to_end, wrapped) = out.split_at_mut(out.len().min(self.ring.len() - start));
        copy_usable(&self.ring[start..], to_end);
        copy_usable(&self.ring, wrapped);
    }
}

fn copy_usable(samples: &[f32], out: &mut [f32]) {
    dispatch!(level(), _ => for (slot, &sample) in out.iter_mut().zip(samples) {
        *slot = if is_usable(sample) { sample } else { 0.0 };
    });
}
