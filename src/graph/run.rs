//! The schedule: one thread steps the blocks in a fixed order until all have finished.

use std::rc::Rc;
use std::time::{Duration, Instant};

use cpu_time::ProcessTime;
use serde::Serialize;

use super::inlet::Inlet;
use super::setup::Link;
use super::{Block, BlockType, Files, Pool, Progress, Summary};
use crate::error::suggest;
use crate::{Error, ErrorKind, Result};

/// How long to sleep at first while blocks wait for a device: a small part of any audio buffer.
const POLL: Duration = Duration::from_millis(2);
/// Waking costs more than the signal does, so the sleeps grow to this while nothing moves.
const LONGEST_POLL: Duration = Duration::from_millis(25);

/// A timed run takes at least this many turns, so that something has reached every block.
const LEAST_TURNS: u64 = 16;

pub(super) struct Node {
    name: String,
    pub kind: &'static str,
    block: Box<dyn Block>,
    pub links: Vec<Link>,
    busy_s: f64,
    finished: bool,
}

impl Node {
    pub fn new(name: &str, kind: &'static str, block: Box<dyn Block>, links: Vec<Link>) -> Self {
        Self { name: name.to_owned(), kind, block, links, busy_s: 0.0, finished: false }
    }

    fn blame(&self, error: Error) -> Error {
        error.at(format_args!("block `{}`", self.name))
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(|link| !link.port.is_input)
    }

    /// Whether it had readers, and all of them have finished.
    fn is_unwanted(&self) -> bool {
        self.outputs().filter_map(|link| link.edge.is_wanted()).max() == Some(false)
    }

    fn is_open_inlet(&self) -> bool {
        !self.finished && self.kind == Inlet::NAME
    }

    fn retire(&mut self) {
        self.finished = true;
        for link in &self.links {
            if link.port.is_input { link.edge.remove_reader(link.reader) } else { link.edge.close() }
        }
    }

    fn waits_for(&self) -> String {
        let name = &self.name;
        if let Some(link) = self.outputs().find(|link| link.edge.is_full()) {
            return format!("`{name}` waits for room on `{}`", link.port.name);
        }
        match self.links.iter().find(|link| link.port.is_input && link.edge.is_empty_for(link.reader)) {
            Some(link) => format!("`{name}` waits for {} on `{}`", link.port.item, link.port.name),
            None => format!("`{name}` waits, though no input is empty and no output is full"),
        }
    }
}

/// The time that one block took in a run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BlockTime {
    /// Its name in the flowgraph.
    pub block: String,
    /// Its type.
    pub kind: &'static str,
    /// The time spent in its steps and, on any thread, in its jobs.
    pub busy_s: f64,
    /// The items on its first input or, for a source, its first output; per channel.
    pub items: u64,
    /// What those items are.
    pub item: &'static str,
}

/// How far through its life a graph is.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Built,
    /// This many of its blocks have started, and must be finished.
    Running(usize),
    Ended,
}

/// Blocks joined by buffers, ready to run.
pub struct Graph {
    pub(super) nodes: Vec<Node>,
    stage: Stage,
    /// Until a block has finished, every output is still wanted.
    has_retired: bool,
    /// How long the last turn slept.
    slept: Duration,
    /// What its blocks say they read and write.
    pub(crate) files: Files,
    pub(crate) pool: Rc<Pool>,
}

impl Graph {
    pub(super) fn new(nodes: Vec<Node>, files: Files, pool: Rc<Pool>) -> Self {
        Self { nodes, stage: Stage::Built, has_retired: false, slept: Duration::ZERO, files, pool }
    }

    /// Runs until every block has finished, or one fails. Either way, all outputs are closed.
    ///
    /// After [`Self::step`] or [`Self::push`] it goes on from there, with no more samples to come from any inlet.
    pub fn run(&mut self) -> Result<Summary> {
        self.open_for(|graph| {
            graph.nodes.iter_mut().filter(|node| node.is_open_inlet()).for_each(Node::retire);
            while graph.turn()? != Progress::Finished {}
            Ok(())
        })
    }

    /// Steps each block once, and opens their outputs first if this is the first step.
    ///
    /// [`Progress::Waiting`] means that an inlet needs samples, and [`Progress::Pending`] that it has slept briefly
    /// for a device. Call [`Self::run`] at last, to close the outputs and get the summary. An error closes them itself.
    pub fn step(&mut self) -> Result<Progress> {
        self.start().and_then(|()| self.turn()).or_else(|error| self.finish(Err(error)).map(|_| Progress::Finished))
    }

    pub(super) fn has_started(&self) -> bool {
        self.stage != Stage::Built
    }

    pub(super) fn node(&self, name: &str) -> Result<&Node> {
        self.nodes.iter().find(|node| node.name == name).ok_or_else(|| {
            let hint = suggest(name, self.nodes.iter().map(|node| node.name.as_str()));
            Error::bad_input(format!("there is no block `{name}`; {hint}"))
        })
    }

    /// Runs to the end, or is cut short once it has computed or waited for `budget`. Gives the CPU
    /// time that the steps took in all threads, and their time by the wall clock, without the opening and closing of outputs.
    pub(crate) fn run_for(&mut self, budget: Duration) -> Result<[Duration; 2]> {
        let [mut used, mut passed] = [Duration::ZERO; 2];
        self.open_for(|graph| {
            let (start, wall_start, mut waited) = (ProcessTime::now(), Instant::now(), Duration::ZERO);
            let (mut progress, mut turns) = (Progress::Advanced, 0);
            while progress != Progress::Finished && (used + waited < budget || turns < LEAST_TURNS) {
                // Reading the CPU clock takes a system call, which is too slow for every turn.
                let next_reading = Instant::now() + POLL;
                while progress != Progress::Finished && Instant::now() < next_reading {
                    progress = graph.turn()?;
                    waited += graph.slept;
                    turns += 1;
                }
                [used, passed] = [start.elapsed(), wall_start.elapsed()];
            }
            Ok(())
        })?;
        Ok([used, passed])
    }

