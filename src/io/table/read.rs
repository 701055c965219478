//! Reads a table of numbers whose columns have names.

use std::fmt::Display;
use std::path::Path;

use super::header::{Column, TableHeader, bare, plain};
use super::json_lines;
use super::number::{Notation, is_missing};
use super::rows::Rows;
use super::source::TableSource;
use crate::io::text::excerpt;
use crate::{Error, Result};

pub(super) const MAX_ROWS: usize = 2_000_000;
pub(super) const MAX_CELLS: usize = 20_000_000;

/// A table from a CSV or similar file, or from an array. Columns match whatever their case, spaces and punctuation.
#[derive(Default)]
pub(crate) struct Table {
    name: String,
    /// `None` if no line gives the names.
    header_line: Option<usize>,
    pub(super) columns: Vec<Column>,
    /// The names in the file's own header, as [`plain`] gives them.
    written_names: Vec<String>,
    notation: Notation,
    /// The line of each row, or its number in an array.
    lines: Vec<usize>,
    /// Every cell, row after row, with nothing between them; `ends` tells them apart.
    cells: String,
    ends: Vec<u32>,
    /// The same for an array, which has no cells of text.
    array: Option<Vec<f64>>,
    /// The lines that look like data but start as remarks, and those that lack cells.
    remarked: Vec<usize>,
    short: Vec<usize>,
    notes: Vec<String>,
}

impl Table {
    /// Reads a file, or standard input for `-`. Its header is the first row with the column `key`, such as `time_s`.
    pub fn read(path: &Path, key: &str) -> Result<Self> {
        Self::parse(TableSource::open(path)?, key)
    }

    fn parse(source: TableSource, key: &str) -> Result<Self> {
        let name = source.name.clone();
        Self::of_text(&name, &source.text()?, key)
    }

    /// The same from a text; `name` stands for it in messages.
    pub fn of_text(name: &str, text: &str, key: &str) -> Result<Self> {
        if let Some(table) = json_lines::read(name, text) {
            return table;
        }
        let header = TableHeader::find(text, key).ok_or_else(|| no_header(text, key, None).at(name))?;
        Self::under_header(name, header)
    }

    /// Whether a line would be the header of a table with the column `key`.
    pub fn is_header(line: &str, key: &str) -> bool {
        TableHeader::find(line, key).is_some()
    }

    pub(super) fn under_header(name: &str, header: TableHeader) -> Result<Self> {
        let written_names = match &header.replaced {
            Some(cells) => cells.iter().map(|cell| Column::new(cell).name).collect(),
            None => header.columns.iter().map(|column| column.name.clone()).collect(),
        };
        let mut table = Self {
            name: name.to_owned(),
            header_line: (!header.is_given).then_some(header.line),
            columns: header.columns,
            written_names,
            notation: Notation::new(header.separator),
            ends: vec![0],
            ..Self::default()
        };
        if let Some(cells) = &header.replaced {
            let replaced = excerpt(&cells.join(&char::from(header.separator).to_string()));
            table.note(format_args!("the rows are taken to start at line {}, under `{replaced}`", header.line + 1));
        }
        let mut rows = Rows::new(header.body.as_bytes(), header.separator);
        while rows.advance().map_err(|error| error.at(name))? {
            let line = header.line + rows.line() as usize;
            table.add(&rows, line).map_err(|error| error.at(format_args!("{name}:{line}")))?;
        }
        if table.lines.is_empty() {
            return Err(table.header_error("there are no rows under the header"));
        }
        Ok(table)
    }

    /// From whole rows of numbers, one after another.
    pub(super) fn of_numbers(name: &str, columns: Vec<Column>, numbers: Vec<f64>) -> Self {
        let lines = (1..=numbers.len() / columns.len()).collect();
        Self { name: name.to_owned(), columns, lines, array: Some(numbers), ..Self::default() }
    }

