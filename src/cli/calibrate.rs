//! `vlpc calibrate`: a room file that has been fitted to a survey.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::output::{Console, note};
use super::readings::Readings;
use super::table_flags::TableFlags;
use super::{progress, survey_findings};
use crate::dsp::position::{Accuracy, Calibration, CalibrationError, SurveyPoint, audit_survey};

use crate::io::RoomFile;
use crate::report::numbers::error_figures;
use crate::{Error, Result};

/// An LED whose readings stray by more than this share, even when calibrated, is worth a look.
const SUSPECT_ERROR: f64 = 0.15;
const WALK_WARNING: &str = "the survey is one path over the floor, so expect more error off it and on another day \
                            than cross-validation shows; the room's errors allow for that, and a wider survey cuts them";

/// Fit each LED's gain and beam to signal strengths measured at known positions
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc calibrate survey.csv --room lab.toml --out calibrated.toml
  vlpc locate readings.csv --room calibrated.toml")]
pub(super) struct Args {
    /// A table with the columns x_m, y_m, optionally z_m, and rss1, rss2, ...; - is standard input
    survey: PathBuf,
    /// The room file to start from, or the name of a built-in room
    #[arg(long, value_name = "FILE")]
    room: PathBuf,
    /// The room file to write; - is standard output
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    table: TableFlags,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    console.check_files([&args.survey, &args.room], [&args.out])?;
    let file = RoomFile::load(&args.room)?;
    let (survey, mut warnings) = survey(&Readings::read(&args.survey, &args.table, &file)?, &file)?;
    let findings = progress::while_waiting("Checking the survey", || audit_survey(&file.room, &survey));
    let contradictions = findings.iter().map(|finding| survey_findings::describe(finding, &file.room));
    let contradictions: Vec<String> = contradictions.collect();
    let calibration = progress::while_waiting("Fitting the room", || Calibration::new(&file.room, &survey));
    let calibration = calibration.map_err(|cause| refusal(cause, &contradictions).in_file(&args.survey))?;
    let out = args.out.display().to_string();
    file.calibrated(&calibration.room, calibration.position_error_m, &out)?.save(&args.out)?;

    warnings.extend(contradictions);
    warnings.extend(led_warnings(&calibration));
    warnings.extend(calibration.is_walk.then(|| WALK_WARNING.to_owned()));
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let leds = calibration.room.leds.iter().zip(&calibration.led_errors);
    let leds =
        leds.map(|(led, error)| json!({"gain": led.gain, "lambertian_order": led.lambertian_order, "error": error}));
    let value = json!({
        "out": out,
        "points": survey.len(),
        "leds": leds.collect::<Value>(),
        "residual_map": has_maps(&calibration),
        "before": calibration.before,
        "lambertian": calibration.lambertian,
        "mapped": calibration.mapped,
        "after": calibration.after,
        "gain_error": calibration.room.gain_error,
        "position_error_m": calibration.position_error_m,
        "survey_check": survey_findings::to_json(&findings),
        "warnings": warnings,
    });
    console.print(&value, || report(&calibration, &out))
}

/// Why the fit failed, with what the survey check has found of the cause.
fn refusal(cause: CalibrationError, contradictions: &[String]) -> Error {
    let found: String = contradictions.iter().map(|contradiction| format!("\n  {contradiction}")).collect();
    Error::bad_input(format!("{cause}{found}"))
}

/// The rows that say where they were taken, and what is doubtful about the table.
fn survey(readings: &Readings, file: &RoomFile) -> Result<(Vec<SurveyPoint>, Vec<String>)> {
    let top_m = file.room.leds.iter().map(|led| led.position_m[2]).fold(f64::INFINITY, f64::min);
    let (mut survey, mut skipped) = (Vec::new(), Vec::new());
    for (row, position) in readings.positions()?.into_iter().enumerate() {
        let Some(position) = position else {
            skipped.push(row);
            continue;
        };
        let z_m = position.z_m.unwrap_or(file.room.receiver.height_m);
        if z_m >= top_m {
            let message = format!("`z_m` is {z_m}, which is not below the LEDs (the lowest is at {top_m} m)");
            return Err(Error::bad_input(message).at(readings.table.location(row)));
        }
        survey.push(SurveyPoint::new([position.x_m, position.y_m, z_m], readings.row(row).readings));
    }
    let [x, y, _] = readings.position_columns();
    if survey.is_empty() {
        return Err(readings.table.header_error(format!("no row says where it was taken; fill in `{x}` and `{y}`")));
    }
    let warning = skipped.first().map(|&row| {
        format!("{}: a row with no `{x}` or `{y}` is left out ({} in all)", readings.table.location(row), skipped.len())
    });
    Ok((survey, readings.warnings().into_iter().chain(warning).collect()))
}

fn led_warnings(calibration: &Calibration) -> impl Iterator<Item = String> {
    calibration.led_errors.iter().enumerate().filter_map(|(led, &error)| {
        let (number, percent) = (led + 1, error * 100.0);
        if calibration.unfitted.contains(led) {
            return Some(format!("LED {number} has too few readings, and is taken to be like the others; survey under it"));
        }
        (error > SUSPECT_ERROR).then(|| {
            format!("LED {number} is still off by {percent:.0} %; check its `position_m`, and that `rss{number}` is its column")
        })
    })
}

fn has_maps(calibration: &Calibration) -> bool {
    calibration.room.leds.iter().any(|led| led.residual_map.is_some())
}

fn report(calibration: &Calibration, out: &str) -> String {
    let mut text = String::from("LED        gain   order  misfit\n");
    for ((number, led), error) in (1..).zip(&calibration.room.leds).zip(&calibration.led_errors) {
        let (gain, order, percent) = (led.gain, led.lambertian_order, error * 100.0);
        let _ = writeln!(text, "{number:3}  {gain:10.4e}  {order:6.3}  {percent:4.1} %");
    }
    let points = calibration.points_checked;
    let describe = |accuracy: &Accuracy| error_figures(accuracy.median_m, accuracy.p95_m, accuracy.rms_m);
    let told = |accuracy: Option<Accuracy>| match accuracy {
        Some(accuracy) if accuracy.fixes == points => describe(&accuracy),
        Some(accuracy) => format!("{}; {} with no fix", describe(&accuracy), points - accuracy.fixes),
        None => "no fix".to_owned(),
    };
    let before = if calibration.is_rescaled { "before, in the survey's unit" } else { "before" };
    let (plain, mapped) = if has_maps(calibration) {
        ("gains and orders", "after, with residual maps")
    } else {
        ("after: gains and orders", "with maps (too little gain)")
    };
    let _ = writeln!(text, "\nCross-validated error at {points} points");
    for (label, accuracy) in
        [(before, calibration.before), (plain, Some(calibration.lambertian)), (mapped, calibration.mapped)]
    {
        let _ = writeln!(text, "  {label:28}  {}", told(accuracy));
    }
    text + &format!("\nWrote {out}, with position_error_m = {:.4}", calibration.position_error_m)
}