    /// Starts the blocks, does `work`, and then finishes those that started, whatever went wrong.
    fn open_for(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<Summary> {
        let outcome = self.start().and_then(|()| work(self));
        self.finish(outcome)
    }

    fn start(&mut self) -> Result<()> {
        match self.stage {
            Stage::Built => self.files.check_writable()?,
            Stage::Running(_) => return Ok(()),
            Stage::Ended => return Err(Error::failed("the graph has ended; build it again to run it again")),
        }
        for (index, node) in self.nodes.iter_mut().enumerate() {
            node.block.start().map_err(|error| node.blame(error))?;
            self.stage = Stage::Running(index + 1);
        }
        Ok(())
    }

    /// Finishes the blocks that started, after a run with this `outcome`.
    fn finish(&mut self, mut outcome: Result<()>) -> Result<Summary> {
        let mut summary = Summary::default();
        if let Stage::Running(started) = std::mem::replace(&mut self.stage, Stage::Ended) {
            for ending in [Block::finish, Block::conclude] {
                for node in &mut self.nodes[..started] {
                    summary.failure = outcome.as_ref().err().map(Error::to_string);
                    outcome = outcome.and(ending(&mut *node.block, &mut summary).map_err(|error| node.blame(error)));
                }
            }
        }
        match (outcome, summary.shortfall()) {
            // A closed pipe ends a run quietly, but not if that has cost it a file.
            (Err(error), Some(reason)) if error.kind() == ErrorKind::OutputClosed => {
                Err(Error::unmet(format!("{reason}; the run ended early: {error}")))
            }
            (outcome, _) => outcome.map(|()| summary),
        }
    }

    /// The time that each block has taken, in the order that they are stepped.
    pub fn times(&self) -> Vec<BlockTime> {
        let time = |node: &Node| {
            let link = node.links.iter().find(|link| link.port.is_input).or(node.links.first());
            BlockTime {
                block: node.name.clone(),
                kind: node.kind,
                busy_s: node.busy_s,
                items: link.map_or(0, |link| link.edge.written()),
                item: link.map_or("items", |link| link.port.item),
            }
        };
        self.nodes.iter().map(time).collect()
    }

    /// How much signal has passed: the samples a channel, and their rate, of the first sampled stream.
    pub(crate) fn signal(&self) -> Option<(u64, f64)> {
        let edges = self.nodes.iter().flat_map(Node::outputs).map(|link| &link.edge);
        edges.map(|edge| (edge.written(), edge.format().sample_rate_hz)).find(|&(_, rate_hz)| rate_hz > 0.0)
    }

    /// Steps the blocks once and, if none could advance, calls in the pool's jobs, waits, or has a block give way.
    fn turn(&mut self) -> Result<Progress> {
        let progress = match self.step_all()? {
            Progress::Waiting | Progress::Pending if self.pool.end_round() => Progress::Advanced,
            progress => progress,
        };
        let is_pending = progress == Progress::Pending;
        self.slept = if is_pending { (3 * self.slept).clamp(POLL, LONGEST_POLL) } else { Duration::ZERO };
        match progress {
            Progress::Pending => std::thread::sleep(self.slept),
            Progress::Waiting if !self.awaits_samples() => return self.release(),
            _ => {}
        }
        Ok(progress)
    }

    /// Whether an inlet has room, so that the caller can get the graph going again.
    fn awaits_samples(&self) -> bool {
        self.nodes.iter().any(|node| node.is_open_inlet() && !node.links[0].edge.is_full())
    }

    /// Has the first block that can give up waiting do so.
    fn release(&mut self) -> Result<Progress> {
        let has_released = self.nodes.iter_mut().any(|node| !node.finished && node.block.release());
        if has_released { Ok(Progress::Advanced) } else { Err(self.stall()) }
    }

    /// Steps each running block once, and gives the most progress that any made.
    fn step_all(&mut self) -> Result<Progress> {
        let mut running = false;
        let mut advanced = false;
        let mut pending = false;
        let mut clock = Instant::now();
        for node in self.nodes.iter_mut().filter(|node| !node.finished) {
            let progress =
                if self.has_retired && node.is_unwanted() { Ok(Progress::Finished) } else { node.block.step() };
            // A block that only waits takes less time than reading the clock would.
            if !matches!(progress, Ok(Progress::Waiting)) {
                let before = std::mem::replace(&mut clock, Instant::now());
                node.busy_s += (clock - before).as_secs_f64() + self.pool.take_bill_s();
            }
            running = true;
            match progress.map_err(|error| node.blame(error))? {
                Progress::Advanced => advanced = true,
                Progress::Pending => pending = true,
                Progress::Waiting => {}
                Progress::Finished => {
                    node.retire();
                    self.has_retired = true;
                    advanced = true;
                }
            }
        }
        Ok(if pending && !advanced { Progress::Pending } else { Progress::of(advanced, !running) })
    }

    fn stall(&self) -> Error {
        let waits: Vec<String> = self.nodes.iter().filter(|node| !node.finished).map(Node::waits_for).collect();
        Error::failed(format!("the flowgraph cannot advance: {}", waits.join("; ")))
    }
}
