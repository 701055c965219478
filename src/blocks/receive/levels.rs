//! What the two blocks that measure tones have in common.

use crate::blocks::records::{Fault, Tones};
use crate::dsp::optics::{PerLed, Room};
use crate::dsp::tones::{ToneLevels, plan};

/// The room's measured response at each LED's tone.
pub(super) fn responses(room: &Room) -> PerLed<f64> {
    plan(room).iter().map(|&tone_hz| room.receiver.response.at(tone_hz)).collect()
}

impl Tones {
    /// Fills in the readings of the LEDs, less their [`responses`], once `header` is set; after a fault
    /// they are all NaN.
    pub(super) fn set_levels(&mut self, responses: &[f64], levels: Result<ToneLevels, Fault>) {
        let leds = responses.len();
        let unknown: PerLed<f64> = std::iter::repeat_n(f64::NAN, leds).collect();
        self.fault = levels.as_ref().err().copied();
        let Ok(mut levels) = levels else {
            (self.rss, self.gains, self.gain_variances) = (unknown.clone(), unknown.clone(), unknown);
            self.noise_density = f64::NAN;
            return;
        };
        for (led, response) in responses.iter().enumerate() {
            levels.amplitudes[led] /= response;
            levels.variances[led] /= response.powi(2);
        }
        let sent = |led| if self.amplitude_sent(led) > 0.0 { self.amplitude_sent(led) } else { f64::NAN };
        let sent: PerLed<f64> = (0..leds).map(sent).collect();
        self.gains = levels.amplitudes.iter().zip(&sent).map(|(amplitude, sent)| amplitude / sent).collect();
        self.gain_variances =
            levels.variances.iter().zip(&sent).map(|(variance, sent)| variance / sent.powi(2)).collect();
        self.rss = levels.amplitudes;
        // The bound is worked out from the corrected gains, so it needs the noise on their scale.
        let boost = responses.iter().map(|response| response.powi(-2)).sum::<f64>() / leds as f64;
        self.noise_density = levels.noise_density * boost;
    }
}
