//! `vlpc setup`: drives one LED at a time, says what is wrong, and writes the gains into a room file.

use std::path::PathBuf;

use super::file_flags::FileFlags;
use super::launch::interruptible;
use super::output::{Console, note};
use super::position::parse_position;
use super::progress::Bar;
use super::{consent, prompt};
use crate::io::soundcard::Settings;
use crate::io::{Capture, RoomFile};
use crate::jobs::{Monitor, Setup, SetupOutcome};
use crate::{Error, Result};

/// Check the LEDs, the photodiode and their wiring, and measure each LED's gain
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc setup --room lab.toml --at 0.2,0.35 --out measured.toml
  vlpc setup --room lab.toml --at 0.2,0.35 --leakage      # and again with the photodiode covered
  vlpc setup --room lab.toml --write-probe probe.wav      # play and record it with any program,
  vlpc setup --room lab.toml --capture heard.wav          # then measure the recording

Exits with 1 when it finds a fault.")]
pub(super) struct Args {
    /// The room file, or the name of a built-in room
    #[arg(long, value_name = "FILE", default_value = "desk")]
    room: PathBuf,
    /// Where the receiver is, in metres. With it, swapped and mixed channels are named
    #[arg(long, value_name = "X,Y", value_parser = parse_position, allow_hyphen_values = true)]
    at: Option<[f64; 2]>,
    /// Write the room here, with each LED's gain and the frequency response
    #[arg(long, value_name = "FILE", requires = "at")]
    out: Option<PathBuf>,
    /// Write the room even if a fault is found
    #[arg(long, requires = "out")]
    force: bool,
    /// Only write the test signal, as a WAV file with a channel for each driven LED
    #[arg(long, value_name = "FILE", conflicts_with_all = ["capture", "at"])]
    write_probe: Option<PathBuf>,
    /// Measure this recording of the test signal, with no sound card; - is standard input
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
    /// Measure electrical leakage from this second capture of the test signal, made with the photodiode covered
    #[arg(long, value_name = "FILE", requires = "capture")]
    covered: Option<PathBuf>,
    /// Measure electrical leakage too: wait for the photodiode to be covered, and play the test signal again
    #[arg(long, conflicts_with_all = ["capture", "write_probe"])]
    leakage: bool,
    #[command(flatten, next_help_heading = "Sound card")]
    card: Settings,
    #[command(flatten)]
    file: FileFlags,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let file = RoomFile::load(&args.room)?;
    console.check_files(
        [&file.path, &args.capture, &args.covered].into_iter().flatten(),
        [&args.out, &args.write_probe].into_iter().flatten(),
    )?;
    let job = args.at.into_iter().fold(Setup::new(&file)?.card_settings(args.card.clone()), Setup::at);
    if let Some(path) = &args.write_probe {
        job.write_probe(path)?;
        let (leds, duration_s) = (file.room.driven_leds().count(), job.duration_s());
        let value = serde_json::json!({ "channels": leds, "duration_s": duration_s });
        return console.print(&value, || format!("Wrote {}: {leds} channels, {duration_s:.1} s.", path.display()));
    }
    let mut outcome = measure(args, job, console)?;
    let faults = outcome.faults();
    if let Some(path) = args.out.as_ref().filter(|_| faults == 0 || args.force) {
        outcome.room()?.save(path)?;
        outcome.written = Some(path.clone());
    }
    console.print(&outcome.fields(), || outcome.to_string())?;
    let unwritten = if outcome.written != args.out { "; no room was written (--force writes it anyway)" } else { "" };
    match faults {
        0 => Ok(()),
        1 => Err(Error::failed(format!("the set-up has a fault{unwritten}"))),
        _ => Err(Error::failed(format!("the set-up has {faults} faults{unwritten}"))),
    }
}

fn measure(args: &Args, job: Setup, console: &Console) -> Result<SetupOutcome> {
    job.checked_card()?;
    if let Some(path) = &args.capture {
        let open = |path| Capture::open_with(path, &args.file.capture_options());
        let job = job.monitor(Monitor::default().on_note(|line| note(line)));
        return job.measure(open(path)?, args.covered.as_ref().map(open).transpose()?);
    }
    if args.card.output_device.is_none() && job.drives() {
        consent::ask_for_default_output(console, args.leakage)?;
    }
    job.monitor(interruptible(&Bar::new(false))).play_anywhere(args.leakage.then_some(&wait_for_cover))
}

fn wait_for_cover() -> Result<()> {
    note("Cover the photodiode so that no light reaches it, leave the cables as they are, and press Enter.");
    let ended = || Error::bad_input("--leakage waits for Enter, but standard input has ended; run it from a terminal");
    prompt::read_line()?.map(drop).ok_or_else(ended)
}
