//! The newest input samples.

/// Whether a sample can be learnt from. One beyond this is no more use than a NaN, and would overflow sums of squares.
pub(super) fn is_usable(sample: f32) -> bool {
    sample.abs() < 1e10
}

/// At least a window of them, with 0 for those that are not usable.
pub(super) struct History {
    samples: Vec<f32>,
    window: usize,
}

impl History {
    pub fn new(window: usize) -> Self {
        let mut samples = Vec::with_capacity(2 * window);
        samples.resize(window, 0.0);
        Self { samples, window }
    }

    /// Takes up to a window of samples.
    pub fn push(&mut self, samples: &[f32]) {
        if self.samples.len() + samples.len() > 2 * self.window {
            self.samples.drain(..self.samples.len() - self.window);
        }
        self.samples.extend(samples.iter().map(|&sample| if is_usable(sample) { sample } else { 0.0 }));
    }

    pub fn newest(&self, count: usize) -> &[f32] {
        &self.samples[self.samples.len() - count..]
    }
}
