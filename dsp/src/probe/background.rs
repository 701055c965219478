//! What the input holds while no LED is driven: a noise floor, and the steady lines of lamps, hum and beacons.

use crate::modem::frame::DATA_BAND_HZ;
use crate::signal::Window;
use crate::spectrum::{Line, Periodogram};

/// The tones and the data band of format 1. Where a link reaches higher, its rate rests on the noise there.
pub(super) const NOISE_BAND_HZ: [f64; 2] = [1200.0, *DATA_BAND_HZ.end()];
/// Below the rounding of any converter, so that a capture with no noise still has ratios.
pub(super) const LEAST_NOISE: f64 = 1e-8;
/// Its side lobes of -92 dB keep a lamp out of the readings beside it.
pub(super) const WINDOW: Window = Window::BlackmanHarris;
/// The probability that noise is taken for a steady line, which costs no more than a needless null.
const FALSE_ALARM: f64 = 0.01;

pub(super) struct Background {
    pub spectrum: Periodogram,
    /// The RMS of white noise of the measured density, at the capture's rate.
    pub noise_rms: f64,
    pub lines: Vec<Line>,
}

impl Background {
    pub fn of(silence: &[f32], rate_hz: f64) -> Self {
        let spectrum = Periodogram::of(WINDOW, silence, rate_hz);
        let lines = spectrum.lines(FALSE_ALARM);
        let band_hz = NOISE_BAND_HZ[0].min(rate_hz / 4.0)..=NOISE_BAND_HZ[1];
        let noise_rms = spectrum.white_variance(spectrum.floor_between(&lines, &band_hz)).sqrt().max(LEAST_NOISE);
        Self { spectrum, noise_rms, lines }
    }

    /// The lines within `reach_hz` of `hz`.
    pub fn lines_near(&self, hz: f64, reach_hz: f64) -> impl Iterator<Item = Line> + '_ {
        self.lines.iter().copied().filter(move |line| (line.hz - hz).abs() < reach_hz)
    }
}
