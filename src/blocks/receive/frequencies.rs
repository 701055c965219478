//! What the summary says of where the tones were found.

use crate::diagnosis::{Finding, Kind};
use crate::dsp::tones::ToneReport;
use crate::graph::Summary;
use crate::report::numbers::count;

const FIELD: &str = "measured_tones_hz";

/// Gives the measured frequencies, and warns of tones that are off theirs or gave no reading in some frames or
/// windows, which `row` names. Every receiver hears the same tones, so the first to finish speaks for all.
///
/// A floor's tones come and go, which shifts what is measured of them, so there it only gives the frequencies.
pub(super) fn summarise(reports: &[ToneReport], row: &str, is_floor: bool, summary: &mut Summary) {
    if summary.fields().contains_key(FIELD) {
        return;
    }
    summary.field(FIELD, reports.iter().map(|report| report.measured_hz).collect::<Vec<_>>());
    if is_floor {
        return;
    }
    if let Some(list) = list(reports, offset) {
        let problem = format!("tones are off their nominal frequencies, and were followed: {list}");
        summary.find(Finding::new(Kind::ToneOffset, problem));
    }
    let ambiguity =
        |report: &ToneReport| (report.ambiguous > 0).then(|| format!("in {}", count(report.ambiguous, row)));
    if let Some(list) = list(reports, ambiguity) {
        let problem = format!("tones could not be told from another line within 2 %, and gave no reading: {list}");
        let remedy = "set `tone_hz` to the true frequencies, or choose tones that are further apart";
        summary.find(Finding::new(Kind::AmbiguousTone, problem).with_remedy(remedy));
    }
}

fn offset(report: &ToneReport) -> Option<String> {
    let measured_hz = report.measured_hz.filter(|_| report.is_off)?;
    let percent = 100.0 * (measured_hz / report.nominal_hz - 1.0);
    Some(format!("at {measured_hz:.1} Hz ({percent:+.2} %)"))
}

/// Each LED of which there is something to say, if there is any.
fn list(reports: &[ToneReport], say: impl Fn(&ToneReport) -> Option<String>) -> Option<String> {
    let entry = |(led, report): (usize, &ToneReport)| Some(format!("LED {} {}", led + 1, say(report)?));
    let entries: Vec<String> = reports.iter().enumerate().filter_map(entry).collect();
    (!entries.is_empty()).then(|| entries.join(", "))
}
