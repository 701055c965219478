//! A source of a sine wave.

use super::limits::{self, DEFAULT_RATE_HZ, MAX_LEVEL, frequency};
use super::source::SampleSource;
use crate::dsp::signal::Oscillator;
use crate::graph::prelude::*;

/// Gives a sine wave, whose phase does not drift however long it runs.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Its frequency, up to half the sample rate.
    frequency_hz: f64,
    /// Its peak, as a fraction of full scale.
    amplitude: f64,
    /// Its phase at the first sample: 90 makes a cosine.
    phase_deg: f64,
    /// Samples a second.
    sample_rate_hz: f64,
    /// How long it lasts. Without this it runs until it is stopped, or nothing reads it.
    seconds: Option<f64>,
}

impl Default for Params {
    fn default() -> Self {
        Self { frequency_hz: 1000.0, amplitude: 1.0, phase_deg: 0.0, sample_rate_hz: DEFAULT_RATE_HZ, seconds: None }
    }
}

pub(super) struct SineSource {
    source: SampleSource,
    oscillator: Oscillator,
}

impl BlockType for SineSource {
    const NAME: &'static str = "sine_source";
    const PORTS: &'static [Port] = SampleSource::PORTS;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let format = limits::format(params.sample_rate_hz, 1)?;
        let oscillator = Oscillator::new(frequency("frequency_hz", params.frequency_hz, format)?, 1.0)
            .with_amplitude(within("amplitude", params.amplitude, 0.0..=MAX_LEVEL)?)
            .with_phase(params.phase_deg.to_radians());
        Ok(Self { source: SampleSource::new(setup, format, params.seconds)?, oscillator })
    }
}

impl Block for SineSource {
    fn step(&mut self) -> Result<Progress> {
        self.source.step(|slots| self.oscillator.fill(slots))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn a_quarter_turn_makes_a_cosine() {
        let out = run::<SineSource, f32, f32>("frequency_hz = 1234.5\nphase_deg = 90\nseconds = 0.05", &[]);
        assert_close(&out, &cosine(1234.5, 0.0, 2400), 1e-6);
    }

    #[test]
    fn a_frequency_that_would_alias_is_refused() {
        assert_eq!(refusal::<SineSource>("frequency_hz = 30e3", &[]), "`frequency_hz` must be 0 to 24000, not 30000");
    }
}
