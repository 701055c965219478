//! `vlpc run`: any flowgraph.

use std::path::PathBuf;

use super::card_flags::CardFlags;
use super::flowgraphs::FlowgraphSource;
use super::job::{Job, Tuning};
use super::link_flags::LinkFlags;
use super::output::Console;
use super::web_flag::WebFlag;
use crate::graph::Registry;
use crate::{Error, Result};

const DEFAULT: &str = "simulate";

/// What a newcomer is told after the run that needs no arguments.
pub(super) const NEXT_STEPS: &str = "\
That was a simulation: four LEDs over a desk, and a receiver that tours it. Try next:
  vlpc run --web                         a live page, where you can drag the receiver about
  vlpc run --report run.html             the whole run as a page of plots
  vlpc run --at 0.3,0.4 --rate max       a receiver at rest, and the most data
  vlpc init my-room                      a room and a flowgraph of your own to edit
  vlpc --help                            captures, sound cards, calibration and benchmarks
From a checkout, write `cargo run --release --` for `vlpc`.";

/// Run a flowgraph: the simulated closed loop, a sound card, or a file of your own
#[derive(clap::Parser)]
#[command(after_help = "Examples:
  vlpc run --web
  vlpc run --at 0.3,0.4 --rate 64000 --frames 200 --log run.csv
  vlpc run --send photo.jpg --receive copy.jpg --set room.clock_ppm=150
  vlpc run soundcard --room my-room.toml --buffer 8192")]
pub(super) struct Args {
    /// A file, or a built-in flowgraph: simulate (the default), soundcard, two-receivers, ...
    flowgraph: Option<PathBuf>,
    /// The room file, in place of the flowgraph's own
    #[arg(long, value_name = "FILE")]
    room: Option<PathBuf>,
    #[command(flatten)]
    link: LinkFlags,
    /// Of several receivers in TDMA, the one that this program is, from 1
    #[arg(long, value_name = "N")]
    receiver: Option<usize>,
    /// Write the received file here; - is standard output
    #[arg(long, value_name = "FILE")]
    receive: Option<PathBuf>,
    /// Write the photodiode's samples to this WAV file
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Write a row for each frame to this .csv or .jsonl file
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Write a page of plots to this HTML file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Show the room and the link on the terminal as the run goes
    #[arg(long)]
    live: bool,
    #[command(flatten)]
    web: WebFlag,
    /// The receiver's tilt, Euler angles or quaternion: a table over time_s, or rows as they come from a pipe or -
    #[arg(long, value_name = "FILE")]
    attitude: Option<PathBuf>,
    #[command(flatten)]
    card: CardFlags,
    #[command(flatten)]
    tuning: Tuning,
}

pub(super) fn run(args: &Args, registry: &Registry, console: &Console, advice: &str) -> Result<()> {
    let source = args.flowgraph.as_deref().map_or_else(|| FlowgraphSource::built_in(DEFAULT), FlowgraphSource::load)?;
    let is_built_in = source.path.is_none();
    let mut job = Job::new(source, args.room.as_deref(), registry)?;
    args.web.apply(&mut job)?;
    if args.web.is_given() {
        // The page takes the place of the terminal's view, which would hide its address.
        job.flowgraph_mut().unset_all("live");
        if is_built_in && args.link.send.is_none() {
            job.run_until_stopped();
        }
    }
    args.link.apply(&mut job)?;
    job.flag("--receiver", "receiver", args.receiver)?;
    job.file_flag("--receive", "receive", args.receive.as_deref())?;
    job.file_flag("--record", "record", args.record.as_deref())?;
    job.file_flag("--log", "log", args.log.as_deref())?;
    job.file_flag("--report", "report", args.report.as_deref())?;
    job.flag("--live", "live", args.live.then_some(true))?;
    if let Some(path) = &args.attitude {
        if path.as_os_str() == "-" && args.link.send.as_ref() == Some(path) {
            return Err(Error::bad_input("standard input cannot hold both it and the file to send").at("--attitude"));
        }
        let is_stream = path.as_os_str() == "-" || (path.exists() && !path.is_file());
        job.file_flag("--attitude", if is_stream { "attitude_stream" } else { "attitude" }, Some(path))?;
    }
    args.card.apply(&mut job)?;
    job.tune(&args.tuning)?;
    // The live view has the terminal to itself.
    let shows_progress = !job.flowgraph().is_switched_on("live");
    job.run(console, shows_progress)?.print(console, advice)
}
