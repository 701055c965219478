//! The fixes of a table's rows, and the track through them where they have times.

use indicatif::{ProgressBar, ProgressIterator};

use crate::dsp::optics::{Point, Room};
use crate::dsp::position::{Fix, Locator, NoFix, TableRow, TrackPoint, Tracker, smooth_track};
use crate::dsp::signal::quantile;
use crate::graph::Control;

/// A track carries on with no fix for this long, or for this many of the table's usual steps.
const HOLD_S: f64 = 0.5;
const HOLD_STEPS: f64 = 3.5;
/// The smoother takes this many rows at a time, and looks this many beyond them.
const SMOOTHED_ROWS: usize = 10_000;
const LAG_ROWS: usize = 1000;

/// What was found for one row.
pub(super) struct Finding {
    pub fix: Result<Fix, NoFix>,
    /// The track; `None` for a row with no time.
    pub track_m: Option<Point>,
}

/// Follows the receiver through the rows that have a time, and locates each of the others on its own.
/// With a `control` it shows no progress, and finds nothing once that is stopped.
pub(super) fn find(
    room: &Room,
    rows: &[TableRow],
    times_s: &[Option<f64>],
    smooth: bool,
    control: Option<&Control>,
) -> Vec<Finding> {
    let hold_s = hold_s(times_s);
    let mut locator = Locator::new(room);
    let mut tracker = Tracker::new(hold_s);
    let mut findings = Vec::with_capacity(rows.len());
    let mut timed = Vec::new();
    let bar = if control.is_some() { ProgressBar::hidden() } else { ProgressBar::new(rows.len() as u64) };
    for (index, row) in rows.iter().enumerate().progress_with(bar) {
        if control.is_some_and(Control::is_stopping) {
            return Vec::new();
        }
        locator.set_normal(row.normal);
        let Some(time_s) = times_s[index] else {
            findings.push(Finding { fix: locator.locate(&row.readings), track_m: None });
            continue;
        };
        let located = locator.follow_at(time_s, &row.readings);
        let motion = tracker.update(time_s, located.for_tracker());
        findings.push(Finding { fix: located.fix, track_m: motion.as_ref().map(|motion| motion.at_m) });
        if smooth {
            timed.push((index, time_s, motion));
        }
    }
    for start in (0..timed.len()).step_by(SMOOTHED_ROWS) {
        let part = &timed[start..timed.len().min(start + SMOOTHED_ROWS + LAG_ROWS)];
        let points = part.iter().map(|(index, time_s, motion)| TrackPoint {
            time_s: *time_s,
            readings: rows[*index].readings.iter().copied().collect(),
            normal: rows[*index].normal,
            motion: motion.clone(),
        });
        let mut points: Vec<_> = points.collect();
        smooth_track(room, hold_s, &mut points);
        for ((index, ..), point) in part.iter().zip(points).take(SMOOTHED_ROWS) {
            findings[*index].track_m = point.motion.map(|motion| motion.at_m);
        }
    }
    findings
}

fn hold_s(times_s: &[Option<f64>]) -> f64 {
    let mut steps_s: Vec<f64> = times_s.windows(2).filter_map(|pair| Some(pair[1]? - pair[0]?)).collect();
    HOLD_S.max(HOLD_STEPS * quantile(&mut steps_s, 0.5).unwrap_or(0.0))
}
