//! Frame synchronisation: acquisition and tracking, on the transmitter's clock.

use num_complex::Complex32;

use super::clock::ClockTracker;
use super::coarse_rate;
use super::reader::{DecodedFrame, FrameReader};
use super::search::PilotCorrelator;
use super::window::{InputWindow, SampleDamage};
use crate::modem::Waveform;
use crate::modem::frame::FrameFormat;

// These three are in samples of format 1, and grow with the length of a symbol.
/// A frame that is found further than this from its expected position shows that samples slipped.
const SLIP_SAMPLES: f64 = 0.7;
/// A frame that the input cuts short by no more than its silent end is still whole.
const SILENT_END_SAMPLES: f64 = 6.0;
/// How far refining a frame's position can move it.
const LEEWAY_SAMPLES: f64 = 24.0;

/// A short frame's header can be read with a clock that is about 700 ppm off, so an unknown rate is looked for from
/// each of these.
const FIRST_OFFSETS: [f64; 3] = [0.0, 700e-6, -700e-6];

/// One frame's worth of the input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reception {
    /// Its middle, from the start of the input.
    pub time_s: f64,
    /// How fast the recorder's clock runs against the transmitter's.
    pub clock_ppm: f64,
    /// What its data band held, if a header was found.
    pub reading: Option<DecodedFrame>,
    /// It is not where the frames before it led the receiver to expect it.
    pub moved: bool,
    /// What is wrong with its samples.
    pub damage: Option<SampleDamage>,
}

impl Reception {
    fn is_sound(&self) -> bool {
        self.reading.as_ref().is_some_and(|reading| !reading.slipped)
    }
}

/// Whether the transmitter's rate is in question while a frame is acquired.
#[derive(Clone, Copy, PartialEq)]
enum Rate {
    Held,
    Unknown,
}

/// Finds and follows frames. It reads each where it is expected, and searches if that fails, so
/// the frame after a slip is not lost. Its results do not depend on how the input is cut up.
pub struct Synchroniser {
    waveform: Waveform,
    window: InputWindow,
    reader: FrameReader,
    search: PilotCorrelator,
    clock: ClockTracker,
    has_locked: bool,
    /// The last frame was read, in one piece. So if this one is not, samples have slipped and the rate is as it was.
    was_sound: bool,
    must_search: bool,
    span: Vec<f32>,
    frame: Vec<f32>,
    payload: Vec<Complex32>,
}

impl Synchroniser {
    /// A receiver for input at this rate, which cancels steady tones at any of `harmonics_hz`.
    /// `None` if the rate is too low to hold the data band, or far too high.
    pub fn new(format: &FrameFormat, sample_rate_hz: f64, harmonics_hz: &[f64]) -> Option<Self> {
        let waveform = format.waveform();
        (waveform.least_capture_rate_hz()..=waveform.most_capture_rate_hz()).contains(&sample_rate_hz).then(|| Self {
            waveform,
            window: InputWindow::new(waveform, sample_rate_hz),
            reader: FrameReader::new(format, harmonics_hz),
            search: PilotCorrelator::new(format),
            clock: ClockTracker::new(waveform),
            has_locked: false,
            was_sound: false,
            must_search: true,
            span: vec![0.0; 2 * waveform.frame_samples()],
            frame: vec![0.0; waveform.frame_samples()],
            payload: Vec::with_capacity(waveform.frame_symbols()),
        })
    }

    /// From the next frame on, cancels steady tones at these frequencies instead.
    #[doc(hidden)]
    pub fn cancel_tones(&mut self, harmonics_hz: &[f64]) {
        self.reader.cancel_tones(harmonics_hz);
    }

    /// How many more samples [`Self::receive`] needs before it can go on.
    pub fn missing(&self) -> usize {
        let frames = if self.must_search { 1.0 } else { 0.5 };
        self.window.missing(self.clock.middle + frames * self.clock.length + self.leeway())
    }

    /// Adds samples to the input.
    pub fn push(&mut self, samples: &[f32]) {
        self.window.push(samples);
    }

