//! All the samples on one line of any length, as a row vector or a Python list is printed.

use std::io::{BufRead, Read};

use super::lines::TextStream;
use crate::Result;
use crate::io::capture::MAX_CHANNELS;
use crate::io::capture::timing::RowSource;
use crate::io::table::{Notation, SEPARATORS, is_missing};
use crate::io::text::{excerpt, unreadable};

/// The fewest cells of a line that is taken for samples when it is the last, and so may be the only one.
const LEAST_CELLS: usize = 8;
/// How many cells the notation is learnt from, and how many are given at once.
const JUDGED_CELLS: usize = 4096;
const BLOCK_SAMPLES: usize = 4096;
const MAX_CELL_BYTES: usize = 1024;
/// What may stand around a number.
const WRAPPING: [char; 10] = [' ', '\t', '"', ';', '[', ']', '(', ')', '{', '}'];

/// The line that holds the samples.
pub(super) struct LongLine {
    /// From 1.
    pub number: u64,
    /// The bytes of text before its first sample.
    offset: u64,
    separator: u8,
    notation: Notation,
}

impl LongLine {
    /// `None` if the samples are in columns: the first line of numbers is then short, and others follow it.
    pub fn of(start: &str) -> Option<Self> {
        let mut offset = 0;
        let mut numeric_lines = 0;
        for (number, line) in (1..).zip(start.split_inclusive('\n')) {
            let is_last = !start[offset + line.len()..].contains(char::is_alphanumeric);
            let separator = separator_of(line.trim());
            let cells = || line.trim_end().split(char::from(separator)).map(|cell| cell.trim_matches(WRAPPING));
            let filled: Vec<&str> = cells().filter(|cell| !cell.is_empty()).take(JUDGED_CELLS).collect();
            let numbers = filled.iter().filter(|cell| Notation::is_number(cell)).count();
            // A footer under a column of samples is not the samples.
            let stands_alone = is_last && numbers >= LEAST_CELLS && numeric_lines < LEAST_CELLS;
            if 2 * numbers > filled.len() && (numbers > MAX_CHANNELS + 1 || stands_alone) {
                let mut notation = Notation::new(separator);
                filled.iter().for_each(|cell| notation.observe(cell));
                let offset = (offset + name_bytes(line, separator)) as u64;
                return Some(Self { number, offset, separator, notation });
            }
            if numbers >= LEAST_CELLS {
                return None;
            }
            offset += line.len();
            numeric_lines += usize::from(line.contains(|c: char| c.is_ascii_digit()));
        }
        None
    }
}

/// The length of a name in front of the samples: in a cell of its own, or as in `x = [` and `pd:`.
fn name_bytes(line: &str, separator: u8) -> usize {
    let cell = line.split(char::from(separator)).next().unwrap_or_default();
    let name = cell.trim_matches(WRAPPING);
    if !name.starts_with(char::is_alphabetic) || Notation::is_number(name) || is_missing(name) {
        return 0;
    }
    match cell.rsplit_once(['[', '=', ':']) {
        Some((_, first)) if Notation::is_number(first.trim()) => cell.len() - first.len(),
        _ => cell.len() + 1,
    }
}

/// Commas part the cells unless blanks do and every comma is inside a number.
fn separator_of(line: &str) -> u8 {
    let has_decimal_commas = line.contains(' ')
        && line
            .split(' ')
            .take(JUDGED_CELLS)
            .all(|cell| cell.matches(',').count() <= 1 && !cell.starts_with(',') && !cell.ends_with(','));
    let parts = |&mark: &u8| {
        let is_inside_numbers = mark == b',' && has_decimal_commas;
        line.matches(char::from(mark)).nth(LEAST_CELLS - 2).is_some() && !is_inside_numbers
    };
    SEPARATORS.into_iter().find(parts).unwrap_or(b',')
}

pub(super) struct OneLine {
    text: TextStream,
    line: LongLine,
    cell: Vec<u8>,
    cells_read: u64,
    /// Empty cells are NaN, unless only such cells follow them.
    empty_cells: usize,
    has_ended: bool,
    flaw: Option<String>,
}

impl OneLine {
    pub fn new(mut text: TextStream, line: LongLine) -> Result<Self> {
        std::io::copy(&mut (&mut text).take(line.offset), &mut std::io::sink()).map_err(unreadable)?;
        Ok(Self { text, line, cell: Vec::new(), cells_read: 0, empty_cells: 0, has_ended: false, flaw: None })
    }

    /// Reads the next cell, and notes whether the line ends with it.
    fn next_cell(&mut self) -> Result<()> {
        self.cell.clear();
        self.cells_read += 1;
        while self.cell.len() <= MAX_CELL_BYTES {
            let arrived = self.text.fill_buf().map_err(unreadable)?;
            let end = arrived.iter().position(|&byte| byte == self.line.separator || byte == b'\n');
            self.cell.extend_from_slice(&arrived[..end.unwrap_or(arrived.len())]);
            self.has_ended = end.map_or(arrived.is_empty(), |end| arrived[end] == b'\n');
            let used = end.map_or(arrived.len(), |end| end + 1);
            self.text.consume(used);
            if end.is_some() || self.has_ended {
                return Ok(());
            }
        }
        Err(unreadable(format!("line {}, cell {}: it is too long for a number", self.line.number, self.cells_read)))
    }

    /// The sample in the cell; `None` if that is empty.
    fn sample(&mut self) -> Result<Option<f32>> {
        let cell = String::from_utf8_lossy(&self.cell);
        let cell = cell.trim_matches(WRAPPING);
        let reason = match self.line.notation.parse(cell) {
            Ok(number) => return Ok(Some(number as f32)),
            Err(_) if cell.is_empty() => return Ok(None),
            Err(_) if is_missing(cell) => return Ok(Some(f32::NAN)),
            Err(fault) => fault.reason(),
        };
        let cause = format!("`{}` {reason}", excerpt(cell));
        if !self.has_ended {
            return Err(unreadable(format!("line {}, cell {}: {cause}", self.line.number, self.cells_read)));
        }
        self.flaw = Some(format!("its last cell was left out: {cause}"));
        Ok(None)
    }

    /// A second line may be another channel or the rest of this one, and nothing tells which.
    fn check_nothing_follows(&mut self) -> Result<()> {
        for byte in (&mut self.text).bytes() {
            let byte = byte.map_err(unreadable)?;
            if !byte.is_ascii_whitespace() && byte != self.line.separator {
                let number = self.line.number;
                return Err(unreadable(format!(
                    "line {number} holds a row of samples, and more follows it; \
                     keep that line alone, or put each channel in a column"
                )));
            }
        }
        Ok(())
    }
}

impl RowSource for OneLine {
    fn read(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        while samples.len() < BLOCK_SAMPLES && !self.has_ended {
            self.next_cell()?;
            match self.sample()? {
                Some(sample) => {
                    samples.resize(samples.len() + std::mem::take(&mut self.empty_cells), f32::NAN);
                    samples.push(sample);
                }
                None if self.line.separator == b' ' => {}
                None if self.empty_cells == BLOCK_SAMPLES => samples.push(f32::NAN),
                None => self.empty_cells += 1,
            }
            if self.has_ended {
                self.check_nothing_follows()?;
            }
        }
        Ok(())
    }

    fn line(&self) -> u64 {
        self.line.number
    }

    fn time(&self) -> Option<f64> {
        None
    }

    fn flaw(&self) -> Option<String> {
        self.flaw.clone()
    }
}
