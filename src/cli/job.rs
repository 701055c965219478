//! A flowgraph on its way from the command line to its summary.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::flowgraphs::FlowgraphSource;
use super::output::{Console, note};
use super::{consent, interrupt, progress};
use crate::dsp::modem::frame::FRAME_S;
use crate::graph::{BlockTime, Context, Control, Flowgraph, Graph, Item, Registry, Summary};
use crate::io::RoomFile;
use crate::io::capture::Headerless;
use crate::io::soundcard::DefaultOutputUse;
use crate::report::numbers::significant;
use crate::{Error, Result};

/// Frames at audio rates last more than this share of those of format 1.
const SHORT_FRAME_SHARE: f64 = 0.8;

/// The options of every command that runs a flowgraph.
#[derive(clap::Args)]
#[command(next_help_heading = "The flowgraph")]
pub(super) struct Tuning {
    /// Set a block's parameter, in TOML; `vlpc blocks` lists them
    #[arg(long, value_name = "BLOCK.PARAM=VALUE")]
    set: Vec<String>,
    /// How many samples each connection holds; results do not depend on it
    #[arg(long, value_name = "SAMPLES")]
    chunk: Option<usize>,
    /// Also give the time that each block took
    #[arg(long)]
    times: bool,
}

pub(super) struct Job<'a> {
    registry: &'a Registry,
    flowgraph: Flowgraph,
    context: Context,
    pub room: Option<RoomFile>,
    /// Files that no block may overwrite, besides those that blocks read.
    pub inputs: Vec<PathBuf>,
    shows_times: bool,
    default_output: DefaultOutputUse,
}

impl<'a> Job<'a> {
    /// A job for this flowgraph, in the given room or else its own.
    pub fn new(source: FlowgraphSource, room: Option<&Path>, registry: &'a Registry) -> Result<Self> {
        let room = source.room(room)?;
        Ok(Self::in_room(source, room, registry))
    }

    /// The same in a room that has been read.
    pub fn in_room(mut source: FlowgraphSource, room: Option<RoomFile>, registry: &'a Registry) -> Self {
        // A built-in flowgraph's length is meant for audio rates. With shorter frames it runs for as many of them.
        let frame_share = room.as_ref().map_or(1.0, |file| file.room.waveform.frame_s() / FRAME_S);
        if source.path.is_none() && frame_share < SHORT_FRAME_SHARE {
            source.flowgraph.scale_all("seconds", frame_share);
        }
        let inputs = [source.path, room.as_ref().and_then(|room| room.path.clone())].into_iter().flatten().collect();
        let default_output = DefaultOutputUse::default();
        let context = room.clone().into_iter().fold(Context::default().with(default_output.clone()), Context::with);
        Self { registry, flowgraph: source.flowgraph, context, room, inputs, shows_times: false, default_output }
    }

    pub fn flowgraph(&self) -> &Flowgraph {
        &self.flowgraph
    }

    pub fn flowgraph_mut(&mut self) -> &mut Flowgraph {
        &mut self.flowgraph
    }

    pub fn control(&self) -> Control {
        self.context.control()
    }

