//! The output of a source that makes its own samples: it ends on time, or when it is asked to.

use crate::Result;
use crate::error::within;
use crate::graph::{Control, Format, Output, Port, Progress, Setup};

pub(super) struct SampleSource {
    output: Output<f32>,
    format: Format,
    control: Control,
    seconds: Option<f64>,
    /// Samples so far, and in all, in each channel.
    sent: u64,
    total: u64,
}

impl SampleSource {
    pub const PORTS: &'static [Port] = &[Port::output::<f32>("out", "The signal.")];

    pub fn new(setup: &Setup, format: Format, seconds: Option<f64>) -> Result<Self> {
        let total = match seconds {
            Some(seconds) => (within("seconds", seconds, 0.0..=1e9)? * format.sample_rate_hz).round() as u64,
            None => u64::MAX,
        };
        let output = setup.sampled_output("out", format)?;
        Ok(Self { output, format, control: setup.control(), seconds, sent: 0, total })
    }

    /// The whole step of the source, whose next samples `fill` writes.
    pub fn step(&mut self, fill: impl FnOnce(&mut [f32])) -> Result<Progress> {
        if self.sent == self.total || self.control.is_stopping() {
            return Ok(Progress::Finished);
        }
        let channels = self.format.channels;
        let count = (self.total - self.sent).min((self.output.free() / channels) as u64);
        let written = self.output.write(|slots| {
            let slots = &mut slots[..count as usize * channels];
            fill(slots);
            slots.len()
        });
        self.sent += count;
        self.control.report(self.sent as f64 / self.format.sample_rate_hz, self.seconds);
        Ok(Progress::of(written > 0, false))
    }
}
