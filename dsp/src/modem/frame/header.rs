//! What a frame says about itself, and the grids that its amplitudes lie on.

use super::Mode;
use crate::modem::Shaping;
use crate::optics::PerLed;

/// A tone's amplitude is a whole number of sixtieths of the swing.
pub(super) const TONE_STEPS: u32 = 60;
/// The data band's amplitude is up to this many steps of 0.2 dB below the swing.
const DATA_STEPS: u32 = 255;
/// Keeps a value that is on a grid, but for rounding error, from falling to the step below.
const SLACK: f64 = 1e-9;

/// What a frame is sent with. Amplitudes are fractions of an LED's whole swing.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Header {
    /// The index of the receiver that the TDMA schedule gave this frame to.
    pub receiver: usize,
    /// The payload's rate, or `None` when it carries no payload.
    pub mode: Option<Mode>,
    /// The law of the payload's symbols.
    pub shaping: Shaping,
    /// The LED that sends the data band, or `None` when every driven LED does.
    pub serving_led: Option<usize>,
    /// The peak of the data band on that LED.
    pub data_amplitude: f64,
    /// The peak of each LED's tone. A beacon's is 1, since its `gain` includes what it sends.
    pub tone_amplitudes: PerLed<f64>,
    /// In joint transmission, the peak of the same data band on each of the other LEDs; the serving LED's entry is
    /// ignored. It is empty where that LED sends alone. No frame announces these, so it is empty in one that was read.
    pub joint_amplitudes: PerLed<f64>,
}

impl Header {
    /// Rounds every amplitude down to what a header can say. The data band's least is 0.0028.
    pub fn round_down(&mut self) {
        self.data_amplitude = data_amplitude(data_step(self.data_amplitude));
        self.tone_amplitudes.iter_mut().for_each(|amplitude| *amplitude = tone_amplitude(tone_step(*amplitude)));
    }

    /// The amplitude one step of the grid under `amplitude`, which is on the grid.
    pub(crate) fn tone_below(amplitude: f64) -> f64 {
        tone_amplitude(tone_step(amplitude).saturating_sub(1))
    }

    /// The least amplitude that a header can give a tone and that is not below `amplitude`.
    pub(crate) fn tone_at_least(amplitude: f64) -> f64 {
        tone_amplitude((amplitude * f64::from(TONE_STEPS) - SLACK).ceil() as u32)
    }

    /// The least amplitude that a header can give the data band.
    pub(crate) fn least_data_amplitude() -> f64 {
        data_amplitude(DATA_STEPS)
    }

    /// Whether a driven LED sends the data band.
    pub fn sends_data(&self, led: usize) -> bool {
        self.serving_led.is_none_or(|serving| serving == led) || self.data_amplitude_of(led) > 0.0
    }

    /// The peak of the data band on a driven LED.
    pub fn data_amplitude_of(&self, led: usize) -> f64 {
        match self.serving_led {
            Some(serving) if serving != led => self.joint_amplitudes.get(led).copied().unwrap_or(0.0),
            _ => self.data_amplitude,
        }
    }

    /// Sets the data band's peak on every LED, of which the serving LED's is [`Self::data_amplitude`].
    #[doc(hidden)]
    pub fn share_data(&mut self, serving_led: usize, amplitudes: impl IntoIterator<Item = f64>) {
        self.serving_led = Some(serving_led);
        self.joint_amplitudes = amplitudes.into_iter().collect();
        self.data_amplitude = std::mem::take(&mut self.joint_amplitudes[serving_led]);
        if self.joint_amplitudes.iter().all(|&amplitude| amplitude == 0.0) {
            self.joint_amplitudes.clear();
        }
    }

    /// P_c: the squared peaks of the serving LED's data and of any that join it.
    #[doc(hidden)]
    pub fn data_power(&self) -> f64 {
        self.data_amplitude.powi(2) + self.joiners().map(|(_, amplitude)| amplitude * amplitude).sum::<f64>()
    }

    /// The serving LED's `gain`, or with others the one that would give their sum: Σ a_i g_i / √P_c.
    #[doc(hidden)]
    pub fn summed_gain(&self, gain: impl Fn(usize) -> f64) -> Option<f64> {
        let own = gain(self.serving_led?);
        if self.joint_amplitudes.is_empty() {
            return Some(own);
        }
        let others: f64 = self.joiners().map(|(led, amplitude)| amplitude * gain(led)).sum();
        Some((self.data_amplitude * own + others) / self.data_power().sqrt())
    }

    fn joiners(&self) -> impl Iterator<Item = (usize, f64)> {
        let all = self.joint_amplitudes.iter().copied().enumerate();
        all.filter(|&(led, amplitude)| amplitude > 0.0 && Some(led) != self.serving_led)
    }
}

pub(super) fn tone_step(amplitude: f64) -> u32 {
    ((amplitude * f64::from(TONE_STEPS) + SLACK) as u32).min(TONE_STEPS)
}

pub(super) fn tone_amplitude(step: u32) -> f64 {
    f64::from(step) / f64::from(TONE_STEPS)
}

pub(super) fn data_step(amplitude: f64) -> u32 {
    (-100.0 * amplitude.log10() - SLACK).ceil().min(f64::from(DATA_STEPS)) as u32
}

pub(super) fn data_amplitude(step: u32) -> f64 {
    libm::exp10(-f64::from(step) / 100.0)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn rounding_goes_down_by_less_than_a_step_and_only_once(data in 0.003..1.0, tone in 0.0..1.0) {
            let mut header = Header { data_amplitude: data, tone_amplitudes: [tone].into_iter().collect(), ..Header::default() };
            header.round_down();
            prop_assert!((0.977..=1.0 + 1e-9).contains(&(header.data_amplitude / data)));
            prop_assert!((-1e-9..1.0 / 60.0).contains(&(tone - header.tone_amplitudes[0])));
            let once = header.clone();
            header.round_down();
            prop_assert_eq!(header, once);
        }
    }
}
