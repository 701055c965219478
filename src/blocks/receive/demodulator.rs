//! From a frame's equalised symbols to its packet.

use std::collections::VecDeque;
use std::ops::Range;

use num_complex::Complex32;

use crate::blocks::link_config::LinkConfig;
use crate::blocks::records::{Delivery, Frame, ReceiverNumber};
use crate::dsp::modem::frame::{FRAME_NUMBERS, FrameFormat, Mode};
use crate::dsp::modem::{CodecCache, Shaping};
use crate::dsp::signal::power_db;
use crate::graph::prelude::*;
use crate::graph::{JobQueue, PerThread};

/// How many long frames may be on the pool at once.
const POOLED_FRAMES: usize = 2;

/// Decodes the payload of one receiver's frames, in whatever mode each header gives.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The receiver whose frames it decodes.
    receiver: ReceiverNumber,
    /// No effect: long frames are decoded on all the graph's threads.
    #[serde(rename = "parallel")]
    _parallel: bool,
}

pub(super) struct Demodulator {
    frames: Input<Frame>,
    deliveries: Output<Delivery>,
    receiver: usize,
    format: FrameFormat,
    jobs: JobQueue<Part>,
    /// The deliveries that have been begun, oldest first, each with the number of its parts that are still out.
    begun: VecDeque<(Delivery, usize)>,
    most_begun: usize,
    spare: Vec<Delivery>,
}

/// What a frame's header and equaliser say of its payload.
#[derive(Clone, Copy)]
struct Payload {
    mode: Mode,
    shaping: Shaping,
    noise_variance: f32,
    frame_number: u16,
}

/// Some of a payload's codewords, and their bytes if they pass their checksums.
#[derive(Default)]
struct Part {
    payload: Option<Payload>,
    codewords: Range<usize>,
    symbols: Vec<Complex32>,
    bytes: Vec<u8>,
    has_arrived: bool,
}

impl Part {
    fn decode(&mut self, codecs: &mut CodecCache) {
        let Some(Payload { mode, shaping, noise_variance, frame_number }) = self.payload else { return };
        self.has_arrived = codecs.get(mode, shaping).is_some_and(|codec| {
            codec.decode_part(self.codewords.clone(), &self.symbols, noise_variance, frame_number, &mut self.bytes)
        });
    }
}

impl BlockType for Demodulator {
    const NAME: &'static str = "demodulator";
    const PORTS: &'static [Port] = &[
        Port::input::<Frame>("frames", "The frames."),
        Port::output::<Delivery>("deliveries", "One for each frame, with its packet if that passed the checksum."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let (format, receiver) = (LinkConfig::new(setup)?.format, params.receiver.index());
        let symbol_bytes = format.waveform().frame_symbols() * size_of::<Complex32>();
        let (frames, deliveries) = (setup.input("frames")?, setup.large_output("deliveries", symbol_bytes)?);
        let is_pooled = format.parts() > 1;
        let most_begun = if is_pooled { POOLED_FRAMES } else { 1 };
        let (parts, of_format) =
            (std::iter::repeat_with(Part::default).take(most_begun * format.parts()), format.clone());
        let codecs = PerThread::new(move || CodecCache::new(&of_format));
        let jobs = JobQueue::new(setup, is_pooled, parts, move |part| codecs.with(|codecs| part.decode(codecs)));
        Ok(Self { frames, deliveries, receiver, format, jobs, begun: VecDeque::new(), most_begun, spare: Vec::new() })
    }
}

impl Block for Demodulator {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while self.send() || self.begin() || self.take_part()? {
            moved = true;
        }
        Ok(Progress::of(moved, self.begun.is_empty() && self.frames.has_ended()))
    }
}

impl Demodulator {
    /// Submits the parts of the next frame.
    fn begin(&mut self) -> bool {
        let frames = self.frames.peek();
        let Some(frame) = frames.first().filter(|_| self.begun.len() < self.most_begun) else { return false };
        let payload = payload_for(self.receiver, frame);
        let parts = if payload.is_some() { self.format.parts() } else { 0 };
        for index in 0..parts {
            let Some(part) = self.jobs.next() else { break };
            (part.payload, part.codewords) = (payload, self.format.part_codewords(index));
            let place_of = |codeword: usize| codeword * frame.symbols.len() / self.format.codeword_count();
            copy(&frame.symbols[place_of(part.codewords.start)..place_of(part.codewords.end)], &mut part.symbols);
            self.jobs.submit();
        }
        let mut delivery = self.spare.pop().unwrap_or_default();
        delivery.frame = frame.number;
        delivery.snr_db = frame.noise_variance.map(|variance| -power_db(f64::from(variance)));
        delivery.symbol_gain = frame.symbol_gain;
        delivery.payload_ok = payload.map(|_| true);
        delivery.bytes.clear();
        copy(payload.map_or(&[], |_| &frame.symbols), &mut delivery.symbols);
        self.begun.push_back((delivery, parts));
        drop(frames);
        self.frames.consume(1);
        true
    }

    fn take_part(&mut self) -> Result<bool> {
        let Some((delivery, parts_out @ 1..)) = self.begun.front_mut() else { return Ok(false) };
        let Some(part) = self.jobs.take(!self.frames.peek().is_empty())? else { return Ok(false) };
        *parts_out -= 1;
        if part.has_arrived && delivery.payload_ok == Some(true) {
            delivery.bytes.extend_from_slice(&part.bytes);
        } else {
            delivery.payload_ok = Some(false);
            delivery.bytes.clear();
        }
        Ok(true)
    }

    fn send(&mut self) -> bool {
        let can_send = self.begun.front().is_some_and(|&(_, parts_out)| parts_out == 0) && self.deliveries.free() > 0;
        if can_send && let Some((delivery, _)) = self.begun.pop_front() {
            self.spare.push(self.deliveries.exchange(delivery));
        }
        can_send
    }
}

/// `None` unless the frame has a payload for this receiver.
fn payload_for(receiver: usize, frame: &Frame) -> Option<Payload> {
    let header = frame.header.as_ref().filter(|header| header.receiver == receiver)?;
    let (shaping, frame_number) = (header.shaping, (frame.number % FRAME_NUMBERS) as u16);
    Some(Payload { mode: header.mode?, shaping, noise_variance: frame.noise_variance?, frame_number })
}

/// Unlike `clone_from`, this moves them as bytes.
fn copy(symbols: &[Complex32], to: &mut Vec<Complex32>) {
    to.resize(symbols.len(), Complex32::ZERO);
    to.copy_from_slice(symbols);
}
