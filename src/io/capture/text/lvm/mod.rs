//! LabVIEW's measurement files, `.lvm`: a header, and then segments of rows, each of which may have its own header.
//!
//! Segments follow one another in one capture. Where their start times show a pause, that is a gap like any other.

mod clock;
mod header;

use std::io::BufRead;

use super::lines::Lines;
use super::lines::TextStream;
use crate::io::capture::form::Opened;
use crate::io::capture::timing::{self, RowSource, RowsInfo, TimeColumn, TimeKind};
use crate::io::text::excerpt;
use crate::{Error, Result};
use clock::Clock;
use header::{Segment, SegmentHeader, number};

const MARK: &str = "LabVIEW Measurement";
const END_OF_HEADER: &str = "***End_of_Header***";
const START_SPECIAL: &str = "***Start_Special***";
const END_SPECIAL: &str = "***End_Special***";
/// The tags that a segment's header may start with. Any other word among the samples is an error.
const OPENING_TAGS: [&str; 14] = [
    MARK,
    "Notes",
    "Test_Name",
    "Test_Numbers",
    "Test_Series",
    "UUT_M/N",
    "UUT_Name",
    "UUT_S/N",
    "Channels",
    "Samples",
    "Date",
    "Delta_X",
    "X_Value",
    END_OF_HEADER,
];

pub(super) fn is_lvm(start: &str) -> bool {
    start.trim_start_matches(['\n', '"']).starts_with(MARK)
}

pub(super) fn open(start: &str, text: TextStream, given_hz: Option<f64>) -> Result<Opened> {
    // The separator is named in the header, but shows there too, and still does after a spreadsheet has saved it.
    let separator = start.lines().find_map(|line| line.chars().find(|c| ['\t', ',', ';'].contains(c))).unwrap_or('\t');
    let mut rows = LvmRows::new(text, separator);
    rows.read_ahead()?;
    let Some(segment) = &rows.segment else { return Err(Error::bad_input("it holds no samples under its header")) };

    let column = match segment.x_cell {
        Some(index) if !counts_samples(start, separator) => {
            TimeColumn { index, kind: TimeKind::Elapsed, unit_s: Some(1.0) }
        }
        _ => TimeColumn { index: 0, kind: TimeKind::Index, unit_s: None },
    };
    let names: Vec<&str> = segment.channels.iter().map(|(_, name)| name.as_str()).collect();
    let info = RowsInfo {
        times: Some((column, "`X_Value`".to_owned())),
        stated_rate: segment.rate.clone(),
        ..RowsInfo::of_text(format!("LabVIEW measurement, {}", names.join(" and ")), names.len())
    };
    let left_out = segment.left_out.first().map(|name| {
        format!("{name} has no samples or another rate, and is left out ({} in all)", segment.left_out.len())
    });
    let mut opened = timing::open(rows, info, given_hz)?;
    opened.notes.extend(left_out);
    Ok(opened)
}

/// Whether the first times are 0, 1, 2 and so on, as they are when LabVIEW does not know the rate.
fn counts_samples(start: &str, separator: char) -> bool {
    let mut rows = LvmRows::new(start.as_bytes(), separator);
    let mut next_time = || rows.next_row().ok().filter(|&is_row| is_row).map(|_| rows.clock.time);
    next_time().zip(next_time()).is_some_and(|(first, second)| second - first == 1.0)
}

struct LvmRows<R> {
    lines: Lines<R>,
    separator: char,
    header: SegmentHeader,
    is_in_header: bool,
    /// The segment that is being read, and how many rows it has had.
    segment: Option<Segment>,
    segment_rows: u64,
    clock: Clock,
    row: Vec<f32>,
    /// The row has been read, and not yet given.
    is_ahead: bool,
    flaw: Option<String>,
}

impl<R: BufRead> LvmRows<R> {
    fn new(text: R, separator: char) -> Self {
        Self {
            lines: Lines::new(text),
            separator,
            header: SegmentHeader::default(),
            is_in_header: true,
            segment: None,
            segment_rows: 0,
            clock: Clock::default(),
            row: Vec::new(),
            is_ahead: false,
            flaw: None,
        }
    }

