//! The data band.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::Result;
use crate::blocks::records::{Packet, Plan};
use crate::blocks::rig::Rig;
use crate::blocks::staged::Staged;
use crate::dsp::modem;
use crate::dsp::modem::frame::{FRAME_SAMPLES, SAMPLE_RATE_HZ};
use crate::graph::{Block, BlockType, Format, Input, Port, Progress, Setup};

/// Turns each frame's header and packet into QAM between 3 and 21 kHz, with a peak of 1.
///
/// It ends when the plans do, or when any source of packets does.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct Modulator {
    plans: Input<Plan>,
    sources: Vec<Input<Packet>>,
    output: Staged,
    modulator: modem::Modulator,
}

impl BlockType for Modulator {
    const NAME: &'static str = "modulator";
    const PORTS: &'static [Port] = &[
        Port::input::<Packet>("packets", "One connection for each receiver, each with a packet a frame.").repeated(),
        Port::input::<Plan>("plans", "What each frame is sent with."),
        Port::output::<f32>("data", "The data band, at 48 kHz."),
    ];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        Ok(Self {
            plans: setup.input("plans")?,
            sources: setup.inputs("packets")?,
            output: Staged::new(setup.sampled_output("data", Format::new(SAMPLE_RATE_HZ, 1))?, FRAME_SAMPLES),
            modulator: modem::Modulator::new(&Rig::new(setup)?.format),
        })
    }
}

impl Block for Modulator {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while self.output.send() || (self.output.is_empty() && self.modulate()) {
            moved = true;
        }
        Ok(Progress::of(moved, self.output.is_empty() && self.has_ended()))
    }
}

impl Modulator {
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
        self.modulator.modulate(plan.frame, &plan.header, bytes, self.output.next(FRAME_SAMPLES));
        drop(packets);
        self.sources.iter_mut().for_each(|source| source.consume(1));
        true
    }
}
