//! The controller's end of the uplink: authenticates reports, and rejects replays with a sliding window.
//!
//! A report counts only if it names this run and a recent frame that is newer than its receiver's
//! last. So no recording of one is of use later, and a receiver may restart with no state at all.

use std::num::NonZeroU64;

use super::message::{Inquiry, Message};
use super::{Feedback, Key, Refusal};
use crate::dsp::control::DriveLimits;
use crate::dsp::modem::frame::FRAME_NUMBERS;

/// The frames that one receiver has reported on.
#[derive(Clone, Copy, Default)]
struct ReplayWindow {
    /// One past the newest.
    end: u64,
    /// Bit n is set if the frame n before the newest was answered.
    recent: u64,
}

pub(crate) struct UplinkServer {
    key: Key,
    run: NonZeroU64,
    limits: DriveLimits,
    max_age_frames: u64,
    has_joint: bool,
    receivers: Vec<ReplayWindow>,
}

impl UplinkServer {
    /// A server for receivers 0 to `receivers` − 1. `run` must be random, and new for every run.
    pub fn new(key: Key, run: NonZeroU64, limits: DriveLimits, receivers: usize, max_age_frames: u64) -> Self {
        Self { key, run, limits, max_age_frames, has_joint: true, receivers: vec![ReplayWindow::default(); receivers] }
    }

    /// Without joint transmission it knows only version 1.
    pub fn with_joint(self, has_joint: bool) -> Self {
        Self { has_joint, ..self }
    }

    /// If the datagram is a receiver's query for joint transmission, leaves the answer in `reply` and says so.
    pub fn answer(&self, datagram: &[u8], reply: &mut Vec<u8>) -> bool {
        let Some(Inquiry::Query(serial)) = Inquiry::read(datagram, &self.key).filter(|_| self.has_joint) else {
            return false;
        };
        Inquiry::Answer(serial).write(&self.key, reply);
        true
    }

    /// Judges a datagram that came before `next_frame` was sent. `reply` is left empty, or with a
    /// handshake for a known receiver that has the run or the count of frames wrong.
    pub fn admit(&mut self, datagram: &[u8], next_frame: u64, reply: &mut Vec<u8>) -> Result<Feedback, Refusal> {
        reply.clear();
        let message = Message::read(datagram, &self.key, self.limits.format().waveform())?;
        if message.is_joint() && !self.has_joint {
            return Err(Refusal::Malformed);
        }
        let Message { run, serial, frame, feedback } = message;
        let mut feedback = feedback.ok_or(Refusal::Malformed)?;
        if feedback.receiver >= self.receivers.len() {
            return Err(Refusal::UnknownReceiver);
        }
        let (is_of_this_run, age) = (run == self.run.get(), next_frame.wrapping_sub(frame));
        if !is_of_this_run || age >= FRAME_NUMBERS {
            Message { run: self.run.get(), serial, frame: next_frame, feedback: None }.write(&self.key, reply);
        }
        let age = match run {
            _ if is_of_this_run => age,
            // With no secret a handshake proves nothing, so the frame number in the light is enough.
            0 if !self.key.is_secret() => age % FRAME_NUMBERS,
            _ => return Err(Refusal::OtherRun),
        };
        if !(1..=self.max_age_frames.min(next_frame)).contains(&age) {
            return Err(Refusal::Stale);
        }
        if !self.is_allowed(&feedback) {
            return Err(Refusal::OverLimits);
        }
        feedback.frame = next_frame - age;
        feedback.ack.iter_mut().for_each(|ack| ack.frame = next_frame - age);
        self.receivers[feedback.receiver].add(feedback.frame)?;
        Ok(feedback)
    }

    fn is_allowed(&self, feedback: &Feedback) -> bool {
        let leds = self.limits.equal().tone_amplitudes.len();
        feedback
            .request
            .as_ref()
            .is_none_or(|request| request.tone_amplitudes.len() == leds && self.limits.allows(request))
    }
}

impl ReplayWindow {
    fn add(&mut self, frame: u64) -> Result<(), Refusal> {
        if frame < self.end {
            let was_answered = self.recent.unbounded_shr((self.end - 1 - frame) as u32) & 1 == 1;
            return Err(if was_answered { Refusal::Repeated } else { Refusal::Stale });
        }
        self.recent = self.recent.unbounded_shl((frame + 1 - self.end).min(64) as u32) | 1;
        self.end = frame + 1;
        Ok(())
    }
}
