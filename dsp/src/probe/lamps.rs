//! The lamps of a measurement, and what they do to the tones and the rate.

use super::ProbeResult;
use super::background::SteadyLine;
use super::findings::{Finding, Kind};
use crate::optics::Room;
use crate::signal::interference::LampReport;
use crate::tones::{plan, plan_clear_of};

/// The receiver cannot cancel a line this near to a tone.
pub(super) const ON_TONE_HZ: f64 = 5.0;
/// A line on a tone matters from this share of the LED's level.
const HARMFUL_SHARE: f64 = 0.02;
/// The fastest PWM that is offered as the source of an alias. A converter's filter leaves little of any faster.
const FASTEST_PWM_HZ: f64 = 30e3;

/// Periodic interference that the receiver would cancel, such as the light of a lamp that is dimmed by PWM.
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
    pub(super) fn new(report: &LampReport, sample_rate_hz: f64) -> Self {
        let mirror_hz = sample_rate_hz - report.fundamental_hz;
        Self {
            frequency_hz: report.fundamental_hz,
            alias_of_hz: (mirror_hz <= FASTEST_PWM_HZ).then_some(mirror_hz),
            rms: report.rms,
        }
    }

    fn has_line_at(&self, hz: f64) -> bool {
        let order = (hz / self.frequency_hz).round().max(1.0);
        (hz - order * self.frequency_hz).abs() < ON_TONE_HZ
    }
}

impl ProbeResult {
    pub(super) fn lamp_findings(&self, room: &Room) -> Vec<Finding> {
        let named =
            |&lamp: &LampReading| Finding { lamp: Some(lamp), rate: self.rate, ..Finding::new(Kind::Lamp, [], 0.0) };
        let mut findings: Vec<Finding> = self.lamps.iter().map(named).collect();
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
