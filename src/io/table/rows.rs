//! Splits decoded text into rows of cells.

use std::io::Read;

use super::number::Notation;
use crate::Result;
use crate::io::text::unreadable;

/// The longest row, which also stops a stray quote from swallowing a stream.
const MAX_ROW_BYTES: u64 = 1 << 20;

/// What may stand between cells, the least likely to be part of a cell first. A space means any run of blanks.
pub(in crate::io) const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];

/// The rows of a text whose every line ends in `\n`.
pub(in crate::io) struct Rows<R> {
    reader: csv::Reader<std::io::Take<R>>,
    record: csv::StringRecord,
    separator: u8,
}

impl<R: Read> Rows<R> {
    pub fn new(text: R, separator: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(if separator == b' ' { 0 } else { separator })
            .quoting(separator != b' ')
            .from_reader(text.take(0));
        Self { reader, record: csv::StringRecord::new(), separator }
    }

    /// Moves to the next row that has something in it; `false` at the end.
    pub fn advance(&mut self) -> Result<bool> {
        loop {
            self.reader.get_mut().set_limit(MAX_ROW_BYTES);
            let found = self.reader.read_record(&mut self.record).map_err(unreadable)?;
            if self.reader.get_ref().limit() == 0 {
                return Err(unreadable("a row is longer than the limit of 1 MiB, or a quote is never closed"));
            }
            if !found || self.cells().any(|cell| !cell.is_empty()) {
                return Ok(found);
            }
        }
    }

    /// The cells of the row, without the blanks and quotes around them.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        let by_blanks = self.separator == b' ';
        let cells = self.record.iter().flat_map(move |cell| cell.split(move |c: char| by_blanks && c.is_whitespace()));
        cells.filter(move |cell| !(by_blanks && cell.is_empty())).map(|cell| cell.trim().trim_matches('"').trim())
    }

    /// The line that the row starts on, from 1.
    pub fn line(&self) -> u64 {
        let inside = self.record.as_slice().matches('\n').count() as u64;
        // A quote that is never closed takes the last line end into its cell.
        let terminator = u64::from(!self.record.as_slice().ends_with('\n'));
        self.reader.position().line().saturating_sub(inside + terminator)
    }

    /// Whether the row is a remark. A spreadsheet's `#DIV/0!` and a label such as `#12` are data.
    pub fn is_comment(&self) -> bool {
        let Some(rest) = self.cells().next().and_then(|cell| cell.strip_prefix(['#', '%'])) else { return false };
        let is_code = |c: char| c.is_uppercase() || c.is_ascii_digit() || "#/!?".contains(c);
        let has_more = rest.contains(['/', '!', '?']) || self.cells().skip(1).any(|cell| !cell.is_empty());
        rest.is_empty() || !rest.chars().all(is_code) || !has_more
    }

    /// Whether the first cell is a label such as `#1 desk`, and not a number that has been remarked out.
    pub fn has_numbered_label(&self) -> bool {
        let rest = self.cells().next().and_then(|cell| cell.strip_prefix('#'));
        rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()) && !Notation::is_number(rest))
    }

    /// Whether a quoted cell runs over lines that look like rows of `columns` cells.
    pub fn swallows_rows(&self, columns: usize) -> bool {
        let is_row = |line: &str| line.split(char::from(self.separator)).count() >= columns;
        self.record.iter().any(|cell| cell.lines().skip(1).any(is_row))
    }
}
