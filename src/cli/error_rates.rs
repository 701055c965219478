//! `vlpc error-rates`: a mode's raw bit and frame error rates against the SNR.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::json;

use super::output::Console;
use super::progress::Bar;
use crate::Result;
use crate::io::RoomFile;
use crate::io::table::{TableFormat, TableWriter};
use crate::jobs::{ErrorRate, ErrorRates, Monitor};
use crate::report::check_ending;
use crate::report::numbers::figure;

/// The job refuses far fewer. This only keeps a mistyped step from filling the memory.
const MOST_STEPS: f64 = 1e5;

/// Measure raw bit and frame error rates against the SNR, with 95 % confidence intervals
#[derive(clap::Args)]
#[command(after_help = "The real modulator and receiver, in white noise. The SNR is that of `vlpc modes`.

Examples:
  vlpc error-rates --rate 16000,32000,64000 --plot curves.svg
  vlpc error-rates --rate 48000 --variance 0.2 --snr 6:12:0.25 --frames 10000 --log curve.csv
  vlpc error-rates --room paper-link --rate 200e6 --frames 50")]
pub(super) struct Args {
    /// A curve for the mode that carries each of these payload rates
    #[arg(long, value_name = "BPS,...", value_delimiter = ',', default_value = "32000", allow_negative_numbers = true)]
    rate: Vec<f64>,
    /// The SNRs in dB: one, or a range [default: from 4 dB under what the mode needs to 1 dB over]
    #[arg(long, value_name = "FROM:TO:STEP", allow_hyphen_values = true, value_parser = snrs_db)]
    snr: Option<SnrRange>,
    /// Shape the payload to the ABG law nearest this variance over A² [default: 1/3, uniform]
    #[arg(long, value_name = "RATIO", allow_negative_numbers = true)]
    variance: Option<f64>,
    /// The frames to send at each SNR
    #[arg(long, value_name = "N", default_value_t = 1000)]
    frames: usize,
    /// The room whose LEDs and [waveform] to take
    #[arg(long, value_name = "FILE", default_value = "desk")]
    room: PathBuf,
    /// The seed of the noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write a row for each point to this .csv or .jsonl file
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Draw the curves in this SVG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

#[derive(Clone)]
struct SnrRange(Vec<f64>);

fn snrs_db(text: &str) -> Result<SnrRange, &'static str> {
    let numbers: Result<Vec<f64>, _> = text.split(':').map(|part| part.trim().parse()).collect();
    match numbers.as_deref() {
        Ok(&[snr_db]) => Ok(SnrRange(vec![snr_db])),
        Ok(&[from_db, to_db, step_db])
            if step_db > 0.0 && (0.0..MOST_STEPS).contains(&((to_db - from_db) / step_db)) =>
        {
            let steps = ((to_db - from_db) / step_db + 1e-9) as u32;
            Ok(SnrRange((0..=steps).map(|step| ((from_db + f64::from(step) * step_db) * 1e9).round() / 1e9).collect()))
        }
        _ => Err("write one SNR, or a rising range as FROM:TO:STEP, such as 2:8:0.5"),
    }
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let file = RoomFile::load(&args.room)?;
    args.plot.as_deref().map(|path| check_ending(path, &["svg"])).transpose()?;
    args.log.as_deref().map(TableFormat::of).transpose()?;
    console.check_files(&file.path, args.log.iter().chain(&args.plot))?;
    let bar = Bar::new(true);
    let job = ErrorRates::new(&file, &args.rate).frames(args.frames).seed(args.seed);
    let job = args.snr.iter().fold(job, |job, range| job.snrs_db(&range.0));
    let job = args.variance.into_iter().fold(job, ErrorRates::variance_ratio);
    let points = job.monitor(Monitor::default().on_progress(bar.callback())).run()?;
    drop(bar);

    if let Some(path) = &args.log {
        let mut table = TableWriter::create(path)?;
        points.iter().try_for_each(|point| table.write(point))?;
        table.flush()?;
    }
    args.plot.iter().try_for_each(|path| ErrorRate::save_plot(&points, path))?;
    console.print(&json!({"rows": points}), || table(&points))
}

fn table(points: &[ErrorRate]) -> String {
    let interval = |rate: f64, low: f64, high: f64| format!("{rate:8.2e} ({low:7.1e} to {high:7.1e})");
    let mut text = format!("kbit/s    QAM  SNR (dB)  {:29}  Frame error rate (95 %)\n", "Raw bit error rate (95 %)");
    for point in points {
        let bits = point.ber.zip(point.ber_low.zip(point.ber_high));
        let bits = bits.map_or("no header was read".to_owned(), |(rate, (low, high))| interval(rate, low, high));
        let frames = interval(point.fer, point.fer_low, point.fer_high);
        let rate = figure(f64::from(point.rate_bps) / 1e3);
        let _ = writeln!(text, "{rate:>6} {:6} {:9.2}  {bits:29}  {frames}", point.qam, point.snr_db);
    }
    text
}