    fn add(&mut self, rows: &Rows<&[u8]>, line: usize) -> Result<()> {
        let width = self.columns.len();
        let named = self.columns.iter().rposition(|column| !column.name.is_empty()).map_or(0, |last| last + 1);
        // Files that were joined end to end repeat their header.
        let repeats = |(cell, name): (&str, &String)| Column::new(cell).name == *name;
        if rows.cells().count() >= named
            && self.written_names.len() >= named
            && rows.cells().zip(&self.written_names).all(repeats)
            && rows.cells().any(|cell| cell.contains(char::is_alphabetic))
        {
            return Ok(());
        }
        if rows.is_comment() {
            let is_like_data = rows.cells().count() >= named && rows.cells().skip(1).any(Notation::is_number);
            if !(is_like_data && rows.has_numbered_label()) {
                self.remarked.extend(is_like_data.then_some(line));
                return Ok(());
            }
        }
        if self.lines.is_empty() && self.gives_units(rows) {
            let units = rows.cells().zip(&mut self.columns).filter(|(cell, _)| !is_missing(cell));
            units.for_each(|(cell, column)| column.unit = bare(cell));
            return Ok(());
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
        if self.lines.len() == MAX_ROWS || self.ends.len() + width > MAX_CELLS {
            return Err(too_large());
        }
        for cell in rows.cells().chain(std::iter::repeat("")).take(width) {
            self.notation.observe(cell);
            self.cells.push_str(cell);
            self.ends.push(self.cells.len() as u32);
        }
        self.short.extend((rows.cells().count() < named).then_some(line));
        self.lines.push(line);
        Ok(())
    }

    /// Whether a row has no number, and a unit under some column that takes one.
    fn gives_units(&self, rows: &Rows<&[u8]>) -> bool {
        let is_unit = |(cell, column): (&str, &Column)| {
            !is_missing(cell) && !plain(cell).is_empty() && (column.is_numbered() || column.is_named_in(cell))
        };
        !rows.cells().any(|cell| cell.contains(char::is_numeric)) && rows.cells().zip(&self.columns).any(is_unit)
    }

    /// What may have been read otherwise than it was meant.
    pub fn warnings(&self) -> Vec<String> {
        let doubts = [
            (&self.remarked, "this row starts as a remark, and is left out"),
            (&self.short, "this row has too few cells, so its last columns are taken as empty"),
        ];
        let warning = |(lines, doubt): (&Vec<usize>, &str)| {
            Some(format!("{}:{}: {doubt} ({} in all)", self.name, lines.first()?, lines.len()))
        };
        doubts.into_iter().filter_map(warning).collect()
    }

    /// What was taken for what, where the table does not say it in the usual way.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(super) fn note(&mut self, remark: impl Display) {
        self.notes.push(format!("{}: {remark}", self.name));
    }

    /// How many rows it has: at least one.
    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    /// What stands for it in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where the row of this index stands, such as `survey.csv:14`.
    pub fn location(&self, row: usize) -> String {
        let between = if self.array.is_some() { ": row " } else { ":" };
        format!("{}{between}{}", self.name, self.lines[row])
    }

