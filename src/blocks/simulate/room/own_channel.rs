//! A channel of the caller's own, which takes the simulated room's place.

use std::rc::Rc;

use crate::dsp::modem::Waveform;
use crate::{Error, Result};

/// In a graph's context, it turns each frame of the drive into samples. The drive comes interleaved, with its number
/// of channels.
pub(crate) struct ChannelHook(pub Box<ChannelFn>);

type ChannelFn = dyn Fn(&[f32], usize) -> Result<Vec<f32>>;

/// The silence after the last frame, as a share of one, which lets a receiver's filters run out.
const TAIL_SHARE: f64 = 0.1;

/// One room block's use of the [`ChannelHook`].
pub(super) struct OwnChannel {
    hook: Rc<ChannelHook>,
    channels: usize,
    frame_samples: usize,
    /// How many samples the recorder takes in a frame.
    recorded_per_frame: f64,
    drive: Vec<f32>,
}

impl OwnChannel {
    pub fn new(hook: Rc<ChannelHook>, channels: usize, waveform: Waveform, recorder_rate_hz: f64) -> Self {
        let (frame_samples, recorded_per_frame) = (waveform.frame_samples(), waveform.frame_s() * recorder_rate_hz);
        Self { hook, channels, frame_samples, recorded_per_frame, drive: Vec::new() }
    }

    /// Takes samples of the drive up to the end of a frame, and there appends what is recorded to `out`.
    pub fn process(&mut self, drive: &[f32], out: &mut Vec<f32>) -> Result<()> {
        self.drive.extend_from_slice(drive);
        if self.drive.len() < self.frame_samples * self.channels {
            return Ok(());
        }
        let samples = (self.hook.0)(&self.drive, self.channels)?;
        self.drive.clear();
        let (given, due) = (samples.len(), self.recorded_per_frame.round());
        // A latency or a clock's error changes the count a little. Far more or fewer are a mistake, and stall the loop.
        if !(due / 2.0..=due * 1.5).contains(&(given as f64)) {
            let remedy = "for another sample rate, set `room.sample_rate_hz`";
            return Err(Error::bad_input(format!("the channel gave {given} samples for a frame of {due}; {remedy}")));
        }
        out.extend(samples);
        Ok(())
    }

    pub fn finish(&self, out: &mut Vec<f32>) {
        out.resize(out.len() + (TAIL_SHARE * self.recorded_per_frame) as usize, 0.0);
    }
}
