//! `vlpc locate`: positions for a table of readings.

mod locating;
mod track;

use std::path::PathBuf;

use super::output::{Console, note};
use super::readings::Readings;
use super::table_flags::TableFlags;
use crate::Result;
use crate::io::RoomFile;
use crate::io::table::TableWriter;
pub(super) use locating::Locating;

/// Find a position for each row of a table of signal strengths
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc locate readings.csv --room calibrated.toml --log fixes.csv
  vlpc locate readings.csv --room desk --log - | jq .x_m
  vlpc locate walk.csv --room calibrated.toml --smooth --log track.csv

With a `time_s` column the rows are one receiver's path: it is tracked, and each LED's noise is learnt.")]
pub(super) struct Args {
    /// A table with the columns rss1, rss2, ..., and x_m and y_m if the truth is known; - is standard input
    readings: PathBuf,
    /// The room file, or the name of a built-in room
    #[arg(long, value_name = "FILE")]
    room: PathBuf,
    /// A table of the receiver's tilt, Euler angles or quaternion over time_s
    #[arg(long, value_name = "FILE")]
    attitude: Option<PathBuf>,
    /// Write a row for each row of the table to this .csv or .jsonl file; - is standard output
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Smooth the track forwards and backwards; the table needs `time_s`
    #[arg(long)]
    smooth: bool,
    #[command(flatten)]
    table: TableFlags,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let file = RoomFile::load(&args.room)?;
    let readings = Readings::read(&args.readings, &args.table, &file)?.with_attitude(args.attitude.as_deref())?;
    let locating = Locating::new(&readings, &file, args.smooth)?;
    console.check_files([&args.readings, &args.room].into_iter().chain(&args.attitude), &args.log)?;
    let leds = file.room.leds.len();
    let mut log = args.log.as_deref().map(TableWriter::create).transpose()?.map(|log| log.with_list("left_out", leds));

    let mut summary = locating.run(|row| log.as_mut().map_or(Ok(()), |log| log.write(row)))?;
    log.as_mut().map(TableWriter::flush).transpose()?;
    if args.log.is_none() {
        summary.line("Next", "add --log fixes.csv to keep the positions, or --log - to see them");
    }
    summary.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    console.print(summary.fields(), || summary.to_string())
}
