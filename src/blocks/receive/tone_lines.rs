//! The tones and their harmonics, which `sync` cancels in the data band.

use crate::blocks::link_config::LinkConfig;
use crate::dsp::optics::{LedSet, PerLed};
use crate::dsp::spectrum::sources::{PULSES, Tone};
use crate::dsp::tones::Demux;

/// A beacon that moves by this share of a frame's bin has moved its highest harmonic by a fiftieth of one.
const RETUNE_BINS: f64 = 0.0015;

/// Where each tone is. A beacon has a clock of its own, so it is measured.
///
/// `tone_demux` measures it too, but a result that came back from there would arrive sooner or later with the size of
/// the chunks.
pub(super) struct ToneLines {
    tones_hz: PerLed<f64>,
    beacons: LedSet,
    retune_hz: f64,
    /// `None` in a room without beacons.
    demux: Option<Demux>,
}

impl ToneLines {
    pub fn new(config: &LinkConfig) -> Self {
        let room = &config.file.room;
        let beacons: LedSet = (0..room.leds.len()).filter(|&led| room.leds[led].beacon).collect();
        let demux = if beacons.is_empty() { None } else { Demux::new(room).ok() };
        Self {
            tones_hz: config.tones_hz.clone(),
            beacons,
            retune_hz: RETUNE_BINS * room.waveform.frame_rate_hz(),
            demux,
        }
    }

    pub fn harmonics_hz(&self) -> Vec<f64> {
        let harmonics = |(led, &tone_hz): (usize, &f64)| {
            let orders = Tone { hz: tone_hz, is_free: self.beacons.contains(led) }.usual_orders();
            (1..=*orders.end()).map(move |order| f64::from(order) * tone_hz)
        };
        self.tones_hz.iter().enumerate().flat_map(harmonics).collect()
    }

    /// How many of those are the beacons'.
    pub fn beacon_harmonics(&self) -> usize {
        self.beacons.iter().count() * PULSES.strong_order as usize
    }

    /// Measures the beacons in a frame's samples, and says whether one has moved.
    pub fn follow(&mut self, frame: &[f32]) -> bool {
        let Some(demux) = &mut self.demux else { return false };
        demux.measure(frame);
        let measured_hz = demux.frequencies_hz();
        let has_moved = measured_hz.iter().zip(&self.tones_hz).any(|(new, old)| (new - old).abs() > self.retune_hz);
        if has_moved {
            self.tones_hz = measured_hz;
        }
        has_moved
    }
}
