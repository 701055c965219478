//! The lines that our own signal makes, and the most that it can put at any frequency.
//!
//! | Lines | Where | At most |
//! |---|---|---|
//! | The tones | Within their clocks' tolerance | Anything |
//! | Harmonics and aliases | At multiples of a tone as it is measured | An LED's worst distortion, or a beacon's pulses |
//! | Intermodulation | At sums and differences of tones, and all over the frames' grid | The worst distortion, falling with the order |
//! | Sidebands | Beside a driven tone and its products, whose power changes from frame to frame | The envelope of a frame's spectrum |
//! | Pilots and headers | A frame rate apart, since they repeat | What the others in that row allow |

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::lines::{Line, nearest};
use super::noise::{detection_ratio, noise_floor};
use super::periodogram::{Periodogram, alias_hz};
use super::sources::{DISTORTION, PULSES, Tone, tolerance};

/// A pilot line is judged against this many others on each side.
const ROW_LINES: usize = 16;
/// A sideband has others a frame rate apart, so beyond this many from its carrier it is judged by its row too.
const NEAR_SIDEBANDS: f64 = 4.0;
/// Only this many of the strongest tones have products that matter.
const MIXING_TONES: usize = 6;

/// The tones and frames of a link, which are no interference. [`crate::tones::own_signal`] gives a room's, and the
/// default has none.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OwnSignal {
    /// Every LED's tone.
    #[doc(hidden)]
    pub tones: Vec<Tone>,
    /// The frames, if there are any.
    #[doc(hidden)]
    pub frames: Option<FrameBand>,
}

/// Where frames put their power.
#[derive(Clone, Debug)]
pub struct FrameBand {
    /// Frames a second.
    pub frame_rate_hz: f64,
    /// The data band.
    pub data_band_hz: RangeInclusive<f64>,
}

impl FrameBand {
    /// Whether `hz`, which is known to within `error_hz`, may be a multiple of the transmitter's frame rate.
    pub(crate) fn may_be_on_grid(&self, hz: f64, error_hz: f64) -> bool {
        alias_hz(hz, self.frame_rate_hz) < tolerance::TRANSMITTER * hz + error_hz
    }

    /// The amplitude that the pilots pass at `hz` with this probability. They and the headers are as good as random
    /// symbols, so the powers of their lines are exponentially distributed. A row of any TDMA period has this step too.
    fn pilot_amplitude(&self, spectrum: &Periodogram, hz: f64, probability: f64) -> f64 {
        let floor = |direction: f64| {
            let step_hz = direction * self.frame_rate_hz;
            let mut row: [f64; ROW_LINES] =
                std::array::from_fn(|index| spectrum.power_at(hz + (index + 1) as f64 * step_hz));
            noise_floor(&mut row)
        };
        // A median is as steady as the mean of half as many.
        (detection_ratio(probability, 1, ROW_LINES as f64) * floor(-1.0).max(floor(1.0))).sqrt()
    }
}

impl OwnSignal {
    /// The most amplitude that it can have at each of the `lines` of `spectrum`; infinite where a line may be a tone.
    /// The pilots pass that, at any of their lines, with the probability `false_alarm`.
    pub(crate) fn amplitudes_at(&self, lines: &[Line], spectrum: &Periodogram, false_alarm: f64) -> Vec<f64> {
        let mut most = vec![0.0; lines.len()];
        let mut tones: Vec<(Line, bool)> = Vec::new();
        for (line, most) in lines.iter().zip(&mut most) {
            let near = self.tones.iter().filter(|tone| tone.clearance_hz(line.hz) < spectrum.bin_hz());
            if let Some(is_free) = near.map(|tone| tone.is_free).max() {
                *most = f64::INFINITY;
                tones.push((*line, is_free));
            }
        }
        if tones.len() == lines.len() {
            return most;
        }
        tones.sort_by(|a, b| b.0.amplitude.total_cmp(&a.0.amplitude));
        for product in harmonics(&tones).chain(products(&tones)) {
            let hz = alias_hz(product.hz, spectrum.sample_rate_hz());
            // Products that are within a bin or so merge into one peak.
            let deviation_hz = product.deviation_hz + spectrum.bin_hz() / 5.0;
            if let Some(index) = nearest(lines, hz).filter(|&index| lines[index].is_at(hz, deviation_hz)) {
                most[index] += product.amplitude;
            }
        }
        // Beyond the harmonics that can be placed, those of a square wave.
        let free_tones = tones.iter().filter(|(_, is_free)| *is_free);
        let anywhere =
            free_tones.map(|(tone, _)| tone.amplitude.powi(2)).sum::<f64>().sqrt() / f64::from(PULSES.highest_order);
        most.iter_mut().for_each(|most| *most += anywhere);
        self.add_frames(lines, spectrum, false_alarm, &mut most);
        most
    }

