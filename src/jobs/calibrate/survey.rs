//! Calibration from readings at known positions.

use serde_json::json;

use super::findings;
use super::floor::FloorFit;
use super::outcome::{ErrorLine, Fit, Found, fitted_room};
use crate::dsp::calibration::{Calibration, FoldMap, SurveyFinding, SurveyPoint, audit_survey};
use crate::dsp::optics::Point;
use crate::dsp::position::distance_m;
use crate::graph::Pool;
use crate::io::readings::ReadingColumns;
use crate::io::{ReadingRow, RoomFile};
use crate::jobs::monitor::{Monitor, Stage};
use crate::report::calibration::FittedRoom;
use crate::report::numbers::{coordinates, count};
use crate::{Error, Result};

const NARROW_WARNING: &str = "so expect more error off it and on another day than cross-validation shows; the room's \
                              errors allow for that, and a wider survey cuts them";
/// A row is a stray if its fix is off by the LEDs' height, and by this many median errors.
const STRAY_MEDIANS: f64 = 20.0;

pub(super) fn fit(readings: &ReadingColumns, file: &RoomFile, monitor: &Monitor, pool: &Pool) -> Result<Found> {
    let (survey, mut warnings) = points(readings, file)?;
    if file.is_floor() {
        return FloorFit::survey(readings.sheet.name(), &survey, file, warnings).map(Found::Floor);
    }
    monitor.tell(Stage::Checking, 0.0, None);
    let mut found = if file.unplaced.is_empty() { audit_survey(&file.room, &survey) } else { Vec::new() };
    monitor.check()?;
    let describe = |finding: &SurveyFinding| findings::describe(finding, &file.room);
    let tell = |share| monitor.tell(Stage::Fitting, share, Some(1.0));
    let fold_map: FoldMap = &|count, task| pool.for_each(count, task);
    let calibration = Calibration::with_map(&file.room, &survey, file.unplaced, &tell, fold_map);
    let calibration = calibration.map_err(|cause| {
        let contradictions: String = found.iter().map(|finding| format!("\n  {}", describe(finding))).collect();
        Error::bad_input(format!("{cause}{contradictions}")).at(readings.sheet.name())
    })?;

    if file.unplaced.is_empty() && calibration.room.walls != file.room.walls {
        // Wrong reflectances make sound LEDs seem misplaced.
        let mut repainted = file.room.clone();
        repainted.walls = calibration.room.walls;
        found = audit_survey(&repainted, &survey);
    }
    found.retain(|finding| !findings::is_explained(finding, &file.room, &calibration));
    let moved = findings::moved_leds(&found, &file.room, &calibration);
    let refitted = (!moved.is_empty()).then(|| calibration.with_moved(&file.room, &survey, moved, fold_map)).flatten();
    let calibration = refitted.unwrap_or(calibration);
    warnings
        .extend(found.iter().map(|finding| describe(finding) + &findings::outcome(finding, &file.room, &calibration)));
    let extent = if calibration.is_patch { "covers only part of the floor" } else { "is one path over the floor" };
    warnings.extend(calibration.is_walk.then(|| format!("the survey {extent}, {NARROW_WARNING}")));
    warnings.extend(stray_warning(&calibration));
    let unfitted = |led: usize| {
        format!("LED {} has too few readings, and is taken to be like the others; survey under it", led + 1)
    };
    warnings.extend(calibration.unfitted.iter().map(unfitted));
    Ok(Found::Room(Fit {
        source_name: readings.sheet.name().to_owned(),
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
            rows: survey,
            checks: calibration.checks,
            ..fitted_room(file, calibration.room, calibration.groups, calibration.precision, calibration.led_errors)
        },
    }))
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
fn points(readings: &ReadingColumns, file: &RoomFile) -> Result<(Vec<SurveyPoint>, Vec<String>)> {
    let placed = file.room.leds.iter().enumerate().filter(|&(led, _)| !file.unplaced.contains(led));
    let top_m = placed.map(|(_, led)| led.position_m[2]).fold(f64::INFINITY, f64::min);
    let [x, y, _] = readings.position_columns();
    if let Some(absent) = [&x, &y].into_iter().find(|column| !readings.sheet.has(column)) {
        let message = format!("there is no column `{absent}`; for readings with no positions, add --unlabelled");
        return Err(readings.sheet.header_error(message));
    }
    let (mut survey, mut skipped) = (Vec::new(), Vec::new());
    for index in 0..readings.rows() {
        let row = readings.row(index);
        let Some(at_m @ [_, _, z_m]) = true_position_m(&row, file) else {
            skipped.push(index);
            continue;
        };
        if z_m >= top_m {
            let message = format!("`z_m` is {z_m}, which is not below the LEDs (the lowest is at {top_m} m)");
            return Err(Error::bad_input(message).at(readings.sheet.location(index)));
        }
        survey.push(point_at(at_m, &row));
    }
    if survey.is_empty() {
        let message = format!("no row says where it was taken; fill in `{x}` and `{y}`, or add --unlabelled");
        return Err(readings.sheet.header_error(message));
    }
    let warning = skipped.first().map(|&row| {
        format!("{}: a row with no `{x}` or `{y}` is left out ({} in all)", readings.sheet.location(row), skipped.len())
    });
    Ok((survey, readings.warnings().into_iter().chain(file.warnings.clone()).chain(warning).collect()))
}

/// Where a row was taken: at the room's height, unless it says otherwise.
pub(super) fn true_position_m(row: &ReadingRow, file: &RoomFile) -> Option<Point> {
    let [x_m, y_m, z_m] = row.true_position_m?;
    Some([x_m, y_m, if z_m.is_nan() { file.room.receiver.height_m } else { z_m }])
}

pub(super) fn point_at(at_m: Point, row: &ReadingRow) -> SurveyPoint {
    let mut point = SurveyPoint::new(at_m, row.readings.clone());
    point.attitude = row.attitude;
    point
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
