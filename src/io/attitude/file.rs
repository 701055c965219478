//! A table of attitudes over time.

use std::path::Path;

use super::columns;
use super::form::{FORMS, Form};
use crate::dsp::optics::AttitudeTrack;
use crate::dsp::signal::quantile;
use crate::io::table::{Subject, Table};
use crate::{Error, Result};

/// An attitude holds for this long, or for this many of its table's usual steps.
pub(super) const HOLD_S: f64 = 0.5;
pub(super) const HOLD_STEPS: f64 = 3.5;

/// A table of attitudes over `time_s`.
pub(crate) struct AttitudeFile {
    pub track: AttitudeTrack,
    pub warnings: Vec<String>,
    name: String,
}

impl AttitudeFile {
    pub fn read(path: &Path) -> Result<Self> {
        let mut table = Table::open(path)?.sheet(Subject::Other(Form::is_among))?;
        if !table.has("time_s") {
            let remedy = "call it `time_s`, or give its heading a unit, as in `t_ms`";
            return Err(table.header_error(format!("no one column is the time; {remedy}")));
        }
        let times_s = table.numbers("time_s")?;
        let attitudes = columns::read(&mut table, "such a row is left out", true)?;
        let mut samples = Vec::new();
        for (row, (time_s, attitude)) in times_s.into_iter().zip(attitudes).enumerate() {
            let Some((time_s, attitude)) = time_s.zip(attitude) else { continue };
            if samples.last().is_some_and(|&(last_s, _)| time_s < last_s) {
                let message = format!("`time_s` is {time_s}, which is before the row above; sort the rows by time");
                return Err(Error::bad_input(message).at(table.location(row)));
            }
            samples.push((time_s, attitude));
        }
        if samples.is_empty() {
            return Err(table.header_error(format!("no row has a time and an attitude; {FORMS}")));
        }
        let steps_s = samples.windows(2).map(|pair| pair[1].0 - pair[0].0).filter(|&step_s| step_s > 0.0);
        let usual_step_s = quantile(&mut steps_s.collect::<Vec<_>>(), 0.5).unwrap_or(f64::INFINITY);
        let mut track = AttitudeTrack::new(HOLD_S.max(HOLD_STEPS * usual_step_s));
        samples.into_iter().for_each(|(time_s, attitude)| track.push(time_s, attitude));
        Ok(Self { track, warnings: table.doubts.warnings(), name: path.display().to_string() })
    }

    /// What to say when it had no attitude for `missed` of `total` rows.
    pub fn gap_warning(&self, missed: u64, total: u64) -> Option<String> {
        let [first_s, last_s] = self.track.span_s().filter(|_| missed > 0)?;
        Some(format!(
            "{}: it has no attitude for {missed} of {total} rows, which were given the room's tilt; \
             its `time_s` runs from {first_s} to {last_s}, and must be on the readings' clock",
            self.name
        ))
    }
}