    /// The most that products of a higher order can have of `line`. They are too many to place, but lie on the frames'
    /// grid, and fall with the order.
    pub(crate) fn intermodulation_at(&self, line: &Line, spectrum: &Periodogram) -> f64 {
        let is_on_grid = self.frames.as_ref().is_none_or(|band| band.may_be_on_grid(line.hz, 4.0 * line.deviation_hz));
        let highest_hz = self.tones.iter().map(|tone| tone.hz).fold(0.0, f64::max);
        let fall = (line.hz / highest_hz - 1.0).max(1.0);
        if is_on_grid { DISTORTION.worst * self.strongest_amplitude(spectrum) / fall } else { 0.0 }
    }

    /// That of the strongest tone.
    pub(crate) fn strongest_amplitude(&self, spectrum: &Periodogram) -> f64 {
        self.tones.iter().map(|tone| tone.strongest_in(spectrum).amplitude).fold(0.0, f64::max)
    }

    /// Adds the sidebands and the pilots.
    fn add_frames(&self, lines: &[Line], spectrum: &Periodogram, false_alarm: f64, most: &mut [f64]) {
        let Some(frames) = &self.frames else { return };
        // A tone that is sent in few frames may not stand out of its own sidebands, so these are not taken from `lines`.
        let driven = self.tones.iter().filter(|tone| !tone.is_free);
        let mut carriers: Vec<Line> = driven.map(|tone| tone.strongest_in(spectrum)).collect();
        let is_product = |(line, most): &(&Line, &f64)| most.is_finite() && line.amplitude < **most;
        carriers.extend(lines.iter().zip(&*most).filter(is_product).map(|(line, _)| *line));
        let probability =
            false_alarm * frames.frame_rate_hz / (frames.data_band_hz.end() - frames.data_band_hz.start());

        for (line, most) in lines.iter().zip(most).filter(|(line, most)| line.amplitude > **most) {
            // An amplitude that is never negative, and steady within each frame, has no stronger sideband than this.
            let sideband =
                |carrier: &Line| carrier.amplitude * frames.frame_rate_hz / (PI * (line.hz - carrier.hz).abs());
            let is_near = |carrier: &&Line| (line.hz - carrier.hz).abs() < NEAR_SIDEBANDS * frames.frame_rate_hz;
            *most += carriers.iter().filter(is_near).map(sideband).sum::<f64>();
            *most += frames.pilot_amplitude(spectrum, line.hz, probability);
        }
    }
}

/// Each harmonic of each tone, with the most amplitude that it can have.
fn harmonics(tones: &[(Line, bool)]) -> impl Iterator<Item = Line> + '_ {
    tones.iter().flat_map(|&(tone, is_free)| {
        let highest = if is_free { PULSES.highest_order } else { DISTORTION.worst_order };
        (2..=highest).map(f64::from).map(move |order| Line {
            hz: order * tone.hz,
            amplitude: tone.amplitude * if is_free { PULSES.most(order) } else { DISTORTION.worst },
            deviation_hz: order * tone.deviation_hz,
            ..tone
        })
    })
}

/// The same for the products a ± b and a + b ± c of the first few tones.
fn products(tones: &[(Line, bool)]) -> Vec<Line> {
    let mixing = || tones.iter().take(MIXING_TONES).map(|(tone, _)| *tone);
    let mix = |a: Line, b: Line| {
        let deviation_hz = (a.deviation_hz.powi(2) + b.deviation_hz.powi(2)).sqrt();
        let mixed = Line { amplitude: a.amplitude.min(b.amplitude), deviation_hz, ..a };
        [a.hz + b.hz, a.hz - b.hz].map(|hz| Line { hz, ..mixed })
    };
    let pairs = || mixing().enumerate().flat_map(|(index, a)| mixing().skip(index).map(move |b| mix(a, b)));
    let triples = pairs().flat_map(|[sum, _]| mixing().map(move |c| mix(sum, c)));
    pairs()
        .chain(triples)
        .flatten()
        .map(|line| Line { amplitude: 2.0 * DISTORTION.worst * line.amplitude, ..line })
        .collect()
}
