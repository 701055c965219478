//! Calibration from readings at known positions.

use serde_json::json;

use super::outcome::{ErrorLine, Outcome};
use super::{Args, findings};
use crate::cli::progress;
use crate::cli::readings::Readings;
use crate::dsp::position::{Calibration, SurveyFinding, SurveyPoint, audit_survey, distance_m};
use crate::io::RoomFile;
use crate::report::calibration::FittedRoom;
use crate::report::numbers::{coordinates, count};
use crate::{Error, Result};

const WALK_WARNING: &str = "the survey is one path over the floor, so expect more error off it and on another day \
                            than cross-validation shows; the room's errors allow for that, and a wider survey cuts them";
/// A row is a stray if its fix is off by the LEDs' height, and by this many median errors.
const STRAY_MEDIANS: f64 = 20.0;

pub(super) fn calibrate(args: &Args, file: &RoomFile) -> Result<Outcome> {
    let readings = Readings::read(&args.survey, &args.table, file)?.with_attitude(args.attitude.as_deref())?;
    fit(&readings, file, true)
}

pub(super) fn fit(readings: &Readings, file: &RoomFile, shows_progress: bool) -> Result<Outcome> {
    let (survey, mut warnings) = points(readings, file)?;
    let audit = || if file.unplaced.is_empty() { audit_survey(&file.room, &survey) } else { Vec::new() };
    let mut found = if shows_progress { progress::while_waiting("Checking the survey", audit) } else { audit() };
    let describe = |finding: &SurveyFinding| findings::describe(finding, &file.room);
    let fit = |tell: &dyn Fn(f64)| Calibration::placing(&file.room, &survey, file.unplaced, tell);
    let calibration = if shows_progress { progress::with_bar("Fitting the room", fit) } else { fit(&|_| ()) };
    let calibration = calibration.map_err(|cause| {
        let contradictions: String = found.iter().map(|finding| format!("\n  {}", describe(finding))).collect();
        Error::bad_input(format!("{cause}{contradictions}")).at(readings.table.name())
    })?;

    found.retain(|finding| !findings::is_explained(finding, &file.room, &calibration));
    warnings.extend(found.iter().map(describe));
    warnings.extend(calibration.is_walk.then(|| WALK_WARNING.to_owned()));
    warnings.extend(stray_warning(&calibration));
    let unfitted = |led: usize| {
        format!("LED {} has too few readings, and is taken to be like the others; survey under it", led + 1)
    };
    warnings.extend(calibration.unfitted.iter().map(unfitted));
    Ok(Outcome {
        fields: json!({
            "before": calibration.before,
            "lambertian": calibration.lambertian,
            "geometric": calibration.geometric,
            "mapped": calibration.mapped,
            "after": calibration.after,
            "survey_check": findings::to_json(&found),
        }),
        heading: format!("Cross-validated error at {} points", calibration.points_checked),
        errors: error_lines(&calibration, file),
        position_error_m: calibration.position_error_m,
        unfitted: calibration.unfitted,
        warnings,
        fitted: FittedRoom {
            given: file.room.clone(),
            unplaced: file.unplaced,
            room: calibration.room,
            groups: calibration.groups,
            precision: calibration.precision,
            led_errors: calibration.led_errors,
            rows: survey,
            checks: calibration.checks,
        },
    })
}

/// Names the row whose readings fit furthest from where it says that it was taken, if that is far.
fn stray_warning(calibration: &Calibration) -> Option<String> {
    let far_m = calibration.room.led_height_m().max(STRAY_MEDIANS * calibration.after.median_m);
    let misses = calibration.checks.iter().filter_map(|check| Some((check.at_m, check.after_m?)));
    let strays: Vec<_> = misses.filter(|&(at_m, fix_m)| distance_m(at_m, fix_m) > far_m).collect();
    let &(at_m, fix_m) = strays.iter().max_by(|a, b| distance_m(a.0, a.1).total_cmp(&distance_m(b.0, b.1)))?;
    Some(format!(
        "the row at {} has the readings of {}; check its position ({} in all)",
        coordinates(at_m),
        coordinates(fix_m),
        count(strays.len() as u64, "such row")
    ))
}

/// The rows that say where they were taken, and what is doubtful about the table.
fn points(readings: &Readings, file: &RoomFile) -> Result<(Vec<SurveyPoint>, Vec<String>)> {
    let placed = file.room.leds.iter().enumerate().filter(|&(led, _)| !file.unplaced.contains(led));
    let top_m = placed.map(|(_, led)| led.position_m[2]).fold(f64::INFINITY, f64::min);
    let [x, y, _] = readings.position_columns();
    if let Some(absent) = [&x, &y].into_iter().find(|column| !readings.table.has(column)) {
        let message = format!("there is no column `{absent}`; for readings with no positions, add --unlabelled");
        return Err(readings.table.header_error(message));
    }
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
        survey.push(readings.survey_point(row, [position.x_m, position.y_m, z_m]));
    }
    if survey.is_empty() {
        let message = format!("no row says where it was taken; fill in `{x}` and `{y}`, or add --unlabelled");
        return Err(readings.table.header_error(message));
    }
    let warning = skipped.first().map(|&row| {
        format!("{}: a row with no `{x}` or `{y}` is left out ({} in all)", readings.table.location(row), skipped.len())
    });
    Ok((survey, readings.warnings().into_iter().chain(warning).collect()))
}

/// Each step of the model, of which one is marked as what was kept.
fn error_lines(calibration: &Calibration, file: &RoomFile) -> Vec<ErrorLine> {
    let has_maps = calibration.room.leds.iter().any(|led| led.residual_map.is_some());
    let has_geometry = calibration.geometric.is_some();
    let mut lines = Vec::new();
    if file.unplaced.is_empty() {
        let label = if calibration.is_rescaled { "before, in the survey's unit" } else { "before" };
        lines.push((label, calibration.before));
    }
    let label = if has_maps || has_geometry { "gains and orders" } else { "after: gains and orders" };
    lines.push((label, Some(calibration.lambertian)));
    if has_geometry {
        lines.push((
            if has_maps { "with the fitted terms" } else { "after, with the fitted terms" },
            calibration.geometric,
        ));
    }
    lines.push((if has_maps { "after, with residual maps" } else { "with maps (no better)" }, calibration.mapped));
    lines
}
