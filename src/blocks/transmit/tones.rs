//! The LEDs' tones.

use crate::blocks::link_config::LinkConfig;
use crate::dsp::signal::Oscillator;
use crate::graph::prelude::*;

/// Makes each driven LED's tone at full scale: the room's `tone_hz`, or a planned one.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct ToneSource {
    output: Output<f32>,
    oscillators: Vec<Oscillator>,
    one_tone: Vec<f32>,
}

impl BlockType for ToneSource {
    const NAME: &'static str = "tones";
    const PORTS: &'static [Port] =
        &[Port::output::<f32>("tones", "A channel for each driven LED, at the waveform's rate.")];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let config = LinkConfig::new(setup)?;
        let oscillator =
            |&led: &usize| Oscillator::new(config.tones_hz[led], config.format.waveform().sample_rate_hz());
        let oscillators: Vec<Oscillator> = config.format.driven_leds().iter().map(oscillator).collect();
        let output = setup.sampled_output("tones", config.stream_format(oscillators.len()))?;
        Ok(Self { output, oscillators, one_tone: Vec::new() })
    }
}

impl Block for ToneSource {
    fn step(&mut self) -> Result<Progress> {
        let channels = self.oscillators.len();
        let written = self.output.write(|samples| {
            self.one_tone.resize(samples.len() / channels, 0.0);
            for (channel, oscillator) in self.oscillators.iter_mut().enumerate() {
                oscillator.fill(&mut self.one_tone);
                samples.chunks_exact_mut(channels).zip(&self.one_tone).for_each(|(row, &value)| row[channel] = value);
            }
            self.one_tone.len() * channels
        });
        Ok(Progress::of(written > 0, false))
    }
}
