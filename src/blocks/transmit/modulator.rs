//! The data band.

use crate::blocks::link_config::{LinkConfig, reserve_for_frame};
use crate::blocks::records::{Packet, Plan};
use crate::dsp::modem;
use crate::graph::prelude::*;

/// Its measured peak of memory, for each sample of a frame.
const BYTES_PER_SAMPLE: usize = 112;

/// Turns each frame's header and packet into QAM in the data band, with a peak of 1 and a reduced PAPR.
///
/// It ends when the plans do, or when any source of packets does.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct ModulatorBlock {
    plans: Input<Plan>,
    sources: Vec<Input<Packet>>,
    output: BufferedOutput,
    modulator: modem::Modulator,
    frame_samples: usize,
}

impl BlockType for ModulatorBlock {
    const NAME: &'static str = "modulator";
    const PORTS: &'static [Port] = &[
        Port::input::<Packet>("packets", "One connection for each receiver, each with a packet a frame.").repeated(),
        Port::input::<Plan>("plans", "What each frame is sent with."),
        Port::output::<f32>("data", "The data band, at the waveform's rate."),
    ];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let config = LinkConfig::new(setup)?;
        reserve_for_frame(setup, BYTES_PER_SAMPLE)?;
        let frame_samples = config.format.waveform().frame_samples();
        Ok(Self {
            frame_samples,
            plans: setup.input("plans")?,
            sources: setup.inputs("packets")?,
            output: BufferedOutput::new(setup.sampled_output("data", config.stream_format(1))?, frame_samples),
            modulator: modem::Modulator::new(&config.format),
        })
    }
}

impl Block for ModulatorBlock {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while self.output.send() || (self.output.is_empty() && self.modulate()) {
            moved = true;
        }
        Ok(Progress::of(moved, self.output.is_empty() && self.has_ended()))
    }
}

impl ModulatorBlock {
    fn has_ended(&self) -> bool {
        self.plans.has_ended() || self.sources.iter().any(Input::has_ended)
    }

    fn modulate(&mut self) -> bool {
        if self.has_ended() || self.sources.iter().any(|source| source.peek().is_empty()) {
            return false;
        }
        let Some(plan) = self.plans.pop() else { return false };
        let is_filled =
            |packets: &std::cell::Ref<[Packet]>| packets.first().is_some_and(|packet| !packet.bytes.is_empty());
        let packets = self.sources.iter().map(Input::peek).find(is_filled);
        let bytes = packets.as_ref().map_or(&[][..], |packets| &packets[0].bytes);
        self.modulator.modulate(plan.frame, &plan.header, bytes, self.output.refill(self.frame_samples));
        drop(packets);
        self.sources.iter_mut().for_each(|source| source.consume(1));
        true
    }
}