    /// The next frame's worth of input, once it has all come. `ended` says that no more will.
    pub fn receive(&mut self, ended: bool) -> Option<Reception> {
        let is_ready = |sync: &Self| ended || sync.missing() == 0;
        if !self.must_search {
            let expected = is_ready(self).then(|| self.read(self.clock))?;
            match &expected.reading {
                Some(reading)
                    if self.is_whole(self.clock)
                        && reading.timing.timing_offset.abs() < self.stretched(SLIP_SAMPLES)
                        && (self.was_sound || !reading.slipped) =>
                {
                    if !reading.slipped {
                        self.clock.correct(reading.timing);
                    }
                    return Some(self.pass(expected));
                }
                _ => self.must_search = true,
            }
        }
        if !is_ready(self) {
            return None;
        }
        if let Some((clock, mut found)) = self.search() {
            found.moved = self.has_locked && (clock.middle - self.clock.middle).abs() > self.stretched(SLIP_SAMPLES);
            (self.clock, self.has_locked, self.must_search) = (clock, true, false);
            return Some(self.pass(found));
        }
        let lost = self.is_whole(self.clock).then(|| self.read(self.clock))?;
        Some(self.pass(lost))
    }

    /// The samples of the last reception, resampled to the transmitter's clock.
    pub fn samples(&self) -> &[f32] {
        &self.frame
    }

    /// Exchanges those samples for another buffer, which spares a copy. [`Self::samples`] means nothing until the next reception.
    #[doc(hidden)]
    pub fn swap_samples(&mut self, buffer: &mut Vec<f32>) {
        buffer.resize(self.frame.len(), 0.0);
        std::mem::swap(&mut self.frame, buffer);
    }

    /// The equalised payload of the last reception, if it had a reading with a mode.
    pub fn payload(&self) -> &[Complex32] {
        &self.payload
    }

    fn stretched(&self, samples: f64) -> f64 {
        samples * self.waveform.symbol_stretch()
    }

    /// A new rate moves the end of a long frame further.
    fn leeway(&self) -> f64 {
        self.stretched(LEEWAY_SAMPLES).max(LEEWAY_SAMPLES * self.waveform.frame_stretch())
    }

    fn is_whole(&self, clock: ClockTracker) -> bool {
        clock.start() + clock.length <= self.window.end() + self.stretched(SILENT_END_SAMPLES)
    }

    fn pass(&mut self, reception: Reception) -> Reception {
        self.window.forget_before(self.clock.middle - self.leeway());
        self.clock.advance();
        self.was_sound = reception.is_sound();
        reception
    }

    fn read(&mut self, clock: ClockTracker) -> Reception {
        let damage = self.window.read(clock.start(), clock.ratio(), &mut self.frame);
        let reading = self.reader.read(&self.frame, &mut self.payload);
        let time_s = self.waveform.seconds(clock.middle);
        let clock_ppm = 1e6 * (clock.ratio() - 1.0);
        Reception { time_s, clock_ppm, reading, moved: false, damage }
    }

    /// Looks for a frame within half a frame of the expected position.
    fn search(&mut self) -> Option<(ClockTracker, Reception)> {
        let from = self.clock.middle - self.clock.length;
        self.window.read(from, self.clock.ratio(), &mut self.span);
        self.search.starts(&self.span).into_iter().find_map(|start| {
            let middle = from + start * self.clock.ratio() + self.clock.length / 2.0;
            self.acquire(self.clock.moved_to(middle))
        })
    }

    /// Reads a frame that the search has placed roughly: at the rate so far or, if that is in doubt, at any.
    fn acquire(&mut self, clock: ClockTracker) -> Option<(ClockTracker, Reception)> {
        if self.has_locked {
            let held = self.refine(clock, Rate::Held).filter(|(_, found)| self.was_sound || found.is_sound());
            if held.is_some() || self.was_sound {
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
        if coarse_rate::coherent_symbols(self.waveform) == self.waveform.frame_symbols() {
            return FIRST_OFFSETS.into();
        }
        vec![coarse_rate::estimate(self.waveform, |offset| {
            self.window.read(clock.start(), 1.0 + offset, &mut self.frame);
            self.reader.pilot_gains(&self.frame)
        })]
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
        (found.reading.is_some() && self.is_whole(clock)).then_some((clock, found))
    }
}
