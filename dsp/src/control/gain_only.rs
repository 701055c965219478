//! MCS selection from the LEDs' gains alone, for a receiver that has no position.
//!
//! There is then no bound for the tones to minimise, so they stay as near to `equal` as the data lets them. That is
//! also what finds a lost position soonest.

use super::limits::LEAST_DATA_AMPLITUDE;
use super::mcs::{Grant, MOST_SPARE_AMPLITUDE, McsSelector, Senders};
use crate::allocation::{Limit, Scheme};
use crate::modem::frame::{Header, Mode};
use crate::modem::requirement;
use crate::optics::PerLed;

/// The serving LED's tone is all that tells its gain, so it keeps this share of the swing whatever the budget allows.
pub(super) const LEAST_SERVING_TONE: f64 = 0.1;
/// Under a tight budget the tones come down to their least in this many steps.
const TONE_STEPS: u8 = 8;

impl McsSelector<'_> {
    /// The fastest mode, up to the asked one, that `led` carries at this `gain` in noise of the one-sided density
    /// `data_noise`; failing that, `equal`.
    pub fn grant_for_gain(&self, led: usize, gain: f64, data_noise: f64) -> Grant {
        let (policy, equal) = (self.policy, self.limits.equal());
        let asked = policy.asked_mode(self.room.waveform).filter(|_| policy.scheme != Scheme::Equal && gain > 0.0);
        let ample = if policy.spare_error_share > 0.0 { MOST_SPARE_AMPLITUDE } else { equal.data_amplitude };
        let fit = |mode: Mode| {
            let requirement = requirement(&self.limits.format, Some(mode), self.limits.shaping)?;
            let needed = self.demand(&requirement, data_noise).sqrt() / gain;
            let least = needed.max(policy.least_data_amplitude.min(equal.data_amplitude));
            [least.max(ample), least].into_iter().find_map(|amplitude| self.header_beside_tones(led, mode, amplitude))
        };
        let header = self.room.waveform.modes().rev().filter(|&mode| Some(mode) <= asked).find_map(fit);
        let limit = (header.as_ref().and_then(|header| header.mode) < asked).then_some(Limit::Optical);
        let least_gain = header.as_ref().map(|_| gain);
        Grant { header: header.unwrap_or_else(|| equal.clone()), least_gain, limit, was_cut: false }
    }

    /// The same for several senders, which all take the same share of their swing. Without a `serving_led` the header
    /// names the strongest.
    pub fn grant_even_shares(&self, senders: Senders, serving_led: Option<usize>, data_noise: f64) -> Grant {
        let (policy, equal, gains) = (self.policy, self.limits.equal(), senders.gains);
        let strongest = (0..gains.len()).max_by(|&a, &b| gains[a].total_cmp(&gains[b]));
        let assured = without_largest(gains.iter().copied(), senders.spare_leds);
        let asked = policy.asked_mode(self.room.waveform).filter(|_| assured > 0.0);
        let ample = if policy.spare_error_share > 0.0 { MOST_SPARE_AMPLITUDE } else { equal.data_amplitude };
        let with_data = |mode: Mode, amplitude: f64| {
            let mut header = Header { mode: Some(mode), shaping: self.limits.shaping, ..equal.clone() };
            header.share_data(
                serving_led.or(strongest)?,
                gains.iter().map(|&gain| if gain > 0.0 { amplitude } else { 0.0 }),
            );
            self.limits.with_tones_that_fit(header).filter(|_| amplitude <= 1.0 - LEAST_SERVING_TONE)
        };
        let fit = |mode: Mode| {
            let requirement = requirement(&self.limits.format, Some(mode), self.limits.shaping)?;
            let least = (self.demand(&requirement, data_noise).sqrt() / assured).max(LEAST_DATA_AMPLITUDE);
            [least.max(ample), least].into_iter().find_map(|amplitude| with_data(mode, amplitude))
        };
        let header = self.room.waveform.modes().rev().filter(|&mode| Some(mode) <= asked).find_map(fit);
        let limit = if assured > 0.0 { Limit::Optical } else { Limit::SpareLeds };
        let is_short = header.as_ref().and_then(|header| header.mode) < policy.asked_mode(self.room.waveform);
        let count = gains.iter().filter(|&&gain| gain > 0.0).count() as f64;
        let least_gain = header.as_ref().map(|_| assured / count.sqrt());
        Grant {
            header: header.unwrap_or_else(|| equal.clone()),
            least_gain,
            limit: is_short.then_some(limit),
            was_cut: false,
        }
    }

    /// A header with this data, and the strongest tones that the limits leave.
    fn header_beside_tones(&self, led: usize, mode: Mode, data_amplitude: f64) -> Option<Header> {
        let (equal, least_tone) = (self.limits.equal(), self.limits.budget.min_tone_power.sqrt());
        let beside_data = Some(1.0 - data_amplitude).filter(|&tone| tone >= least_tone.max(LEAST_SERVING_TONE))?;
        let with_tones = |step: u8| {
            let mut header = equal.clone();
            (header.mode, header.shaping, header.serving_led) = (Some(mode), self.limits.shaping, Some(led));
            header.data_amplitude = data_amplitude;
            for &other in self.limits.format.driven_leds() {
                let most = equal.tone_amplitudes[other];
                let least = if other == led { least_tone.max(LEAST_SERVING_TONE).min(most) } else { least_tone };
                header.tone_amplitudes[other] = most - (most - least) * f64::from(step) / f64::from(TONE_STEPS);
            }
            header.tone_amplitudes[led] = header.tone_amplitudes[led].min(beside_data);
            header.round_down();
            header
        };
        (0..=TONE_STEPS).map(with_tones).find(|header| self.limits.allows(header))
    }
}

/// The sum of all but the `count` largest.
pub(super) fn without_largest(terms: impl Iterator<Item = f64>, count: usize) -> f64 {
    let mut terms: PerLed<f64> = terms.collect();
    terms.sort_by(|a, b| b.total_cmp(a));
    terms.iter().skip(count).sum()
}
