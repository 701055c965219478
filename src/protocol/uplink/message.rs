//! The bytes of the uplink's messages. Numbers are little-endian.

use super::key::TAG_BYTES;
use super::{Feedback, Key, Refusal};
use crate::dsp::modem::frame::{Header, Mode};
use crate::dsp::modem::{Shaping, Waveform};
use crate::dsp::optics::MAX_LEDS;
use crate::protocol::arq::Ack;

/// A name, and the format's version.
const PREFIX: &[u8] = b"VLPC\x01";
/// Version 2 is for joint transmission alone: a report whose request has shares, a query, and its answer.
const JOINT_PREFIX: &[u8] = b"VLPC\x02";
const REPORT: u8 = 1;
const HANDSHAKE: u8 = 2;
const QUERY: u8 = 3;
const ANSWER: u8 = 4;

const NO_ACK: u8 = 0;
const NO_FILE: u8 = 1;
const PART_OF_FILE: u8 = 2;
const WHOLE_FILE: u8 = 3;
const PART_OF_STREAM: u8 = 4;
const WHOLE_STREAM: u8 = 5;

/// A receiver's report or, with no feedback, a controller's handshake.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Message {
    /// The controller's random name for its run; 0 from a receiver that has not been told it.
    pub run: u64,
    /// Counts a receiver's reports from a random start. A handshake repeats the one that it answers.
    pub serial: u64,
    /// The frame that a report answers; in a handshake, the next to be sent.
    pub frame: u64,
    /// Its own frame numbers are not sent. When it is read they are `frame`.
    pub feedback: Option<Feedback>,
}

impl Message {
    pub fn write(&self, key: &Key, out: &mut Vec<u8>) {
        out.clear();
        out.extend(if self.is_joint() { JOINT_PREFIX } else { PREFIX });
        out.push(if self.feedback.is_some() { REPORT } else { HANDSHAKE });
        out.extend([self.run, self.serial, self.frame].into_iter().flat_map(u64::to_le_bytes));
        self.feedback.iter().for_each(|feedback| write_feedback(feedback, out));
        key.sign(out);
    }

    /// Looks at nothing but the prefix until the tag has been verified. A request's rate must be that of one of `waveform`'s modes.
    pub fn read(datagram: &[u8], key: &Key, waveform: Waveform) -> Result<Self, Refusal> {
        let is_joint = datagram.starts_with(JOINT_PREFIX);
        let mut fields = Fields::verified(datagram, if is_joint { JOINT_PREFIX } else { PREFIX }, key)?;
        let message = fields.message(waveform, is_joint);
        message.filter(|message| fields.0.is_empty() && message.is_joint() == is_joint).ok_or(Refusal::Malformed)
    }

    /// Whether it asks for several LEDs.
    pub fn is_joint(&self) -> bool {
        let request = self.feedback.as_ref().and_then(|feedback| feedback.request.as_ref());
        request.is_some_and(|request| !request.joint_amplitudes.is_empty())
    }
}

/// Whether a controller has joint transmission. One of version 1 takes the query for malformed, and stays silent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Inquiry {
    /// With the serial of the receiver's last report.
    Query(u64),
    /// With that of its query.
    Answer(u64),
}

impl Inquiry {
    pub fn write(self, key: &Key, out: &mut Vec<u8>) {
        let (kind, serial) = match self {
            Self::Query(serial) => (QUERY, serial),
            Self::Answer(serial) => (ANSWER, serial),
        };
        out.clear();
        out.extend(JOINT_PREFIX);
        out.push(kind);
        out.extend(serial.to_le_bytes());
        key.sign(out);
    }

    pub fn read(datagram: &[u8], key: &Key) -> Option<Self> {
        if datagram.len() != JOINT_PREFIX.len() + 1 + size_of::<u64>() + TAG_BYTES {
            return None;
        }
        let mut fields = Fields::verified(datagram, JOINT_PREFIX, key).ok()?;
        match (fields.bytes()?, fields.u64()?) {
            ([QUERY], serial) => Some(Self::Query(serial)),
            ([ANSWER], serial) => Some(Self::Answer(serial)),
            _ => None,
        }
    }
}

fn write_feedback(feedback: &Feedback, out: &mut Vec<u8>) {
    let gain = |gain: f64| if gain.is_finite() && gain > 0.0 { gain } else { 0.0 }.to_le_bytes();
    out.extend([feedback.receiver as u8 + 1, feedback.gains.len() as u8]);
    out.extend(feedback.gains.iter().copied().flat_map(gain));
    out.push(feedback.request.as_ref().map_or(0, |request| request.tone_amplitudes.len() as u8));
    if let Some(request) = &feedback.request {
        out.extend(
            request.tone_amplitudes.iter().chain([&request.data_amplitude]).flat_map(|level| level.to_le_bytes()),
        );
        out.extend(request.mode.map_or(0, Mode::rate_bps).to_le_bytes());
        out.extend([request.shaping.code(), request.serving_led.map_or(0, |led| led as u8 + 1)]);
        out.extend(gain(feedback.least_gain.unwrap_or(0.0)));
        // The sum turns -0 into 0, which alone is read.
        out.extend(request.joint_amplitudes.iter().flat_map(|level| (level + 0.0).to_le_bytes()));
    }
    match &feedback.ack {
        None => out.push(NO_ACK),
        Some(Ack { file: None, .. }) => out.push(NO_FILE),
        Some(Ack { file: Some(id), written, whole, received_end, gaps, .. }) => {
            let states = if written.is_some() { [PART_OF_STREAM, WHOLE_STREAM] } else { [PART_OF_FILE, WHOLE_FILE] };
            out.extend([states[usize::from(*whole)], gaps.len() as u8]);
            let edges = gaps.iter().flat_map(|gap| [gap.start, gap.end]);
            out.extend([*id, *received_end].into_iter().chain(*written).chain(edges).flat_map(u32::to_le_bytes));
        }
    }
}

