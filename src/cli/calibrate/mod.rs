//! `vlpc calibrate`: a room file that has been fitted to a survey, or to a walk.

mod findings;
mod guided;
mod outcome;
mod survey;
mod walk;

use std::path::PathBuf;

use super::card_flags::CardFlags;
use super::job::Tuning;
use super::output::{Console, note};
use super::readings::Readings;
use super::table_flags::TableFlags;
use crate::Result;
use crate::graph::Registry;
use crate::io::RoomFile;
use crate::io::capture::Headerless;
use crate::report::page::Page;
use outcome::Outcome;

/// Fit the LEDs' gains, beams, tilts and positions to a survey, or to a walk with no positions
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc calibrate survey.csv --room lab.toml --out calibrated.toml --report calibration.html
  vlpc calibrate walk.wav --unlabelled --room lab.toml --out calibrated.toml
  vlpc calibrate survey.csv --guided --room lab.toml --out calibrated.toml --output-device USB --input-device USB
  vlpc locate readings.csv --room calibrated.toml")]
pub(super) struct Args {
    /// A table with the columns x_m, y_m, optionally z_m and an attitude, and rss1, rss2, ...; - is standard input
    survey: PathBuf,
    /// The room file to start from, or the name of a built-in room. With a survey, its LEDs need no position_m
    #[arg(long, value_name = "FILE")]
    room: PathBuf,
    /// The room file to write; - is standard output
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The survey has no positions: it is a table, a log or a capture of a walk all over the floor
    #[arg(long, visible_alias = "unlabeled")]
    unlabelled: bool,
    /// Take the survey first, on a sound card: it proposes spots, measures each when Enter is pressed, and adds it
    /// to the table
    #[arg(long, conflicts_with_all = ["unlabelled", "attitude", "columns"])]
    guided: bool,
    /// About how many spots to propose [default: 3 for each LED, and at least 16]
    #[arg(long, value_name = "N", requires = "guided", value_parser = clap::value_parser!(u16).range(6..=1000))]
    spots: Option<u16>,
    /// A table of the receiver's tilt, Euler angles or quaternion over time_s
    #[arg(long, value_name = "FILE")]
    attitude: Option<PathBuf>,
    /// Write a page here: the error over the floor, each LED's beam, and the error before and after
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    table: TableFlags,
    #[command(flatten)]
    card: CardFlags,
    #[command(flatten)]
    headerless: Headerless,
    #[command(flatten)]
    tuning: Tuning,
}

pub(super) fn run(args: &Args, registry: &Registry, console: &Console) -> Result<()> {
    let mut read: Vec<&PathBuf> = std::iter::once(&args.room).chain(&args.attitude).collect();
    let mut written: Vec<&PathBuf> = std::iter::once(&args.out).chain(&args.report).collect();
    if args.guided { &mut written } else { &mut read }.push(&args.survey);
    console.check_files(read, written)?;
    args.report.as_deref().map(Page::check_name).transpose()?;
    let needs_positions = args.unlabelled || args.guided;
    let file = if needs_positions { RoomFile::load(&args.room)? } else { RoomFile::load_unplaced(&args.room)? };
    if args.guided {
        guided::take_survey(args, &file, registry, console)?;
    }
    let mut outcome =
        if args.unlabelled { walk::calibrate(args, &file, registry)? } else { survey::calibrate(args, &file)? };

    let out = args.out.display().to_string();
    outcome.calibrated_file(&file, &out)?.save(&args.out)?;
    if let Some(path) = &args.report {
        outcome.page(&args.survey)?.save(path)?;
    }
    outcome.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    console.print(&outcome.value(&out), || outcome.text(&out))
}

/// Fits a table of readings, and shows no progress.
pub(super) fn fit_quietly(readings: &Readings, file: &RoomFile, unlabelled: bool) -> Result<Outcome> {
    if unlabelled {
        walk::fit(walk::from_table(readings, file)?, readings.table.name(), file, false)
    } else {
        survey::fit(readings, file, false)
    }
}
