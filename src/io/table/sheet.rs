//! Rows of a table in memory, under their headings.

use std::cell::Cell;
use std::fmt::Display;

use super::doubts::Doubts;
use super::number::{Notation, is_missing};
use crate::io::heading::{Heading, plain};
use crate::io::text::excerpt;
use crate::{Error, Result};

pub(super) const MAX_ROWS: usize = 2_000_000;
pub(super) const MAX_CELLS: usize = 20_000_000;

/// The cells of one column.
pub(super) enum Stored {
    /// NaN is an empty cell.
    Numbers(Vec<f64>),
    Texts(Texts),
}

/// Cells with nothing between them, which `ends` tells apart.
#[derive(Default)]
pub(super) struct Texts {
    cells: String,
    ends: Vec<u32>,
}

impl Texts {
    pub fn push(&mut self, cell: &str) {
        self.cells.push_str(cell);
        self.ends.push(self.cells.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    fn get(&self, row: usize) -> &str {
        let start = row.checked_sub(1).map_or(0, |above| self.ends[above]);
        &self.cells[start as usize..self.ends[row] as usize]
    }
}

/// Where each row is in its file.
pub(super) enum Places {
    /// `header` is `None` if no line gives the names.
    Lines { header: Option<usize>, rows: Vec<usize> },
    /// It is an array of this many rows.
    Rows(usize),
}

/// A whole table, or the rows that a pipe has just given. A column is found whatever its case, spaces and
/// punctuation, and in any unit of the right kind.
pub(crate) struct Sheet {
    name: String,
    pub(in crate::io) headings: Vec<Heading>,
    columns: Vec<Stored>,
    /// Whether each column's numbers have been asked for.
    pub(super) is_used: Vec<Cell<bool>>,
    places: Places,
    pub(super) notation: Notation,
    pub doubts: Doubts,
    /// What was taken for what, where the table does not say it in the usual way.
    pub notes: Vec<String>,
}

impl Sheet {
    pub(super) fn new(name: &str, headings: Vec<Heading>, columns: Vec<Stored>, places: Places) -> Self {
        Self {
            name: name.to_owned(),
            is_used: vec![Cell::new(false); headings.len()],
            headings,
            columns,
            places,
            notation: Notation::default(),
            doubts: Doubts::default(),
            notes: Vec::new(),
        }
    }

    pub(super) fn note(&mut self, remark: impl Display) {
        self.notes.push(format!("{}: {remark}", self.name));
    }

    pub fn rows(&self) -> usize {
        match &self.places {
            Places::Lines { rows, .. } => rows.len(),
            Places::Rows(rows) => *rows,
        }
    }

    /// What stands for it in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where the row of this index stands, such as `survey.csv:14`.
    pub fn location(&self, row: usize) -> String {
        match &self.places {
            Places::Lines { rows, .. } => format!("{}:{}", self.name, rows[row]),
            Places::Rows(_) => format!("{}: row {}", self.name, row + 1),
        }
    }

    pub fn header_location(&self) -> String {
        match self.places {
            Places::Lines { header: Some(line), .. } => format!("{}:{line}", self.name),
            _ => self.name.clone(),
        }
    }

    pub fn header_error(&self, message: impl Display) -> Error {
        Error::bad_input(message).at(self.header_location())
    }

    pub fn has(&self, column: &str) -> bool {
        let wanted = Heading::new(column);
        self.headings.iter().any(|heading| heading.is(&wanted))
    }

    /// The index of the one column of this name. One in the unit that is asked for goes before any other.
    pub(super) fn index_of(&self, column: &str) -> Result<usize> {
        let wanted = Heading::new(column);
        let mut found: Vec<usize> = (0..self.headings.len()).filter(|&at| self.headings[at].is(&wanted)).collect();
        if found.iter().any(|&index| self.headings[index].name == wanted.name) {
            found.retain(|&index| self.headings[index].name == wanted.name);
        }
        match found[..] {
            [index] => Ok(index),
            [] => Err(self.header_error(format!("there is no column `{column}`"))),
            _ => Err(self.header_error(format!("two columns are named `{column}`; rename one"))),
        }
    }

    /// A column's finite numbers in the unit of its name, one for each row; `None` for an empty cell, `NaN` or `NA`.
    pub fn numbers(&self, column: &str) -> Result<Vec<Option<f64>>> {
        self.numbers_at(self.index_of(column)?, column)
    }

    /// The same, with `None` in every row if there is no such column.
    pub fn numbers_if_any(&self, column: &str) -> Result<Vec<Option<f64>>> {
        if self.has(column) { self.numbers(column) } else { Ok(vec![None; self.rows()]) }
    }

    /// The numbers of the column of this index, in the unit of the name `column`.
    pub(in crate::io) fn numbers_at(&self, index: usize, column: &str) -> Result<Vec<Option<f64>>> {
        let (heading, wanted) = (&self.headings[index], Heading::new(column));
        let shown = &heading.written;
        let factor = heading.factor_to(&wanted).ok_or_else(|| {
            let unit = excerpt(&heading.unit);
            self.header_error(format!("`{shown}` is given in `{unit}`; convert it to its name's unit"))
        })?;
        self.is_used[index].set(true);
        let number = |row: usize| {
            let refusal = |(cell, reason)| Error::bad_input(format!("`{cell}` in column `{shown}` {reason}"));
            let number = self.number(row, index).map_err(|fault| refusal(fault).at(self.location(row)))?;
            Ok(number.map(|number| factor * number))
        };
        (0..self.rows()).map(number).collect()
    }

    /// The number in a cell, or else the cell and what is wrong with it.
    pub(super) fn number(&self, row: usize, index: usize) -> Result<Option<f64>, (String, &'static str)> {
        const INFINITE: &str = "is not finite";
        match &self.columns[index] {
            Stored::Numbers(numbers) if numbers[row].is_infinite() => Err((numbers[row].to_string(), INFINITE)),
            Stored::Numbers(numbers) => Ok(Some(numbers[row]).filter(|number| !number.is_nan())),
            Stored::Texts(texts) => match self.notation.parse(texts.get(row)) {
                Ok(number) if number.is_finite() => Ok(Some(number)),
                _ if is_missing(texts.get(row)) => Ok(None),
                Ok(_) => Err((excerpt(texts.get(row)), INFINITE)),
                Err(fault) => Err((excerpt(texts.get(row)), fault.reason())),
            },
        }
    }

    /// The numbers that the column of this index has, whatever its other cells hold.
    pub(super) fn sound_numbers(&self, index: usize) -> impl Iterator<Item = f64> {
        (0..self.rows()).filter_map(move |row| self.number(row, index).ok()?)
    }

    /// The words of a column, one for each row; none if there is no such column of text.
    pub fn words(&self, column: &str) -> Vec<&str> {
        match self.index_of(column).map(|index| &self.columns[index]) {
            Ok(Stored::Texts(texts)) => (0..self.rows()).map(|row| texts.get(row)).collect(),
            _ => Vec::new(),
        }
    }

    /// The columns `{stem}1` to `{stem}{leds}`, which must be all that the table has of that name.
    pub fn per_led(&self, stem: &str, leds: usize) -> Result<Vec<Vec<Option<f64>>>> {
        let number = |heading: &Heading| heading.name.strip_prefix(stem)?.parse::<usize>().ok();
        let numbers: Vec<usize> = self.headings.iter().filter_map(number).collect();
        let stray = numbers.iter().find(|number| !(1..=leds).contains(number)).map(|&number| ("a", number));
        let absent = (1..=leds).find(|number| !numbers.contains(number)).map(|number| ("no", number));
        if let Some((article, number)) = stray.or(absent) {
            return Err(self.header_error(format!(
                "there is {article} column `{stem}{number}`, but the room's {leds} LEDs need `{stem}1` to `{stem}{leds}`"
            )));
        }
        let numbered = self.headings.iter().filter(|heading| number(heading).is_some());
        let mut units = numbered.map(|heading| excerpt(&heading.unit)).filter(|unit| !unit.is_empty());
        if let Some(first) = units.next() {
            if plain(&first).contains("db") {
                return Err(self.header_error(format!("`{stem}` is in `{first}`; give amplitudes, not decibels")));
            }
            if let Some(other) = units.find(|unit| *unit != first) {
                return Err(self.header_error(format!("`{stem}` is in both `{first}` and `{other}`; use one unit")));
            }
        }
        (1..=leds).map(|number| self.numbers(&format!("{stem}{number}"))).collect()
    }
}

pub(super) fn too_large() -> Error {
    Error::bad_input(format!("a table may have {MAX_ROWS} rows and {MAX_CELLS} cells; split it"))
}
