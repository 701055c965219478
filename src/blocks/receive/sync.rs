//! Cuts the photodiode's samples into frames.

use std::collections::VecDeque;
use std::rc::Rc;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::blocks::latency::LastHeard;
use crate::blocks::records::{Fault, Frame};
use crate::blocks::rig::Rig;
use crate::dsp::modem::frame::{FRAME_NUMBERS, FRAME_SAMPLES};
use crate::dsp::modem::{Damage, Reception, Synchroniser};
use crate::graph::{Block, BlockType, Input, Output, Port, Progress, Setup};
use crate::{Error, Result};

/// The most lost frames that `trim` holds back, and the longest gap in the numbers that is filled.
const MAX_HELD_FRAMES: usize = 100;
const MAX_RATE_HZ: f64 = 1.6e6;
/// The harmonics that are cancelled: those of an LED's curve, and those of a beacon's square wave.
const DRIVEN_HARMONICS: u32 = 3;
const BEACON_HARMONICS: u32 = 15;

/// Finds frames, follows the transmitter's clock, reads each header and equalises the payload.
///
/// It takes any rate from 44.1 kHz up, either polarity, and clocks up to 1,000 ppm apart. From the
/// first frame that it finds, it gives a record for every 50 ms, whether a header was read or not.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Leave out up to 5 s without frames at the end, as when a recorder is stopped late. Lost frames
    /// are then reported only once another is found, which does not suit a closed loop.
    trim: bool,
}

pub(super) struct Sync {
    samples: Input<f32>,
    frames: Output<Frame>,
    synchroniser: Synchroniser,
    trim: bool,
    /// Frames that have yet to be sent, of which the newest `held` may never be.
    queue: VecDeque<Frame>,
    held: usize,
    /// Records whose buffers can be used again.
    spare: Vec<Frame>,
    /// The number and time of the newest frame.
    last: Option<(u64, f64)>,
    /// Whether the last frame that was read had slipped inside, so that the next one's move is no news.
    was_slipped: bool,
    last_heard: Rc<LastHeard>,
}

impl BlockType for Sync {
    const NAME: &'static str = "sync";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("samples", "The photodiode's signal."),
        Port::output::<Frame>("frames", "Each frame, on the transmitter's clock."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let (rig, samples) = (Rig::new(setup)?, setup.mono_input::<f32>("samples")?);
        let harmonics = rig.file.room.leds.iter().zip(&rig.tones_hz).flat_map(|(led, &tone_hz)| {
            (1..=if led.beacon { BEACON_HARMONICS } else { DRIVEN_HARMONICS })
                .map(move |order| f64::from(order) * tone_hz)
        });
        let rate_hz = samples.format().sample_rate_hz;
        let new = || Synchroniser::new(&rig.format, rate_hz, &harmonics.collect::<Vec<f64>>());
        let synchroniser = (rate_hz <= MAX_RATE_HZ).then(new).flatten().ok_or_else(|| {
            Error::bad_input(format!(
                "the samples are at {rate_hz} Hz, and frames need 44.1 kHz to 1.6 MHz; \
                 for a capture of fixed tones, use --tones-only"
            ))
        })?;
        Ok(Self {
            samples,
            frames: setup.output("frames")?,
            synchroniser,
            trim: params.trim,
            queue: VecDeque::new(),
            held: 0,
            spare: Vec::new(),
            last: None,
            was_slipped: false,
            last_heard: setup.common(),
        })
    }
}

impl Block for Sync {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        loop {
            if self.queue.len() > self.held {
                if !self.send() {
                    return Ok(Progress::of(moved, false));
                }
            } else if let Some(reception) = self.synchroniser.receive(self.samples.has_ended()) {
                self.accept(reception);
            } else if !self.feed() {
                return Ok(Progress::of(moved, self.samples.has_ended()));
            }
            moved = true;
        }
    }
}

impl Sync {
    fn feed(&mut self) -> bool {
        let count = self.samples.peek().len().min(self.synchroniser.missing());
        self.synchroniser.push(&self.samples.peek()[..count]);
        self.samples.consume(count);
        count > 0
    }

    fn send(&mut self) -> bool {
        let Some(mut frame) = (self.frames.free() > 0).then(|| self.queue.pop_front()).flatten() else { return false };
        self.frames.write(|slots| {
            std::mem::swap(&mut slots[0], &mut frame);
            1
        });
        self.spare.push(frame);
        true
    }

    fn accept(&mut self, Reception { time_s, clock_ppm, reading, moved, damage, .. }: Reception) {
        let slipped = reading.as_ref().is_some_and(|reading| reading.slipped);
        // The input may begin inside a frame, and that is no slip.
        if self.last.is_none() && (reading.is_none() || slipped) {
            return;
        }
        let expected = self.last.map_or(0, |(number, _)| number + 1);
        let number = reading.as_ref().map_or(expected, |reading| nearest_number(reading.number.into(), expected));
        let has_gap = self.fill_gap(number, time_s);
        let shows_slip = reading.is_some() && !self.was_slipped && (moved || has_gap || (slipped && damage.is_none()));
        if reading.is_some() {
            self.was_slipped = slipped;
            self.last_heard.0.set(Some(number));
        }
        let fault = match (damage, &reading) {
            (Some(Damage::NotFinite), _) => Some(Fault::NotFinite),
            (Some(_), _) => Some(Fault::Clipped),
            (None, None) => Some(Fault::NoHeader),
            (None, Some(_)) => slipped.then_some(Fault::Slip),
        };
        let mut frame = self.blank(number, time_s, fault);
        frame.samples.extend_from_slice(self.synchroniser.samples());
        (frame.clock_ppm, frame.shows_slip) = (clock_ppm, shows_slip);
        if let Some(reading) = reading {
            frame.symbols.extend_from_slice(self.synchroniser.payload());
            (frame.header, frame.noise_variance) = (Some(reading.header), Some(reading.noise_variance));
        }
        self.held = if self.trim && frame.header.is_none() { (self.held + 1).min(MAX_HELD_FRAMES) } else { 0 };
        self.queue.push_back(frame);
        self.last = Some((number, time_s));
    }

    /// Adds a record for each frame before `number` that went missing with the samples that held it.
    fn fill_gap(&mut self, number: u64, time_s: f64) -> bool {
        let Some((last, last_s)) = self.last else { return false };
        let has_restarted = number.is_multiple_of(FRAME_NUMBERS) && number > last + 2;
        for missing in (last + 1..number).filter(|_| !has_restarted && number - last <= MAX_HELD_FRAMES as u64) {
            let share = (missing - last) as f64 / (number - last) as f64;
            let mut frame = self.blank(missing, last_s + share * (time_s - last_s), Some(Fault::Slip));
            frame.samples.resize(FRAME_SAMPLES, 0.0);
            self.queue.push_back(frame);
        }
        number != last + 1
    }

    fn blank(&mut self, number: u64, time_s: f64, fault: Option<Fault>) -> Frame {
        let Frame { mut samples, mut symbols, .. } = self.spare.pop().unwrap_or_default();
        samples.clear();
        symbols.clear();
        Frame { number, time_s, fault, samples, symbols, ..Frame::default() }
    }
}

/// The frame number nearest to `expected` that a header would give as `short`.
fn nearest_number(short: u64, expected: u64) -> u64 {
    let lowest = expected.saturating_sub(FRAME_NUMBERS / 2);
    lowest + (short + FRAME_NUMBERS - lowest % FRAME_NUMBERS) % FRAME_NUMBERS
}
