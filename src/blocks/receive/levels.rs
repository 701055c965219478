//! What the two blocks that measure tones have in common.

use crate::blocks::records::{Fault, Tones};
use crate::dsp::optics::{Led, PerLed, Room};
use crate::dsp::tones::{ToneLevels, plan};

/// What `vlpc setup` measured of an LED's way to the input, beyond its light.
#[derive(Clone, Copy)]
pub(super) struct Correction {
    /// The response at its tone.
    response: f64,
    /// What its drive adds to its gain electrically.
    leakage: f64,
}

pub(super) fn corrections(room: &Room) -> PerLed<Correction> {
    let correction = |(&tone_hz, led): (&f64, &Led)| Correction {
        response: room.receiver.response.at(tone_hz),
        leakage: led.leakage,
    };
    plan(room).iter().zip(&room.leds).map(correction).collect()
}

impl Tones {
    /// Fills in the readings of the LEDs, with their [`corrections`], once `header` is set; after a fault
    /// they are all NaN.
    pub(super) fn set_levels(&mut self, corrections: &[Correction], levels: Result<ToneLevels, Fault>) {
        let leds = corrections.len();
        let unknown: PerLed<f64> = std::iter::repeat_n(f64::NAN, leds).collect();
        self.fault = levels.as_ref().err().copied();
        let Ok(mut levels) = levels else {
            (self.rss, self.gains, self.gain_variances) = (unknown.clone(), unknown.clone(), unknown);
            self.noise_density = f64::NAN;
            return;
        };
        for (led, &Correction { response, leakage }) in corrections.iter().enumerate() {
            levels.amplitudes[led] /= response;
            levels.variances[led] /= response.powi(2);
            let leaked = leakage * self.amplitude_sent(led);
            if leaked.is_normal() {
                levels.amplitudes[led] = (levels.amplitudes[led] - leaked).max(0.0);
            }
        }
        let sent = |led| if self.amplitude_sent(led) > 0.0 { self.amplitude_sent(led) } else { f64::NAN };
        let sent: PerLed<f64> = (0..leds).map(sent).collect();
        self.gains = levels.amplitudes.iter().zip(&sent).map(|(amplitude, sent)| amplitude / sent).collect();
        self.gain_variances =
            levels.variances.iter().zip(&sent).map(|(variance, sent)| variance / sent.powi(2)).collect();
        self.rss = levels.amplitudes;
        // The bound is worked out from the corrected gains, so it needs the noise on their scale.
        let boost = corrections.iter().map(|correction| correction.response.powi(-2)).sum::<f64>() / leds as f64;
        self.noise_density = levels.noise_density * boost;
    }
}