/// What is left of a message. Each method takes one field, and gives `None` if it is not sound.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    /// What lies between a datagram's prefix and its tag, if that is right.
    fn verified(datagram: &'a [u8], prefix: &[u8], key: &Key) -> Result<Self, Refusal> {
        let (signed, tag) = datagram.split_last_chunk::<TAG_BYTES>().ok_or(Refusal::Malformed)?;
        let body = signed.strip_prefix(prefix).ok_or(Refusal::Malformed)?;
        if key.verifies(signed, tag) { Ok(Self(body)) } else { Err(Refusal::WrongKey) }
    }

    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn up_to(&mut self, most: usize) -> Option<usize> {
        self.bytes().map(|[byte]| usize::from(byte)).filter(|&value| value <= most)
    }

    fn u32(&mut self) -> Option<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Option<u64> {
        self.bytes().map(u64::from_le_bytes)
    }

    fn level(&mut self) -> Option<f64> {
        self.bytes().map(f64::from_le_bytes).filter(|level| level.is_finite() && level.is_sign_positive())
    }

    fn gain(&mut self) -> Option<Option<f64>> {
        self.level().map(|gain| (gain > 0.0).then_some(gain))
    }

    fn message(&mut self, waveform: Waveform, is_joint: bool) -> Option<Message> {
        let ([kind], run, serial, frame) = (self.bytes()?, self.u64()?, self.u64()?, self.u64()?);
        let feedback = match kind {
            REPORT => Some(self.feedback(frame, waveform, is_joint)?),
            HANDSHAKE => None,
            _ => return None,
        };
        Some(Message { run, serial, frame, feedback })
    }

    fn feedback(&mut self, frame: u64, waveform: Waveform, is_joint: bool) -> Option<Feedback> {
        let receiver = self.up_to(u8::MAX.into())?.checked_sub(1)?;
        let gains =
            (0..self.up_to(MAX_LEDS)?).map(|_| Some(self.gain()?.unwrap_or(f64::NAN))).collect::<Option<_>>()?;
        let (mut request, least_gain) = match self.up_to(MAX_LEDS)? {
            0 => (None, None),
            leds => (Some(self.request(receiver, leds, waveform)?), self.gain()?),
        };
        if let Some(request) = request.as_mut().filter(|_| is_joint) {
            request.joint_amplitudes = request.tone_amplitudes.iter().map(|_| self.level()).collect::<Option<_>>()?;
        }
        Some(Feedback { receiver, frame, request, least_gain, gains, ack: self.ack(frame)? })
    }

    fn request(&mut self, receiver: usize, leds: usize, waveform: Waveform) -> Option<Header> {
        let mut header = Header::default();
        header.receiver = receiver;
        header.tone_amplitudes = (0..leds).map(|_| self.level()).collect::<Option<_>>()?;
        header.data_amplitude = self.level()?;
        if let rate_bps @ 1.. = self.u32()? {
            header.mode = Some(waveform.modes().find(|mode| mode.rate_bps() == rate_bps)?);
        }
        let [code] = self.bytes()?;
        header.shaping = Shaping::all().find(|shaping| shaping.code() == code)?;
        header.serving_led = self.up_to(leds)?.checked_sub(1);
        Some(header)
    }

    fn ack(&mut self, frame: u64) -> Option<Option<Ack>> {
        let state = match self.bytes()? {
            [NO_ACK] => return Some(None),
            [NO_FILE] => return Some(Some(Ack { frame, ..Ack::default() })),
            [state @ PART_OF_FILE..=WHOLE_STREAM] => state,
            _ => return None,
        };
        let (count, id, received_end) = (self.up_to(Ack::MAX_GAPS)?, self.u32()?, self.u32()?);
        let written = if state >= PART_OF_STREAM { Some(self.u32()?) } else { None };
        let gap = |_| Some(self.u32()?..self.u32()?).filter(|gap| gap.start < gap.end && gap.end <= received_end);
        Some(Some(Ack {
            frame,
            file: Some(id),
            written,
            whole: matches!(state, WHOLE_FILE | WHOLE_STREAM),
            received_end,
            gaps: (0..count).map(gap).collect::<Option<_>>()?,
        }))
    }
}