    /// Adds a value that the blocks share.
    pub fn share<T: 'static>(&mut self, value: T) {
        self.context = std::mem::take(&mut self.context).with(value);
    }

    /// Once it is built: whether the drive would go to the system's default output.
    pub fn uses_default_output(&self) -> bool {
        self.default_output.0.get()
    }

    /// Applies `BLOCK.PARAM=VALUE`.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        self.flowgraph.set(assignment)
    }

    /// Gives a flag's value, if it has one, to the parameter `key` of every block that has that.
    pub fn flag(&mut self, flag: &str, key: &str, value: Option<impl Serialize>) -> Result<()> {
        let Some(value) = to_toml(flag, value)? else { return Ok(()) };
        let takers = self.flowgraph.set_all(self.registry, key, &value, flag);
        self.check_taken(flag, key, takers)
    }

    /// The same for a file, which goes first to the blocks that the flowgraph gives none. `flag` is
    /// empty for an argument that has no name.
    pub fn file_flag(&mut self, flag: &str, key: &str, path: Option<&Path>) -> Result<()> {
        if let Some(path) = path.filter(|path| path.to_str().is_none()) {
            return Err(Error::bad_input("its name is not UTF-8; rename it").in_file(path));
        }
        let Some(value) = to_toml(flag, path)? else { return Ok(()) };
        if self.flowgraph.fill_all(self.registry, key, &value, flag) > 0 { Ok(()) } else { self.flag(flag, key, path) }
    }

    /// Gives the flags that describe a capture to the block that reads it.
    pub fn headerless(&mut self, given: &Headerless) -> Result<()> {
        self.flag("--sample-rate", "sample_rate_hz", given.sample_rate_hz)?;
        self.flag("--variable", "variable", given.variable.as_ref())?;
        self.flag("--raw", "raw_format", given.raw_format)?;
        self.flag("--raw-channels", "raw_channels", given.raw_channels)
    }

    /// Sets how long the job runs. One that sends a file, and is given no length, runs until that is done.
    pub fn length(&mut self, frames: Option<u64>, seconds: Option<f64>, sends_file: bool) -> Result<()> {
        if frames.is_none() && seconds.is_none() && !sends_file {
            return Ok(());
        }
        let was_bounded = self.run_until_stopped();
        if was_bounded && frames.is_none() && seconds.is_none() {
            self.flowgraph.fill_all(self.registry, "give_up_s", &10.0.into(), "--send");
        }
        self.flag("--frames", "frames", frames)?;
        self.flag("--seconds", "seconds", seconds)
    }

    /// Takes away the flowgraph's own length, and says whether it had one.
    pub fn run_until_stopped(&mut self) -> bool {
        self.flowgraph.unset_all("frames") | self.flowgraph.unset_all("seconds")
    }

    /// Keeps the graph from waiting for a capture on standard input as it is built.
    pub fn ignore_standard_input(&mut self) {
        self.flowgraph.unset_where("capture", "-");
    }

    /// Applies the options that have the last word.
    pub fn tune(&mut self, tuning: &Tuning) -> Result<()> {
        self.shows_times = tuning.times;
        if let Some(chunk) = tuning.chunk {
            self.flowgraph.set_chunk(chunk).map_err(|error| error.at("--chunk"))?;
        }
        tuning.set.iter().try_for_each(|assignment| self.flowgraph.set(assignment))
    }

    fn check_taken(&self, flag: &str, key: &str, takers: usize) -> Result<()> {
        if takers > 0 {
            return Ok(());
        }
        // A block of an unknown type may be the one that was meant to take it.
        self.flowgraph.check(self.registry)?;
        Err(Error::bad_input(format!("no block of this flowgraph has the parameter `{key}` that it sets")).at(flag))
    }

    /// Checks the flowgraph and builds its blocks; nothing is written yet.
    pub fn build(&self) -> Result<Graph> {
        let mut graph = self.flowgraph.build(self.registry, &self.context)?;
        graph.files.read.extend_from_slice(&self.inputs);
        graph.files.check_apart()?;
        Ok(graph)
    }

    /// Runs to the end, and gives the items of the output `tapped` beside the summary. It asks the user nothing.
    pub fn collect<T: Item>(&self, tapped: &str, shows_progress: bool) -> Result<(Vec<T>, Summary)> {
        let (mut graph, control) = (self.build()?, self.context.control());
        let tap = graph.tap(tapped)?;
        interrupt::stop_on_signal(&control);
        let summary = progress::while_showing(shows_progress.then_some(&control), || graph.run())?;
        if interrupt::is_signalled() {
            return Err(Error::failed("stopped before the measurement was done"));
        }
        Ok((tap.take(), summary))
    }

    /// Runs to the end, or until the user interrupts it, with a progress bar if `shows_progress`.
    pub fn run(&self, console: &Console, shows_progress: bool) -> Result<JobOutcome> {
        let (mut started, control) = (Instant::now(), self.context.control());
        let mut graph = self.build()?;
        console.make_way_for(&graph.files)?;
        if self.uses_default_output() {
            consent::ask_for_default_output(console, false)?;
            started = Instant::now();
        }
        interrupt::stop_on_signal(&control);
        let mut summary = progress::while_showing(shows_progress.then_some(&control), || graph.run())?;

        add_speed(&mut summary, control.done_s(), started.elapsed());
        let times = if self.shows_times { graph.times() } else { Vec::new() };
        times.iter().for_each(|time| summary.append("blocks", time));
        summary.field("warnings", summary.warnings().to_vec());
        Ok(JobOutcome { summary, times })
    }
}

/// Says how much signal a run handled, and how fast.
pub(super) fn add_speed(summary: &mut Summary, signal_s: f64, taken: Duration) {
    let wall_s = taken.as_secs_f64();
    summary.field("seconds", signal_s);
    summary.field("times_real_time", signal_s / wall_s);
    summary.line(
        "Speed",
        format_args!("{} s of signal in {wall_s:.2} s: {} times real time", brief(signal_s), brief(signal_s / wall_s)),
    );
}

/// To a tenth, or to two digits if that is finer.
fn brief(value: f64) -> String {
    if value >= 1.0 || value == 0.0 { format!("{value:.1}") } else { significant(value, 2) }
}

fn to_toml(flag: &str, value: Option<impl Serialize>) -> Result<Option<toml::Value>> {
    value.map(toml::Value::try_from).transpose().map_err(|error| Error::bad_input(error).at(flag))
}

/// What a finished job has to say.
pub(super) struct JobOutcome {
    pub summary: Summary,
    times: Vec<BlockTime>,
}

impl JobOutcome {
    /// Prints the warnings and the summary, then `advice`. It fails if the job fell short.
    pub fn print(&self, console: &Console, advice: &str) -> Result<()> {
        self.summary.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
        console.print(self.summary.fields(), || format!("{self}\n{advice}"))?;
        self.verdict()
    }

    pub fn verdict(&self) -> Result<()> {
        self.summary.shortfall().map_or(Ok(()), |reason| Err(Error::unmet(reason)))
    }
}

impl Display for JobOutcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.summary.fmt(f)?;
        let total_s: f64 = self.times.iter().map(|time| time.busy_s).sum();
        let width = self.times.iter().map(|time| time.block.len()).max().unwrap_or(0);
        for (index, BlockTime { block, busy_s, .. }) in self.times.iter().enumerate() {
            let gap = if index == 0 { "\n" } else { "" };
            writeln!(f, "{gap}{block:width$}  {:9.1} ms  {:5.1} %", 1e3 * busy_s, 100.0 * busy_s / total_s)?;
        }
        Ok(())
    }
}
