//! Reads the rows of CSV and the like, under a header that has been found.

use super::doubts::Doubts;
use super::header::TableHeader;
use super::number::{Notation, is_missing};
use super::rows::Rows;
use super::sheet::{MAX_CELLS, MAX_ROWS, Places, Sheet, Stored, Texts, too_large};
use crate::io::heading::{Heading, Unit, bare, plain};
use crate::io::text::excerpt;
use crate::{Error, Result};

/// What holds for all the rows of one text, however many parts they come in.
pub(super) struct DelimitedReader {
    name: String,
    header_line: Option<usize>,
    headings: Vec<Heading>,
    /// The names in the file's own header.
    written_names: Vec<String>,
    separator: u8,
    notation: Notation,
    has_rows: bool,
}

impl DelimitedReader {
    /// The reader, and the sheet of the rows under the header.
    pub fn start(name: &str, header: TableHeader) -> Result<(Self, Sheet)> {
        let written_names = match &header.replaced {
            Some(cells) => cells.iter().map(|cell| Heading::new(cell).name).collect(),
            None => header.headings.iter().map(|heading| heading.name.clone()).collect(),
        };
        let mut reader = Self {
            name: name.to_owned(),
            header_line: (!header.is_given).then_some(header.line),
            headings: header.headings,
            written_names,
            separator: header.separator,
            notation: Notation::new(header.separator),
            has_rows: false,
        };
        let mut sheet = reader.read(header.body, header.line)?;
        if let Some(cells) = &header.replaced {
            let replaced = excerpt(&cells.join(&char::from(header.separator).to_string()));
            sheet.note(format_args!("the rows are taken to start at line {}, under `{replaced}`", header.line + 1));
        }
        Ok((reader, sheet))
    }

    /// The rows of `text`, which has `lines_above` it.
    pub fn read(&mut self, text: &str, lines_above: usize) -> Result<Sheet> {
        let width = self.headings.len();
        let mut columns: Vec<Texts> = std::iter::repeat_with(Texts::default).take(width).collect();
        let mut lines = Vec::new();
        let mut doubts = Doubts::default();
        let mut rows = Rows::new(text.as_bytes(), self.separator);
        while rows.advance().map_err(|error| error.at(&self.name))? {
            let line = lines_above + rows.line() as usize;
            if !self.is_data(&rows, line, &mut doubts).map_err(|error| error.at(self.location(line)))? {
                continue;
            }
            if lines.len() == MAX_ROWS || (lines.len() + 1) * width > MAX_CELLS {
                return Err(too_large().at(self.location(line)));
            }
            for (column, cell) in columns.iter_mut().zip(rows.cells().chain(std::iter::repeat(""))) {
                self.notation.observe(cell);
                column.push(cell);
            }
            lines.push(line);
            self.has_rows = true;
        }
        let columns = columns.into_iter().map(Stored::Texts).collect();
        let places = Places::Lines { header: self.header_line, rows: lines };
        let mut sheet = Sheet::new(&self.name, self.headings.clone(), columns, places);
        sheet.notation = self.notation;
        sheet.doubts = doubts;
        Ok(sheet)
    }

    fn location(&self, line: usize) -> String {
        format!("{}:{line}", self.name)
    }

    /// Passes over a repeated header, a remark and a row of units.
    fn is_data(&mut self, rows: &Rows<&[u8]>, line: usize, doubts: &mut Doubts) -> Result<bool> {
        let width = self.headings.len();
        let named = self.headings.iter().rposition(|heading| !heading.name.is_empty()).map_or(0, |last| last + 1);
        let is_full = rows.cells().count() >= named;
        if is_full && self.written_names.len() >= named && self.repeats_header(rows) {
            return Ok(false);
        }
        if rows.is_comment() {
            let is_like_data = is_full && rows.cells().skip(1).any(Notation::is_number);
            if !is_like_data {
                return Ok(false);
            }
            if !rows.has_numbered_label() {
                doubts.about_row(self.location(line), "this row starts as a remark, and is left out");
                return Ok(false);
            }
        }
        if !self.has_rows && self.gives_units(rows) {
            let units = rows.cells().zip(&mut self.headings).filter(|(cell, _)| !is_missing(cell));
            units.for_each(|(cell, heading)| heading.set_unit(cell));
            return Ok(false);
        }
        if rows.swallows_rows(width) {
            return Err(Error::bad_input("a quote opens here and is not closed; remove it"));
        }
        if rows.cells().skip(width).any(|cell| !cell.is_empty()) {
            return Err(Error::bad_input(format!(
                "this row has {} cells, but the header has {width}; if its numbers have decimal commas, \
                 separate the cells with semicolons",
                rows.cells().count()
            )));
        }
        if !is_full {
            doubts.about_row(self.location(line), "this row has too few cells, so its last columns are taken as empty");
        }
        Ok(true)
    }

    /// Files that were joined end to end repeat their header, and so does a microcontroller that restarts.
    fn repeats_header(&self, rows: &Rows<&[u8]>) -> bool {
        rows.cells().any(|cell| cell.contains(char::is_alphabetic))
            && rows.cells().zip(&self.written_names).all(|(cell, name)| Heading::new(cell).name == *name)
    }

    /// Whether a row has no number, and a unit under some column that takes one.
    fn gives_units(&self, rows: &Rows<&[u8]>) -> bool {
        let is_unit = |(cell, heading): (&str, &Heading)| {
            let is_word = !is_missing(cell) && !plain(cell).is_empty();
            Unit::of(bare(cell)).is_some() || (is_word && heading.is_numbered())
        };
        !rows.cells().any(|cell| cell.contains(char::is_numeric)) && rows.cells().zip(&self.headings).any(is_unit)
    }
}
