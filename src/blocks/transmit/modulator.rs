//! The data band.

use crate::blocks::link_config::{LinkConfig, reserve_for_frame};
use crate::blocks::records::{Packet, Plan};
use crate::dsp::modem::Modulator;
use crate::dsp::modem::frame::Header;
use crate::graph::prelude::*;
use crate::graph::{JobQueue, PerThread};

/// Its measured peak of memory, for each sample of a frame.
const BYTES_PER_SAMPLE: usize = 112;
/// A shorter frame is made in about the time that it takes to hand it to another thread and back.
const LEAST_POOLED_SYMBOLS: usize = 3000;
/// How many frames may then be on the pool at once.
const POOLED_FRAMES: usize = 3;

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
    jobs: JobQueue<Part>,
    parts: usize,
    /// Which part of the oldest plan's frame is to be submitted next.
    next_part: usize,
}

/// A part of a frame, and its samples.
#[derive(Default)]
struct Part {
    frame: u64,
    header: Header,
    packet: Vec<u8>,
    index: usize,
    samples: Vec<f32>,
}

impl Part {
    fn modulate(&mut self, modulator: &mut Modulator) {
        modulator.modulate_part(self.frame, &self.header, &self.packet, self.index, &mut self.samples);
    }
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
        let (format, parts) = (config.format.clone(), Modulator::parts(&config.format));
        let is_pooled = format.waveform().frame_symbols() >= LEAST_POOLED_SYMBOLS;
        let jobs = std::iter::repeat_with(Part::default).take(parts * if is_pooled { POOLED_FRAMES } else { 1 });
        let modulators = PerThread::new(move || Modulator::new(&format));
        Ok(Self {
            plans: setup.input("plans")?,
            sources: setup.inputs("packets")?,
            output: BufferedOutput::new(setup.sampled_output("data", config.stream_format(1))?, 0),
            jobs: JobQueue::new(setup, is_pooled, jobs, move |part| modulators.with(|own| part.modulate(own))),
            parts,
            next_part: 0,
        })
    }
}

impl Block for ModulatorBlock {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        while self.output.send() || self.submit() || (self.output.is_empty() && self.take()?) {
            moved = true;
        }
        Ok(Progress::of(moved, self.output.is_empty() && self.jobs.is_empty() && self.has_ended()))
    }
}

impl ModulatorBlock {
    fn has_ended(&self) -> bool {
        self.plans.has_ended() || self.sources.iter().any(Input::has_ended)
    }

    fn has_frame(&self) -> bool {
        !self.plans.peek().is_empty() && self.sources.iter().all(|source| !source.peek().is_empty())
    }

    fn submit(&mut self) -> bool {
        let has_frame = self.has_frame();
        let Some(part) = self.jobs.next().filter(|_| has_frame) else { return false };
        let plans = self.plans.peek();
        (part.frame, part.index) = (plans[0].frame, self.next_part);
        part.header.clone_from(&plans[0].header);
        drop(plans);
        part.packet.clear();
        if let Some(packets) = self.sources.iter().map(Input::peek).find(|packets| !packets[0].bytes.is_empty()) {
            part.packet.extend_from_slice(&packets[0].bytes);
        }
        self.jobs.submit();
        self.next_part = (self.next_part + 1) % self.parts;
        if self.next_part == 0 {
            self.plans.consume(1);
            self.sources.iter_mut().for_each(|source| source.consume(1));
        }
        true
    }

    fn take(&mut self) -> Result<bool> {
        let is_held_up = self.has_frame();
        let Some(part) = self.jobs.take(is_held_up)? else { return Ok(false) };
        self.output.exchange(&mut part.samples);
        Ok(true)
    }
}
