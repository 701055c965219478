//! The rate and the gaps of a capture that comes in rows, from its times, its settings and the user.

mod gap_detector;
mod row_source;
mod sample_rate;
#[cfg(test)]
mod tests;
mod time_column;
mod timed_rows;

use super::form::{CaptureDecoder, CaptureInfo, Opened, check_shape};
use super::stated_rate::StatedRate;
use crate::{Error, Result};
pub(super) use row_source::{RowSource, RowsInfo};
use sample_rate::{MeasuredRate, unit_name};
pub(super) use time_column::{ColumnRoles, TimeColumn, TimeKind, is_ramp, time_of_day_s};
pub(super) use timed_rows::MOST_FILLED_SAMPLES;
use timed_rows::{Lookahead, TimedRows};

/// A rate that the times give less well than this share is worth a warning.
const ROUGH_UNCERTAINTY: f64 = 1e-3;

/// The rate to read a capture at, and what to say of it.
struct ChosenRate {
    sample_rate_hz: f64,
    /// What in the file gave it.
    source: Option<String>,
    warning: Option<String>,
}

impl ChosenRate {
    /// A rate that the user gives overrules one that the file states.
    fn given(given_hz: f64, stated: Option<&StatedRate>) -> Self {
        Self { sample_rate_hz: given_hz, source: None, warning: stated.and_then(|stated| stated.conflict(given_hz)) }
    }

    fn stated(stated: &StatedRate) -> Self {
        Self { sample_rate_hz: stated.rate_hz, source: Some(stated.source.clone()), warning: stated.doubt() }
    }

    /// From the file alone. Its times overrule its settings, which are often rounded or left at a default.
    fn of_file(stated: Option<&StatedRate>, measured: Option<MeasuredRate>, times_name: &str) -> Result<Self> {
        let usable = measured.filter(MeasuredRate::is_usable);
        let is_confirmed = |stated: &&StatedRate| usable.is_none_or(|measured| measured.allows(stated.rate_hz));
        if let Some(stated) = stated.filter(is_confirmed) {
            let chosen = Self::stated(stated);
            return Ok(if usable.is_some() { Self { warning: None, ..chosen } } else { chosen });
        }
        let Some(MeasuredRate { rate_hz, uncertainty, .. }) = usable else {
            let hint = measured.map(|MeasuredRate { rate_hz, unit_s, .. }| {
                format!(", which is {rate_hz} if its times are in {}", unit_name(unit_s))
            });
            return Err(needs_rate(&hint.unwrap_or_default()));
        };
        let source = format!("the times in {times_name}");
        let warning = match stated.filter(|stated| !stated.allows(rate_hz)) {
            Some(StatedRate { source: setting, rate_hz: stated_hz, .. }) => Some(format!(
                "{setting} gives a sample rate of {stated_hz} Hz, but {source} give {rate_hz} Hz, and it was read at that"
            )),
            None => (uncertainty > ROUGH_UNCERTAINTY).then(|| {
                format!(
                    "{source} give the rate only to {:.1} %; give --sample-rate if you know it",
                    100.0 * uncertainty
                )
            }),
        };
        Ok(Self { sample_rate_hz: rate_hz, source: Some(source), warning })
    }
}

fn needs_rate(hint: &str) -> Error {
    Error::bad_input(format!("it does not tell its sample rate; give --sample-rate{hint}"))
}

/// Settles the rate, and has any times checked for gaps.
pub(super) fn open(rows: impl RowSource + 'static, info: RowsInfo, given_hz: Option<f64>) -> Result<Opened> {
    let RowsInfo { format, channels, frames, clip_level, times, stated_rate } = info;
    let stated = stated_rate.as_ref();
    let given = given_hz.map(|given_hz| ChosenRate::given(given_hz, stated));
    check_shape(given_hz.unwrap_or(1.0), channels)?;
    let check = |rate: &ChosenRate| {
        check_shape(rate.sample_rate_hz, channels).map_err(|error| match &rate.source {
            Some(source) => error.reworded(format!("by {source}, {error}; give --sample-rate")),
            None => error,
        })
    };
    let (rate, decoder): (ChosenRate, Box<dyn CaptureDecoder>) = match times {
        None => {
            let rate = given.or_else(|| stated.map(ChosenRate::stated)).ok_or_else(|| needs_rate(""))?;
            check(&rate)?;
            (rate, Box::new(UntimedRows(rows)))
        }
        Some((column, name)) => {
            let mut ahead = Lookahead::new(Box::new(rows), channels, column);
            let mut rate = match given {
                Some(given) => given,
                None => ChosenRate::of_file(stated, ahead.measure_rate()?, &name)?,
            };
            check(&rate)?;
            let timed = TimedRows::new(ahead, name, rate.sample_rate_hz)?;
            if let Some(warning) = timed.rate_warning() {
                rate = ChosenRate { sample_rate_hz: timed.sample_rate_hz(), source: None, warning: Some(warning) };
            }
            (rate, Box::new(timed))
        }
    };
    let ChosenRate { sample_rate_hz, source, warning } = rate;
    Ok(Opened {
        about: CaptureInfo { format, sample_rate_hz, channels, frames, clip_level },
        decoder,
        rate_warning: warning,
        notes: source.map(|source| format!("the rate of {sample_rate_hz} Hz is from {source}")).into_iter().collect(),
        other_files: Vec::new(),
    })
}

struct UntimedRows<R>(R);

impl<R: RowSource> CaptureDecoder for UntimedRows<R> {
    /// One read at a time, since the next row may be long in coming.
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        self.0.read(samples)
    }

    fn flaw(&self) -> Option<String> {
        self.0.flaw()
    }
}
