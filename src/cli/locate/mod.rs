//! `vlpc locate`: positions for a table of readings.

mod track;

use std::path::PathBuf;

use serde::Serialize;

use super::output::{Console, note};
use super::readings::{Readings, TruePosition};
use super::table_flags::TableFlags;
use crate::Result;
use crate::dsp::optics::Point;
use crate::dsp::position::{Fix, NoFix, distance_m, learn_noise, strongest_led};
use crate::graph::Summary;
use crate::io::RoomFile;
use crate::io::table::{LOG_VERSION, TableWriter};
use crate::report::distribution::LengthDistribution;
use crate::report::fix_tally::FixTally;
use crate::report::numbers::{error_figures, length, level};
use track::Finding;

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

#[derive(Serialize)]
struct LocatedRow<'a> {
    frame: usize,
    time_s: Option<f64>,
    rss: &'a [Option<f64>],
    x_m: Option<f64>,
    y_m: Option<f64>,
    z_m: Option<f64>,
    serving_led: Option<usize>,
    expected_rmse_m: Option<f64>,
    no_fix: Option<NoFix>,
    left_out: Option<Vec<bool>>,
    common_gain: Option<f64>,
    true_x_m: Option<f64>,
    true_y_m: Option<f64>,
    error_m: Option<f64>,
    version: u32,
    smooth_x_m: Option<f64>,
    smooth_y_m: Option<f64>,
    smooth_z_m: Option<f64>,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let file = RoomFile::load(&args.room)?;
    let readings = Readings::read(&args.readings, &args.table, &file)?.with_attitude(args.attitude.as_deref())?;
    let (rows, leds) = (readings.table.rows(), file.room.leds.len());
    let positions = if readings.has_positions() { readings.positions()? } else { vec![None; rows] };
    let times_s = if readings.table.has("time_s") { readings.table.numbers("time_s")? } else { vec![None; rows] };
    let is_timed = times_s.iter().any(Option::is_some);
    if args.smooth && !is_timed {
        return Err(readings.table.header_error("--smooth needs each row's time, in a column `time_s`"));
    }
    console.check_files([&args.readings, &args.room].into_iter().chain(&args.attitude), &args.log)?;
    let mut log = args.log.as_deref().map(TableWriter::create).transpose()?.map(|log| log.with_list("left_out", leds));

    let mut table_rows: Vec<_> = (0..rows).map(|row| readings.row(row)).collect();
    let noise = is_timed.then(|| learn_noise(&file.room, &mut table_rows)).flatten();
    let findings = track::find(&file.room, &table_rows, &times_s, args.smooth);
    let mut tally = FixTally::default();
    let mut track_errors = LengthDistribution::default();
    for (row, (Finding { fix: outcome, track_m }, position)) in findings.iter().zip(&positions).enumerate() {
        let fix = outcome.as_ref().ok();
        if let Some((track_m, position)) = track_m.zip(*position) {
            track_errors.add(error_m(track_m, position));
        }
        let error_m = fix.zip(*position).map(|(fix, position)| error_m(fix.at_m, position));
        tally.add(outcome, error_m);
        let Some(log) = &mut log else { continue };
        let [x_m, y_m, z_m] = [0, 1, 2].map(|axis| fix.map(|fix| fix.at_m[axis]));
        let [smooth_x_m, smooth_y_m, smooth_z_m] = [0, 1, 2].map(|axis| track_m.map(|track_m| track_m[axis]));
        log.write(&LocatedRow {
            frame: row,
            time_s: times_s[row],
            rss: &readings.rss(row),
            x_m,
            y_m,
            z_m,
            serving_led: strongest_led(&table_rows[row].readings).map(|led| led + 1),
            expected_rmse_m: fix.map(Fix::rmse_m),
            no_fix: outcome.as_ref().err().copied(),
            left_out: fix.map(|fix| (0..leds).map(|led| fix.left_out.contains(led)).collect()),
            common_gain: fix.map(|fix| fix.common_gain),
            true_x_m: position.map(|position| position.x_m),
            true_y_m: position.map(|position| position.y_m),
            error_m,
            version: LOG_VERSION,
            smooth_x_m,
            smooth_y_m,
            smooth_z_m,
        })?;
    }
    log.as_mut().map(TableWriter::flush).transpose()?;

    let mut summary = summarise(&tally, &track_errors, noise.as_deref());
    if args.log.is_none() {
        summary.line("Next", "add --log fixes.csv to keep the positions, or --log - to see them");
    }
    let mut warnings = readings.warnings();
    warnings.extend(tally.levels.warning(&file.room, &file.name));
    warnings.extend(tally.shortage("row"));
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    summary.field("warnings", warnings);
    console.print(summary.fields(), || summary.to_string())
}

/// The distance in space, or over the floor where the true height is not given.
fn error_m(at_m: Point, TruePosition { x_m, y_m, z_m }: TruePosition) -> f64 {
    distance_m(at_m, [x_m, y_m, z_m.unwrap_or(at_m[2])])
}

fn summarise(tally: &FixTally, track_errors: &LengthDistribution, noise: Option<&[f64]>) -> Summary {
    let mut summary = Summary::default();
    tally.fields().for_each(|(name, value)| summary.field(name, value));
    summary.line("Fixes", format_args!("{} of {} rows", tally.fixes, tally.rows));
    tally.no_fix.iter().for_each(|(reason, count)| summary.line("No fix", format_args!("{count}: {reason}")));
    let counts: Vec<String> = tally.left_out.iter().map(|(led, count)| format!("LED {led} in {count}")).collect();
    if !counts.is_empty() {
        summary.line("Left out", format_args!("{} (shaded, or an outlier)", counts.join(", ")));
    }
    summary.field("noise", noise);
    if let Some(noise) = noise {
        let deviations: Vec<String> = noise.iter().map(|&deviation| level(deviation)).collect();
        summary.line("Noise", format_args!("{} RMS, from the scatter of the rows", deviations.join(", ")));
    }
    let expected = &tally.expected_errors;
    if let Some((median_m, p95_m)) = expected.quantile_m(0.5).zip(expected.quantile_m(0.95)) {
        summary.line("Expected error", format_args!("median {}, 95th percentile {}", length(median_m), length(p95_m)));
    }
    summary.field("smooth_rmse_m", track_errors.rms_m());
    for (label, errors) in [("Error", &tally.errors), ("Track's error", track_errors)] {
        if let (Some(median_m), Some(p95_m), Some(rms_m)) =
            (errors.quantile_m(0.5), errors.quantile_m(0.95), errors.rms_m())
        {
            summary.line(label, error_figures(median_m, p95_m, rms_m));
        }
    }
    summary
}
