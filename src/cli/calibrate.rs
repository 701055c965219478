//! `vlpc calibrate`: a room file that has been fitted to a survey, or to a walk.

use std::path::{Path, PathBuf};

use super::captured_survey;
use super::card_flags::CardFlags;
use super::file_flags::CaptureFlags;
use super::guided_survey::GuidedSurvey;
use super::launch::Tuning;
use super::output::{Console, note};
use super::position::parse_position;
use super::progress::Bar;
use crate::Result;
use crate::graph::Registry;
use crate::io::{Capture, RoomFile, Table};
use crate::jobs::{Calibrate, Monitor, Replay};
use crate::report::numbers::significant;
use crate::report::page::Page;

/// A text with more rows a second than this holds samples, and not readings.
const LEAST_SAMPLE_RATE_HZ: f64 = 500.0;

/// Fit the LEDs' gains, beams, tilts and positions to a survey, or to a walk with no positions
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc calibrate survey.csv --room lab.toml --out calibrated.toml --report calibration.html
  vlpc calibrate walk.wav --unlabelled --room lab.toml --out calibrated.toml
  vlpc calibrate survey.csv --guided --room lab.toml --out calibrated.toml --output-device USB --input-device USB
  vlpc calibrate survey.csv --captures spots/ --room lab.toml --out calibrated.toml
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
    /// Make the survey first, from a capture at each spot: files whose names end in X,Y (as desk_0.2,0.35.wav does),
    /// folders of them, or X,Y=FILE
    #[arg(long, value_name = "CAPTURE", num_args = 1.., conflicts_with_all = ["unlabelled", "guided", "attitude"])]
    captures: Vec<PathBuf>,
    /// About how many spots to propose [default: 3 for each LED, and at least 16]
    #[arg(long, value_name = "N", requires = "guided", value_parser = clap::value_parser!(u16).range(6..=1000))]
    spots: Option<u16>,
    /// The receiver starts within about a metre of here, which settles a floor whose pattern of tones repeats
    #[arg(long, value_name = "X,Y", value_parser = parse_position, allow_hyphen_values = true, requires = "unlabelled")]
    start: Option<[f64; 2]>,
    /// A table of the receiver's tilt, Euler angles or quaternion over time_s
    #[arg(long, value_name = "FILE")]
    attitude: Option<PathBuf>,
    /// Write a page here: the error over the floor, each LED's beam, and the error before and after
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    card: CardFlags,
    #[command(flatten)]
    capture: CaptureFlags,
    #[command(flatten)]
    tuning: Tuning,
}

pub(super) fn run(args: &Args, registry: &Registry, console: &Console) -> Result<()> {
    let captures = captured_survey::find(&args.captures)?;
    let takes_survey = args.guided || !captures.is_empty();
    let mut read: Vec<&PathBuf> = std::iter::once(&args.room).chain(&args.attitude).collect();
    read.extend(captures.iter().map(|capture| &capture.path));
    let mut written: Vec<&PathBuf> = std::iter::once(&args.out).chain(&args.report).collect();
    if takes_survey { &mut written } else { &mut read }.push(&args.survey);
    console.check_files(read, written)?;
    args.report.as_deref().map(Page::check_name).transpose()?;
    let needs_positions = args.unlabelled || takes_survey;
    let mut file = if needs_positions { RoomFile::load(&args.room)? } else { RoomFile::load_unplaced(&args.room)? };
    file.check_can_locate()?;
    if !captures.is_empty() {
        captured_survey::take(&captures, &args.survey, &file, |path| args.replay(path, &file, registry))?;
    }
    file.room.priors.start_m = args.start;
    if args.guided {
        file.refuse_floor("it has too many spots for a guided survey; walk it, and give --unlabelled")?;
        let survey = GuidedSurvey { file: &file, card: &args.card, tuning: &args.tuning, registry };
        survey.take(&args.survey, args.spots.map(usize::from), console)?;
    }
    let bar = Bar::new(true);
    let job = args.attitude.iter().fold(args.job(&file, registry)?, Calibrate::attitude);
    let job = args.tuning.threads.into_iter().fold(job, Calibrate::threads);
    let calibrated = job.monitor(Monitor::default().on_progress(bar.callback()).on_note(|line| note(line))).run()?;
    drop(bar);

    calibrated.room().save(&args.out)?;
    args.report.iter().try_for_each(|path| calibrated.save_report(path))?;
    calibrated.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let (out, mut fields) = (args.out.display(), calibrated.fields());
    fields["out"] = out.to_string().into();
    console.print(&fields, || {
        format!("{calibrated}\nWrote {out}, with position_error_m = {}", significant(calibrated.position_error_m(), 3))
    })
}

impl Args {
    fn job<'a>(&'a self, file: &'a RoomFile, registry: &'a Registry) -> Result<Calibrate<'a>> {
        if !self.captures.is_empty() {
            return Ok(Calibrate::new(Table::open(&self.survey)?, file));
        }
        if !self.unlabelled {
            return Ok(Calibrate::new(self.capture.file.open_table(&self.survey)?, file));
        }
        if !self.is_capture() {
            return Ok(Calibrate::unlabelled(self.capture.file.open_table(&self.survey)?, file));
        }
        let replay = || self.replay(&self.survey, file, registry);
        Ok(Calibrate::unlabelled_capture(&self.survey.display().to_string(), replay, file))
    }

    fn replay(&self, capture: &Path, file: &RoomFile, registry: &Registry) -> Replay {
        let job = Replay::in_room(file).capture_file(capture, &self.capture.options());
        self.tuning.apply(job.with_some("channel", self.card.channel), registry)
    }

    /// A pipe cannot be read twice, and so must hold a table.
    fn is_capture(&self) -> bool {
        let has_samples = |capture: Capture| capture.sample_rate_hz() >= LEAST_SAMPLE_RATE_HZ;
        self.survey.is_file() && Capture::open_with(&self.survey, &self.capture.options()).is_ok_and(has_samples)
    }
}
