//! Mutes a channel while it holds only crosstalk, so that no position comes from that.
//!
//! Muted samples are NaN, which spoils every frame or window that holds one. Zeros would leave a sliver of samples
//! at each edge, and that reads as faint tones.
//!
//! Windows overlap by half. A half is muted if either of its windows holds crosstalk, or if the window before or
//! after those holds some that is heard: a window in which the signal starts or stops shows no clear tones.
//! Samples are so held back for up to a window and a half.
//!
//! A channel that has had tones of its own in all of those windows is trusted, and its samples go on a block at a time,
//! for as long as they keep their level. A copy is much fainter than what it copies.

use std::ops::Range;

use crate::diagnosis::{Finding, Kind};
use crate::dsp::signal::power_ratio;
use crate::dsp::spectrum::{Crosstalk, CrosstalkDetector};
use crate::io::capture::CaptureInfo;

/// A window is the next power of two from this long, which parts tones that are 20 Hz apart.
const WINDOW_S: f64 = 0.1;
const LEAST_WINDOW_FRAMES: usize = 256;
/// The most samples, over all channels, that a window holds.
const MOST_WINDOW_SAMPLES: usize = 1 << 22;
const BLOCKS_IN_WINDOW: usize = 16;

pub(super) struct CrosstalkGate {
    detector: CrosstalkDetector,
    channels: usize,
    channel: usize,
    sample_rate_hz: f64,
    /// The frames of all channels from the start of the last window that was judged, or from the very start.
    frames: Vec<f32>,
    is_at_start: bool,
    /// How many of those have been looked at, and how many have gone on.
    seen: usize,
    passed: usize,
    /// How many windows in a row had tones of the channel's own, and its variance in the last.
    own_windows: usize,
    own_variance: f32,
    /// What the last four windows held, the newest last.
    verdicts: [Option<Crosstalk>; 4],
    /// How many frames have gone on in all, and where the first muted ones began and the last ended.
    passed_in_all: u64,
    muted: Option<[u64; 2]>,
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
            is_at_start: true,
            seen: 0,
            passed: 0,
            own_windows: 0,
            own_variance: 0.0,
            verdicts: [None; 4],
            passed_in_all: 0,
            muted: None,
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
        let block = window / BLOCKS_IN_WINDOW;
        while self.seen + block <= self.held_frames() {
            self.seen += block;
            if self.seen == window && self.is_at_start {
                self.is_at_start = false;
                self.judge(0..window);
            } else if self.seen == hop + window {
                self.judge(hop..hop + window);
                let [before, first, second, after] = self.verdicts;
                self.pass(hop, first.is_some() || second.is_some() || is_heard(before) || is_heard(after), samples);
                self.frames.drain(..hop * self.channels);
                (self.seen, self.passed) = (self.seen - hop, self.passed - hop);
            }
            while self.passed < self.seen && self.is_trusted(self.passed..self.passed + block) {
                self.pass(self.passed + block, false, samples);
            }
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
        self.own_variance = self.variance(frames.clone());
        let window = &self.frames[frames.start * self.channels..frames.end * self.channels];
        let verdict = self.detector.detect(window, self.channels, self.channel);
        self.heard = self.heard.or(verdict.filter(|crosstalk| crosstalk.is_heard));
        self.verdicts.rotate_left(1);
        self.verdicts[3] = verdict;
        self.own_windows = if verdict.is_none() && self.detector.hears_a_tone() { self.own_windows + 1 } else { 0 };
    }

    /// Half of the way in dB from the channel's own level to that of the strongest copy parts the two.
    fn is_trusted(&self, frames: Range<usize>) -> bool {
        let least_share = power_ratio(Crosstalk::HIGHEST_DB / 2.0) as f32;
        self.own_windows >= self.verdicts.len() && self.variance(frames) > least_share * self.own_variance
    }

    fn variance(&self, frames: Range<usize>) -> f32 {
        let count = frames.len() as f32;
        let mean = self.own_samples(frames.clone()).sum::<f32>() / count;
        self.own_samples(frames).map(|sample| (sample - mean).powi(2)).sum::<f32>() / count
    }

    fn own_samples(&self, frames: Range<usize>) -> impl Iterator<Item = f32> {
        frames.map(|frame| self.frames[frame * self.channels + self.channel])
    }

    /// Adds the channel's samples up to the frame `end` to `samples`, but for those that have gone on.
    fn pass(&mut self, end: usize, is_muted: bool, samples: &mut Vec<f32>) {
        let frames = self.passed..end.max(self.passed);
        samples.extend(self.own_samples(frames.clone()).map(|sample| if is_muted { f32::NAN } else { sample }));
        let start = self.passed_in_all;
        self.passed_in_all += frames.len() as u64;
        if is_muted && !frames.is_empty() {
            self.muted.get_or_insert([start; 2])[1] = self.passed_in_all;
        }
        self.passed = frames.end;
    }

    pub fn has_muted(&self) -> bool {
        self.muted.is_some()
    }

    pub fn finding(&self) -> Option<Finding> {
        let Crosstalk { source, level_db, .. } = self.heard?;
        let (number, source, under_db) = (self.channel + 1, source + 1, -level_db);
        let problem = format!(
            "channel {number} holds only crosstalk, a copy of channel {source} that is {under_db:.0} dB weaker, which \
             gives no fix"
        );
        let remedy =
            format!("try `--channel {source}`, or, if it is a second photodiode, `--set capture.mute_crosstalk=false`");
        let [since_s, until_s] = [0, 1].map(|end| Some(self.muted?[end] as f64 / self.sample_rate_hz));
        Some(Finding { since_s, until_s, ..Finding::new(Kind::Crosstalk, problem).with_remedy(remedy) })
    }
}

fn is_heard(verdict: Option<Crosstalk>) -> bool {
    verdict.is_some_and(|crosstalk| crosstalk.is_heard)
}
