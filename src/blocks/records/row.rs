//! The record that the log, the summary, the report and the live view are made from.

use arrayvec::ArrayVec;
use num_complex::Complex32;

use super::{Decision, Tones, Track, Truth};
use crate::dsp::modem::frame::Header;
use crate::dsp::optics::Point;
use crate::dsp::position::{Fix, distance_m};
use crate::graph::Item;

/// All that one receiver knows of one frame or window. It serialises to the fields of the log.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Row {
    /// Its lists count a floor's tones, and not LEDs.
    pub(crate) is_by_tone: bool,
    /// The LED that sent its data. A header gives the index of its tone, which on a floor may be another.
    pub(crate) sending_led: Option<usize>,
    /// The index of the receiver.
    pub receiver: usize,
    /// Its tones, its own fix and the smoothed position.
    pub track: Track,
    /// How fast the recorder's clock runs against the transmitter's, when the header was read.
    pub clock_ppm: Option<f64>,
    /// It is the first to show that samples were lost or added, inside it or before it.
    pub shows_slip: bool,
    /// Whether its data passed the checksum; `None` if it had none for this receiver.
    pub payload_ok: Option<bool>,
    /// The signal-to-noise ratio of the equalised symbols.
    pub snr_db: Option<f64>,
    /// Some of the equalised payload symbols, from all over the frame.
    pub(crate) symbols: ArrayVec<Complex32, 64>,
    /// What the allocator made of it, where there is one.
    pub decision: Option<Decision>,
    /// What a simulation knows of it.
    pub truth: Option<Truth>,
    /// When its middle was recorded, by the computer's clock, in a live run.
    pub unix_time_s: Option<f64>,
    /// The parameters that were changed at this frame, as `NAME=VALUE`.
    pub(crate) changes: Option<String>,
    /// P̄: the power of a whole swing in the units of the room's budget, if the room is known.
    pub(crate) peak_power: Option<f64>,
}

impl Row {
    /// Its number, its time and its tone readings.
    pub fn tones(&self) -> &Tones {
        &self.track.position.tones
    }

    /// What it was sent with, if that could be read.
    pub fn header(&self) -> Option<&Header> {
        self.tones().header.as_ref()
    }

    /// Its own fix, if it has one.
    pub fn fix(&self) -> Option<&Fix> {
        self.track.position.fix.as_ref().ok()
    }

    /// Where the track puts the receiver, or else its own fix.
    pub(crate) fn whereabouts_m(&self) -> Option<Point> {
        self.track.smoothed.as_ref().map(|motion| motion.at_m).or(self.fix().map(|fix| fix.at_m))
    }

    /// The LED that sent its data or, where there is none, the strongest.
    pub fn serving_led(&self) -> Option<usize> {
        self.sending_led.or(self.header().and_then(|header| header.serving_led)).or(self.track.position.strongest_led)
    }

    /// Whether its data was in outage: as a simulation knows it, or else as the receiver measures it.
    pub(crate) fn has_missed_promise(&self) -> Option<bool> {
        match &self.truth {
            Some(truth) => truth.outage,
            None => self.decision.as_ref()?.missed,
        }
    }

    /// The least gain that its data was planned for: as a simulation knows it, or else as the receiver does.
    pub(crate) fn least_gain(&self) -> Option<f64> {
        let planned = self.truth.as_ref().and_then(|truth| truth.least_gain);
        planned.or(self.decision.as_ref().and_then(|decision| decision.least_gain))
    }

    /// The power of a signal with this peak, in the units of the room's budget.
    pub(crate) fn power_of(&self, amplitude: f64) -> f64 {
        amplitude * amplitude * self.peak_power.unwrap_or(1.0)
    }

    /// Each LED's data power. A broadcast frame's header, which every LED sends alike, counts once, for the strongest.
    pub(crate) fn data_powers(&self) -> Option<Vec<f64>> {
        let header = self.header()?;
        // Only a beacon's tone takes the whole swing in such a frame.
        let driven = || (0..header.tone_amplitudes.len()).filter(|&led| header.tone_amplitudes[led] < 1.0);
        let counted = driven().find(|&led| Some(led) == self.serving_led()).or_else(|| driven().next()).unwrap_or(0);
        let is_counted = |led: usize| header.serving_led.is_some() || led == counted;
        let power = |led: usize| if is_counted(led) { self.power_of(header.data_amplitude_of(led)) } else { 0.0 };
        Some((0..header.tone_amplitudes.len()).map(power).collect())
    }

    /// Its fix less the truth, in x and y.
    pub fn error_m(&self) -> Option<[f64; 2]> {
        let (fix, truth) = (self.fix()?, self.truth.as_ref()?);
        Some([0, 1].map(|axis| fix.at_m[axis] - truth.at_m[axis]))
    }

    /// In space, or over the floor where the true height is not known.
    pub(crate) fn distance_from_truth_m(&self, at_m: Point) -> Option<f64> {
        let [x_m, y_m, z_m] = self.truth.as_ref()?.at_m;
        Some(distance_m(at_m, [x_m, y_m, if z_m.is_nan() { at_m[2] } else { z_m }]))
    }
}

impl Item for Row {
    const NAME: &'static str = "rows";
}
