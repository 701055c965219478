//! The photodiode's side of a card.

use ringbuf::HeapCons;
use ringbuf::traits::{Consumer, Observer};

use super::callback;
use super::endpoint::Endpoint;
use super::stream::DeviceStream;
use crate::{Error, Result};

/// A converter's noise fills its lowest bits, so this long with nothing but zeros is no signal at all.
const ZEROS_S: f64 = 3.0;

pub(super) struct PhotodiodeInput {
    pub stream: DeviceStream,
    ring: HeapCons<f32>,
    pub endpoint: Endpoint,
    channel_index: usize,
    silence: DigitalSilence,
}

impl PhotodiodeInput {
    pub fn start(endpoint: Endpoint, channel_index: usize) -> Result<Self> {
        let (stream, ring) = endpoint.start(|stream| callback::capture(stream, channel_index))?;
        let silence = DigitalSilence::new(stream.frames_in(ZEROS_S));
        Ok(Self { stream, ring, endpoint, channel_index, silence })
    }

    /// Goes on with twice the buffer. What was queued is lost.
    pub fn with_larger_buffer(self) -> Result<Self> {
        let Self { stream, endpoint, channel_index, silence, .. } = self;
        let closed = stream.shape.clone();
        drop(stream);
        let (stream, ring) = endpoint.restart_larger(&closed, |stream| callback::capture(stream, channel_index))?;
        Ok(Self { stream, ring, endpoint, channel_index, silence })
    }

    pub fn waiting_samples(&self) -> usize {
        self.ring.occupied_len()
    }

    pub fn record(&mut self, out: &mut [f32]) -> usize {
        let count = self.ring.pop_slice(out);
        self.silence.observe(&out[..count]);
        count
    }

    /// Fails if the device has been lost, or the system withholds its signal.
    pub fn check(&mut self) -> Result<()> {
        self.stream.check()?;
        if self.silence.is_certain() && self.endpoint.capabilities.denies_with_zeros() {
            return Err(Error::failed(format!(
                "the input device {} gives only zeros, as macOS does when the microphone is denied; allow your \
                 terminal in System Settings > Privacy & Security > Microphone, and run again",
                self.stream.shape.id
            )));
        }
        Ok(())
    }

    pub fn warning(&self) -> Option<String> {
        let id = &self.stream.shape.id;
        self.silence
            .is_certain()
            .then(|| format!("the input device {id} gave only zeros; is it muted, or the wrong one?"))
    }
}

/// Tells an input that has given nothing but zeros from its start.
struct DigitalSilence {
    /// How many more zeros would make that certain; `None` once there has been a signal.
    zeros_left: Option<usize>,
}

impl DigitalSilence {
    fn new(zeros: usize) -> Self {
        Self { zeros_left: Some(zeros) }
    }

    fn observe(&mut self, samples: &[f32]) {
        let zeros_left = self.zeros_left.filter(|_| samples.iter().all(|&sample| sample == 0.0));
        self.zeros_left = zeros_left.map(|left| left.saturating_sub(samples.len()));
    }

    fn is_certain(&self) -> bool {
        self.zeros_left == Some(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeros_from_the_start_are_silence_and_zeros_after_a_signal_are_not() {
        let is_silent = |parts: &[&[f32]]| {
            let mut silence = DigitalSilence::new(4);
            parts.iter().for_each(|part| silence.observe(part));
            silence.is_certain()
        };
        assert!(is_silent(&[&[0.0; 3], &[0.0; 3]]));
        assert!(!is_silent(&[&[0.0; 3]]));
        assert!(!is_silent(&[&[0.0, 3e-5], &[0.0; 100]]));
    }
}
