//! The lamps of a measurement, and what they do to the tones and the rate.

use std::f64::consts::SQRT_2;

use super::findings::{Finding, Kind};
use super::reader::ProbeReader;
use super::{LampReading, LinkRate, Probe, ProbeResult};
use crate::interference::LampReport;
use crate::optics::Room;
use crate::spectrum::sources::{LAMP_HZ, Mains, tolerance};
use crate::spectrum::{Line, alias_hz};
use crate::tones::{plan, plan_clear_of};

/// The receiver cannot cancel a line this near to a tone.
pub(super) const ON_TONE_HZ: f64 = 5.0;
/// A line on a tone matters from this share of the LED's level.
const HARMFUL_SHARE: f64 = 0.02;
/// A lamp that the canceller missed is named if its strongest line has this share of the strongest LED's level.
const PLAIN_SHARE: f64 = 0.2;

impl LampReading {
    fn new(frequency_hz: f64, rms: f64, sample_rate_hz: f64) -> Self {
        let mirror_hz = sample_rate_hz - frequency_hz;
        Self { frequency_hz, alias_of_hz: (mirror_hz <= *LAMP_HZ.end()).then_some(mirror_hz), rms }
    }

    fn has_line_at(&self, hz: f64) -> bool {
        let order = (hz / self.frequency_hz).round().max(1.0);
        (hz - order * self.frequency_hz).abs() < ON_TONE_HZ
    }
}

impl Probe {
    /// The lamps that the canceller found, or else one that is plain to see.
    pub(super) fn name_lamps(
        &self,
        reader: &ProbeReader,
        found: &[LampReport],
        result: &ProbeResult,
    ) -> Vec<LampReading> {
        let rate_hz = reader.timing.rate_hz;
        if found.is_empty() {
            let line = self.plain_line(reader, result);
            return Vec::from_iter(line.map(|line| LampReading::new(line.hz, line.amplitude / SQRT_2, rate_hz)));
        }
        found.iter().map(|lamp| LampReading::new(lamp.fundamental_hz, lamp.rms, rate_hz)).collect()
    }

    /// The strongest line of a pulse train is its fundamental.
    fn plain_line(&self, reader: &ProbeReader, result: &ProbeResult) -> Option<Line> {
        let is_beacons = |line: &Line| {
            let mut beacons_hz = self.room.leds.iter().filter(|led| led.beacon).filter_map(|led| led.tone_hz);
            beacons_hz.any(|hz| alias_hz(line.hz, hz) < tolerance::BEACON * line.hz)
        };
        let lines = reader.background.lines.iter().copied().filter(|line| !is_beacons(line));
        let strongest = lines.max_by(|a, b| a.amplitude.total_cmp(&b.amplitude))?;
        let least_amplitude = PLAIN_SHARE * result.strongest_driven()?.1.level;
        let of_mains = Mains::in_spectrum(&reader.background.spectrum).amplitude_at(&strongest);
        (strongest.amplitude > least_amplitude.max(of_mains)).then_some(strongest)
    }
}

impl ProbeResult {
    pub(super) fn lamp_notes(&self, rate: Option<LinkRate>) -> impl Iterator<Item = Finding> {
        self.lamps.iter().map(move |&lamp| Finding { lamp: Some(lamp), rate, ..Finding::new(Kind::Lamp, [], 0.0) })
    }

    pub(super) fn tone_clashes(&self, room: &Room) -> Vec<Finding> {
        let mut findings = Vec::new();
        let clashes: Vec<(usize, Line)> =
            (0..self.leds.len()).filter_map(|led| Some((led, self.harmful_line(led)?))).collect();
        let source = |line: &Line| self.lamps.iter().copied().find(|lamp| lamp.has_line_at(line.hz));
        let strays_hz = clashes.iter().filter(|(_, line)| source(line).is_none()).map(|(_, line)| line.hz);
        let avoided_hz: Vec<f64> = self.lamps.iter().map(|lamp| lamp.frequency_hz).chain(strays_hz).collect();
        for (led, line) in &clashes {
            findings.push(Finding {
                lamp: source(line),
                clear_plan_hz: plan_clear_of(room, &avoided_hz).map(|tones_hz| tones_hz.to_vec()),
                ..Finding::new(Kind::LampOnTone, [*led], plan(room)[*led])
            });
        }
        findings
    }

    fn harmful_line(&self, led: usize) -> Option<Line> {
        let level = self.leds[led].as_ref()?.level;
        self.lines_on_tones[led].filter(|line| line.amplitude > HARMFUL_SHARE * level)
    }
}
