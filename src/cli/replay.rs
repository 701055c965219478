//! `vlpc replay`: the receiver alone, on one capture or on many at once.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use serde_json::{Value, json};

use super::file_flags::CaptureFlags;
use super::interrupt;
use super::launch::{Report, Tuning};
use super::output::{Console, note};
use super::position::parse_position;
use super::web_flag::WebFlag;
use crate::graph::{Pool, Registry, thread_count};
use crate::io::RoomFile;
use crate::jobs::Replay;
use crate::{Error, ErrorKind, Result};

/// Find the positions and the data in captures
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc replay capture.wav --room desk --receive notes.txt --log frames.csv
  vlpc replay tones.wav --room lab.toml --tones-only --window 1 --hop 0.1 --report tones.html
  vlpc replay day/*.wav --room lab.toml --log out.csv      (writes out.NAME.csv for each)")]
pub(super) struct Args {
    /// WAV, FLAC, NumPy, MATLAB, SigMF, LabVIEW, raw PCM or text; - is standard input. Several use all cores
    #[arg(required = true, value_name = "CAPTURE")]
    captures: Vec<PathBuf>,
    /// The room file, or a built-in room such as desk
    #[arg(long, value_name = "FILE")]
    room: PathBuf,
    /// The channel that the photodiode is on, from 1
    #[arg(long, value_name = "N")]
    channel: Option<usize>,
    /// The capture holds fixed tones and no frames
    #[arg(long)]
    tones_only: bool,
    /// The length of the window that tones are measured in
    #[arg(long, value_name = "S", requires = "tones_only", allow_negative_numbers = true)]
    window: Option<f64>,
    /// The time from one window to the next
    #[arg(long, value_name = "S", requires = "tones_only", allow_negative_numbers = true)]
    hop: Option<f64>,
    /// The receiver starts within about a metre of here, which settles a floor whose pattern of tones repeats
    #[arg(long, value_name = "X,Y", value_parser = parse_position, allow_hyphen_values = true)]
    start: Option<[f64; 2]>,
    /// A table of the receiver's tilt, Euler angles or quaternion over time_s, on the capture's clock
    #[arg(long, value_name = "FILE")]
    attitude: Option<PathBuf>,
    /// Smooth the track forwards and backwards, for the log's smooth_x_m, smooth_y_m and smooth_z_m
    #[arg(long)]
    smooth: bool,
    /// Of several receivers in TDMA, the one whose data to decode, from 1
    #[arg(long, value_name = "N", conflicts_with = "tones_only")]
    receiver: Option<usize>,
    /// Write the received file here; - is standard output
    #[arg(long, value_name = "FILE", conflicts_with = "tones_only")]
    receive: Option<PathBuf>,
    /// Write a stream's bytes to --receive as they come, less any that are lost
    #[arg(long, conflicts_with = "tones_only")]
    stream: bool,
    /// Write a row for each frame or window to this .csv or .jsonl file
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Add the rows to what the log holds
    #[arg(long, requires = "log")]
    append: bool,
    /// Write a page of plots to this HTML file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    web: WebFlag,
    #[command(flatten)]
    capture: CaptureFlags,
    #[command(flatten)]
    tuning: Tuning,
}

pub(super) fn run(args: &Args, registry: &Registry, console: &Console) -> Result<()> {
    let threads = thread_count(args.tuning.threads)?;
    if args.captures.len() == 1 {
        return args.replay(0, threads, registry, console)?.print(console, "");
    }
    let is_standard = |path: &PathBuf| path == Path::new("-");
    if args.captures.iter().chain(&args.receive).chain(&args.log).chain(&args.report).any(is_standard) {
        return Err(Error::bad_input("a pipe, `-`, serves only one capture at a time"));
    }
    if args.attitude.is_some() {
        return Err(Error::bad_input("an attitude belongs to one capture; replay them one at a time").at("--attitude"));
    }
    if args.web.port.is_some() {
        return Err(Error::bad_input("the page shows one capture; replay them one at a time").at("--web"));
    }
    RoomFile::load(&args.room)?;
    print_all(&args.captures, replay_all(args, threads, registry, console), console)
}

impl Args {
    fn replay(&self, index: usize, threads: usize, registry: &Registry, console: &Console) -> Result<Report> {
        let output = |path: &Option<PathBuf>| path.as_ref().map(|path| self.output_of(index, path));
        let job = Replay::in_room(&RoomFile::load(&self.room)?)
            .tones_only(self.tones_only)
            .sparing(&self.captures)
            .capture_file(&self.captures[index], &self.capture.options())
            .smooth(self.smooth)
            .if_some(self.web.port, Replay::web)
            .with_some("start_m", self.start)
            .with_some("channel", self.channel)
            .with_some("window_s", self.window)
            .with_some("hop_s", self.hop)
            .with_some("receiver", self.receiver)
            .with_some("stream", self.stream.then_some(true))
            .with_some_file("attitude", self.attitude.as_ref())
            .with_some_file("receive", output(&self.receive))
            .with_some_file("log", output(&self.log))
            .with_some("append", self.append.then_some(true))
            .with_some_file("report", output(&self.report));
        let named = |error: Error| match error.kind() {
            ErrorKind::BadInput => naming(&self.captures[index], error),
            _ => error,
        };
        let job = self.tuning.apply(job, registry).threads(threads);
        self.tuning.launch(job, console, self.captures.len() == 1).map_err(named)
    }

    /// Of several captures, each has its name put before the extension, and its number if that is shared.
    fn output_of(&self, index: usize, path: &Path) -> PathBuf {
        if self.captures.len() == 1 {
            return path.to_owned();
        }
        let stem = |capture: &PathBuf| capture.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let name = stem(&self.captures[index]);
        let is_shared = self.captures.iter().filter(|other| stem(other).eq_ignore_ascii_case(&name)).count() > 1;
        let mut extension = OsString::from(if is_shared { format!("{name}.{}", index + 1) } else { name });
        extension.extend(path.extension().into_iter().flat_map(|old| [".".as_ref(), old]));
        path.with_extension(extension)
    }
}

/// Replays every capture, as many at a time as there are `threads`. The results keep the captures' order.
fn replay_all(args: &Args, threads: usize, registry: &Registry, console: &Console) -> Vec<Result<Report>> {
    let count = args.captures.len();
    let (bar, (sender, results)) = (ProgressBar::new(count as u64), crossbeam_channel::unbounded());
    Pool::new(threads).for_each(count, &|index| {
        let outcome = match interrupt::is_signalled() {
            true => Err(Error::failed("interrupted before it was read").in_file(&args.captures[index])),
            false => args.replay(index, (threads / count).max(1), registry, console),
        };
        sender.send((index, outcome)).ok();
        bar.inc(1);
    });
    bar.finish_and_clear();
    let mut results: Vec<_> = results.try_iter().collect();
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, outcome)| outcome).collect()
}

/// Prints every result, and fails as the first capture to fail did.
fn print_all(captures: &[PathBuf], outcomes: Vec<Result<Report>>, console: &Console) -> Result<()> {
    let (mut values, mut text, mut errors) = (Vec::new(), String::new(), Vec::new());
    for (path, outcome) in captures.iter().zip(outcomes) {
        let capture = path.display();
        let mut value = json!({"capture": capture.to_string()});
        if let (Ok(outcome), Value::Object(fields)) = (&outcome, &mut value) {
            for finding in outcome.summary.findings() {
                note(format_args!("{}: {capture}: {finding}", finding.severity));
            }
            fields.extend(outcome.summary.fields().clone());
            text += &format!("{capture}\n{outcome}\n");
        }
        if let Err(error) = outcome.and_then(|outcome| outcome.verdict()) {
            let error = naming(path, error);
            note(format_args!("error: {error}"));
            value["error"] = error.to_string().into();
            errors.push(error);
        }
        values.push(value);
    }
    console.print(&values, || text)?;
    errors
        .first()
        .map_or(Ok(()), |first| Err(first.reworded(format!("{} of {} captures failed", errors.len(), captures.len()))))
}

/// The error, with the capture's name in front unless it has that already.
fn naming(capture: &Path, error: Error) -> Error {
    if error.file() == Some(capture) { error } else { error.in_file(capture) }
}
