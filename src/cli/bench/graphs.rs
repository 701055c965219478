//! Measures flowgraphs, and blocks: each alone, or in a flowgraph that gives it realistic input.

use std::collections::HashMap;
use std::path::Path;

use tempfile::TempDir;

use super::args::Args;
use super::captures::Content;
use super::cases::Case;
use super::measurement::{Detail, Measurement};
use super::profile::Profile;
use super::{feed, wiring};
use crate::graph::{BlockInfo, Context, Flowgraph, Registry, thread_count};
use crate::io::RoomFile;
use crate::jobs::flowgraph::FlowgraphSource;
use crate::{Error, Result};

/// The built-in flowgraphs of the link that need no device or network. Its blocks are measured in them.
pub(super) const LINK: &[&str] = &["simulate", "replay", "replay-tones", "transmit"];

/// Where a block is looked for when it cannot be built on plain noise.
const LAST_RESORT: &str = "symbols";

/// A sink with no path does nothing, so those that are measured are given these.
const OUTPUTS: [(&str, &str); 3] = [("log", "log.jsonl"), ("record", "record.wav"), ("report", "report.html")];

pub(super) struct Graphs<'a> {
    /// The user's blocks, and the feeds.
    registry: Registry,
    args: &'a Args,
    /// Whatever is written goes here, and not over the user's files.
    folder: TempDir,
    /// The runs of each built-in flowgraph that has served to measure a block.
    hosts: HashMap<&'static str, Profile>,
}

impl<'a> Graphs<'a> {
    pub fn new(registry: &Registry, args: &'a Args) -> Result<Self> {
        let folder = tempfile::tempdir().map_err(|cause| Error::writing("a temporary folder", &cause))?;
        Ok(Self { registry: feed::add_to(registry), args, folder, hosts: HashMap::new() })
    }

    pub fn case(&self, case: &Case) -> Result<Measurement> {
        self.profile(FlowgraphSource { flowgraph: case.flowgraph()?, path: None })?.whole()
    }

    pub fn flowgraph(&self, name: &str) -> Result<Measurement> {
        let (flowgraph, context) = self.prepare(FlowgraphSource::load(Path::new(name))?)?;
        let profile = self.time(&flowgraph, &context, 1)?;
        let mut measurement = profile.whole()?.with(profile.shares());
        let most = if profile.uses_pool { thread_count(self.args.threads)? } else { 1 };
        let doubled = |&threads: &usize| (threads < most).then(|| most.min(threads.saturating_mul(2)));
        for threads in std::iter::successors(doubled(&1), doubled) {
            measurement.add_threads(threads, &self.time(&flowgraph, &context, threads)?.whole()?);
        }
        Ok(measurement)
    }

    pub fn block(&mut self, block: &BlockInfo) -> Result<Measurement> {
        if block.is_external {
            return Err(Error::bad_input(
                "it needs a device, a terminal, a clock or a network; measure a flowgraph that uses it",
            ));
        }
        if let Some(host) = LINK.iter().find(|host| uses(host, block)) {
            return self.block_in(host, block);
        }
        if wiring::needs_records(block) {
            let mut source = FlowgraphSource::built_in(LINK[0])?;
            wiring::attach(&mut source.flowgraph, block, &self.registry)?;
            self.give_outputs(&mut source.flowgraph);
            return part(&self.profile(source)?, block, LINK[0]);
        }
        let mut flowgraph = Flowgraph::new("bench");
        wiring::attach(&mut flowgraph, block, &self.registry)?;
        match self.profile(FlowgraphSource { flowgraph, path: None }) {
            Err(_) if self.args.set.is_empty() && uses(LAST_RESORT, block) => self.block_in(LAST_RESORT, block),
            profile => profile?.whole_per_item_of(block.name),
        }
    }

    fn block_in(&mut self, host: &'static str, block: &BlockInfo) -> Result<Measurement> {
        if !self.hosts.contains_key(host) {
            let mut source = FlowgraphSource::built_in(host)?;
            self.give_outputs(&mut source.flowgraph);
            self.hosts.insert(host, self.profile(source)?);
        }
        part(&self.hosts[host], block, host)
    }

