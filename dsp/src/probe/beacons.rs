//! Reads the beacons in the silent slot as a receiver does: behind the lamp canceller, with the tone meter.

use super::reader::ProbeReader;
use crate::interference::{LampReport, remove_lamps};
use crate::optics::Room;
use crate::spectrum::OwnSignal;
use crate::spectrum::sources::Mains;
use crate::tones::{Meter, own_signal, plan};

/// The end of the slot that is read, by when the canceller has learnt a lamp.
const WINDOW_S: f64 = 0.5;

/// What the silent slot holds.
#[derive(Default)]
pub(super) struct Beacons {
    /// The index, the frequency and the amplitude of each beacon that was heard.
    pub heard: Vec<(usize, f64, f64)>,
    pub lamps: Vec<LampReport>,
}

pub(super) fn read_beacons(room: &Room, reader: &ProbeReader) -> Beacons {
    let (planned_hz, rate_hz) = (plan(room), reader.timing.rate_hz);
    let leds: Vec<usize> =
        (0..room.leds.len()).filter(|&led| room.leds[led].beacon && 2.0 * planned_hz[led] < rate_hz).collect();
    let tones_hz: Vec<f64> = leds.iter().map(|&led| planned_hz[led]).collect();
    let Some(Ok(mut meter)) = (!leds.is_empty()).then(|| Meter::new(&tones_hz, rate_hz, WINDOW_S, WINDOW_S)) else {
        return Beacons::default();
    };
    let mut samples = reader.silence().to_vec();
    let lamps = remove_lamps(&mut samples, rate_hz, OwnSignal { frames: None, ..own_signal(room, true) });
    let levels = meter.measure(&samples[samples.len() - meter.window_samples()..]).unwrap_or_default();

    // A receiver reads whatever lies at a tone's own frequency, though that may be only mains light.
    let mains = Mains::in_spectrum(&reader.background.spectrum);
    let of_mains = |hz: f64| mains.amplitude_at(&reader.background.spectrum.strongest_near(hz, 0.0));
    let readings = leds.into_iter().zip(meter.reports()).zip(levels.amplitudes);
    let heard = readings.filter_map(|((led, report), level)| Some((led, report.measured_hz?, level)));
    Beacons { heard: heard.filter(|&(_, hz, level)| level > reader.least_level.max(of_mains(hz))).collect(), lamps }
}
