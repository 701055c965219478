//! Frame synchronisation: follows frames on the transmitter's clock, and searches for them when that fails.

use std::collections::VecDeque;
use std::sync::Arc;

use num_complex::Complex32;

use super::acquisition::{Acquisition, Lock};
use super::clock::ClockTracker;
use super::expected::{ExpectedFrame, Forecast, FrameContent, FrameReceiver, Reception};
use super::search::PilotCorrelator;
use super::window::{Excerpt, InputWindow};
use crate::modem::frame::{FRAME_S, FrameFormat};

/// The clock is forecast for at most this long, in which it wanders far less than in one frame of format 1.
const MOST_LAG_S: f64 = FRAME_S / 5.0;
/// Each frame of lag holds a frame's buffers. With this many, the rest of a receiver sets the pace.
const MOST_LAG_FRAMES: usize = 4;

/// Finds and follows frames. It reads each where it is expected, and searches if that fails, so
/// the frame after a slip is not lost.
///
/// [`Self::receive`] does all that. To have frames read on other threads, [hand them out](Self::hand_out),
/// [take them back](Self::take_back) in order, and [search](Self::search) when neither does anything. A frame's
/// position is forecast from the frames up to [`Self::lag_frames`] before it, however soon the others come back. So
/// the results depend neither on that, nor on how the input is cut up.
pub struct Synchroniser {
    format: FrameFormat,
    sample_rate_hz: f64,
    window: InputWindow,
    correlator: PilotCorrelator,
    harmonics_hz: Arc<[f64]>,
    lock: Lock,
    /// Of the next frame, from all those before it.
    next: Forecast,
    /// While it is tracking, what the next few frames are read with. The first `handed_out` are out.
    forecasts: VecDeque<Forecast>,
    handed_out: usize,
    generation: u64,
    /// The input of a search.
    excerpt: Excerpt,
    /// What [`Self::receive`] works with.
    own: Option<Box<(FrameReceiver, ExpectedFrame)>>,
    /// Of the last reception.
    content: FrameContent,
}

impl Synchroniser {
    /// A receiver for input at this rate, which cancels steady tones at any of `harmonics_hz`.
    /// `None` if the rate is too low to hold the data band, or far too high.
    pub fn new(format: &FrameFormat, sample_rate_hz: f64, harmonics_hz: &[f64]) -> Option<Self> {
        let waveform = format.waveform();
        if !(waveform.least_capture_rate_hz()..=waveform.most_capture_rate_hz()).contains(&sample_rate_hz) {
            return None;
        }
        Some(Self {
            format: format.clone(),
            sample_rate_hz,
            window: InputWindow::new(waveform, sample_rate_hz),
            correlator: PilotCorrelator::new(format),
            harmonics_hz: harmonics_hz.into(),
            lock: Lock::Acquiring,
            next: Forecast { clock: ClockTracker::new(waveform), mode: None },
            forecasts: VecDeque::with_capacity(MOST_LAG_FRAMES),
            handed_out: 0,
            generation: 0,
            excerpt: Excerpt::default(),
            own: None,
            content: FrameContent::default(),
        })
    }

    /// The lag of its tracking loop, which is how many frames can be out at once. It is 1 at audio rates.
    pub fn lag_frames(&self) -> usize {
        ((MOST_LAG_S / self.format.waveform().frame_s()) as usize).clamp(1, MOST_LAG_FRAMES)
    }

    /// From the next reception on, cancels steady tones at these frequencies instead.
    pub fn cancel_tones(&mut self, harmonics_hz: &[f64]) {
        self.harmonics_hz = harmonics_hz.into();
        self.disown_frames();
    }

    /// How many more samples it needs for its next search, or for the next frame that it can hand out.
    pub fn missing(&self) -> usize {
        match self.lock {
            Lock::Tracking { .. } => {
                let next = self.forecasts.get(self.handed_out);
                next.map_or(0, |Forecast { clock, .. }| self.window.missing(clock.end() + clock.leeway()))
            }
            _ => self.window.missing(self.search_end()),
        }
    }

    /// Adds samples to the input.
    pub fn push(&mut self, samples: &[f32]) {
        self.window.push(samples);
    }

    /// The next frame's worth of input, once it has all come. `ended` says that no more will.
    pub fn receive(&mut self, ended: bool) -> Option<Reception> {
        let new = || Box::new((FrameReceiver::new(&self.format, self.sample_rate_hz), ExpectedFrame::default()));
        let mut own = self.own.take().unwrap_or_else(new);
        let (receiver, frame) = &mut *own;
        let mut reception = None;
        if self.hand_out(ended, frame) {
            receiver.receive(frame);
            reception = self.take_back(frame);
        }
        let reception = reception.or_else(|| self.search(ended, receiver));
        self.own = Some(own);
        reception
    }