    fn give_outputs(&self, flowgraph: &mut Flowgraph) {
        for (key, path) in OUTPUTS {
            flowgraph.fill_all(&self.registry, key, &path.into(), "bench");
        }
    }

    /// Times a flowgraph on one thread.
    fn profile(&self, source: FlowgraphSource) -> Result<Profile> {
        let (flowgraph, context) = self.prepare(source)?;
        self.time(&flowgraph, &context, 1)
    }

    fn time(&self, flowgraph: &Flowgraph, context: &Context, threads: usize) -> Result<Profile> {
        let context = context.clone().with_threads(threads);
        Profile::take(flowgraph.clone(), &self.registry, &context, self.args.effort, self.folder.path())
    }

    /// Applies the user's options, and supplies a capture if one is missing.
    fn prepare(&self, source: FlowgraphSource) -> Result<(Flowgraph, Context)> {
        let room = source.room(self.args.room.as_deref())?.map_or_else(|| RoomFile::built_in("desk"), Ok)?;
        let mut flowgraph = source.flowgraph;
        self.args.chunk.map_or(Ok(()), |chunk| flowgraph.set_chunk(chunk)).map_err(|error| error.at("--chunk"))?;
        self.args.set.iter().try_for_each(|assignment| flowgraph.set(assignment))?;

        let capture = self.folder.path().join("capture.wav");
        if flowgraph.fill_all(&self.registry, "capture", &capture.to_string_lossy().as_ref().into(), "bench") > 0 {
            Content::for_reader(&flowgraph).simulate(&capture, self.args.effort.seconds, &room, &self.registry)?;
        }
        Ok((flowgraph, Context::default().with(room)))
    }
}

fn uses(host: &str, block: &BlockInfo) -> bool {
    FlowgraphSource::built_in(host).is_ok_and(|source| source.flowgraph.blocks().any(|(_, kind)| kind == block.name))
}

fn part(profile: &Profile, block: &BlockInfo, host: &str) -> Result<Measurement> {
    Ok(profile.part(block.name)?.with(Detail::BlockOf { flowgraph: host.to_owned() }))
}

#[cfg(test)]
mod tests {
    use clap::Parser;
    use schemars::JsonSchema;
    use serde::Deserialize;

    use super::*;
    use crate::blocks::records::Tones;
    use crate::graph::{Block, BlockType, Input, Item, Port, Progress, Setup};

    #[derive(Deserialize, JsonSchema)]
    struct Params {
        #[schemars(example = 7)]
        required: u8,
    }

    /// A user's sink, which fails on an item that is still at its default value.
    struct Picky<T>(Input<T>);

    impl<T: Item + std::fmt::Debug> BlockType for Picky<T> {
        const NAME: &'static str = "picky";
        const PORTS: &'static [Port] = &[Port::input::<T>("in", "")];
        type Params = Params;

        fn new(params: Params, setup: &mut Setup) -> Result<Self> {
            assert_eq!(params.required, 7);
            Ok(Self(setup.input("in")?))
        }
    }

    impl<T: Item + std::fmt::Debug> Block for Picky<T> {
        fn step(&mut self) -> Result<Progress> {
            self.0.drain(|items| {
                assert_ne!(format!("{:?}", items[items.len() - 1]), format!("{:?}", T::default()));
                Ok(())
            })
        }
    }

    #[derive(Clone, Debug, Default)]
    struct Exotic;

    impl Item for Exotic {
        const NAME: &'static str = "exotic records";
    }

    fn measure<T: Item + std::fmt::Debug>() -> Result<Measurement> {
        let args = Args::parse_from(["bench", "--repeats=1", "--seconds=0.001"]);
        let registry = crate::blocks::registry().with::<Picky<T>>();
        Graphs::new(&registry, &args)?.block(registry.get("picky")?)
    }

    #[test]
    fn a_users_block_is_fed_by_the_type_of_its_port() {
        assert_eq!(measure::<f32>().unwrap().unit, "Msamples/s");
        assert_eq!(measure::<num_complex::Complex32>().unwrap().unit, "Msamples/s");
        assert_eq!(measure::<Tones>().unwrap().unit, "tone readings/s");
        assert!(measure::<Exotic>().err().unwrap().to_string().contains("no built-in block gives it exotic records"));
    }
}
