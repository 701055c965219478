//! The LEDs' tones.

use crate::blocks::link_config::LinkConfig;
use crate::dsp::signal::OscillatorBank;
use crate::graph::prelude::*;

/// Makes each driven LED's tone at full scale: the room's `tone_hz`, or a planned one.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct ToneSource {
    output: Output<f32>,
    oscillators: OscillatorBank,
    channels: usize,
}

impl BlockType for ToneSource {
    const NAME: &'static str = "tones";
    const PORTS: &'static [Port] =
        &[Port::output::<f32>("tones", "A channel for each driven LED, at the waveform's rate.")];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let config = LinkConfig::new(setup)?;
        let (leds, rate_hz) = (config.format.driven_leds(), config.format.waveform().sample_rate_hz());
        let oscillators = OscillatorBank::new(leds.iter().map(|&led| config.tones_hz[led]), rate_hz);
        let output = setup.sampled_output("tones", config.stream_format(leds.len()))?;
        Ok(Self { output, oscillators, channels: leds.len() })
    }
}

impl Block for ToneSource {
    fn step(&mut self) -> Result<Progress> {
        let written = self.output.write(|samples| {
            let count = samples.len() / self.channels * self.channels;
            self.oscillators.fill(&mut samples[..count]);
            count
        });
        Ok(Progress::of(written > 0, false))
    }
}