    /// Whether it has this column.
    pub fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|own| own.name == plain(column))
    }

    /// The index of the one column of this name.
    pub(super) fn index_of(&self, column: &str) -> Result<usize> {
        let wanted = plain(column);
        let mut matches = (0..self.columns.len()).filter(|&index| self.columns[index].name == wanted);
        let index = matches.next().ok_or_else(|| self.header_error(format!("there is no column `{column}`")))?;
        if matches.next().is_some() {
            return Err(self.header_error(format!("two columns are named `{column}`; rename one")));
        }
        Ok(index)
    }

    /// A column's finite numbers, one for each row; `None` for an empty cell, `NaN` or `NA`.
    pub fn numbers(&self, column: &str) -> Result<Vec<Option<f64>>> {
        let index = self.index_of(column)?;
        let own = &self.columns[index];
        if !own.is_numbered() && !own.is_named_in(&own.unit) {
            let unit = excerpt(&own.unit);
            return Err(self.header_error(format!("`{column}` is given in `{unit}`; convert it to its name's unit")));
        }
        let shown = if own.is_renamed { &own.heading } else { column };
        let number = |row: usize| {
            let refusal = |(cell, reason)| Error::bad_input(format!("`{cell}` in column `{shown}` {reason}"));
            self.number(row, index).map_err(|fault| refusal(fault).at(self.location(row)))
        };
        (0..self.rows()).map(number).collect()
    }

    /// The number in a cell, or else the cell and what is wrong with it.
    pub(super) fn number(&self, row: usize, index: usize) -> Result<Option<f64>, (String, &'static str)> {
        const INFINITE: &str = "is not finite";
        let at = row * self.columns.len() + index;
        if let Some(array) = &self.array {
            return match array[at] {
                number if number.is_infinite() => Err((number.to_string(), INFINITE)),
                number => Ok(Some(number).filter(|number| !number.is_nan())),
            };
        }
        let cell = &self.cells[self.ends[at] as usize..self.ends[at + 1] as usize];
        match self.notation.parse(cell) {
            Ok(number) if number.is_finite() => Ok(Some(number)),
            _ if is_missing(cell) => Ok(None),
            Ok(_) => Err((excerpt(cell), INFINITE)),
            Err(fault) => Err((excerpt(cell), fault.reason())),
        }
    }

    /// The columns `{stem}1` to `{stem}{leds}`, which must be all that the table has of that name.
    pub fn per_led(&self, stem: &str, leds: usize) -> Result<Vec<Vec<Option<f64>>>> {
        let number = |column: &Column| column.name.strip_prefix(stem)?.parse::<usize>().ok();
        let numbers: Vec<usize> = self.columns.iter().filter_map(number).collect();
        let stray = numbers.iter().find(|number| !(1..=leds).contains(number)).map(|&number| ("a", number));
        let absent = (1..=leds).find(|number| !numbers.contains(number)).map(|number| ("no", number));
        if let Some((article, number)) = stray.or(absent) {
            return Err(self.header_error(format!(
                "there is {article} column `{stem}{number}`, but the room's {leds} LEDs need `{stem}1` to `{stem}{leds}`"
            )));
        }
        let mut units =
            self.columns.iter().filter(|column| number(column).is_some()).map(|column| excerpt(&column.unit));
        if let Some(first) = units.find(|unit| !unit.is_empty()) {
            if plain(&first).contains("db") {
                return Err(self.header_error(format!("`{stem}` is in `{first}`; give amplitudes, not decibels")));
            }
            if let Some(other) = units.find(|unit| !unit.is_empty() && *unit != first) {
                return Err(self.header_error(format!("`{stem}` is in both `{first}` and `{other}`; use one unit")));
            }
        }
        (1..=leds).map(|number| self.numbers(&format!("{stem}{number}"))).collect()
    }

    /// An error at the header's line.
    pub fn header_error(&self, message: impl Display) -> Error {
        let line = self.header_line.map(|line| format!(":{line}")).unwrap_or_default();
        Error::bad_input(message).at(format_args!("{}{line}", self.name))
    }
}

pub(super) fn too_large() -> Error {
    Error::bad_input(format!("a table may have {MAX_ROWS} rows and {MAX_CELLS} cells; split it"))
}

