//! Times a flowgraph, and each block in it.

use std::path::Path;

use super::args::Effort;
use super::measurement::{Detail, Measurement, Run, Share};
use crate::graph::{BlockTime, Context, Flowgraph, Registry};
use crate::{Error, Result};

/// The timed runs of one flowgraph.
pub(super) struct Profile {
    passes: Vec<Pass>,
    /// Whether more threads could make a difference.
    pub uses_pool: bool,
}

struct Pass {
    cpu_s: f64,
    wall_s: f64,
    /// The samples a channel of its first sampled stream, and their rate.
    signal: Option<(u64, f64)>,
    blocks: Vec<BlockTime>,
}

impl Profile {
    /// Builds and runs `flowgraph` afresh for each repeat. What it writes goes to `folder`.
    pub fn take(
        mut flowgraph: Flowgraph,
        registry: &Registry,
        context: &Context,
        effort: Effort,
        folder: &Path,
    ) -> Result<Self> {
        let graph = flowgraph.build(registry, context)?;
        for (index, path) in graph.files.written.iter().enumerate() {
            let name = path.file_name().unwrap_or_default().display();
            flowgraph.redirect(path, &folder.join(format!("{index}-{name}")));
        }
        let pass = |_| Pass::run(&flowgraph, registry, context, effort, folder);
        Ok(Self { passes: (0..effort.repeats).map(pass).collect::<Result<_>>()?, uses_pool: graph.pool.is_used() })
    }

    /// The whole graph, counted in samples or, if it has none, in what its first block handles.
    pub fn whole(&self) -> Result<Measurement> {
        match self.passes[0].signal {
            Some(_) => self.measure("samples", |pass| (pass.signal.map_or(0, |(samples, _)| samples), pass.cpu_s)),
            None => self.whole_per_item_of(self.passes[0].blocks[0].kind),
        }
    }

    /// The whole graph, counted in what the block of this type handles.
    pub fn whole_per_item_of(&self, kind: &str) -> Result<Measurement> {
        let block = self.find(kind)?;
        self.measure(self.passes[0].blocks[block].item, |pass| (pass.blocks[block].items, pass.cpu_s))
    }

    /// The block of this type by itself.
    pub fn part(&self, kind: &str) -> Result<Measurement> {
        let block = self.find(kind)?;
        self.measure(self.passes[0].blocks[block].item, |pass| (pass.blocks[block].items, pass.cpu_s_of(block)))
    }

    fn find(&self, kind: &str) -> Result<usize> {
        let index = self.passes[0].blocks.iter().position(|block| block.kind == kind);
        index.ok_or_else(|| Error::failed(format!("no `{kind}` was run")))
    }

    /// Each block's share of the time, largest first.
    pub fn shares(&self) -> Detail {
        let over_passes = |value: &dyn Fn(&Pass) -> f64| self.passes.iter().map(value).sum::<f64>();
        let share = |(index, time): (usize, &BlockTime)| {
            let (cpu_s, items) =
                (over_passes(&|pass| pass.cpu_s_of(index)), over_passes(&|pass| pass.blocks[index].items as f64));
            Share {
                block: time.block.clone(),
                kind: time.kind,
                share: cpu_s / over_passes(&|pass| pass.cpu_s),
                item: time.item,
                ns_per_item: (items > 0.0).then(|| 1e9 * cpu_s / items),
            }
        };
        let mut blocks: Vec<Share> = self.passes[0].blocks.iter().enumerate().map(share).collect();
        blocks.sort_by(|a, b| b.share.total_cmp(&a.share));
        Detail::Flowgraph { blocks }
    }

    /// `work` gives the items that a pass handled, and the CPU seconds that they took.
    fn measure(&self, item: &str, work: impl Fn(&Pass) -> (u64, f64)) -> Result<Measurement> {
        let run = |pass: &Pass| {
            let (items, cpu_s) = work(pass);
            let signal_s = pass.signal.map(|(samples, rate_hz)| samples as f64 / rate_hz);
            (items > 0).then_some(Run {
                items: items as f64,
                signal_s,
                cpu_s,
                wall_s: pass.wall_s * cpu_s / pass.cpu_s,
            })
        };
        let runs = self.passes.iter().map(run).collect::<Option<Vec<Run>>>();
        let runs =
            runs.ok_or_else(|| Error::bad_input(format!("it handled no {item}, so there is nothing to time")))?;
        Ok(Measurement::new(&runs, item))
    }
}

impl Pass {
    fn run(
        flowgraph: &Flowgraph,
        registry: &Registry,
        context: &Context,
        effort: Effort,
        folder: &Path,
    ) -> Result<Self> {
        let mut graph = flowgraph.build(registry, context)?;
        if let Some(path) = graph.files.written.iter().find(|path| !path.starts_with(folder)) {
            return Err(Error::bad_input("a benchmark would overwrite it with part of a run").in_file(path));
        }
        let [cpu_s, wall_s] = graph.run_for(effort.run_time())?.map(|time| time.as_secs_f64());
        Ok(Self { cpu_s, wall_s, signal: graph.signal(), blocks: graph.times() })
    }

    /// Steps are too short for the CPU clock, so a block is charged by its share of the wall clock.
    fn cpu_s_of(&self, block: usize) -> f64 {
        self.cpu_s * self.blocks[block].busy_s / self.blocks.iter().map(|block| block.busy_s).sum::<f64>()
    }
}
