//! Electrical leakage: what the drive adds to the input while the photodiode is covered.

use num_complex::Complex64;

use super::findings::{Finding, Kind};
use super::reader::ProbeReader;
use super::signal::{MARGIN_S, ProbePart};
use super::{Probe, ProbeError, ProbeResult};
use crate::spectrum::sources::NOTABLE_SHARE;

/// If the strongest LED keeps this share of its level under the cover, what was heard was never light alone.
const STILL_HEARD: f64 = 0.7;

/// What a capture with the photodiode covered showed.
#[derive(Clone, Debug)]
pub struct Leakage {
    /// Each LED's tone for a drive of full scale, in room order; 0 where there is none above the noise.
    phasors: Vec<Complex64>,
}

impl Probe {
    /// Measures a capture of the probe that was made with the photodiode covered. One with no chirps has no leakage.
    ///
    /// # Errors
    /// If the capture is shorter than the probe, or holds it in part or with slips.
    pub fn measure_leakage(&self, capture: &[f32], sample_rate_hz: f64) -> Result<Leakage, ProbeError> {
        let mut phasors = vec![Complex64::ZERO; self.room.leds.len()];
        let duration_s = capture.len() as f64 / sample_rate_hz;
        let timing = match self.find(capture, sample_rate_hz) {
            Ok(timing) => timing,
            // One chirp alone is a click.
            Err(ProbeError::NotHeard | ProbeError::Incomplete { found: ..=1, .. }) => {
                let is_whole = duration_s >= self.duration_s() - 2.0 * MARGIN_S;
                return if is_whole { Ok(Leakage { phasors }) } else { Err(ProbeError::TooShort(duration_s)) };
            }
            Err(error) => return Err(error),
        };
        let reader = ProbeReader::new(capture, timing);
        for (channel, &led) in self.driven.iter().enumerate() {
            let tone = reader.sine(channel + 1, ProbePart::FullSwing, self.tones_hz[led]);
            if tone.least_peak() > reader.least_level + tone.overlap {
                phasors[led] = tone.phasor / self.swing;
            }
        }
        Ok(Leakage { phasors })
    }
}

impl Leakage {
    /// Whether none was found.
    pub fn is_none(&self) -> bool {
        self.phasors.iter().all(|phasor| *phasor == Complex64::ZERO)
    }
}

impl ProbeResult {
    /// Takes the leakage out of each LED's level, so that only its light is left. An LED with no light is then silent.
    ///
    /// If the cover made little difference, the levels stay as they are, and the findings say so.
    pub fn remove_leakage(&mut self, leakage: &Leakage) {
        let Some((strongest, reading)) = self.strongest_driven() else { return };
        let phasor_of = |led: usize| leakage.phasors.get(led).copied().unwrap_or_default();
        let kept_share = phasor_of(strongest).norm() / reading.level;
        if kept_share > STILL_HEARD {
            self.heard_when_covered = Some(kept_share);
            return;
        }
        let reference = reading.phasor;
        for led in 0..self.leds.len() {
            let leaked = phasor_of(led);
            let own = self.leds[led].as_ref().and_then(|reading| reading.phasor);
            let light = own.map(|own| own - leaked).filter(|light| light.norm() > self.least_level);
            // Where an LED's own light has no phase to go by, the strongest gives the sign.
            let is_opposed = reference.is_some_and(|reference| (leaked * reference.conj()).re < 0.0);
            let signed = if is_opposed { -leaked.norm() } else { leaked.norm() };
            let added = own.zip(light).map_or(signed, |(own, light)| own.norm() - light.norm());
            self.leakages[led] = self.is_driven[led].then_some(added / self.response.at(self.tones_hz[led]));
            if let Some(reading) = &mut self.leds[led] {
                reading.level -= added;
            }
            let least_level = self.least_level;
            self.leds[led].take_if(|reading| added != 0.0 && reading.level < least_level);
        }
    }

    /// What an LED's drive adds to its channel gain without light, with its sign; `None` unless it was measured.
    pub fn leakage(&self, led: usize) -> Option<f64> {
        self.leakages[led]
    }

    /// That over the LED's light; `None` also if it has no light.
    pub fn leakage_share(&self, led: usize) -> Option<f64> {
        Some(self.leakage(led)? / self.channel_gain(led)?)
    }

    pub(super) fn leakage_finding(&self) -> Option<Finding> {
        if let Some(kept_share) = self.heard_when_covered {
            return Some(Finding::new(Kind::NotCovered, [], kept_share));
        }
        let share = |led: usize| self.leakage_share(led).map_or(0.0, f64::abs);
        let leaking: Vec<usize> = (0..self.leds.len()).filter(|&led| share(led) > NOTABLE_SHARE).collect();
        let worst = leaking.iter().map(|&led| share(led)).reduce(f64::max)?;
        Some(Finding::new(Kind::Leakage, leaking, worst))
    }
}