/// The error for a text in which no row has the column `key`.
pub(super) fn no_header(text: &str, key: &str, remedy: Option<&str>) -> Error {
    let remedy = remedy.map(|remedy| format!("; {remedy}")).unwrap_or_default();
    Error::bad_input(match text.lines().find(|line| !line.trim().is_empty()) {
        Some(first) => format!("no header row has the column `{key}`; the table starts `{}`{remedy}", excerpt(first)),
        None => "it is empty".to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::io::fuzz;

    const SAVINGS: [&str; 11] = [
        "{\"rss\":[1234.5,null],\"x_m\":-1.25}\n\n{\"note\":\"a;b\",\"x_m\":0.5,\"rss\":[2,3e-3]}\n",
        "note,x_m,RSS 1 (mV),rss2 [mV]\n#1 desk,-1.25,1234.5,\n#2 door,0.5,2,0.003\n",
        "x_m,rss1,rss2,heat\n(m),(V),(V),°C\n-1.25,1234.5,,20\n#0.1,5,5,20\n0.5,2,0.003,20\n",
        "point,x_m,rss1,rss2\n,[m],mV,mV\n#####\n#1,-1.25,1234.5,\n#2,0.5,2,0.003\n",
        "x_m,rss1,rss2\n-1.25,1234.5,\n0.5,2,3e-3\n",
        "Survey of rss1 to rss2, lab 4\r\n\r\nX (m);RSS 1;RSS 2;\r\n-1,250;1.234,5;;\r\n;;;\r\n0,5;2;3,0E-03;\r\n",
        "sep=,\n\"rss2\",\"rss1\",\"x_m\",note\nNA,\"1,234.5\",-1.250,\"by the\ndoor, left\"\n0.003,2,.5\n",
        "# x_m rss1 rss2\n-1.25   1234.5 nan\n# moved\n 0.5 2 0.003",
        "x_m\trss1\trss2\n−1,25\t1 234,5\t#N/A\nx_m\trss1\trss2\n0,5\t2\t0,003\n",
        ",x_m, rss1, rss2\n0, -1.25, 1234.5\n\n1, +0.5, 2., 0.003,,\n",
        "x_m,rss1,rss2\n\"-1,25\",\"1234,5\",\n\"0,5\",2,\"0,003\"\n",
    ];

    fn table(text: &[u8]) -> Result<Table> {
        Table::parse(TableSource::new("t.csv", std::io::Cursor::new(text.to_vec()))?, "rss1")
    }

    fn columns(text: &[u8]) -> Result<Vec<Vec<Option<f64>>>> {
        let table = table(text)?;
        Ok([vec![table.numbers("x_m")?], table.per_led("rss", 2)?].concat())
    }

    #[test]
    fn every_saving_gives_the_same_numbers() {
        for text in SAVINGS {
            let expected = [[Some(-1.25), Some(0.5)], [Some(1234.5), Some(2.0)], [None, Some(0.003)]];
            assert_eq!(columns(text.as_bytes()).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn rows_that_are_left_out_or_padded_are_told_of() {
        let text = "x_m,rss1,rss2\n# moved, at 3\n1,2,3\n#1.5,2,3\n1,3\n2,3\n";
        let warnings = table(text.as_bytes()).unwrap().warnings();
        assert!(warnings[0].starts_with("t.csv:4: this row starts as a remark") && warnings[0].ends_with("(1 in all)"));
        assert!(warnings[1].starts_with("t.csv:5: this row has too few") && warnings[1].ends_with("(2 in all)"));
    }

    #[test]
    fn a_fault_is_named_with_its_line() {
        for (text, expected) in [
            ("title\nx_m,rss1,rss2\n\n\n1,2,3\n\n1,two,3\n", "t.csv:7: `two` in column `rss1` is not a number"),
            ("x_m,rss1,rss2\n1,5,2,5,3,5\n", "t.csv:2: this row has 6 cells"),
            ("x_m\trss1\trss2\n1\t1,234\t3\n", "t.csv:2: `1,234` in column `rss1` may have a decimal mark"),
            ("x_m,rss1,rss2\n1,inf,3\n", "t.csv:2: `inf` in column `rss1` is not finite"),
            ("x_m,rss1,rss2,note\n1,2,3,\"a\n4,5,6,b\n", "t.csv:2: a quote opens here"),
            ("x_m,rss1,rss2\n#DIV/0!,2,3\n", "t.csv:2: `#DIV/0!` in column `x_m` is not a number"),
            ("x_m,rss1,rss2\ncm,V,V\n1,2,3\n", "t.csv:1: `x_m` is given in `cm`"),
            ("x_m,rss1,rss2\nm,V,mV\n1,2,3\n", "t.csv:1: `rss` is in both `V` and `mV`"),
            ("x_m,rss1 (dBm),rss2 (dBm)\n1,2,3\n", "t.csv:1: `rss` is in `dBm`"),
            ("x_m,rss0,rss1\n1,2,3\n", "t.csv:1: there is a column `rss0`"),
            ("x_m,rss1\n1,2\n", "t.csv:1: there is no column `rss2`"),
            ("x_m,X_M,rss1,rss2\n1,2,3,4\n", "t.csv:1: two columns are named `x_m`"),
            ("x_m,rss1,rss2\n", "t.csv:1: there are no rows"),
            ("{\"x_m\":1}\n{\"x_m\":", "t.csv:2: each line must be one JSON object"),
            ("1,2,3\n", "t.csv: no header row has the column `rss1`"),
        ] {
            let error = columns(text.as_bytes()).unwrap_err().to_string();
            assert!(error.starts_with(expected), "{error}");
        }
    }

    proptest! {
        #![proptest_config(fuzz::config())]

        #[test]
        fn fuzz_tables_are_refused_or_give_finite_numbers(bytes in fuzz::damaged(SAVINGS.map(Vec::from).into())) {
            match columns(&bytes) {
                Ok(columns) => prop_assert!(columns.concat().into_iter().flatten().all(f64::is_finite)),
                Err(error) => prop_assert!(error.exit_status() == 2 && error.to_string().starts_with("t.csv")),
            }
        }
    }
}
