//! Received signal strength (RSS) of each LED's tone in a frame: the demultiplexer of the FDM tones.

use std::ops::RangeInclusive;

use super::fit::FitLayout;
use super::follower::ToneFollower;
use super::taper::TaperedSpectrum;
use super::{ToneError, ToneLevels, ToneReport, plan_for_frames};
use crate::optics::{PerLed, Room};

/// A taper over each end keeps the data band out. It lasts this many cycles of the gap between the band and the
/// highest planned tone, which is this many of the tones' steps, and no less than this many samples of format 1.
const EDGE_CYCLES: f64 = 2.6;
const HIGHEST_TONE_STEPS: f64 = 124.0;
const LEAST_EDGE_SAMPLES: f64 = 240.0;
/// The bins on each side of a tone that are fitted. The highest planned tone's end short of the data.
const REACH_BINS: usize = 16;
/// From DC to the lowest planned tone, in the tones' steps.
const MAINS_STEPS: f64 = 64.0;
/// Mains harmonics among the planned tones are weak, so each may cost only this share of variance.
const WEAK_MAINS_COST: f64 = 0.15;

/// Measures a room's tones in one frame after another, and follows the noise around them and each beacon's frequency.
pub struct Demux {
    follower: ToneFollower,
    /// The samples that are read: those after the amplitudes have settled, centred in the frame.
    read: RangeInclusive<usize>,
}

impl Demux {
    /// A demultiplexer for the room's tones.
    ///
    /// # Errors
    /// If the room gives a tone that frames cannot carry.
    pub fn new(room: &Room) -> Result<Self, ToneError> {
        let room = &room.by_tone();
        let waveform = room.waveform;
        let (rate_hz, step_hz) = (waveform.sample_rate_hz(), waveform.tone_step_hz());
        let read = waveform.ramp_samples()..=waveform.frame_samples() - waveform.ramp_samples();
        let gap_hz = waveform.data_band_hz().start() - HIGHEST_TONE_STEPS * step_hz;
        let edge = (EDGE_CYCLES * rate_hz / gap_hz).max(LEAST_EDGE_SAMPLES * waveform.symbol_stretch()).round();
        let spectrum = TaperedSpectrum::new(rate_hz, read.clone().count(), edge as usize);
        let extra_bins = 0..(MAINS_STEPS * step_hz * waveform.frame_s()).round() as usize;
        let nominal_hz = plan_for_frames(room)?;
        let free = (0..room.leds.len()).filter(|&led| room.leds[led].beacon).collect();
        // So mild a taper lets mains light in from afar, so the bins below the planned tones are fitted too.
        let layout = FitLayout {
            nominal_hz,
            reach_bins: REACH_BINS,
            extra_bins,
            is_grouped: false,
            weak_cost: WEAK_MAINS_COST,
            free,
        };
        Ok(Self { follower: ToneFollower::new(spectrum, layout, room.beacon_tolerance()), read })
    }

    /// T_p: the length of an untapered window that would give readings as good.
    pub fn positioning_time_s(&self) -> f64 {
        self.follower.fit().positioning_time_s()
    }

    /// Each tone's frequency now, on the transmitter's clock.
    pub fn frequencies_hz(&self) -> PerLed<f64> {
        self.follower.frequencies_hz()
    }

    /// Where each tone has been found so far.
    pub fn reports(&self) -> Vec<ToneReport> {
        self.follower.reports()
    }

    /// The tones of a frame's samples, of either polarity; `None` unless they are all there and finite.
    pub fn measure(&mut self, frame: &[f32]) -> Option<ToneLevels> {
        let phasors = self.follower.measure(frame.get(self.read.clone())?, 1.0)?;
        let variance = |tone: usize| self.follower.fit().variance(tone) + self.follower.extra_variance(tone);
        let levels = ToneLevels {
            amplitudes: phasors.iter().map(|phasor| phasor.norm_sqr().sqrt()).collect(),
            variances: (0..phasors.len()).map(variance).collect(),
            noise_density: self.follower.fit().noise_density(),
        };
        Some(levels.without(self.follower.end_window()))
    }
}
