//! The layout of samples in text, from its first lines: the separator, and which columns are channels.

use crate::io::capture::form::MAX_CHANNELS;
use crate::io::capture::timing::{ColumnRoles, TimeColumn};
use crate::io::heading::Heading;
use crate::io::table::{Notation, Rows, SEPARATORS, is_missing};
use crate::io::text::excerpt;
use crate::{Error, Result};

pub(super) struct TextLayout {
    pub separator: u8,
    pub notation: Notation,
    /// The line of the first sample.
    pub first_line: u64,
    /// The line before it, if that is a row of samples which is cut short or spoilt.
    pub damaged_line: Option<u64>,
    /// The cells that are channels, in rising order.
    pub columns: Vec<usize>,
    /// The most cells that a row of samples has been seen to fill.
    pub width: usize,
    pub time_column: Option<TimeColumn>,
}

impl TextLayout {
    pub fn of(start: &str, given: Option<&[Heading]>) -> Result<Option<Self>> {
        let separator = separator_of(start)?;
        let mut notation = Notation::new(separator);
        let mut rows = Rows::new(start.as_bytes(), separator);
        let mut table: Vec<(u64, Vec<String>)> = Vec::new();
        let mut remark = None;
        while rows.advance()? {
            let row = (rows.line(), rows.cells().map(str::to_owned).collect());
            if !rows.is_comment() {
                table.push(row);
            } else if table.is_empty() {
                remark = Some(row);
            }
        }
        // Titles and settings come first, so the second half is taken to be samples.
        let body = &table[table.len() / 2..];
        body.iter().flat_map(|(_, cells)| cells).for_each(|cell| notation.observe(cell));
        let width = body.iter().filter_map(|(_, cells)| cells.iter().rposition(|cell| !cell.is_empty())).max();
        let width = width.map_or(0, |last| last + 1);
        if width > MAX_CHANNELS + 1 {
            return Err(Error::bad_input(format!("a line has {width} cells; put each sample on a line of its own")));
        }
        let is_numeric = |&column: &usize| {
            let is_number = |cell: &String| Notation::is_number(cell);
            2 * body.iter().filter(|(_, cells)| cells.get(column).is_some_and(is_number)).count() >= body.len()
        };
        let columns: Vec<usize> = (0..width).filter(is_numeric).collect();
        let is_samples = |cells: &[String]| {
            let cells = || columns.iter().map(|&column| cells.get(column));
            cells().any(|cell| cell.is_some_and(|cell| Notation::is_number(cell)))
                && cells().all(|cell| cell.is_some_and(|cell| Notation::is_number(cell) || is_missing(cell)))
        };
        let Some(first) = table.iter().position(|(_, cells)| is_samples(cells)) else { return Ok(None) };

        let (mut header, rows) = table.split_at(first);
        let damaged_line = header.last().filter(|(_, cells)| is_damaged(cells, &columns)).map(|&(line, _)| line);
        if damaged_line.is_some() {
            header = &header[..first - 1];
        }
        // NumPy's `savetxt` writes the names as a remark.
        let names = remark.map(unmarked).filter(|(_, cells)| header.is_empty() && cells.len() == width);
        let header = names.as_ref().map_or(&header[header.len().saturating_sub(2)..], std::slice::from_ref);
        let recognise = |column: usize, given: Option<&Heading>, is_expected: bool| {
            // A row of units may follow the row of names.
            let own = || cells_of(header, column).into_iter().map(Heading::new).collect();
            let headings: Vec<Heading> = given.map_or_else(own, |given| vec![given.clone()]);
            TimeColumn::recognise(column, &headings, &cells_of(rows, column), &notation, is_expected)
        };
        let ColumnRoles { channels, time: time_column } = ColumnRoles::new(width, &columns, given, recognise)?;
        let first_line = table[first].0;
        let layout = Self { separator, notation, first_line, damaged_line, columns: channels, width, time_column };
        Ok(Some(layout).filter(|layout| !layout.columns.is_empty()))
    }
}

/// Whether a row starts as a number does, and has numbers in all of several `columns` but one. No heading does.
fn is_damaged(cells: &[String], columns: &[usize]) -> bool {
    let is_number = |&&column: &&usize| cells.get(column).is_some_and(|cell| Notation::is_number(cell));
    let start = cells.first().map_or("", |cell| cell.trim_start_matches(['-', '+', '.']));
    let starts_with_digit = start.starts_with(|first: char| first.is_ascii_digit());
    starts_with_digit && columns.len() > 1 && columns.iter().filter(is_number).count() == columns.len() - 1
}

/// A remark's cells, without its mark.
fn unmarked((line, cells): (u64, Vec<String>)) -> (u64, Vec<String>) {
    let cells = cells.iter().map(|cell| cell.trim_start_matches(['#', '%', ' ']).to_owned());
    (line, cells.skip_while(String::is_empty).collect())
}

fn cells_of(rows: &[(u64, Vec<String>)], column: usize) -> Vec<&str> {
    rows.iter().filter_map(|(_, cells)| cells.get(column)).map(String::as_str).collect()
}

fn separator_of(start: &str) -> Result<u8> {
    let lines: Vec<&str> = start.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let body = &lines[lines.len() / 2..];
    let is_usual = |&mark: &u8| 2 * body.iter().filter(|line| line.contains(char::from(mark))).count() >= body.len();
    let separator = SEPARATORS.into_iter().find(is_usual).unwrap_or(b'\t');
    if separator != b',' {
        return Ok(separator);
    }
    // A line such as 1,25 is two whole numbers, or one number with a decimal comma.
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let halves = |line: &&str| {
        let (whole, fraction) = line.split_once(',')?;
        let digits = fraction.split(['e', 'E']).next()?;
        let is_decimal = whole == "-0" || (digits.len() > 1 && digits.starts_with('0'));
        (is_digits(whole.trim_start_matches('-')) && is_digits(digits))
            .then_some((is_decimal, whole.trim_start_matches('-').len() == 1))
    };
    let Some(pairs) = body.iter().filter(|line| line.contains(',')).map(halves).collect::<Option<Vec<_>>>() else {
        return Ok(b',');
    };
    let header = lines.iter().take_while(|line| !Notation::is_number(line)).last();
    match header.map(|names| names.contains(',')) {
        _ if pairs.iter().any(|&(is_decimal, _)| is_decimal) => Ok(b';'),
        Some(true) => Ok(b','),
        _ if pairs.iter().all(|&(_, is_small)| is_small) => Err(Error::bad_input(format!(
            "`{}` may be one sample or two; write decimal points, or a header that names both columns",
            excerpt(body[0])
        ))),
        _ => Ok(b','),
    }
}
