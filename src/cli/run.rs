//! `vlpc run`: any flowgraph.

use std::path::PathBuf;

use super::card_flags::CardFlags;
use super::launch::Tuning;
use super::link_flags::LinkFlags;
use super::output::Console;
use super::position::parse_position;
use super::web_flag::WebFlag;
use crate::graph::Registry;
use crate::io::RoomFile;
use crate::jobs::Run;
use crate::{Error, Result};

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
  vlpc run --stream --send - --receive -
  vlpc run soundcard --room my-room.toml --buffer 8192")]
pub(super) struct Args {
    /// A file, or a built-in flowgraph: simulate (the default), soundcard, two-receivers, ...
    flowgraph: Option<PathBuf>,
    /// The room file, in place of the flowgraph's own
    #[arg(long, value_name = "FILE")]
    room: Option<PathBuf>,
    /// Simulate this room, while the transmitter and the receiver assume that of --room
    #[arg(long, value_name = "FILE")]
    true_room: Option<PathBuf>,
    #[command(flatten)]
    link: LinkFlags,
    /// The receiver starts within about a metre of here, which settles a floor whose pattern of tones repeats
    #[arg(long, value_name = "X,Y", value_parser = parse_position, allow_hyphen_values = true)]
    start: Option<[f64; 2]>,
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
    /// Add the rows to what the log holds
    #[arg(long, requires = "log")]
    append: bool,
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
    let job = args.flowgraph.as_ref().map(Run::load).transpose()?;
    let room = args.room.as_ref().map(RoomFile::load).transpose()?;
    let has_only_beacons = room.as_ref().is_some_and(|file| file.room.driven_leds().next().is_none());
    let job = job.map_or_else(|| Run::built_in(if has_only_beacons { "beacons" } else { "simulate" }), Ok)?;
    if args.link.stream && args.link.send.is_none() && args.receive.is_none() && args.flowgraph.is_none() {
        return Err(Error::bad_input("give --send or --receive too; - is standard input or output").at("--stream"));
    }
    let true_room = args.true_room.as_ref().map(RoomFile::load).transpose()?;
    let mut job = args
        .link
        .apply(job.if_some(room.as_ref(), Run::room))?
        .if_some(true_room.as_ref(), Run::true_room)
        .if_some(args.web.port, Run::web)
        .with_some("start_m", args.start)
        .with_some("receiver", args.receiver)
        .with_some("live", args.live.then_some(true))
        .with_some_file("receive", args.receive.as_ref())
        .with_some_file("record", args.record.as_ref())
        .with_some_file("log", args.log.as_ref())
        .with_some("append", args.append.then_some(true))
        .with_some_file("report", args.report.as_ref());
    if let Some(path) = &args.attitude {
        if path.as_os_str() == "-" && args.link.send.as_ref() == Some(path) {
            return Err(Error::bad_input("standard input cannot hold both it and the file to send").at("--attitude"));
        }
        let is_stream = path.as_os_str() == "-" || (path.exists() && !path.is_file());
        job = job.with_file(if is_stream { "attitude_stream" } else { "attitude" }, path);
    }
    let job = args.tuning.apply(args.card.apply(job), registry);
    args.tuning.launch(job, console, true)?.print(console, advice)
}
