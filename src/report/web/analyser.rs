//! The spectrum of the newest samples, on a logarithmic frequency axis.

use std::collections::VecDeque;

use serde::Serialize;

use crate::dsp::signal::{Window, power_db};
use crate::dsp::spectrum::Periodogram;

const COLUMNS: usize = 640;
/// The axis reaches down to this, under mains light, unless the tones are lower or far higher.
const MAINS_HZ: f64 = 80.0;
const OCTAVES_UNDER_TONES: [i32; 2] = [1, 4];
/// The transform has at least this many bins under the axis, where its size allows.
const BINS_UNDER_AXIS: f64 = 6.0;
const SIZES: [usize; 2] = [1024, 1 << 16];
/// What silence shows as.
const FLOOR_DB: f64 = -400.0;

#[derive(Serialize)]
pub(crate) struct LiveSpectrum {
    lowest_hz: f64,
    highest_hz: f64,
    resolution_hz: f64,
    /// The one-sided density in each column, against full scale.
    densities_db: Vec<i16>,
}

pub(crate) struct LiveAnalyser {
    sample_rate_hz: f64,
    lowest_hz: f64,
    spectrum: Periodogram,
    newest: VecDeque<f32>,
}

impl LiveAnalyser {
    pub fn new(sample_rate_hz: f64, lowest_tone_hz: f64) -> Self {
        let lowest_tone_hz = lowest_tone_hz.min(sample_rate_hz / 4.0);
        let [most_hz, least_hz] = OCTAVES_UNDER_TONES.map(|octaves| lowest_tone_hz / 2f64.powi(octaves));
        let lowest_hz = MAINS_HZ.max(least_hz).min(most_hz);
        let size = ((BINS_UNDER_AXIS * sample_rate_hz / lowest_hz) as usize).clamp(SIZES[0], SIZES[1]);
        let size = size.next_power_of_two();
        Self {
            sample_rate_hz,
            lowest_hz,
            spectrum: Periodogram::new(Window::BlackmanHarris, size, sample_rate_hz),
            newest: VecDeque::with_capacity(size),
        }
    }

    pub fn add(&mut self, samples: &[f32]) {
        let size = self.spectrum.length();
        let samples = &samples[samples.len().saturating_sub(size)..];
        self.newest.drain(..(self.newest.len() + samples.len()).saturating_sub(size));
        self.newest.extend(samples);
    }

    /// `None` until there is a whole window, and while that holds a NaN.
    pub fn measure(&mut self) -> Option<LiveSpectrum> {
        (self.newest.len() == self.spectrum.length()).then_some(())?;
        self.spectrum.measure(self.newest.make_contiguous());
        let densities: Vec<f64> = self.spectrum.densities().map(|[_, density]| density).collect();
        if densities.is_empty() {
            return None;
        }

        let (lowest_hz, highest_hz) = (self.lowest_hz, self.sample_rate_hz / 2.0);
        let resolution_hz = self.sample_rate_hz / self.spectrum.length() as f64;
        let edge_bin =
            |column: usize| lowest_hz * (highest_hz / lowest_hz).powf(column as f64 / COLUMNS as f64) / resolution_hz;
        let column = |column| density_db(&densities, edge_bin(column), edge_bin(column + 1)).round() as i16;
        Some(LiveSpectrum { lowest_hz, highest_hz, resolution_hz, densities_db: (0..COLUMNS).map(column).collect() })
    }
}

/// The highest bin between two edges, so that no tone falls between columns; with none, a line between its neighbours.
fn density_db(densities: &[f64], from_bin: f64, to_bin: f64) -> f64 {
    let at = |bin: usize| power_db(densities[bin.min(densities.len() - 1)]).max(FLOOR_DB);
    let highest = (from_bin.ceil() as usize..to_bin.ceil() as usize).map(at).reduce(f64::max);
    let below = from_bin as usize;
    highest.unwrap_or_else(|| at(below) + from_bin.fract() * (at(below + 1) - at(below)))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_tone_is_in_its_column_with_its_power() {
        for (rate_hz, tone_hz) in [(48e3, 1500.0), (2e3, 250.0), (60e6, 117_187.5)] {
            let mut analyser = LiveAnalyser::new(rate_hz, tone_hz);
            assert!(analyser.measure().is_none());
            let sine = |index: i32| (0.5 * (TAU * tone_hz * f64::from(index) / rate_hz).sin()) as f32;
            (0..70_000).map(sine).collect::<Vec<f32>>().chunks(3000).for_each(|samples| analyser.add(samples));
            let LiveSpectrum { lowest_hz, highest_hz, resolution_hz, densities_db } = analyser.measure().unwrap();
            let column = (COLUMNS as f64 * (tone_hz / lowest_hz).ln() / (highest_hz / lowest_hz).ln()) as usize;
            // A Blackman-Harris window has a noise bandwidth of two bins.
            let expected_db = power_db(0.125 / (2.0 * resolution_hz));
            assert!((f64::from(densities_db[column]) - expected_db).abs() < 1.0, "{rate_hz}");
            assert!(densities_db[column + 40] < densities_db[column] - 80);
        }
    }

    #[test]
    fn silence_has_a_floor_and_nan_has_no_spectrum() {
        let mut analyser = LiveAnalyser::new(48e3, 1280.0);
        analyser.add(&[0.0; 5000]);
        assert_eq!(analyser.measure().unwrap().densities_db, [-400; COLUMNS]);
        analyser.add(&[f32::NAN]);
        assert!(analyser.measure().is_none());
    }
}
