//! Samples in text, as oscilloscopes, LabVIEW and microcontrollers save them. The first lines show the layout.

mod labelled;
mod layout;
mod lines;
mod lvm;
mod one_line;
mod row_reader;
mod settings;
#[cfg(test)]
pub(super) mod tests;

use std::io::{BufRead, BufReader, Cursor, Read};

use super::bytes::{Bytes, LOOKAHEAD};
use super::form::{CaptureOptions, Opened};
use super::timing::{self, RowsInfo};
use crate::io::text::Decoded;
use crate::{Error, Result};
use labelled::{LabelledRows, Labels};
use layout::TextLayout;
use one_line::{LongLine, OneLine};
use row_reader::RowReader;

/// How many lines the layout is judged from.
const JUDGED_LINES: usize = 400;

pub(super) fn open(bytes: Bytes, given: &CaptureOptions) -> Result<Opened> {
    let given_hz = given.sample_rate_hz;
    let mut rest = BufReader::new(Decoded::new(bytes));
    let mut start = String::new();
    let mut judged = (&mut rest).take(16 * LOOKAHEAD as u64);
    for _ in 0..JUDGED_LINES {
        judged.read_line(&mut start).map_err(|cause| {
            let remedy = "if it is raw PCM, give --raw and --sample-rate; if not, convert it to WAV, NumPy or CSV";
            Error::bad_input(format!("it is in no known format ({cause}); {remedy}"))
        })?;
    }
    let text = Cursor::new(start.clone()).chain(rest);
    if lvm::is_lvm(&start) {
        given.refuse_columns()?;
        return lvm::open(&start, text, given_hz);
    }
    if let Some(labels) = Labels::of(&start) {
        given.refuse_columns()?;
        let info = RowsInfo { stated_rate: settings::stated_rate(&start, labels.first_line), ..labels.info() };
        return timing::open(LabelledRows::new(text, labels), info, given_hz);
    }
    if let Some(line) = LongLine::of(&start) {
        given.refuse_columns()?;
        let info = RowsInfo::of_text(format!("text, all on line {}", line.number), 1);
        let info = RowsInfo { stated_rate: settings::stated_rate(&start, line.number), ..info };
        return timing::open(OneLine::new(text, line)?, info, given_hz);
    }
    let no_samples = || Error::bad_input("it is text, but no column holds samples; put a number on each line");
    let layout = TextLayout::of(&start, given.headings()?.as_deref())?.ok_or_else(no_samples)?;
    let columns: Vec<String> = layout.columns.iter().map(|column| (column + 1).to_string()).collect();
    let format = format!("text, column {} from line {}", columns.join(" and "), layout.first_line);
    let info = RowsInfo {
        times: layout.time_column.map(|column| (column, format!("column {}", column.index + 1))),
        stated_rate: settings::stated_rate(&start, layout.first_line),
        ..RowsInfo::of_text(format, columns.len())
    };
    timing::open(RowReader::new(text, layout), info, given_hz)
}
