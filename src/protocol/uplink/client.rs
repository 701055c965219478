//! A receiver's end of the uplink: stamps its reports with the run and the frame count from the handshake.

use super::message::{Inquiry, Message};
use super::{Feedback, Key};
use crate::dsp::modem::frame::FRAME_NUMBERS;

/// A controller is asked every so many reports whether it has joint transmission, since another may have taken its
/// place. While it does not answer, the wait doubles up to the second figure.
const QUERY_REPORTS: u64 = 10;
const MOST_QUERY_REPORTS: u64 = 320;
/// An answer stands for this many reports, so that three in a row may be lost.
const ANSWER_REPORTS: u64 = 4 * QUERY_REPORTS + QUERY_REPORTS / 2;

pub(crate) struct UplinkClient {
    key: Key,
    /// The controller's run, or 0 until it has sent a handshake.
    run: u64,
    /// The serials of the last report, and of the last that was answered with a handshake.
    serial: u64,
    handshake_serial: u64,
    /// The receiver's own number for the frame of its last report.
    frame: u64,
    /// What turns that into the controller's: a header has only a frame number's low bits.
    frame_offset: u64,
    /// The serial of the last query and the reports to wait after it, and that of the last to be answered.
    last_query: Option<(u64, u64)>,
    answered_serial: Option<u64>,
}

impl UplinkClient {
    /// `first_serial` must be random, so that a handshake to an earlier run means nothing to this one.
    pub fn new(key: Key, first_serial: u64) -> Self {
        Self {
            key,
            run: 0,
            serial: first_serial,
            handshake_serial: first_serial,
            frame: 0,
            frame_offset: 0,
            last_query: None,
            answered_serial: None,
        }
    }

    /// Shares go only to a controller that is known to read them.
    pub fn report(&mut self, mut feedback: Feedback, out: &mut Vec<u8>) {
        if let Some(request) =
            feedback.request.as_mut().filter(|request| !request.joint_amplitudes.is_empty() && !self.has_joint())
        {
            request.joint_amplitudes.clear();
            (request.mode, feedback.least_gain) = (None, None);
        }
        self.serial = self.serial.wrapping_add(1);
        self.frame = feedback.frame;
        let frame = self.frame.wrapping_add(self.frame_offset);
        Message { run: self.run, serial: self.serial, frame, feedback: Some(feedback) }.write(&self.key, out);
    }

    /// If it is time to ask for joint transmission, writes the query and says so.
    pub fn query(&mut self, out: &mut Vec<u8>) -> bool {
        let wait = match self.last_query {
            Some((serial, wait)) if self.serial.wrapping_sub(serial) < wait => return false,
            Some((_, wait)) if !self.has_joint() => (2 * wait).min(MOST_QUERY_REPORTS),
            _ => QUERY_REPORTS,
        };
        self.last_query = Some((self.serial, wait));
        Inquiry::Query(self.serial).write(&self.key, out);
        true
    }

    /// Whether the controller has lately said that it can send from several LEDs.
    pub fn has_joint(&self) -> bool {
        self.answered_serial.is_some_and(|serial| self.serial.wrapping_sub(serial) < ANSWER_REPORTS)
    }

    /// Takes in the answer to its last query, or a handshake that answers a later report than the last one did.
    pub fn receive(&mut self, datagram: &[u8]) {
        if let Some((serial, wait)) = &mut self.last_query
            && Inquiry::read(datagram, &self.key) == Some(Inquiry::Answer(*serial))
        {
            (self.answered_serial, *wait) = (Some(*serial), QUERY_REPORTS);
        }
        // A handshake holds no request, so any waveform will do.
        let Ok(Message { run, serial, frame, feedback: None }) = Message::read(datagram, &self.key, Default::default())
        else {
            return;
        };
        let since_handshake = |serial: u64| serial.wrapping_sub(self.handshake_serial);
        if (1..=since_handshake(self.serial)).contains(&since_handshake(serial)) {
            let laps = frame.wrapping_sub(self.frame).wrapping_add(FRAME_NUMBERS / 2) / FRAME_NUMBERS;
            if run != self.run && !self.has_joint() {
                self.last_query = None;
            }
            self.run = run;
            self.handshake_serial = serial;
            self.frame_offset = laps * FRAME_NUMBERS;
        }
    }

    /// Whether a controller has answered.
    pub fn has_shaken_hands(&self) -> bool {
        self.run != 0
    }
}
