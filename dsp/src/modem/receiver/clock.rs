//! Clock recovery: a Kalman filter on the middle and the length of a frame, which acts as a second-order PLL.

use crate::modem::Waveform;
use crate::modem::frame::FRAME_S;

/// Clocks further apart than this are not followed.
pub(super) const MAX_OFFSET: f64 = 1500e-6;
/// The variance of a frame's length before any has been read: about 400 ppm. These variances are in samples
/// squared for format 1, and grow with the length of a frame or of a symbol.
const UNKNOWN_LENGTH_VARIANCE: f64 = 1.0;
/// Process noise for each frame: timing jitter, and a random walk in the clock of 1 ppm in a frame of format 1.
const JITTER_VARIANCE: f64 = 1e-4;
const PROCESS_NOISE_VARIANCE: f64 = 6e-6;
/// A frame that slips by less than this is read as it is, and one that the input cuts short by no more than its silent
/// end is still whole. Refining a frame's position can move it as far as the leeway. These are in samples of format 1.
const SLIP_SAMPLES: f64 = 0.7;
const SILENT_END_SAMPLES: f64 = 6.0;
const LEEWAY_SAMPLES: f64 = 24.0;

/// A frame's measured timing offset (how late it is) and clock offset (how much too long), in samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct TimingEstimate {
    pub timing_offset: f64,
    pub timing_variance: f64,
    pub clock_offset: f64,
    pub clock_variance: f64,
}

/// Where the next frame is expected. Positions count the input's samples, scaled to the waveform's rate.
#[derive(Clone, Copy, Debug)]
pub(super) struct ClockTracker {
    pub middle: f64,
    pub length: f64,
    middle_variance: f64,
    covariance: f64,
    length_variance: f64,
    nominal_length: f64,
    /// The factors on the variances of a length, and of a position.
    frame_scale: f64,
    symbol_scale: f64,
    /// What each frame adds to `length_variance`.
    wander_variance: f64,
}

impl ClockTracker {
    /// A frame of the nominal length, at the start of the input.
    pub fn new(waveform: Waveform) -> Self {
        let length = waveform.frame_samples() as f64;
        let [frame_scale, symbol_scale] =
            [waveform.frame_stretch(), waveform.symbol_stretch()].map(|ratio| ratio * ratio);
        Self {
            middle: length / 2.0,
            length,
            middle_variance: symbol_scale,
            covariance: 0.0,
            length_variance: UNKNOWN_LENGTH_VARIANCE * frame_scale,
            nominal_length: length,
            frame_scale,
            symbol_scale,
            wander_variance: PROCESS_NOISE_VARIANCE * frame_scale * (waveform.frame_s() / FRAME_S).min(1.0),
        }
    }

    /// The same clock, with a frame known to be within about a sample of `middle`.
    pub fn moved_to(self, middle: f64) -> Self {
        Self { middle, middle_variance: self.symbol_scale, covariance: 0.0, ..self }
    }

    /// The same position, with the clock offset kept only as a first guess.
    pub fn with_unknown_rate(self) -> Self {
        Self { length_variance: UNKNOWN_LENGTH_VARIANCE * self.frame_scale, ..self.moved_to(self.middle) }
    }

    /// A frame that starts at the same position, on a clock that is this much off the nominal one.
    pub fn with_offset(self, offset: f64) -> Self {
        let length = self.nominal_length * (1.0 + offset);
        Self { middle: self.start() + length / 2.0, length, ..self }
    }

    pub fn start(&self) -> f64 {
        self.middle - self.length / 2.0
    }

    pub fn end(&self) -> f64 {
        self.start() + self.length
    }

    /// Whether the frame is whole in an input that ends at this position.
    pub fn is_whole_by(&self, input_end: f64) -> bool {
        self.end() <= input_end + SILENT_END_SAMPLES * self.symbol_scale.sqrt()
    }

    /// Whether a frame that is this far from its expected position shows that samples slipped.
    pub fn is_slip(&self, offset: f64) -> bool {
        offset.abs() > SLIP_SAMPLES * self.symbol_scale.sqrt()
    }

    /// How far refining a frame's position can move it. A new rate moves the end of a long frame further.
    pub fn leeway(&self) -> f64 {
        LEEWAY_SAMPLES * self.symbol_scale.max(self.frame_scale).sqrt()
    }

    /// The input's samples for each of the transmitter's, once the nominal rates are allowed for.
    pub fn ratio(&self) -> f64 {
        self.length / self.nominal_length
    }

    /// Takes in the timing of this frame, which was read where an earlier `forecast` expected it.
    pub fn correct_from(&mut self, forecast: &Self, timing: TimingEstimate) {
        let timing_offset = timing.timing_offset + (forecast.middle - self.middle);
        let clock_offset = timing.clock_offset + (forecast.length - self.length);
        self.correct(TimingEstimate { timing_offset, clock_offset, ..timing });
    }

    /// Takes in the timing of the frame that was read at this clock's position.
    pub fn correct(&mut self, timing: TimingEstimate) {
        // A jump, as at a hand-over to an LED with another delay, says nothing of the rate.
        if timing.timing_offset.powi(2) > 25.0 * (self.middle_variance + timing.timing_variance) {
            *self = self.moved_to(self.middle);
        }
        let measured_length = self.length + timing.clock_offset;
        let total = self.middle_variance + timing.timing_variance;
        self.update([self.middle_variance, self.covariance], total, timing.timing_offset);
        let total = self.length_variance + timing.clock_variance;
        self.update([self.covariance, self.length_variance], total, measured_length - self.length);
        let nominal = self.nominal_length;
        self.length = self.length.clamp(nominal * (1.0 - MAX_OFFSET), nominal * (1.0 + MAX_OFFSET));
    }

    /// One scalar update, given the measurement's covariance with each state and its total variance.
    fn update(&mut self, [with_middle, with_length]: [f64; 2], total: f64, innovation: f64) {
        self.middle += with_middle / total * innovation;
        self.length += with_length / total * innovation;
        self.middle_variance -= with_middle * with_middle / total;
        self.covariance -= with_middle * with_length / total;
        self.length_variance -= with_length * with_length / total;
    }

    /// Moves on to the next frame.
    pub fn advance(&mut self) {
        self.middle += self.length;
        self.middle_variance += 2.0 * self.covariance + self.length_variance + JITTER_VARIANCE * self.symbol_scale;
        self.covariance += self.length_variance;
        self.length_variance += self.wander_variance;
    }
}
