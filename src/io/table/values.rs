//! Tables of values that may be nested: JSON Lines, and columns in memory.
//!
//! A list such as `rss` becomes the columns `rss1`, `rss2` and so on, and an object `pose` becomes `pose.x` and so on.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::doubts::Doubts;
use super::sheet::{MAX_CELLS, MAX_ROWS, Places, Sheet, Stored, Texts, too_large};
use crate::io::heading::{Heading, field_name, item_name};
use crate::io::text::excerpt;
use crate::{Error, Result};

/// More than a log of the most LEDs has.
const MAX_COLUMNS: usize = 512;

/// The cells of a column in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Cells {
    /// A number for each row. NaN is an empty cell.
    Numbers(Vec<f64>),
    /// The columns of a matrix, which are numbered from 1 after its name.
    Matrix(Vec<Vec<f64>>),
    /// A value for each row: a number, a text, null, or a list or an object of those.
    Values(Vec<Value>),
}

/// Columns in the order that their names first came in.
#[derive(Default)]
struct Flattener {
    names: Vec<String>,
    indices: HashMap<String, usize>,
    columns: Vec<Texts>,
}

impl Flattener {
    fn add(&mut self, row: usize, name: &str, value: &Value) -> Result<()> {
        match value {
            Value::Array(items) => {
                items.iter().enumerate().try_for_each(|(index, item)| self.add(row, &item_name(name, index), item))
            }
            Value::Object(fields) => {
                fields.iter().try_for_each(|(field, item)| self.add(row, &field_name(name, field), item))
            }
            Value::Null => self.put(row, name, ""),
            Value::String(text) => self.put(row, name, text.trim()),
            _ => self.put(row, name, &value.to_string()),
        }
    }

    fn put(&mut self, row: usize, name: &str, cell: &str) -> Result<()> {
        let index = self.indices.get(name).copied().unwrap_or(self.names.len());
        if index == self.names.len() {
            self.indices.insert(name.to_owned(), index);
            self.names.push(name.to_owned());
            self.columns.push(Texts::default());
        }
        if self.names.len() > MAX_COLUMNS || row * self.names.len() > MAX_CELLS {
            return Err(Error::bad_input(format!("such a table may have {MAX_COLUMNS} columns and {MAX_CELLS} cells")));
        }
        let column = &mut self.columns[index];
        if column.len() > row {
            return Err(Error::bad_input(format!("two fields are named `{}`; rename one", excerpt(name))));
        }
        (column.len()..row).for_each(|_| column.push(""));
        column.push(cell);
        Ok(())
    }

    /// Hands over the columns, with this many rows each, and keeps their names.
    fn take(&mut self, rows: usize) -> impl Iterator<Item = (Heading, Stored)> {
        self.names.iter().zip(&mut self.columns).map(move |(name, column)| {
            (column.len()..rows).for_each(|_| column.push(""));
            (Heading::new(name), Stored::Texts(std::mem::take(column)))
        })
    }
}

/// A list of objects counts too, so that it is refused for what it is.
pub(super) fn is_json_lines(text: &str) -> bool {
    text.trim_start().trim_start_matches('[').trim_start().starts_with('{')
}

/// Python's `json` writes a number that is missing as `NaN`, which JSON lacks.
fn parse_object(line: &str) -> serde_json::Result<Map<String, Value>> {
    serde_json::from_str(line).or_else(|_| serde_json::from_str(&line.replace("NaN", "null")))
}

/// Reads one object a line. A field keeps its column from one part to the next.
#[derive(Default)]
pub(super) struct JsonLinesReader(Flattener);

impl JsonLinesReader {
    /// The rows of `text`, which has `lines_above` it. Only the last line of all may be cut short.
    pub fn read(&mut self, name: &str, text: &str, lines_above: usize, is_last: bool) -> Result<Sheet> {
        let mut rows = Vec::new();
        let mut doubts = Doubts::default();
        let mut lines = (lines_above + 1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()).peekable();
        while let Some((number, line)) = lines.next() {
            let location = || format!("{name}:{number}");
            let may_be_cut = is_last && lines.peek().is_none() && lines_above + rows.len() > 0;
            match parse_object(line) {
                Ok(object) if object.is_empty() => {}
                Ok(object) => {
                    self.0.add(rows.len(), "", &object.into()).map_err(|error| error.at(location()))?;
                    rows.push(number);
                }
                Err(cause) if cause.is_eof() && may_be_cut => {
                    doubts.about_table(location(), "the last line is cut short, and is left out");
                }
                Err(cause) => {
                    let (start, column) = (excerpt(line), cause.column().max(1));
                    let message =
                        format!("each line must be one JSON object, and `{start}` is not, from column {column} on");
                    return Err(Error::bad_input(message).at(location()));
                }
            }
        }
        let (headings, columns) = self.0.take(rows.len()).unzip();
        let mut sheet = Sheet::new(name, headings, columns, Places::Lines { header: None, rows });
        sheet.doubts = doubts;
        Ok(sheet)
    }
}

/// The sheet of named columns in memory.
pub(super) fn sheet_of(name: &str, given: Vec<(String, Cells)>) -> Result<Sheet> {
    let mut lengths = Vec::new();
    let mut columns = Vec::new();
    for (own_name, cells) in given {
        match cells {
            Cells::Numbers(numbers) => {
                lengths.push(numbers.len());
                columns.push((Heading::new(&own_name), Stored::Numbers(numbers)));
            }
            Cells::Matrix(matrix) => {
                for (index, numbers) in matrix.into_iter().enumerate() {
                    lengths.push(numbers.len());
                    columns.push((Heading::new(&item_name(&own_name, index)), Stored::Numbers(numbers)));
                }
            }
            Cells::Values(values) => {
                let mut flattener = Flattener::default();
                values.iter().enumerate().try_for_each(|(row, value)| flattener.add(row, &own_name, value))?;
                lengths.push(values.len());
                columns.extend(flattener.take(values.len()));
            }
        }
    }
    let fewest = lengths.iter().copied().min().unwrap_or(0);
    let rows = lengths.iter().copied().max().unwrap_or(0);
    if fewest != rows {
        return Err(Error::bad_input(format!("its columns differ in length, from {fewest} to {rows} rows")));
    }
    if rows == 0 {
        return Err(Error::bad_input("it holds no numbers"));
    }
    if rows > MAX_ROWS {
        return Err(too_large());
    }
    let (headings, columns) = columns.into_iter().unzip();
    Ok(Sheet::new(name, headings, columns, Places::Rows(rows)))
}
