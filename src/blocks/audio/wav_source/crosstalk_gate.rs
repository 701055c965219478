//! Mutes a channel while it holds only crosstalk, so that no position comes from that.
//!
//! Muted samples are NaN, which spoils every frame or window that holds one. Zeros would leave a sliver of samples
//! at each edge, and that reads as faint tones.
//!
//! Windows overlap by half. A half is muted if either of its windows holds crosstalk, or if the window before or
//! after those holds some that is heard: a window in which the signal starts or stops shows no clear tones.
//! Samples are so held back for up to a window and a half.

use std::ops::Range;

use crate::dsp::spectrum::{Crosstalk, CrosstalkDetector};
use crate::io::capture::CaptureInfo;

/// A window is the next power of two from this long, which parts tones that are 20 Hz apart.
const WINDOW_S: f64 = 0.1;
const LEAST_WINDOW_FRAMES: usize = 256;
/// The most samples, over all channels, that a window holds.
const MOST_WINDOW_SAMPLES: usize = 1 << 22;

pub(super) struct CrosstalkGate {
    detector: CrosstalkDetector,
    channels: usize,
    channel: usize,
    sample_rate_hz: f64,
    /// The frames of all channels from the start of the last window that was judged, or from the very start.
    frames: Vec<f32>,
    has_judged: bool,
    /// What the last four windows held, the newest last.
    verdicts: [Option<Crosstalk>; 4],
    muted_frames: u64,
    /// The first crosstalk that stood out of the channel's noise.
    heard: Option<Crosstalk>,
}

impl CrosstalkGate {
    /// A gate on `channel`, which counts from 0.
    pub fn new(about: &CaptureInfo, channel: usize, tones_hz: &[f64]) -> Self {
        let CaptureInfo { channels, sample_rate_hz, .. } = *about;
        let wanted = ((WINDOW_S * sample_rate_hz) as usize).clamp(LEAST_WINDOW_FRAMES, MOST_WINDOW_SAMPLES / channels);
        Self {
            detector: CrosstalkDetector::new(tones_hz, sample_rate_hz, wanted.next_power_of_two()),
            channels,
            channel,
            sample_rate_hz,
            frames: Vec::new(),
            has_judged: false,
            verdicts: [None; 4],
            muted_frames: 0,
            heard: None,
        }
    }

    /// Takes whole frames of all channels, interleaved.
    pub fn push(&mut self, frames: &[f32]) {
        self.frames.extend_from_slice(frames);
    }

    /// Replaces `samples` with those of the channel that have now been judged.
    pub fn release(&mut self, samples: &mut Vec<f32>) {
        samples.clear();
        let (window, hop) = (self.detector.window_frames(), self.detector.window_frames() / 2);
        if !self.has_judged && self.held_frames() >= window {
            self.judge(0..window);
        }
        while self.held_frames() >= hop + window {
            self.judge(hop..hop + window);
            let [before, first, second, after] = self.verdicts;
            self.pass(hop, first.is_some() || second.is_some() || is_heard(before) || is_heard(after), samples);
        }
    }

    /// The same at the end of the capture, for all that is left.
    pub fn drain(&mut self, samples: &mut Vec<f32>) {
        samples.clear();
        let held = self.held_frames();
        self.judge(held.saturating_sub(self.detector.window_frames())..held);
        let [before, own @ ..] = self.verdicts;
        self.pass(held, is_heard(before) || own.iter().any(Option::is_some), samples);
    }

    fn held_frames(&self) -> usize {
        self.frames.len() / self.channels
    }

    fn judge(&mut self, frames: Range<usize>) {
        let window = &self.frames[frames.start * self.channels..frames.end * self.channels];
        let verdict = self.detector.detect(window, self.channels, self.channel);
        self.heard = self.heard.or(verdict.filter(|crosstalk| crosstalk.is_heard));
        self.verdicts.rotate_left(1);
        self.verdicts[3] = verdict;
        self.has_judged = true;
    }

    /// Moves the channel's oldest `frames` to `samples`.
    fn pass(&mut self, frames: usize, is_muted: bool, samples: &mut Vec<f32>) {
        let oldest = self.frames.drain(..frames * self.channels).skip(self.channel).step_by(self.channels);
        samples.extend(oldest.map(|sample| if is_muted { f32::NAN } else { sample }));
        if is_muted {
            self.muted_frames += frames as u64;
        }
    }

    pub fn has_muted(&self) -> bool {
        self.muted_frames > 0
    }

    pub fn has_crosstalk(&self) -> bool {
        self.heard.is_some()
    }

    pub fn warning(&self) -> Option<String> {
        let Crosstalk { source, level_db, .. } = self.heard?;
        let (number, source, under_db) = (self.channel + 1, source + 1, -level_db);
        let muted_s = self.muted_frames as f64 / self.sample_rate_hz;
        Some(format!(
            "for {muted_s:.2} s channel {number} holds only crosstalk, a copy of channel {source} that is \
             {under_db:.0} dB weaker, which gives no fix; try --channel {source}, or, if it is a second \
             photodiode, --set capture.mute_crosstalk=false"
        ))
    }
}

fn is_heard(verdict: Option<Crosstalk>) -> bool {
    verdict.is_some_and(|crosstalk| crosstalk.is_heard)
}
