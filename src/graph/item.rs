//! What flows along a connection.

use num_complex::Complex32;

/// Something that flows between blocks: a sample, a byte or a per-frame record.
pub trait Item: Clone + Default + 'static {
    /// What a stream of these is called in messages and in `vlpc blocks`.
    const NAME: &'static str;
    /// Whether its buffers are sized by the flowgraph's `chunk`, as those of samples are.
    const IS_BULK: bool = false;
}

impl Item for f32 {
    const NAME: &'static str = "samples";
    const IS_BULK: bool = true;
}

impl Item for Complex32 {
    const NAME: &'static str = "complex samples";
    const IS_BULK: bool = true;
}

impl Item for u8 {
    const NAME: &'static str = "bytes";
    const IS_BULK: bool = true;
}

/// The shape of a stream of samples. Channels are interleaved, and always move together.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Format {
    /// Samples a second in each channel.
    pub sample_rate_hz: f64,
    /// How many channels are interleaved.
    pub channels: usize,
}

impl Format {
    /// The format of a stream that is not sampled in time.
    pub const RECORDS: Self = Self::new(0.0, 1);

    /// `channels` interleaved channels at this rate.
    pub const fn new(sample_rate_hz: f64, channels: usize) -> Self {
        Self { sample_rate_hz, channels }
    }
}
