//! The power limits and noise figures that an allocation works within.

use super::answer::Error;
use super::choices::Headroom;
use crate::modem::Waveform;

/// The `[budget]` table of a room file, with every key filled in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Budget {
    /// A: the peak of a data symbol or a tone of unit power.
    pub symbol_peak: f64,
    /// ε_c: the variance of a data symbol.
    pub data_variance: f64,
    /// ε_p: the variance of a tone of unit power; A²/2 for a sine.
    pub tone_variance: f64,
    /// I_DC: the bias that the drive swings around.
    pub dc_bias: f64,
    /// P_o: the highest drive that an LED may reach.
    pub max_optical: f64,
    /// P_e: the highest mean square of an LED's drive, bias included.
    pub max_electrical: f64,
    /// P_total: the limit on all tone powers and the data power together.
    pub total_power: f64,
    /// The least power of any LED's tone.
    pub min_tone_power: f64,
    /// W: the width of the data band.
    pub bandwidth_hz: f64,
    /// σ_c²: the one-sided noise density in the data band.
    pub data_noise: f64,
    /// σ_p²: the two-sided noise density at the tones.
    pub tone_noise: f64,
    /// T_p: the receiver's window over its equivalent noise bandwidth in bins.
    pub positioning_time_s: f64,
    /// Position error beyond the CRLB, as a standard deviation per axis.
    pub position_error_m: f64,
}

impl Budget {
    /// The budget of `leds` LEDs on a 48 kHz sound card whose input has white noise of `noise_rms`.
    ///
    /// Full scale is the whole swing around the bias, so a power is a squared amplitude.
    pub fn sound_card(leds: usize, noise_rms: f64) -> Self {
        Self::sampled(Waveform::FORMAT_1, leds, noise_rms)
    }

    /// The same for any waveform, with the noise at its sample rate.
    #[doc(hidden)]
    pub fn sampled(waveform: Waveform, leds: usize, noise_rms: f64) -> Self {
        let density = noise_rms * noise_rms / waveform.sample_rate_hz();
        Self {
            symbol_peak: 1.0,
            data_variance: 1.0 / 3.0,
            tone_variance: 0.5,
            dc_bias: 1.0,
            max_optical: 2.0,
            max_electrical: 2.0,
            total_power: 0.75 * leds as f64,
            min_tone_power: 0.01,
            bandwidth_hz: waveform.symbol_rate_hz(),
            data_noise: 2.0 * density,
            tone_noise: density,
            positioning_time_s: waveform.frame_s(),
            position_error_m: 0.0,
        }
    }

    /// P̄: the power at which one signal alone takes an LED's whole swing.
    pub fn peak_power(&self) -> f64 {
        (self.dc_bias.min(self.max_optical - self.dc_bias) / self.symbol_peak).powi(2)
    }

    /// E: the mean square that an LED's signals may add to its bias.
    pub fn electrical_headroom(&self) -> f64 {
        self.max_electrical - self.dc_bias * self.dc_bias
    }

    /// The most power that a tone can have on an LED that sends no data.
    pub fn max_tone_power(&self) -> f64 {
        self.peak_power().min(self.electrical_headroom() / self.tone_variance)
    }

    /// Whether these powers keep the electrical, optical and total limits, but for rounding.
    pub(super) fn allows(&self, headroom: Headroom, tone_power: &[f64], data_powers: &[f64]) -> bool {
        let within = |value: f64, limit: f64| (0.0..=limit * (1.0 + 1e-11)).contains(&value);
        let is_allowed = |(&tone, &data): (&f64, &f64)| {
            let swing = match headroom {
                Headroom::Peak if data > 0.0 => (tone.sqrt() + data.sqrt()).powi(2),
                _ => tone + data,
            };
            tone >= 0.0
                && data >= 0.0
                && within(swing, self.peak_power())
                && within(self.tone_variance * tone + self.data_variance * data, self.electrical_headroom())
        };
        tone_power.iter().zip(data_powers).all(is_allowed)
            && within(tone_power.iter().chain(data_powers).sum(), self.total_power)
    }

    /// Refuses a budget that `leds` driven LEDs cannot work within.
    pub(super) fn check(&self, leds: usize) -> Result<(), Error> {
        let refuse = |key: &str, rule: &str| Err(Error::BadInput(format!("`{key}` must be {rule}")));
        let floor = self.min_tone_power;
        for (key, value, least, rule) in [
            ("symbol_peak", self.symbol_peak, 0.0, "above 0"),
            ("data_variance", self.data_variance, 0.0, "above 0"),
            ("tone_variance", self.tone_variance, 0.0, "above 0"),
            ("dc_bias", self.dc_bias, 0.0, "above 0"),
            ("max_optical", self.max_optical, self.dc_bias, "above `dc_bias`"),
            ("max_electrical", self.max_electrical, self.dc_bias.powi(2), "above the square of `dc_bias`"),
            ("total_power", self.total_power, 0.0, "above 0"),
            ("bandwidth_hz", self.bandwidth_hz, 0.0, "above 0"),
            ("data_noise", self.data_noise, 0.0, "above 0"),
            ("tone_noise", self.tone_noise, 0.0, "above 0"),
            ("positioning_time_s", self.positioning_time_s, 0.0, "above 0"),
        ] {
            if !(value.is_finite() && value > least) {
                return refuse(key, rule);
            }
        }
        if !(0.0..f64::INFINITY).contains(&self.position_error_m) {
            return refuse("position_error_m", "0 or more");
        }
        if !(0.0..=self.max_tone_power().min(self.total_power / leds as f64) * (1.0 + 1e-12)).contains(&floor) {
            return refuse("min_tone_power", "from 0 up to an LED's limit and its share of `total_power`");
        }
        Ok(())
    }
}
