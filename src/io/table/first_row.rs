//! Finds where the rows start in a table whose columns the user has named, under a header or none.

use super::column_names::miscount;
use super::header::{MAX_TITLE_LINES, TableHeader};
use super::number::{Notation, is_missing};
use super::rows::{Rows, SEPARATORS};
use crate::io::heading::Heading;
use crate::{Error, Result};

/// A row among the first of a table.
struct SampledRow {
    line: usize,
    cells: Vec<String>,
}

impl SampledRow {
    fn has_number(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|cell| Notation::is_number(cell))
    }

    fn numbers(&self) -> usize {
        (0..self.cells.len()).filter(|&column| self.has_number(column)).count()
    }

    /// How many cells it has, without the empty ones at its end.
    fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether it has numbers in these columns. One faulty cell among fractions does not make it a header.
    fn is_data(&self, columns: &[usize]) -> bool {
        let (numbers, others): (Vec<usize>, Vec<usize>) = columns.iter().partition(|&&column| self.has_number(column));
        let is_text = |&&column: &&usize| self.cells.get(column).is_some_and(|cell| !is_missing(cell));
        let has_fraction = numbers.iter().any(|&column| self.cells[column].contains(['.', ',']));
        match others.iter().filter(is_text).count() {
            0 => !numbers.is_empty() && 2 * self.cells.len() > columns.len() && !self.counts_columns(),
            1 => numbers.len() > 1 && has_fraction,
            _ => false,
        }
    }

    /// Whether it is 0, 1, 2 and so on, which pandas writes above columns that have no names.
    fn counts_columns(&self) -> bool {
        let cells = self.cells.iter().skip_while(|cell| cell.is_empty());
        self.numbers() > 2 && cells.enumerate().all(|(index, cell)| *cell == index.to_string())
    }
}

/// The header that `headings` make, in the place of any lines above the first row of numbers.
pub(super) fn header_of(text: &str, headings: Vec<Heading>) -> Result<TableHeader<'_>> {
    let samples = SEPARATORS.into_iter().map(|separator| (separator, sample(text, separator)));
    let numbers = |rows: &[SampledRow]| rows.iter().map(SampledRow::numbers).sum::<usize>();
    // Of equals this takes the first, which is the least likely to be part of a cell.
    let best = samples.min_by_key(|(_, rows)| std::cmp::Reverse(numbers(rows)));
    let no_numbers = || Error::bad_input("it has no rows of numbers");
    let (separator, rows) = best.filter(|(_, rows)| numbers(rows) > 0).ok_or_else(no_numbers)?;

    // Titles come first, so the second half of the rows with numbers is taken to be data.
    let body: Vec<&SampledRow> = rows.iter().filter(|row| row.numbers() > 0).collect();
    let body = &body[body.len() / 2..];
    check_width(body, headings.len())?;
    let is_numeric = |column: usize| 2 * body.iter().filter(|row| row.has_number(column)).count() >= body.len();
    let is_used = |&column: &usize| !headings[column].name.is_empty() && is_numeric(column);
    let used: Vec<usize> = (0..headings.len()).filter(is_used).collect();
    let first = rows.iter().position(|row| row.is_data(&used)).ok_or_else(no_numbers)?;

    let line = rows[first].line - 1;
    let title_bytes: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let replaced = rows[..first].last().map(|row| row.cells.clone());
    Ok(TableHeader { line, separator, headings, replaced, is_given: true, body: &text[title_bytes..] })
}

/// The first rows but for remarks, as far as they can be split at `separator`.
fn sample(text: &str, separator: u8) -> Vec<SampledRow> {
    let mut rows = Rows::new(text.as_bytes(), separator);
    let mut sampled = Vec::new();
    let mut bytes = 0;
    while sampled.len() < 2 * MAX_TITLE_LINES && bytes < 1 << 20 && rows.advance().unwrap_or(false) {
        if !rows.is_comment() || rows.has_numbered_label() {
            let cells: Vec<String> = rows.cells().map(str::to_owned).collect();
            bytes += cells.iter().map(|cell| cell.len() + 1).sum::<usize>();
            sampled.push(SampledRow { line: rows.line().max(1) as usize, cells });
        }
    }
    sampled
}

/// The names must cover the cells of a usual row, and some row must have a cell for each.
fn check_width(body: &[&SampledRow], names: usize) -> Result<()> {
    let mut widths: Vec<usize> = body.iter().map(|row| row.filled_width()).collect();
    widths.sort_unstable();
    let usual = widths[(widths.len() - 1) / 2];
    if names < usual || body.iter().all(|row| row.cells.len() < names) {
        return Err(miscount(names, &format!("its rows have {usual} cells")));
    }
    Ok(())
}
