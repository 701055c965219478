//! From a table of readings to the rows of its log, and their summary.

use serde::Serialize;

use super::track::{self, Finding};
use crate::Result;
use crate::cli::readings::{Readings, TruePosition};
use crate::dsp::optics::Point;
use crate::dsp::position::{Fix, NoFix, distance_m, learn_noise, strongest_led};
use crate::graph::{Control, Summary};
use crate::io::RoomFile;
use crate::io::table::LOG_VERSION;
use crate::report::distribution::LengthDistribution;
use crate::report::fix_tally::FixTally;
use crate::report::numbers::{error_figures, length, level};

#[derive(Serialize)]
pub(in crate::cli) struct LocatedRow<'a> {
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

/// A table that has been checked, and is ready to be located.
pub(in crate::cli) struct Locating<'a> {
    readings: &'a Readings<'a>,
    file: &'a RoomFile,
    positions: Vec<Option<TruePosition>>,
    times_s: Vec<Option<f64>>,
    smooth: bool,
    /// What may stop the work, which then shows no progress.
    pub control: Option<&'a Control>,
}

impl<'a> Locating<'a> {
    pub fn new(readings: &'a Readings, file: &'a RoomFile, smooth: bool) -> Result<Self> {
        let rows = readings.table.rows();
        let positions = if readings.has_positions() { readings.positions()? } else { vec![None; rows] };
        let times_s = if readings.table.has("time_s") { readings.table.numbers("time_s")? } else { vec![None; rows] };
        if smooth && times_s.iter().all(Option::is_none) {
            return Err(readings.table.header_error("--smooth needs each row's time, in a column `time_s`"));
        }
        Ok(Self { readings, file, positions, times_s, smooth, control: None })
    }

    /// Gives each row of the log to `take`.
    pub fn run(self, mut take: impl FnMut(&LocatedRow) -> Result<()>) -> Result<Summary> {
        let Self { readings, file, positions, times_s, smooth, control } = self;
        let (rows, leds) = (readings.table.rows(), file.room.leds.len());
        let is_timed = times_s.iter().any(Option::is_some);
        let mut table_rows: Vec<_> = (0..rows).map(|row| readings.row(row)).collect();
        let noise = is_timed.then(|| learn_noise(&file.room, &mut table_rows)).flatten();
        let findings = track::find(&file.room, &table_rows, &times_s, smooth, control);
        let mut tally = FixTally::default();
        let mut track_errors = LengthDistribution::default();
        for (row, (Finding { fix: outcome, track_m }, position)) in findings.iter().zip(&positions).enumerate() {
            let fix = outcome.as_ref().ok();
            if let Some((track_m, position)) = track_m.zip(*position) {
                track_errors.add(error_m(track_m, position));
            }
            let error_m = fix.zip(*position).map(|(fix, position)| error_m(fix.at_m, position));
            tally.add(outcome, error_m);
            let [x_m, y_m, z_m] = [0, 1, 2].map(|axis| fix.map(|fix| fix.at_m[axis]));
            let [smooth_x_m, smooth_y_m, smooth_z_m] = [0, 1, 2].map(|axis| track_m.map(|track_m| track_m[axis]));
            take(&LocatedRow {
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

        let mut summary = summarise(&tally, &track_errors, noise.as_deref());
        let mut warnings = readings.warnings();
        warnings.extend(tally.warning(&file.room, &file.name));
        warnings.extend(tally.shortage("row"));
        warnings.iter().for_each(|warning| summary.warn(warning));
        summary.field("warnings", warnings);
        Ok(summary)
    }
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
