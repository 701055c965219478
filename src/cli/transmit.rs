//! `vlpc transmit`: the LEDs' drive as a file, with no feedback.

use std::path::PathBuf;

use super::launch::{Tuning, flag_of};
use super::link_flags::LinkFlags;
use super::output::Console;
use crate::Result;
use crate::graph::Registry;
use crate::io::RoomFile;
use crate::jobs::Transmit;

/// Write the LEDs' drive to a WAV file, allocated for a receiver at a known position
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc transmit drive.wav --room desk --at 0.3,0.4 --noise 1e-3 --rate 48000 --send notes.txt
  vlpc transmit - --room desk --at 0.3,0.4 --noise 1e-3 --rate 16000 --frames 200 | aplay

Unless told otherwise, it sends 10 s of test pattern at 32 kbit/s to the middle of the LEDs, in the room's noise or 1e-3.")]
pub(super) struct Args {
    /// The file to write, with a channel for each driven LED; - is standard output
    drive: PathBuf,
    /// The room file [default: desk]
    #[arg(long, value_name = "FILE")]
    room: Option<PathBuf>,
    #[command(flatten)]
    link: LinkFlags,
    #[command(flatten)]
    tuning: Tuning,
}

pub(super) fn run(args: &Args, registry: &Registry, console: &Console) -> Result<()> {
    let room = args.room.as_ref().map_or_else(|| RoomFile::built_in("desk"), RoomFile::load)?;
    let job = args.link.apply(Transmit::new(&room).keep_samples(false))?.with_file("record", &args.drive);
    let label_of = |parameter: &str| if parameter == "record" { String::new() } else { flag_of(parameter) };
    args.tuning.launch(args.tuning.apply(job, registry).labelled(label_of), console, true)?.print(console, "")
}
