//! What the LEDs may be driven with.

use crate::allocation::Budget;
use crate::modem::frame::{FrameFormat, Header, MAX_RECEIVERS};
use crate::modem::{Shaping, requirement};
use crate::optics::Room;

/// The header's share of the swing while there is no serving LED.
const EQUAL_HEADER_SHARE: f64 = 0.3;
/// The data band's least amplitude, which keeps it well above the spectral splatter of the tones' ramps.
pub(super) const LEAST_DATA_AMPLITUDE: f64 = 1.0 / 30.0;
/// Room for rounding error in a sum that is meant to reach a limit.
const SLACK: f64 = 1.0 + 1e-6;

/// The limit that a request breaks. Amplitudes are shares of the swing, and LEDs are indexed from 0.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Breach {
    /// It names a receiver that no header can, lacks an amplitude for some LED, or has shares but no serving LED.
    #[error("it does not fit a header of this room's frames")]
    Malformed,
    /// Its mode and shaping are none that this room's frames carry.
    #[error("this room's frames have no space for its rate")]
    Mode,
    /// The serving LED is a beacon, or is not in the room.
    #[error("LED {} has no channel, and so cannot serve", .led + 1)]
    ServingLed {
        /// That LED.
        led: usize,
    },
    /// An LED's share of a joint transmission is no amplitude, or is a beacon's.
    #[error("LED {} cannot send the data with an amplitude of {amplitude}", .led + 1)]
    Share {
        /// That LED.
        led: usize,
        /// What was asked for.
        amplitude: f64,
    },
    /// A header would round the data's amplitude up, past what was checked.
    #[error("`data_amplitude` is {amplitude}, under the {least:.5} that is the least a header can announce")]
    WeakData {
        /// What was asked for.
        amplitude: f64,
        /// The limit.
        least: f64,
    },
    /// A tone is under `min_tone_power`.
    #[error("LED {}'s tone is {amplitude}, under the {least:.5} that [budget]'s `min_tone_power` asks for", .led + 1)]
    WeakTone {
        /// Its LED.
        led: usize,
        /// What was asked for.
        amplitude: f64,
        /// The limit.
        least: f64,
    },
    /// An LED would be driven past full scale.
    #[error("LED {}'s tone and data add up to {amplitude:.5} of its swing, which ends at 1", .led + 1)]
    Swing {
        /// That LED.
        led: usize,
        /// Its tone and data together.
        amplitude: f64,
    },
    /// An LED's mean square would pass `max_electrical`.
    #[error("LED {} would take {share:.5} times the power that [budget]'s `max_electrical` leaves", .led + 1)]
    Electrical {
        /// That LED.
        led: usize,
        /// Its signals' mean square over the limit.
        share: f64,
    },
    /// The powers together would pass `total_power`.
    #[error("its powers add up to {share:.5} times [budget]'s `total_power`")]
    TotalPower {
        /// Their sum over the limit.
        share: f64,
    },
}

/// A room's power limits, as they bear on a frame's header.
#[derive(Clone, Debug)]
pub struct DriveLimits {
    pub(super) format: FrameFormat,
    /// The room's budget with a swing of 1, sines for tones, and a least tone that a header can say.
    pub(super) budget: Budget,
    pub(super) shaping: Shaping,
    equal: Header,
}

impl DriveLimits {
    /// The limits that `budget` sets; `None` if they leave a header no power beside the least tones.
    pub fn new(room: &Room, format: &FrameFormat, budget: &Budget) -> Option<Self> {
        let (swing_power, peak_sq) = (budget.peak_power(), budget.symbol_peak.powi(2));
        let least_tone = Header::tone_at_least((budget.min_tone_power / swing_power).sqrt());
        let mut scaled = Budget::sound_card(format.driven_leds().len(), 1.0);
        scaled.max_electrical = 1.0 + budget.electrical_headroom() / (swing_power * peak_sq);
        scaled.total_power = budget.total_power / swing_power;
        scaled.min_tone_power = least_tone.powi(2);
        scaled.position_error_m = budget.position_error_m;
        let mut limits = Self {
            format: format.clone(),
            budget: scaled,
            shaping: Shaping::nearest(budget.data_variance / peak_sq),
            equal: Header::default(),
        };
        // Under a tight budget, tones and header come down together until they fit.
        let shrunk = |step: i32| {
            let scale = 0.99f64.powi(step);
            let tone = ((1.0 - EQUAL_HEADER_SHARE) * scale).max(least_tone);
            let tone_amplitudes = room.leds.iter().map(|led| if led.beacon { 1.0 } else { tone }).collect();
            let mut header =
                Header { data_amplitude: EQUAL_HEADER_SHARE * scale, tone_amplitudes, ..Header::default() };
            header.round_down();
            header
        };
        let mut candidates = (0..).map(shrunk).take_while(|header| header.data_amplitude > LEAST_DATA_AMPLITUDE / 3.0);
        limits.equal = candidates.find(|header| limits.allows(header))?;
        Some(limits)
    }

    /// The format of the frames.
    pub fn format(&self) -> &FrameFormat {
        &self.format
    }

    /// Where every run starts: equal tones, no payload, and the header on every LED.
    pub fn equal(&self) -> &Header {
        &self.equal
    }

    /// Whether a frame can be sent with `header`, and keeps every limit.
    pub fn allows(&self, header: &Header) -> bool {
        self.check(header).is_ok()
    }

