//! Tries the receiver's lamp canceller on the silent slot, with made-up tones and data added at the measured levels.
//!
//! So the lamps that are named are those that a link would meet, and what is left of them is what it would suffer.

use std::f64::consts::TAU;

use num_complex::Complex32;

use super::background::WINDOW;
use super::rate::{BANDS, band_hz};
use super::reader::ProbeReader;
use super::{LedReading, Probe};
use crate::interference::{LampReport, remove_lamps};
use crate::signal::{ComplexFft, Noise};
use crate::spectrum::Periodogram;
use crate::tones::own_signal;

/// The share of its swing that each tone is given.
const TONE_AMPLITUDE: f64 = 0.5;
/// The end of the slot that is judged, by when the canceller has had half a second to learn.
const JUDGED_S: f64 = 0.2;
/// What the canceller leaves comes and goes, as when a lamp's lines beat with a card's whine, and the slot shows only a
/// moment of it. So its power is counted this many times.
const RESIDUE_ALLOWANCE: f64 = 2.0;

pub(super) struct Rehearsal {
    pub lamps: Vec<LampReport>,
    /// In each band, the variance at the waveform's rate of white noise as strong as all that is not the signal.
    pub disturbance: [f64; BANDS],
}

impl Probe {
    /// With data of this RMS at the input.
    pub(super) fn rehearse(&self, reader: &ProbeReader, leds: &[Option<LedReading>], data_rms: f64) -> Rehearsal {
        let (silence, rate_hz) = (reader.silence(), reader.timing.rate_hz);
        let mut signal = self.made_up_data(silence.len(), rate_hz, data_rms);
        for reading in self.driven.iter().filter_map(|&led| leds[led].as_ref()) {
            for (index, sample) in signal.iter_mut().enumerate() {
                let phase = TAU * reading.tone_hz * index as f64 / rate_hz;
                *sample += (TONE_AMPLITUDE * self.swing * reading.level * phase.sin()) as f32;
            }
        }
        let mut input: Vec<f32> = silence.iter().zip(&signal).map(|(silence, signal)| silence + signal).collect();
        let lamps = remove_lamps(&mut input, rate_hz, own_signal(&self.room, true));

        let errors = input.iter().zip(&signal).map(|(cleaned, signal)| cleaned - signal);
        let judged: Vec<f32> = errors.skip(input.len() - (JUDGED_S * rate_hz) as usize).collect();
        let spectrum = Periodogram::of(WINDOW, &judged, rate_hz);
        let to_waveform = self.waveform().sample_rate_hz() / rate_hz;
        let noise = reader.background.noise_rms.powi(2);
        let allowance = if lamps.is_empty() { 1.0 } else { RESIDUE_ALLOWANCE };
        let disturbance = std::array::from_fn(|band| {
            let [low_hz, high_hz] = band_hz(self.waveform(), band);
            let powers = &spectrum.powers()[spectrum.bins_across(&(low_hz..=high_hz))];
            let heard =
                spectrum.white_variance(powers.iter().copied().map(f64::from).sum::<f64>() / powers.len() as f64);
            to_waveform * (heard + (allowance - 1.0) * (heard - noise).max(0.0))
        });
        Rehearsal { lamps, disturbance }
    }

    /// Gaussian noise that fills the data's Nyquist band.
    fn made_up_data(&self, samples: usize, rate_hz: f64, rms: f64) -> Vec<f32> {
        let (low_hz, high_hz) = (band_hz(self.waveform(), 0)[0], band_hz(self.waveform(), BANDS - 1)[1]);
        let size = samples.next_power_of_two();
        let [low, high] = [low_hz, high_hz].map(|hz| (hz / rate_hz * size as f64) as usize);
        let mut draws = vec![0.0; 2 * (high - low)];
        Noise::new(1).fill(&mut draws);
        let mut bins = vec![Complex32::ZERO; size];
        for (bin, &[re, im]) in bins[low..high].iter_mut().zip(draws.as_chunks().0) {
            *bin = Complex32::new(re, im) * (rms / ((high - low) as f64).sqrt()) as f32;
        }
        ComplexFft::inverse(size).apply(&mut bins);
        bins[..samples].iter().map(|value| value.re).collect()
    }
}
