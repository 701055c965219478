//! Bare samples in a text or CSV file, as oscilloscopes and microcontrollers save them.
//!
//! The first lines show the layout. Each column of numbers is a channel, except one that counts the time.
//! That one is checked against the sample rate, and shows where samples were lost.

mod gap_detector;
mod layout;
mod row_reader;
mod sample_rate;
#[cfg(test)]
mod tests;
mod time_column;
mod timed_rows;

use std::io::{BufRead, BufReader, Cursor, Read};

use super::bytes::LOOKAHEAD;
use super::{Bytes, CaptureDecoder, CaptureInfo, Opened, check_shape};
use crate::io::text::Decoded;
use crate::{Error, Result};
use layout::TextLayout;
use row_reader::RowReader;
use timed_rows::TimedRows;

/// How many lines the layout is judged from.
const JUDGED_LINES: usize = 400;

pub(super) fn open(bytes: Bytes, given_hz: Option<f64>) -> Result<Opened> {
    let reader = find_rows(bytes)?;
    let layout = &reader.layout;
    let columns: Vec<String> = layout.columns.iter().map(|column| (column + 1).to_string()).collect();
    let format = format!("text, column {} from line {}", columns.join(" and "), layout.first_line);
    let (channels, time_column) = (columns.len(), layout.time_column);
    let Some(given_hz) = given_hz else {
        let hint = time_column.and_then(|column| timed_rows::rate_hint(reader, column)).unwrap_or_default();
        return Err(Error::bad_input(format!("samples in text need their rate; give --sample-rate{hint}")));
    };
    check_shape(given_hz, channels)?;
    let about = |sample_rate_hz| CaptureInfo { format, sample_rate_hz, channels, frames: None, clip_level: None };
    let Some(time_column) = time_column else { return Ok((about(given_hz), Box::new(reader))) };
    let rows = TimedRows::new(reader, time_column, given_hz)?;
    Ok((about(rows.sample_rate_hz()), Box::new(rows)))
}

fn find_rows(bytes: Bytes) -> Result<RowReader> {
    let unknown = |cause: &dyn std::fmt::Display| {
        let remedy = "for raw PCM, give --raw and --sample-rate";
        Error::bad_input(format!("it is not WAV, FLAC or a list of samples ({cause}); {remedy}"))
    };
    let mut rest = BufReader::new(Decoded::new(bytes));
    let mut start = String::new();
    let mut judged = (&mut rest).take(16 * LOOKAHEAD as u64);
    for _ in 0..JUDGED_LINES {
        judged.read_line(&mut start).map_err(|cause| unknown(&cause))?;
    }
    let layout = TextLayout::of(&start)?.ok_or_else(|| unknown(&"no column holds samples"))?;
    Ok(RowReader::new(Cursor::new(start).chain(rest), layout))
}

impl CaptureDecoder for RowReader {
    /// One row at a time, since the next may be long in coming.
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        self.read(samples)
    }

    fn flaw(&self) -> Option<String> {
        RowReader::flaw(self)
    }
}