    fn read_ahead(&mut self) -> Result<()> {
        self.is_ahead = self.next_row()?;
        Ok(())
    }

    /// Moves to the next row of samples; `false` at the end.
    fn next_row(&mut self) -> Result<bool> {
        while self.lines.advance()? {
            let line = self.lines.line().to_owned();
            let cells: Vec<&str> = line.split(self.separator).map(|cell| cell.trim_matches([' ', '"'])).collect();
            let is_samples = cells.iter().find(|cell| !cell.is_empty()).map(|cell| number(cell).is_some());
            let outcome = match is_samples {
                None => continue,
                Some(_) if cells[0] == START_SPECIAL => {
                    while self.lines.advance()? && !self.lines.line().contains(END_SPECIAL) {}
                    continue;
                }
                Some(false) if self.is_in_header || OPENING_TAGS.contains(&cells[0]) => {
                    self.note_tag(&cells);
                    continue;
                }
                Some(_) => self.take_row(&cells),
            };
            match outcome {
                Ok(()) => return Ok(true),
                Err(cause) if self.segment.is_none() => return Err(self.lines.error(cause)),
                Err(cause) => self.flaw = Some(self.lines.excuse_last(&cause)?),
            }
        }
        if let Some(rows) =
            self.segment.as_ref().and_then(|segment| segment.rows).filter(|&rows| self.segment_rows < rows)
        {
            self.flaw
                .get_or_insert_with(|| format!("it is cut short of the {rows} samples that its last header gives"));
        }
        Ok(false)
    }

    fn note_tag(&mut self, cells: &[&str]) {
        // The time in the file's own header is when the file was made.
        if !self.is_in_header || cells[0] == "Channels" {
            self.header.start_another();
        }
        self.is_in_header = true;
        self.header.note(cells);
    }

    /// Starts a segment at its first row.
    fn start_segment(&mut self, cells: &[&str]) -> Result<(), String> {
        let next = self.header.segment(cells)?;
        if let Some(last) = &self.segment {
            if next.channels != last.channels || next.x_cell != last.x_cell {
                return Err("this segment has other channels than the one before; split the file".to_owned());
            }
            if next.rate.as_ref().zip(last.rate.as_ref()).is_some_and(|(next, last)| !last.allows(next.rate_hz)) {
                return Err("this segment has another `Delta_X` than the one before; split the file".to_owned());
            }
        }
        self.segment = Some(next);
        self.segment_rows = 0;
        self.is_in_header = false;
        Ok(())
    }

    fn take_row(&mut self, cells: &[&str]) -> Result<(), String> {
        let is_first_row = self.is_in_header;
        if is_first_row {
            self.start_segment(cells)?;
        }
        let Some(segment) = &self.segment else { return Ok(()) };
        let parse = |cell: usize| match cells.get(cell).copied() {
            None | Some("") => Ok(f64::NAN),
            Some(text) => number(text).ok_or_else(|| format!("`{}` is not a number", excerpt(text))),
        };
        if cells.len() <= segment.channels[0].0 {
            return Err(format!("`{}` is not a row of samples", excerpt(cells[0])));
        }
        self.row.clear();
        for &(cell, _) in &segment.channels {
            self.row.push(parse(cell)? as f32);
        }
        let x = segment.x_cell.map(parse).transpose()?;
        self.clock.tick(x, Some(segment).filter(|_| is_first_row));
        self.segment_rows += 1;
        Ok(())
    }
}

impl RowSource for LvmRows<TextStream> {
    fn read(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        if std::mem::take(&mut self.is_ahead) || self.next_row()? {
            samples.extend_from_slice(&self.row);
        }
        Ok(())
    }

    fn line(&self) -> u64 {
        self.lines.number()
    }

    fn time(&self) -> Option<f64> {
        Some(self.clock.time).filter(|time| time.is_finite())
    }

    fn flaw(&self) -> Option<String> {
        self.flaw.clone()
    }
}
