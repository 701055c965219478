//! A flowgraph job on the command line: its last flags, the user's consent, signals, a progress bar and its summary.

use std::fmt::{self, Display};

use super::output::{Console, note};
use super::progress::Bar;
use super::{consent, interrupt};
use crate::graph::{BlockTime, Registry, Summary};
use crate::jobs::kind::Kind;
use crate::jobs::{Job, Monitor};
use crate::{Error, Result};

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
    /// At most this many threads do signal processing; results do not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    pub threads: Option<usize>,
    /// Also give the time that each block took
    #[arg(long)]
    times: bool,
}

pub(super) fn parse_threads(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&threads| threads > 0).ok_or("it must be a whole number, at least 1")
}

/// The flag that sets a parameter; nothing for an argument that has no name.
pub(super) fn flag_of(parameter: &str) -> String {
    let flag = match parameter {
        "capture" => return String::new(),
        "raw_format" => "raw",
        "attitude_stream" => "attitude",
        _ => ["_m", "_s", "_hz", "_bps", "_rms"]
            .iter()
            .find_map(|unit| parameter.strip_suffix(unit))
            .unwrap_or(parameter),
    };
    format!("--{}", flag.replace('_', "-"))
}

impl Tuning {
    pub fn apply<K: Kind>(&self, job: Job<K>, registry: &Registry) -> Job<K> {
        let job = job.registry(registry).labelled(flag_of).if_some(self.chunk, Job::chunk);
        let job = job.if_some(self.threads, Job::threads);
        self.set.iter().fold(job, |job, assignment| job.set(assignment))
    }

    /// Runs a job that these options have been applied to, until it ends or the user interrupts it.
    pub fn launch<K: Kind>(&self, job: Job<K>, console: &Console, shows_progress: bool) -> Result<Report> {
        // A stream may be typed or read on the terminal, which a view or a bar would write over.
        let mut is_stream = false;
        let mut built = job.build_with(|flowgraph| {
            is_stream = flowgraph.is_switched_on("stream");
            if is_stream && flowgraph.has_text("-", &["send", "receive"]) {
                flowgraph.unset_all("live");
            }
        })?;
        console.make_way_for(&built.graph.files)?;
        if built.uses_default_output {
            consent::ask_for_default_output(console, false)?;
        }
        // The live view has the terminal to itself.
        let bar = Bar::new(shows_progress && !is_stream && !built.flowgraph.is_switched_on("live"));
        built.monitor = interruptible(&bar);
        let outcome = built.run()?;
        let times = if self.times { outcome.times().to_vec() } else { Vec::new() };
        let mut summary = outcome.summary;
        times.iter().for_each(|time| summary.append("blocks", time));
        Ok(Report { summary, times })
    }
}

/// A monitor that shows progress and notes, and cancels its job on a signal.
pub(super) fn interruptible(bar: &Bar) -> Monitor {
    interrupt::install();
    let show = bar.callback();
    let on_progress = move |progress| {
        interrupt::postpone_exit();
        show(progress);
    };
    Monitor::default().on_progress(on_progress).on_note(|line| note(line)).cancel_when(interrupt::is_signalled)
}

/// What a finished job has to say.
pub(super) struct Report {
    pub summary: Summary,
    times: Vec<BlockTime>,
}

impl Report {
    /// Prints the diagnosis and the summary, then `advice`. It fails if the job fell short.
    pub fn print(&self, console: &Console, advice: &str) -> Result<()> {
        self.summary.findings().iter().for_each(|finding| note(format_args!("{}: {finding}", finding.severity)));
        console.print(self.summary.fields(), || format!("{self}\n{advice}"))?;
        self.verdict()
    }

    pub fn verdict(&self) -> Result<()> {
        self.summary.shortfall().map_or(Ok(()), |reason| Err(Error::unmet(reason)))
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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
