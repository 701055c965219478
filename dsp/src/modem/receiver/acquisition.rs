//! Acquisition: finds a frame whose position is not known, and its clock.

use super::clock::ClockTracker;
use super::coarse_rate;
use super::expected::{Forecast, FrameContent, FrameReceiver, Reception};
use super::reader::DecodedFrame;
use super::search::PilotCorrelator;
use super::window::Excerpt;
use crate::modem::frame::Mode;

/// A short frame's header can be read with a clock that is about 700 ppm off, so an unknown rate is looked for from
/// each of these.
const FIRST_OFFSETS: [f64; 3] = [0.0, 700e-6, -700e-6];
/// A pulse has died away after this many symbols.
const PULSE_SYMBOLS: usize = 64;

/// Whether the next frame's position is known. If the last frame `was_sound` and the next is not, samples have
/// slipped and the rate is as it was.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lock {
    Acquiring,
    Tracking { was_sound: bool },
    Reacquiring { was_sound: bool },
}

/// Whether the transmitter's rate is in question while a frame is acquired.
#[derive(Clone, Copy, PartialEq)]
enum Rate {
    Held,
    Unknown,
}

/// One search, in two frames' worth of the input.
pub(super) struct Acquisition<'a> {
    pub input: &'a Excerpt,
    /// The position at which that ends.
    pub input_end: f64,
    pub lock: Lock,
    pub likely_mode: Option<Mode>,
    pub receiver: &'a mut FrameReceiver,
    /// That of the frame which was read last.
    pub content: &'a mut FrameContent,
}

impl Acquisition<'_> {
    /// Looks for a frame within half a frame of where `clock` expects it.
    pub fn search(
        &mut self,
        clock: ClockTracker,
        correlator: &mut PilotCorrelator,
    ) -> Option<(ClockTracker, Reception)> {
        let from = clock.middle - clock.length;
        self.receiver.retimer.read(self.input, from, clock.ratio(), correlator.span());
        correlator.starts().into_iter().find_map(|start| {
            let middle = from + start * clock.ratio() + clock.length / 2.0;
            self.acquire(clock.moved_to(middle))
        })
    }

    pub fn read(&mut self, clock: ClockTracker) -> Reception {
        let reception = self.receiver.read(self.input, Forecast { clock, mode: self.likely_mode }, self.content);
        self.likely_mode = reception.reading.as_ref().map_or(self.likely_mode, |reading| reading.header.mode);
        reception
    }

    /// Reads a frame that the search has placed roughly: at the rate so far or, if that is in doubt, at any.
    fn acquire(&mut self, clock: ClockTracker) -> Option<(ClockTracker, Reception)> {
        if let Lock::Reacquiring { was_sound } = self.lock {
            let held = self.refine(clock, Rate::Held).filter(|(_, found)| was_sound || found.is_sound());
            if held.is_some() || was_sound {
                return held;
            }
        }
        let at_any_rate = self.first_offsets(clock).into_iter().find_map(|offset| {
            self.refine(clock.with_offset(offset), Rate::Unknown).filter(|(_, found)| found.is_sound())
        });
        at_any_rate.or_else(|| self.refine(clock, Rate::Held))
    }

    /// The clock offsets that a frame at this start is tried with.
    fn first_offsets(&mut self, clock: ClockTracker) -> Vec<f64> {
        let FrameReceiver { waveform, retimer, reader, .. } = self.receiver;
        if coarse_rate::coherent_symbols(*waveform) == waveform.frame_symbols() {
            return FIRST_OFFSETS.into();
        }
        self.content.samples.resize(waveform.frame_samples(), 0.0);
        Vec::from_iter(coarse_rate::estimate(*waveform, |offset, symbols| {
            let length = waveform.frame_samples().div_ceil(waveform.frame_symbols()) * (symbols + PULSE_SYMBOLS);
            let (read, rest) = self.content.samples.split_at_mut(length.min(waveform.frame_samples()));
            retimer.read(self.input, clock.start(), 1.0 + offset, read);
            rest.fill(0.0);
            reader.pilot_gains(&self.content.samples)
        }))
    }

    /// Reads a frame, and again once its timing is known.
    fn refine(&mut self, mut clock: ClockTracker, rate: Rate) -> Option<(ClockTracker, Reception)> {
        for _ in 0..if rate == Rate::Held { 2 } else { 3 } {
            let DecodedFrame { slipped, timing, .. } = self.read(clock).reading?;
            if slipped && rate == Rate::Held {
                break;
            }
            // Until a rate is known, or if it has changed, each pass only improves the next one's start.
            let is_new_rate = rate == Rate::Unknown || timing.clock_offset.powi(2) > 25.0 * timing.clock_variance;
            clock = if is_new_rate { clock.with_unknown_rate() } else { clock.moved_to(clock.middle) };
            clock.correct(timing);
        }
        let found = self.read(clock);
        (found.reading.is_some() && clock.is_whole_by(self.input_end)).then_some((clock, found))
    }
}
