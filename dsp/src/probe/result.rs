//! What a measurement holds.

use num_complex::Complex64;

use crate::modem::WaveformDesign;
use crate::optics::Response;
use crate::spectrum::Line;
use crate::wiring::Echo;

/// What the probe showed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProbeResult {
    /// Where the probe starts in the capture.
    pub start_s: f64,
    /// How fast the recorder's clock runs against the transmitter's.
    pub clock_ppm: f64,
    /// The RMS at the waveform's rate of white noise as dense as the noise in the band, without hum and beacons.
    pub noise_rms: f64,
    /// Whether the input clipped while all LEDs sent together.
    pub clips_together: bool,
    /// The mean response of the LEDs, in which the stronger count for more.
    pub response: Response,
    /// Each LED, in room order; `None` if it was not heard.
    pub leds: Vec<Option<LedReading>>,
    /// The periodic interference that a link would meet.
    pub lamps: Vec<LampReading>,
    /// What the link can carry; `None` if no driven LED was heard.
    pub rate: Option<LinkRate>,
    /// What the driven LEDs give when they send the same data; `None` unless two or more were heard.
    pub summation: Option<Summation>,
    pub(super) echo: Option<Echo>,
    pub(super) tones_hz: Vec<f64>,
    pub(super) is_driven: Vec<bool>,
    /// The least `level` that stands clear of the noise.
    pub(super) least_level: f64,
    /// The strongest steady line on each LED's tone.
    pub(super) lines_on_tones: Vec<Option<Line>>,
    /// The second harmonic while all LEDs send together.
    pub(super) chirp_distortion: f64,
    /// The sidebands that the strongest flicker puts on the strongest tone, as a share of it.
    pub(super) sidebands: f64,
    pub(super) leakages: Vec<Option<f64>>,
    /// The share of the strongest level that a cover left, if that was most of it.
    pub(super) heard_when_covered: Option<f64>,
}

/// What the probe showed of one LED.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LedReading {
    /// The tone that it was heard at, on the transmitter's clock.
    pub tone_hz: f64,
    /// The peak of that tone at the input, for a drive of full scale; a beacon's as it is.
    pub level: f64,
    /// Harmonics 2 to 5 over the tone, at full swing; `None` for a beacon, and under a lamp's line.
    pub distortion: Option<f64>,
    /// How much less the gain is at full swing than at half.
    pub compression_db: f64,
    /// Whether the input clipped while it alone was driven.
    pub clips: bool,
    /// Whether its polarity is the opposite of the strongest LED's.
    pub is_inverted: bool,
    /// The share of its data that would be in phase with the strongest LED's; `None` for a beacon, and if it is too
    /// weak in the data band to tell.
    pub agreement: Option<f64>,
    /// Its own response; `None` for a beacon.
    pub response: Option<Response>,
    pub(super) half_swing_distortion: f64,
    /// `level` with its phase; `None` for a beacon, and under a lamp's line.
    pub(super) phasor: Option<Complex64>,
}

/// What the strongest driven LED can carry to the spot of the measurement.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkRate {
    /// The LED that would send the data.
    pub led: usize,
    /// The fastest mode that has its required SNR and the allocator's margin; 0 if none has.
    pub rate_bps: u32,
    /// The same with the measured noise alone, as if the lamps did not flicker.
    pub rate_without_interference_bps: u32,
    /// The SINR of that mode, or of the slowest if there is none.
    pub sinr_db: f64,
    /// The RMS at the waveform's rate of the white noise that would give that SINR on a flat, linear channel.
    pub equivalent_noise_rms: f64,
    /// A waveform at the same sample rate that would carry clearly more, and how much.
    pub advice: Option<(WaveformDesign, u32)>,
}

/// What all the driven LEDs that were heard give together, over the strongest alone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summation {
    /// As they are.
    pub gain_db: f64,
    /// If they were all in phase.
    pub ideal_gain_db: f64,
}

/// Periodic interference, such as the light of a lamp that is dimmed by PWM.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LampReading {
    /// Its fundamental as it appears in the samples.
    pub frequency_hz: f64,
    /// The fundamental above half the sample rate that would look the same, where a lamp could have it.
    pub alias_of_hz: Option<f64>,
    /// The RMS of its flicker at the input.
    pub rms: f64,
}

impl ProbeResult {
    pub(super) fn strongest_driven(&self) -> Option<(usize, &LedReading)> {
        let driven = (0..self.leds.len()).filter(|&led| self.is_driven[led]);
        driven.filter_map(|led| Some((led, self.leds[led].as_ref()?))).max_by(|a, b| a.1.level.total_cmp(&b.1.level))
    }
}
