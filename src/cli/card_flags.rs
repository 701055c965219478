//! The flags that choose a sound card, which `run` and `calibrate` share.

use crate::jobs::Run;

#[derive(clap::Args)]
#[command(next_help_heading = "Sound cards")]
pub(super) struct CardFlags {
    /// The device that drives the LEDs: an id from `vlpc devices`, part of a name, or `default`
    #[arg(long, value_name = "ID")]
    pub output_device: Option<String>,
    /// The device that records the photodiode
    #[arg(long, value_name = "ID")]
    input_device: Option<String>,
    /// The input channel that the photodiode is on, from 1
    #[arg(long, value_name = "N")]
    pub channel: Option<usize>,
    /// The devices' buffer, in samples a channel; found by trying if absent
    #[arg(long, value_name = "FRAMES")]
    buffer: Option<u32>,
}

impl CardFlags {
    pub fn apply(&self, job: Run) -> Run {
        job.with_some("output_device", self.output_device.as_ref())
            .with_some("input_device", self.input_device.as_ref())
            .with_some("channel", self.channel)
            .with_some("buffer", self.buffer)
    }
}
