//! A source of white Gaussian noise.

use super::limits::{self, DEFAULT_RATE_HZ, MAX_LEVEL};
use super::source::SampleSource;
use crate::dsp::signal::Noise;
use crate::graph::prelude::*;

/// Gives white Gaussian noise, independent in each channel.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Its RMS, as a fraction of full scale.
    rms: f64,
    /// The same seed gives the same noise.
    seed: u64,
    /// Sources with one seed and different streams give independent noise.
    stream: u32,
    /// Samples a second.
    sample_rate_hz: f64,
    /// How many channels it has.
    channels: usize,
    /// How long it lasts. Without this it runs until it is stopped, or nothing reads it.
    seconds: Option<f64>,
}

impl Default for Params {
    fn default() -> Self {
        Self { rms: 0.1, seed: 1, stream: 0, sample_rate_hz: DEFAULT_RATE_HZ, channels: 1, seconds: None }
    }
}

pub(super) struct NoiseSource {
    source: SampleSource,
    noise: Noise,
    rms: f32,
}

impl BlockType for NoiseSource {
    const NAME: &'static str = "noise_source";
    const PORTS: &'static [Port] = SampleSource::PORTS;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let format = limits::format(params.sample_rate_hz, params.channels)?;
        let rms = within("rms", params.rms, 0.0..=MAX_LEVEL)? as f32;
        let noise = Noise::new(params.seed ^ (u64::from(params.stream) << 32));
        Ok(Self { source: SampleSource::new(setup, format, params.seconds)?, noise, rms })
    }
}

impl Block for NoiseSource {
    fn step(&mut self) -> Result<Progress> {
        let rms = self.rms;
        self.source.step(|slots| {
            self.noise.fill(slots);
            slots.iter_mut().for_each(|slot| *slot *= rms);
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_has_the_rms_asked_for_and_its_streams_are_independent() {
        let [first, second] = [0, 1]
            .map(|stream| run::<NoiseSource, f32, f32>(&format!("rms = 0.5\nstream = {stream}\nseconds = 0.2"), &[]));
        let mean_product = |other: &[f32]| first.iter().zip(other).map(|(a, b)| a * b).sum::<f32>() / 9600.0;
        assert_close(&[mean_product(&first), mean_product(&second)], &[0.25, 0.0], 0.012);
    }
}
