//! Reads one frame where it is expected. That needs nothing from the frames around it, so any thread may do it.

use std::sync::Arc;

use num_complex::Complex32;

use super::clock::ClockTracker;
use super::reader::{DecodedFrame, FrameReader};
use super::window::{Excerpt, Retimer, SampleDamage};
use crate::modem::Waveform;
use crate::modem::frame::{FrameFormat, Mode};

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
    /// Whether it was read, in one piece.
    pub(super) fn is_sound(&self) -> bool {
        self.reading.as_ref().is_some_and(|reading| !reading.slipped)
    }
}

/// What the frames before a frame say of it.
#[derive(Clone, Copy)]
pub(super) struct Forecast {
    pub clock: ClockTracker,
    pub mode: Option<Mode>,
}

/// What reading a frame fills.
#[derive(Default)]
pub(super) struct FrameContent {
    /// On the transmitter's clock.
    pub samples: Vec<f32>,
    pub payload: Vec<Complex32>,
}

/// A frame that a [`super::Synchroniser`] hands out, for a [`FrameReceiver`] to read. Its buffers serve again and again.
#[derive(Default)]
pub struct ExpectedFrame {
    pub(super) forecast: Option<Forecast>,
    /// The synchroniser's count of the times that it has disowned the frames that were out.
    pub(super) generation: u64,
    pub(super) harmonics_hz: Arc<[f64]>,
    pub(super) input: Excerpt,
    pub(super) content: FrameContent,
    pub(super) reception: Option<Reception>,
}

/// Resamples, detects and equalises frames. No frame leaves a trace on the next.
pub struct FrameReceiver {
    pub(super) waveform: Waveform,
    pub(super) retimer: Retimer,
    pub(super) reader: FrameReader,
    /// The steady tones that `reader` cancels.
    harmonics_hz: Arc<[f64]>,
}

impl FrameReceiver {
    /// For the frames of a synchroniser that was made with the same arguments.
    pub fn new(format: &FrameFormat, sample_rate_hz: f64) -> Self {
        let waveform = format.waveform();
        let (retimer, reader) = (Retimer::new(waveform, sample_rate_hz), FrameReader::new(format));
        Self { waveform, retimer, reader, harmonics_hz: Arc::default() }
    }

    /// Reads a frame that has been handed out.
    pub fn receive(&mut self, frame: &mut ExpectedFrame) {
        self.cancel_tones(&frame.harmonics_hz);
        frame.reception = frame.forecast.map(|forecast| self.read(&frame.input, forecast, &mut frame.content));
    }

    pub(super) fn cancel_tones(&mut self, harmonics_hz: &Arc<[f64]>) {
        if self.harmonics_hz != *harmonics_hz {
            self.harmonics_hz = harmonics_hz.clone();
            self.reader.cancel_tones(harmonics_hz);
        }
    }

    pub(super) fn read(&mut self, input: &Excerpt, forecast: Forecast, content: &mut FrameContent) -> Reception {
        let Forecast { clock, mode } = forecast;
        content.samples.resize(self.waveform.frame_samples(), 0.0);
        let damage = self.retimer.read(input, clock.start(), clock.ratio(), &mut content.samples);
        let reading = self.reader.read(&content.samples, mode, &mut content.payload);
        let time_s = self.waveform.seconds(clock.middle);
        let clock_ppm = 1e6 * (clock.ratio() - 1.0);
        Reception { time_s, clock_ppm, reading, moved: false, damage }
    }
}
