//! A receiver's end of the uplink: stamps its reports with the run and the frame count from the handshake.

use super::message::Message;
use super::{Feedback, Key};
use crate::dsp::modem::frame::FRAME_NUMBERS;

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
}

impl UplinkClient {
    /// `first_serial` must be random, so that a handshake to an earlier run means nothing to this one.
    pub fn new(key: Key, first_serial: u64) -> Self {
        Self { key, run: 0, serial: first_serial, handshake_serial: first_serial, frame: 0, frame_offset: 0 }
    }

    pub fn report(&mut self, feedback: Feedback, out: &mut Vec<u8>) {
        self.serial = self.serial.wrapping_add(1);
        self.frame = feedback.frame;
        let frame = self.frame.wrapping_add(self.frame_offset);
        Message { run: self.run, serial: self.serial, frame, feedback: Some(feedback) }.write(&self.key, out);
    }

    /// Takes in a handshake, if it answers a report that is later than the last one answered.
    pub fn receive(&mut self, datagram: &[u8]) {
        // A handshake holds no request, so any waveform will do.
        let Ok(Message { run, serial, frame, feedback: None }) = Message::read(datagram, &self.key, Default::default())
        else {
            return;
        };
        let since_handshake = |serial: u64| serial.wrapping_sub(self.handshake_serial);
        if (1..=since_handshake(self.serial)).contains(&since_handshake(serial)) {
            let laps = frame.wrapping_sub(self.frame).wrapping_add(FRAME_NUMBERS / 2) / FRAME_NUMBERS;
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
