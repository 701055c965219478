//! Opens a survey or a table of readings, and gives its columns the names that the commands know them by.

use std::path::Path;

use super::column_names::{ColumnNames, miscount};
use super::header::{Column, TableHeader};
use super::numbered_run::NumberedRun;
use super::read::{Table, no_header};
use super::source::{TableContent, TableSource};
use super::{NAME_THE_COLUMNS, first_row, from_arrays, json_lines};
use crate::{Error, Result};

const FIRST_READING: &str = "rss1";
/// The longest line in which a numbered run is looked for.
const MAX_HEADER_BYTES: usize = 1 << 14;
/// Other names of a position or a height. Beside one of them, `x` and `y` may mean something else.
const POSITION_NAMES: [&str; 8] = ["x_m", "y_m", "true_x_m", "z_cm", "z_mm", "height", "height_cm", "height_mm"];

impl Table {
    /// Reads a table with a column of signal strengths for each of `leds`, which become `rss1`, `rss2` and so on.
    pub fn read_survey(path: &Path, leds: usize, names: Option<&ColumnNames>) -> Result<Self> {
        let given = names.map(|names| names.columns(leds)).transpose()?;
        Self::parse_survey(TableSource::open(path)?, leds, given)
    }

    /// The same from whole rows of `numbers`, with a heading for each column.
    pub fn survey_in_memory(
        headings: &[String],
        numbers: Vec<f64>,
        leds: usize,
        names: Option<&ColumnNames>,
    ) -> Result<Self> {
        const NAME: &str = "the table";
        if numbers.is_empty() || headings.is_empty() {
            return Err(Error::bad_input("it holds no numbers").at(NAME));
        }
        let columns = match names {
            Some(names) => names.columns(leds)?,
            None => headings.iter().map(|heading| Column::new(heading)).collect(),
        };
        if columns.len() != headings.len() {
            return Err(miscount(columns.len(), &format!("it has {}", headings.len())).at(NAME));
        }
        let mut table = Self::of_numbers(NAME, columns, numbers);
        table.adopt_readings(leds)?;
        table.adopt_positions();
        Ok(table)
    }

    pub(super) fn parse_survey(source: TableSource, leds: usize, given: Option<Vec<Column>>) -> Result<Self> {
        let name = source.name.clone();
        let at_file = |error: Error| error.at(&name);
        let mut table = match source.content()? {
            TableContent::Arrays(format, store) => from_arrays::read(&name, format, &store, given).map_err(at_file)?,
            TableContent::Text(text) => match json_lines::read(&name, &text) {
                Some(_) if given.is_some() => {
                    return Err(at_file(Error::bad_input("JSON names its own columns; leave out --columns")));
                }
                Some(table) => table?,
                None => Self::under_header(&name, header(&text, leds, given).map_err(at_file)?)?,
            },
        };
        table.adopt_readings(leds)?;
        table.adopt_positions();
        Ok(table)
    }

    /// Takes the one numbered run that has a column for each LED.
    fn adopt_readings(&mut self, leds: usize) -> Result<()> {
        let is_named = self.has(FIRST_READING);
        if is_named && !self.has("rss0") {
            return Ok(());
        }
        let (fitting, others): (Vec<_>, Vec<_>) =
            NumberedRun::all(&self.columns).into_iter().partition(|run| run.indices.len() == leds);
        let run = match &fitting[..] {
            [run] if !is_named || self.columns[run.indices[0]].name == "rss0" => run,
            _ if is_named => return Ok(()),
            _ => return Err(self.header_error(format!("{}; {NAME_THE_COLUMNS}", self.doubt(&fitting, &others, leds)))),
        };
        self.note(format_args!("{} are taken as the readings of LEDs 1 to {leds}", run.describe(&self.columns)));
        for (number, &index) in (1..).zip(&run.indices) {
            let column = &mut self.columns[index];
            column.rename(&format!("rss{number}"));
            if column.unit.is_empty() {
                column.unit.clone_from(&run.suffix);
            }
        }
        Ok(())
    }

    /// Why no run can be taken for the readings.
    fn doubt(&self, fitting: &[NumberedRun], others: &[NumberedRun], leds: usize) -> String {
        if let [first, second, ..] = fitting {
            let [first, second] = [first, second].map(|run| run.describe(&self.columns));
            return format!("either {first} or {second} may be the readings");
        }
        match others.iter().max_by_key(|run| run.indices.len()).filter(|run| run.indices.len() > 1) {
            Some(run) => {
                let count = run.indices.len();
                format!("there are {count} columns {}, but the room has {leds} LEDs", run.describe(&self.columns))
            }
            None => format!("there is no column `{FIRST_READING}`"),
        }
    }

    /// Takes `x`, `y` and `z` to be in metres, unless the table says otherwise or they are not numbers.
    fn adopt_positions(&mut self) {
        let has_height = self.has("z_m");
        let axes: &[&str] = if self.has("z") && !has_height { &["x", "y", "z"] } else { &["x", "y"] };
        let has_other_name = POSITION_NAMES.iter().any(|name| self.has(name)) || (self.has("height_m") && !has_height);
        let in_metres = |axis: &&str| self.index_of(axis).ok().filter(|&index| self.may_hold_metres(index));
        let Some(indices) = axes.iter().map(in_metres).collect::<Option<Vec<_>>>().filter(|_| !has_other_name) else {
            return;
        };
        let headings: Vec<&str> = indices.iter().map(|&index| self.columns[index].heading.as_str()).collect();
        self.note(format!("`{}` are taken as the position, in metres", headings.join("`, `")));
        for (axis, index) in axes.iter().zip(indices) {
            self.columns[index].rename(&format!("{axis}_m"));
        }
    }

    fn may_hold_metres(&self, index: usize) -> bool {
        // Beside `rss1` such columns are optional, so a fault in them must not refuse the table.
        let is_optional = self.columns.iter().any(|column| column.name == "rss1" && !column.is_renamed);
        let has_fault = || (0..self.rows()).any(|row| self.number(row, index).is_err());
        ["", "m"].contains(&self.columns[index].unit.as_str()) && !(is_optional && has_fault())
    }
}

/// The `given` names, or the row with `rss1`, or else one with a numbered run.
fn header(text: &str, leds: usize, given: Option<Vec<Column>>) -> Result<TableHeader<'_>> {
    if let Some(columns) = given {
        return first_row::header_of(text, columns);
    }
    let with_run = |fits: &dyn Fn(usize) -> bool| {
        let has_names = |line: &str| line.len() <= MAX_HEADER_BYTES && line.contains(char::is_alphabetic);
        TableHeader::find_by(text, has_names, |columns| {
            NumberedRun::all(columns).iter().any(|run| fits(run.indices.len()))
        })
    };
    TableHeader::find(text, FIRST_READING)
        .or_else(|| with_run(&|length| length == leds))
        .or_else(|| with_run(&|length| length > 1))
        .ok_or_else(|| no_header(text, FIRST_READING, Some(NAME_THE_COLUMNS)))
}