    /// `header` on its grid, with its tones as little lower as its data needs; `None` if the least are too much.
    pub(super) fn with_tones_that_fit(&self, mut header: Header) -> Option<Header> {
        let least = self.budget.min_tone_power.sqrt();
        header.round_down();
        loop {
            let lowered: &[usize] = match self.check(&header) {
                Ok(()) => return Some(header),
                Err(Breach::Swing { led, .. } | Breach::Electrical { led, .. }) => &[led],
                Err(Breach::TotalPower { .. }) => self.format.driven_leds(),
                Err(_) => return None,
            };
            if lowered.iter().all(|&led| header.tone_amplitudes[led] <= least * SLACK) {
                return None;
            }
            for &led in lowered {
                header.tone_amplitudes[led] = Header::tone_below(header.tone_amplitudes[led]).max(least);
            }
        }
    }

    /// The first limit that `header` breaks. NaN keeps none.
    pub fn check(&self, header: &Header) -> Result<(), Breach> {
        let require = |holds: bool, breach: Breach| if holds { Ok(()) } else { Err(breach) };
        let driven = self.format.driven_leds();
        let has_every_tone = driven.iter().all(|&led| led < header.tone_amplitudes.len());
        require(header.receiver < MAX_RECEIVERS && has_every_tone, Breach::Malformed)?;
        if let Some(led) = header.serving_led {
            require(driven.contains(&led), Breach::ServingLed { led })?;
        }
        let shares = &header.joint_amplitudes;
        let are_whole = header.serving_led.is_some() && shares.len() == self.equal.tone_amplitudes.len();
        require(shares.is_empty() || are_whole, Breach::Malformed)?;
        for (led, &amplitude) in shares.iter().enumerate() {
            require(amplitude == 0.0 || (amplitude > 0.0 && driven.contains(&led)), Breach::Share { led, amplitude })?;
        }
        let requirement = requirement(&self.format, header.mode, header.shaping).ok_or(Breach::Mode)?;
        let data_variance = requirement.mean_power() * self.format.frame_power(header.mode);
        let (amplitude, least) = (header.data_amplitude, Header::least_data_amplitude());
        require(amplitude * SLACK >= least, Breach::WeakData { amplitude, least })?;

        let mut total = 0.0;
        for &led in driven {
            let (tone, least) = (header.tone_amplitudes[led], self.budget.min_tone_power.sqrt());
            let data = header.data_amplitude_of(led);
            require(tone * SLACK >= least, Breach::WeakTone { led, amplitude: tone, least })?;
            require(tone + data <= SLACK, Breach::Swing { led, amplitude: tone + data })?;
            let share = (tone * tone / 2.0 + data * data * data_variance) / self.budget.electrical_headroom();
            require(share <= SLACK, Breach::Electrical { led, share })?;
            total += tone * tone + data * data;
        }
        let share = total / self.budget.total_power;
        require(share <= SLACK, Breach::TotalPower { share })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optics::{Led, Receiver};

    #[test]
    fn each_limit_is_told_from_the_others() {
        let leds = [[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [1.0, 1.0, 1.0]].map(Led::at);
        let room = Room::new(leds.to_vec(), Receiver::new(0.0, 0.7, 70.0));
        let mut budget = Budget::sound_card(4, 1e-3);
        budget.max_electrical = 1.45;
        let limits = DriveLimits::new(&room, &FrameFormat::new(&room).unwrap(), &budget).unwrap();
        let check = |tone: f64, data_amplitude: f64, led: usize| {
            let tone_amplitudes = [tone; 4].into_iter().collect();
            limits.check(&Header { tone_amplitudes, data_amplitude, serving_led: Some(led), ..limits.equal().clone() })
        };
        assert_eq!(check(0.5, 0.5, 0), Ok(()));
        assert_eq!(check(0.5, Header::least_data_amplitude(), 0), Ok(()));
        assert_eq!(check(0.5, 0.5, 4), Err(Breach::ServingLed { led: 4 }));
        assert!(matches!(check(0.5, 0.001, 0), Err(Breach::WeakData { .. })));
        assert!(matches!(check(0.5, f64::NAN, 0), Err(Breach::WeakData { .. })));
        assert!(matches!(check(0.05, 0.5, 0), Err(Breach::WeakTone { led: 0, .. })));
        assert!(matches!(check(0.6, 0.5, 2), Err(Breach::Swing { led: 2, .. })));
        assert!(matches!(check(0.96, 0.02, 2), Err(Breach::Electrical { led: 0, .. })));
        assert!(matches!(check(0.9, 0.05, 2), Err(Breach::TotalPower { .. })));

        let share = |amplitudes: &[f64]| {
            let mut header = limits.equal().clone();
            header.share_data(0, amplitudes.iter().copied());
            limits.check(&header)
        };
        assert_eq!(share(&[0.3, 0.0, 0.2, 0.3]), Ok(()));
        assert_eq!(share(&[0.3, 0.3]), Err(Breach::Malformed));
        assert!(matches!(share(&[0.3, 0.0, 0.31, 0.3]), Err(Breach::Swing { led: 2, .. })));
        assert!(matches!(share(&[0.3, -0.9, 0.2, 0.3]), Err(Breach::Share { led: 1, .. })));
        assert!(matches!(share(&[0.3, 0.0, 0.2, f64::NAN]), Err(Breach::Share { led: 3, .. })));
    }
}
