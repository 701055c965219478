//! The lamps of a measurement, and what they do to the tones and the rate.

use super::reader::ProbeReader;
use super::{LinkRate, Probe, ProbeResult};
use std::f64::consts::SQRT_2;

use super::background::SteadyLine;
use super::findings::{Finding, Kind};
use crate::interference::LampReport;
use crate::optics::Room;
use crate::tones::{plan, plan_clear_of};

/// The receiver cannot cancel a line this near to a tone.
pub(super) const ON_TONE_HZ: f64 = 5.0;
/// A line on a tone matters from this share of the LED's level.
const HARMFUL_SHARE: f64 = 0.02;
/// A lamp that the canceller missed is named if its strongest line has this share of the strongest LED's level, and
/// lies above mains flicker.
const PLAIN_SHARE: f64 = 0.2;
const ABOVE_MAINS_HZ: f64 = 130.0;
/// A beacon's lines may be off by this share.
const BEACON_TOLERANCE: f64 = 0.02;
/// The fastest PWM that is offered as the source of an alias. A converter's filter leaves little of any faster.
const FASTEST_PWM_HZ: f64 = 30e3;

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

impl LampReading {
    fn new(frequency_hz: f64, rms: f64, sample_rate_hz: f64) -> Self {
        let mirror_hz = sample_rate_hz - frequency_hz;
        Self { frequency_hz, alias_of_hz: (mirror_hz <= FASTEST_PWM_HZ).then_some(mirror_hz), rms }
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
    fn plain_line(&self, reader: &ProbeReader, result: &ProbeResult) -> Option<SteadyLine> {
        let is_beacons = |line: &SteadyLine| {
            let mut beacons_hz = self.room.leds.iter().filter(|led| led.beacon).filter_map(|led| led.tone_hz);
            beacons_hz.any(|hz| (line.hz - (line.hz / hz).round() * hz).abs() < BEACON_TOLERANCE * line.hz)
        };
        let lines = reader.background.lines.iter().copied().filter(|line| !is_beacons(line));
        let strongest = lines.max_by(|a, b| a.amplitude.total_cmp(&b.amplitude))?;
        let least_amplitude = PLAIN_SHARE * result.strongest_driven()?.1.level;
        (strongest.hz > ABOVE_MAINS_HZ && strongest.amplitude > least_amplitude).then_some(strongest)
    }
}

impl ProbeResult {
    pub(super) fn lamp_notes(&self, rate: Option<LinkRate>) -> impl Iterator<Item = Finding> {
        self.lamps.iter().map(move |&lamp| Finding { lamp: Some(lamp), rate, ..Finding::new(Kind::Lamp, [], 0.0) })
    }

    pub(super) fn tone_clashes(&self, room: &Room) -> Vec<Finding> {
        let mut findings = Vec::new();
        let clashes: Vec<(usize, SteadyLine)> =
            (0..self.leds.len()).filter_map(|led| Some((led, self.harmful_line(led)?))).collect();
        let source = |line: &SteadyLine| self.lamps.iter().copied().find(|lamp| lamp.has_line_at(line.hz));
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

    fn harmful_line(&self, led: usize) -> Option<SteadyLine> {
        let level = self.leds[led].as_ref()?.level;
        self.lines_on_tones[led].filter(|line| line.amplitude > HARMFUL_SHARE * level)
    }
}
