//! `vlpc locate`: positions for a table of readings.

use std::path::PathBuf;

use super::file_flags::FileFlags;
use super::launch::Tuning;
use super::output::{Console, note};
use super::position::parse_position;
use super::web_flag::WebFlag;
use crate::Result;
use crate::graph::Registry;
use crate::io::RoomFile;
use crate::jobs::Locate;

/// Find a position for each row of a table of signal strengths
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc locate readings.csv --room calibrated.toml --log fixes.csv
  vlpc locate readings.csv --room desk --log - | jq .x_m
  vlpc locate walk.csv --room calibrated.toml --smooth --log track.csv
  vlpc locate /dev/ttyACM0 --room calibrated.toml --columns time_ms,rss1,... --web

With a `time_s` column the rows are one receiver's path: it is tracked, and each LED's noise is learnt.")]
pub(super) struct Args {
    /// A table with the columns rss1, rss2, ..., and x_m and y_m if the truth is known; - is standard input. A pipe's
    /// rows are located as they come
    readings: PathBuf,
    /// The room file, or the name of a built-in room
    #[arg(long, value_name = "FILE")]
    room: PathBuf,
    /// The receiver starts within about a metre of here, which settles a floor whose pattern of tones repeats
    #[arg(long, value_name = "X,Y", value_parser = parse_position, allow_hyphen_values = true)]
    start: Option<[f64; 2]>,
    /// A table of the receiver's tilt, Euler angles or quaternion over time_s
    #[arg(long, value_name = "FILE")]
    attitude: Option<PathBuf>,
    /// Write a row for each row of the table to this .csv or .jsonl file; - is standard output
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Add the rows to what the log holds
    #[arg(long, requires = "log")]
    append: bool,
    /// Smooth the track forwards and backwards; the table needs `time_s`
    #[arg(long)]
    smooth: bool,
    #[command(flatten)]
    web: WebFlag,
    #[command(flatten)]
    file: FileFlags,
    #[command(flatten)]
    tuning: Tuning,
}

pub(super) fn run(args: &Args, registry: &Registry, console: &Console) -> Result<()> {
    let room = RoomFile::load(&args.room)?;
    let job = Locate::new(args.file.open_table(&args.readings)?, &room)
        .smooth(args.smooth)
        .with_some("start_m", args.start)
        .if_some(args.web.port, Locate::web)
        .with_some_file("attitude", args.attitude.as_ref())
        .with_some_file("log", args.log.as_ref())
        .with_some("append", args.append.then_some(true));
    let mut report = args.tuning.launch(args.tuning.apply(job, registry), console, true)?;
    if args.log.is_none() {
        report.summary.line("Next", "add --log fixes.csv to keep the positions, or --log - to see them");
    }
    let notes = report.summary.fields().get("notes").and_then(|notes| notes.as_array()).into_iter().flatten();
    notes.filter_map(|remark| remark.as_str()).for_each(|remark| note(format_args!("note: {remark}")));
    report.print(console, "")
}
