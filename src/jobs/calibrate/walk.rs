//! Calibration from a table, a log or a capture of a walk whose positions are not known.

use std::path::Path;

use serde_json::json;

use super::findings;
use super::floor::FloorFit;
use super::outcome::{Fit, Found, fitted_room};
use super::survey::{point_at, true_position_m};
use crate::blocks::records::Position;
use crate::dsp::calibration::{PointCheck, SurveyFinding, SurveyPoint, WalkCalibration};
use crate::dsp::optics::Point;
use crate::dsp::position::{Accuracy, distance_m};
use crate::io::RoomFile;
use crate::io::readings::ReadingColumns;
use crate::jobs::flowgraph::Replay;
use crate::jobs::monitor::{Monitor, Stage};
use crate::jobs::spot::frames_or_windows;
use crate::report::calibration::FittedRoom;
use crate::{Error, Result};

/// The most rows that are checked against a truth.
const MOST_CHECKS: usize = 1000;
/// A walk that covers less of the floor than this earns a warning.
const GOOD_COVERED_SHARE: f64 = 0.6;

/// What was read along a walk.
pub(super) struct WalkReadings {
    /// What stands for it in messages.
    name: String,
    rows: Vec<SurveyPoint>,
    /// The rows whose position is known after all, as in a simulation's log. The fit never sees these positions.
    truths: Vec<SurveyPoint>,
    warnings: Vec<String>,
}

pub(super) fn fit(walk: WalkReadings, file: &RoomFile, monitor: &Monitor) -> Result<Found> {
    let WalkReadings { name, rows, mut truths, mut warnings } = walk;
    warnings.extend(file.warnings.iter().cloned());
    if file.is_floor() {
        return FloorFit::walk(&name, &rows, &file.room, warnings, monitor).map(Found::Floor);
    }
    let calibration = WalkCalibration::new(&file.room, &rows, &|share| monitor.tell(Stage::Fitting, share, Some(1.0)));
    let calibration = calibration.map_err(|cause| Error::bad_input(cause).at(&name))?;

    let leds_of_columns = calibration.swapped_columns.clone();
    for point in &mut truths {
        let given = point.readings.clone();
        leds_of_columns.iter().for_each(|&(column, led)| point.readings[led] = given[column]);
    }
    let swap =
        (!leds_of_columns.is_empty()).then_some(SurveyFinding::SwappedColumns { leds_of_columns, or_axes: None });
    warnings.extend(
        swap.iter().map(|swap| findings::describe(swap, &file.room) + ". The room is fitted as if that were done"),
    );
    let percent = 100.0 * calibration.covered_share;
    if calibration.covered_share < GOOD_COVERED_SHARE {
        warnings.push(format!(
            "the walk covers only {percent:.0} % of the floor, and the rest is extrapolated; walk more of it"
        ));
    }
    let unvisited =
        |led: usize| format!("the walk does not come near LED {}, so its beam is a guess; walk under it", led + 1);
    warnings.extend(calibration.unvisited.iter().map(unvisited));
    let checked = truths.iter().step_by(truths.len().div_ceil(MOST_CHECKS).max(1));
    let checks = PointCheck::all(&file.room, &calibration.room, &checked.collect::<Vec<_>>());
    let accuracy = |fix_m: fn(&PointCheck) -> Option<Point>| {
        Accuracy::of(checks.iter().filter_map(|check| Some(distance_m(fix_m(check)?, check.at_m))))
    };
    let (before, after) = (accuracy(|check| check.before_m), accuracy(|check| check.after_m));
    let verdict = match checks.len() {
        0 => "No known position checks the result: put the receiver on a few measured spots to be sure".to_owned(),
        count => format!("Error at {count} known positions, which the fit did not use"),
    };
    Ok(Found::Room(Fit {
        source_name: name,
        fields: json!({
            "before": before,
            "after": after,
            "covered_share": calibration.covered_share,
            "survey_check": findings::to_json(swap.as_slice()),
        }),
        heading: format!(
            "{} of {} rows were fitted, over {percent:.0} % of the floor. {verdict}",
            calibration.path.len(),
            rows.len()
        ),
        errors: if checks.is_empty() { Vec::new() } else { vec![("before", before), ("after", after)] },
        position_error_m: calibration.position_error_m,
        unfitted: calibration.unvisited,
        warnings,
        fitted: FittedRoom {
            rows: calibration.path,
            checks,
            ..fitted_room(file, calibration.room, calibration.groups, calibration.precision, calibration.led_errors)
        },
    }))
}

impl WalkReadings {
    pub fn of_table(readings: &ReadingColumns, file: &RoomFile) -> Self {
        let start_m = file.room.point(file.room.middle_m());
        let rows = || (0..readings.rows()).map(|index| readings.row(index));
        Self {
            name: readings.sheet.name().to_owned(),
            rows: rows().map(|row| point_at(start_m, &row)).collect(),
            truths: rows().filter_map(|row| Some(point_at(true_position_m(&row, file)?, &row))).collect(),
            warnings: readings.warnings(),
        }
    }

    /// The readings of the capture's frames or, where it has none, of its fixed tones.
    pub fn of_capture(
        name: String,
        replay: impl Fn() -> Replay,
        attitude: Option<&Path>,
        file: &RoomFile,
    ) -> Result<Self> {
        let positions = frames_or_windows(replay)?;
        let is_sound = |position: &Position| position.tones.fault.is_none();
        let point = |position: &Position| {
            let readings = position.tones.readings(file.room.receiver.rss_floor);
            let mut point = SurveyPoint::new(file.room.point(file.room.middle_m()), readings.to_vec());
            point.attitude = position.attitude;
            point
        };
        let rows: Vec<SurveyPoint> = positions.iter().filter(|position| is_sound(position)).map(point).collect();
        let untilted = rows.iter().filter(|row| row.attitude.is_none()).count();
        let gap = attitude.filter(|_| untilted > 0).map(|path| {
            format!(
                "{}: it has no attitude for {untilted} of {} rows, which were given the room's tilt",
                path.display(),
                rows.len()
            )
        });
        Ok(Self { name, rows, truths: Vec::new(), warnings: gap.into_iter().collect() })
    }
}