    /// Fills in `frame`, if the position of another is known and its samples have come.
    pub fn hand_out(&mut self, ended: bool, frame: &mut ExpectedFrame) -> bool {
        let Some(&forecast) = self.forecasts.get(self.handed_out).filter(|_| ended || self.missing() == 0) else {
            return false;
        };
        if !forecast.clock.is_whole_by(self.window.end()) {
            // The input has ended, and may hold one more frame if that has come early.
            if self.handed_out == 0 {
                self.lose_lock();
            }
            return false;
        }
        self.window.copy(forecast.clock.start()..forecast.clock.end(), &mut frame.input);
        (frame.forecast, frame.generation) = (Some(forecast), self.generation);
        frame.harmonics_hz = self.harmonics_hz.clone();
        self.handed_out += 1;
        true
    }

    /// Takes back the oldest frame that is out, once it has been read. `None` if it must be searched for or read again.
    pub fn take_back(&mut self, frame: &mut ExpectedFrame) -> Option<Reception> {
        let reception = frame.reception.take().filter(|_| frame.generation == self.generation)?;
        let Forecast { clock, .. } = self.forecasts.pop_front()?;
        self.handed_out -= 1;
        let was_sound = self.lock == Lock::Tracking { was_sound: true };
        let in_place = reception.reading.as_ref().filter(|reading| !clock.is_slip(reading.timing.timing_offset));
        let Some(reading) = in_place.filter(|reading| was_sound || !reading.slipped) else {
            self.lose_lock();
            return None;
        };
        if !reading.slipped {
            self.next.clock.correct_from(&clock, reading.timing);
        }
        std::mem::swap(&mut self.content, &mut frame.content);
        self.lock = Lock::Tracking { was_sound: reception.is_sound() };
        // The lag grows by a frame at a time, so the clock is never forecast for longer than it has been followed.
        let lag_frames = (self.forecasts.len() + 2).min(self.lag_frames());
        Some(self.pass(reception, lag_frames))
    }

    /// Whether the next frame has to be searched for, and all the input that could hold it has come.
    pub fn can_search(&self, ended: bool) -> bool {
        let may_hold_frame = self.window.end() >= self.next.clock.middle - self.next.clock.leeway();
        !matches!(self.lock, Lock::Tracking { .. }) && may_hold_frame && (ended || self.missing() == 0)
    }

    /// If so, the next frame's worth of input.
    pub fn search(&mut self, ended: bool, receiver: &mut FrameReceiver) -> Option<Reception> {
        let (lock, Forecast { clock: expected, mode }) = (self.lock, self.next);
        let input_end = self.window.end().min(self.search_end());
        if !self.can_search(ended) {
            return None;
        }
        self.window.copy(expected.middle - expected.length - expected.leeway()..self.search_end(), &mut self.excerpt);
        receiver.cancel_tones(&self.harmonics_hz);
        let (input, content) = (&self.excerpt, &mut self.content);
        let mut acquisition = Acquisition { input, input_end, lock, likely_mode: mode, receiver, content };
        if let Some((clock, mut found)) = acquisition.search(expected, &mut self.correlator) {
            found.moved = lock != Lock::Acquiring && expected.is_slip(clock.middle - expected.middle);
            (self.next.clock, self.lock) = (clock, Lock::Tracking { was_sound: found.is_sound() });
            return Some(self.pass(found, 1));
        }
        let lost = expected.is_whole_by(input_end).then(|| acquisition.read(expected))?;
        if lock != Lock::Acquiring {
            self.lock = Lock::Reacquiring { was_sound: lost.is_sound() };
        }
        Some(self.pass(lost, 0))
    }

    /// The samples of the last reception, resampled to the transmitter's clock.
    pub fn samples(&self) -> &[f32] {
        &self.content.samples
    }

    /// The equalised payload of the last reception, if it had a reading with a mode.
    pub fn payload(&self) -> &[Complex32] {
        &self.content.payload
    }

    /// Exchanges those two for other buffers, which spares a copy. They then mean nothing until the next reception.
    pub fn swap_buffers(&mut self, samples: &mut Vec<f32>, payload: &mut Vec<Complex32>) {
        std::mem::swap(&mut self.content.samples, samples);
        std::mem::swap(&mut self.content.payload, payload);
    }

    fn search_end(&self) -> f64 {
        self.next.clock.middle + self.next.clock.length + self.next.clock.leeway()
    }

    fn disown_frames(&mut self) {
        self.generation += 1;
        self.handed_out = 0;
    }

    fn lose_lock(&mut self) {
        self.lock = Lock::Reacquiring { was_sound: self.lock == Lock::Tracking { was_sound: true } };
        self.forecasts.clear();
        self.disown_frames();
    }

    /// Moves on from the frame of this reception, and forecasts until that many frames are.
    fn pass(&mut self, reception: Reception, forecast_frames: usize) -> Reception {
        self.window.forget_before(self.next.clock.middle - self.next.clock.leeway());
        self.next.clock.advance();
        self.next.mode = reception.reading.as_ref().map_or(self.next.mode, |reading| reading.header.mode);
        let mut forecast = self.next;
        for ahead in 0..forecast_frames {
            if ahead == self.forecasts.len() {
                self.forecasts.push_back(forecast);
            }
            forecast.clock.advance();
        }
        reception
    }
}
