//! Calibration from a table, a log or a capture of a walk whose positions are not known.

use serde_json::json;

use super::Args;
use super::outcome::Outcome;
use crate::blocks::records::Position;
use crate::cli::flowgraphs::FlowgraphSource;
use crate::cli::job::Job;
use crate::cli::progress;
use crate::cli::readings::Readings;
use crate::dsp::optics::Point;
use crate::dsp::position::{Accuracy, PointCheck, SurveyPoint, WalkCalibration, distance_m};
use crate::graph::Registry;
use crate::io::RoomFile;
use crate::io::capture::Capture;
use crate::report::calibration::FittedRoom;
use crate::{Error, Result};

/// A text with more rows a second than this holds samples, and not readings.
const LEAST_SAMPLE_RATE_HZ: f64 = 500.0;
/// The most rows that are checked against a truth.
const MOST_CHECKS: usize = 1000;
/// A walk that covers less of the floor than this earns a warning.
const GOOD_COVERED_SHARE: f64 = 0.6;

/// What was read along a walk.
pub(super) struct WalkReadings {
    rows: Vec<SurveyPoint>,
    /// The rows whose position is known after all, as in a simulation's log. The fit never sees these positions.
    truths: Vec<SurveyPoint>,
    warnings: Vec<String>,
}

pub(super) fn calibrate(args: &Args, file: &RoomFile, registry: &Registry) -> Result<Outcome> {
    let walk = if is_capture(args) {
        from_capture(args, file, registry)?
    } else {
        from_table(&Readings::read(&args.survey, &args.table, file)?.with_attitude(args.attitude.as_deref())?, file)?
    };
    fit(walk, &args.survey.display().to_string(), file, true)
}

/// `name` stands for the walk in messages.
pub(super) fn fit(walk: WalkReadings, name: &str, file: &RoomFile, shows_progress: bool) -> Result<Outcome> {
    let WalkReadings { rows, truths, mut warnings } = walk;
    let fit = |tell: &dyn Fn(f64)| WalkCalibration::new(&file.room, &rows, tell);
    let calibration = if shows_progress { progress::with_bar("Fitting the walk", fit) } else { fit(&|_| ()) };
    let calibration = calibration.map_err(|cause| Error::bad_input(cause).at(name))?;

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
    Ok(Outcome {
        fields: json!({"before": before, "after": after, "covered_share": calibration.covered_share}),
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
            given: file.room.clone(),
            unplaced: file.unplaced,
            room: calibration.room,
            groups: calibration.groups,
            precision: calibration.precision,
            led_errors: calibration.led_errors,
            rows: calibration.path,
            checks,
        },
    })
}

pub(super) fn from_table(readings: &Readings, file: &RoomFile) -> Result<WalkReadings> {
    let start_m = file.room.point(file.room.middle_m());
    let rows = (0..readings.table.rows()).map(|row| readings.survey_point(row, start_m)).collect();
    let positions = if readings.has_positions() { readings.positions()? } else { Vec::new() };
    let known = positions.into_iter().enumerate().filter_map(|(row, position)| Some((row, position?)));
    let truths = known.map(|(row, at)| readings.survey_point(row, [at.x_m, at.y_m, at.z_m.unwrap_or(start_m[2])]));
    Ok(WalkReadings { rows, truths: truths.collect(), warnings: readings.warnings() })
}

/// A pipe cannot be read twice, and so must hold a table.
fn is_capture(args: &Args) -> bool {
    let has_samples = |capture: Capture| capture.about.sample_rate_hz >= LEAST_SAMPLE_RATE_HZ;
    args.survey.is_file() && Capture::open(&args.survey, args.headerless.clone()).is_ok_and(has_samples)
}

/// The readings of the capture's frames or, where it has none, of its fixed tones.
fn from_capture(args: &Args, file: &RoomFile, registry: &Registry) -> Result<WalkReadings> {
    let replay = |flowgraph: &str| {
        let mut job = Job::new(FlowgraphSource::built_in(flowgraph)?, Some(&args.room), registry)?;
        job.file_flag("", "capture", Some(&args.survey))?;
        job.file_flag("--attitude", "attitude", args.attitude.as_deref())?;
        job.flag("--channel", "channel", args.card.channel)?;
        job.headerless(&args.headerless)?;
        job.tune(&args.tuning)?;
        job.collect::<Position>("position", true)
    };
    let is_sound = |position: &Position| position.tones.fault.is_none();
    let framed = replay("replay").ok().filter(|(positions, _)| positions.iter().any(is_sound));
    let (positions, _) = framed.map_or_else(|| replay("replay-tones"), Ok)?;
    let point = |position: &Position| {
        let readings = position.tones.readings(file.room.receiver.rss_floor);
        let mut point = SurveyPoint::new(file.room.point(file.room.middle_m()), readings.to_vec());
        point.attitude = position.attitude;
        point
    };
    let rows: Vec<SurveyPoint> = positions.iter().filter(|position| is_sound(position)).map(point).collect();
    let untilted = rows.iter().filter(|row| row.attitude.is_none()).count();
    let gap = args.attitude.as_ref().filter(|_| untilted > 0).map(|path| {
        format!(
            "{}: it has no attitude for {untilted} of {} rows, which were given the room's tilt",
            path.display(),
            rows.len()
        )
    });
    Ok(WalkReadings { rows, truths: Vec::new(), warnings: file.warnings.iter().cloned().chain(gap).collect() })
}
