//! Reads a table: a file as one part, and a pipe in parts as its lines come.

use std::io::{Cursor, Read};

use super::column_names::{NAME_THE_COLUMNS, miscount};
use super::delimited::DelimitedReader;
use super::header::{MAX_TITLE_LINES, TableHeader};
use super::number::Notation;
use super::numbered_run::NumberedRun;
use super::roles::FIRST_READING;
use super::rows::SEPARATORS;
use super::sheet::Sheet;
use super::source::{Table, TableContent};
use super::values::{self, JsonLinesReader};
use super::{first_row, from_arrays};
use crate::io::array::{ArrayFormat, Store};
use crate::io::heading::Heading;
use crate::io::other_formats::OtherFormat;
use crate::io::text::{self, Decoded, excerpt, unreadable};
use crate::{Error, Result};

const MAX_MIB: u64 = 128;
/// The most of a pipe that is held back for a line or a quote to end.
const MAX_HELD_BYTES: usize = 1 << 20;
/// The most that is read at once.
const BLOCK_BYTES: usize = 1 << 16;
/// A greeting may have numbers too. After more such lines than this, a pipe with no header is refused.
const MAX_GREETINGS_LIKE_ROWS: usize = 4;

/// What a table is about, by which its header is known.
#[derive(Clone, Copy)]
pub(crate) enum Subject {
    /// It has a column of signal strengths for each LED, which become `rss1`, `rss2` and so on.
    Readings { leds: usize },
    /// Its header has `time_s`, or passes this test.
    Other(fn(&[Heading]) -> bool),
}

enum TextReader {
    Delimited(DelimitedReader),
    JsonLines(JsonLinesReader),
}

/// The parts of a table after its first.
pub(crate) struct Parts {
    lines: PipeLines,
    reader: TextReader,
    name: String,
    /// As the first part has settled them.
    headings: Vec<Heading>,
}

impl Parts {
    /// The rows that come next, which may be none; `None` at the end.
    pub fn next(&mut self) -> Result<Option<Sheet>> {
        let lines_above = self.lines.given;
        let Some(text) = self.lines.next().map_err(|error| error.at(&self.name))? else { return Ok(None) };
        let mut sheet = match &mut self.reader {
            TextReader::Delimited(reader) => reader.read(&text, lines_above)?,
            TextReader::JsonLines(reader) => reader.read(&self.name, &text, lines_above, self.lines.is_ending())?,
        };
        sheet.headings[..self.headings.len()].clone_from_slice(&self.headings);
        Ok(Some(sheet))
    }
}

impl Table {
    /// All its rows: at least one.
    pub(crate) fn sheet(self, subject: Subject) -> Result<Sheet> {
        Ok(self.read_whole().first_part(subject)?.0)
    }

    /// Its first rows, and the others if it is text in a pipe.
    pub(crate) fn first_part(self, subject: Subject) -> Result<(Sheet, Option<Parts>)> {
        let leds = if let Subject::Readings { leds } = subject { leds } else { 0 };
        let given = self.names.as_ref().map(|names| names.headings(leds)).transpose()?;
        let opening = Opening { name: &self.name, subject, given, variable: self.variable.as_deref() };
        let (mut sheet, rest) = match self.content {
            TableContent::Memory(columns) => (opening.in_memory(columns).map_err(|error| error.at(&self.name))?, None),
            TableContent::File(source) => opening.in_bytes(source, false)?,
            TableContent::Pipe(source) => opening.in_bytes(source, true)?,
        };
        if let Subject::Readings { leds } = subject {
            sheet.adopt_readings(leds)?;
        }
        sheet.adopt_positions();
        sheet.adopt_time();
        let parts =
            rest.map(|(lines, reader)| Parts { lines, reader, name: self.name, headings: sheet.headings.clone() });
        Ok((sheet, parts))
    }
}

/// What is known of a table before its first part is read.
#[derive(Clone)]
struct Opening<'a> {
    name: &'a str,
    subject: Subject,
    given: Option<Vec<Heading>>,
    variable: Option<&'a str>,
}

impl Opening<'_> {
    fn in_memory(self, columns: Vec<(String, values::Cells)>) -> Result<Sheet> {
        let mut sheet = values::sheet_of(self.name, columns)?;
        if let Some(given) = self.given {
            if given.len() != sheet.headings.len() {
                return Err(miscount(given.len(), &format!("it has {}", sheet.headings.len())));
            }
            sheet.headings = given;
        }
        Ok(sheet)
    }

    fn in_bytes(
        self,
        mut source: Box<dyn Read + Send>,
        is_live: bool,
    ) -> Result<(Sheet, Option<(PipeLines, TextReader)>)> {
        let name = self.name;
        let at_file = |error: Error| error.at(name);
        let start = first_bytes(&mut source).map_err(at_file)?;
        if let Some(format) = OtherFormat::marked(&start) {
            return Err(at_file(format.refusal()));
        }
        let array_format = ArrayFormat::of(&start);
        let source = Cursor::new(start).chain(source);
        if let Some(format) = array_format {
            return Ok((self.in_arrays(format, source).map_err(at_file)?, None));
        }
        if self.variable.is_some() {
            return Err(at_file(Error::bad_input("it has no variables to choose from; leave out --variable")));
        }
        if !is_live {
            let (_, sheet) = self.in_text(&text::read_all(source, MAX_MIB).map_err(at_file)?, true)?;
            return Ok((sheet, None));
        }
        self.in_pipe(PipeLines { text: Decoded::new(Box::new(source)), held: Vec::new(), given: 0 })
    }

    /// Reads on until the header and a row have come.
    fn in_pipe(self, mut lines: PipeLines) -> Result<(Sheet, Option<(PipeLines, TextReader)>)> {
        let mut text = String::new();
        loop {
            let more = lines.next().map_err(|error| error.at(self.name))?;
            text.extend(more.as_deref());
            let rows = text.lines().filter(|line| self.is_like_row(line)).count();
            let is_last_try = more.is_none() || rows > MAX_GREETINGS_LIKE_ROWS || lines.given > MAX_TITLE_LINES;
            if rows == 0 && !is_last_try {
                continue;
            }
            match self.clone().in_text(&text, lines.is_ending()) {
                Ok((reader, sheet)) => return Ok((sheet, Some((lines, reader)))),
                Err(error) if is_last_try => return Err(error),
                Err(_) => {}
            }
        }
    }

    fn in_arrays(self, format: ArrayFormat, source: impl Read) -> Result<Sheet> {
        let store = Store::of_pipe(source.take((MAX_MIB << 20) + 1))?;
        if store.size() > MAX_MIB << 20 {
            return Err(text::too_large(MAX_MIB));
        }
        from_arrays::read(self.name, &format.list(&store)?, self.given, self.variable)
    }

    fn in_text(self, text: &str, is_whole: bool) -> Result<(TextReader, Sheet)> {
        let name = self.name;
        let (reader, sheet) = if values::is_json_lines(text) {
            if self.given.is_some() {
                return Err(Error::bad_input("JSON names its own columns; leave out --columns").at(name));
            }
            let mut reader = JsonLinesReader::default();
            let sheet = reader.read(name, text, 0, is_whole)?;
            (TextReader::JsonLines(reader), sheet)
        } else {
            let (reader, sheet) = DelimitedReader::start(name, self.header(text).map_err(|error| error.at(name))?)?;
            (TextReader::Delimited(reader), sheet)
        };
        if sheet.rows() == 0 {
            return Err(sheet.header_error("there are no rows under the header"));
        }
        Ok((reader, sheet))
    }

    /// Whether a line is JSON, or has a number for each LED.
    fn is_like_row(&self, line: &str) -> bool {
        let least = if let Subject::Readings { leds } = self.subject { leds } else { 1 };
        let numbers = |separator: u8| line.split(char::from(separator)).filter(|cell| Notation::is_number(cell.trim()));
        let has_numbers = SEPARATORS.into_iter().any(|separator| numbers(separator).count() >= least);
        values::is_json_lines(line) || (has_numbers && !line.starts_with(['#', '%']))
    }

    /// The given names, or else the row that names the table's subject.
    fn header(self, text: &str) -> Result<TableHeader<'_>> {
        if let Some(headings) = self.given {
            return first_row::header_of(text, headings);
        }
        let with_column = |name: &str| {
            let wanted = Heading::new(name);
            TableHeader::find(text, |headings| headings.iter().any(|heading| heading.is(&wanted)))
        };
        let with_run = |fits: &dyn Fn(usize) -> bool| {
            TableHeader::find(text, |headings| NumberedRun::all(headings).iter().any(|run| fits(run.indices.len())))
        };
        match self.subject {
            Subject::Readings { leds } => with_column(FIRST_READING)
                .or_else(|| with_run(&|length| length == leds))
                .or_else(|| with_run(&|length| length > 1))
                .ok_or_else(|| no_header(text, FIRST_READING, &format!("; {NAME_THE_COLUMNS}"))),
            Subject::Other(is_header) => with_column("time_s")
                .or_else(|| TableHeader::find(text, is_header))
                .ok_or_else(|| no_header(text, "time_s", "")),
        }
    }
}

/// The error for a text in which no row has the column `key`.
fn no_header(text: &str, key: &str, remedy: &str) -> Error {
    Error::bad_input(match text.lines().find(|line| !line.trim().is_empty()) {
        Some(first) => format!("no header row has the column `{key}`; the table starts `{}`{remedy}", excerpt(first)),
        None => "it is empty".to_owned(),
    })
}

/// All that has come, once that is enough to tell a binary format by or is a whole line of text.
fn first_bytes(source: &mut impl Read) -> Result<Vec<u8>> {
    let mut start = vec![0; BLOCK_BYTES];
    let mut filled = 0;
    loop {
        let count = source.read(&mut start[filled..]).map_err(unreadable)?;
        filled += count;
        let is_line = start[..filled].contains(&b'\n') && !start[..filled].contains(&0);
        if count == 0 || is_line || filled >= ArrayFormat::MARK_BYTES {
            start.truncate(filled);
            return Ok(start);
        }
    }
}

/// The text of a pipe, in whole lines.
struct PipeLines {
    text: Decoded<Box<dyn Read + Send>>,
    held: Vec<u8>,
    /// How many lines it has given.
    given: usize,
}

impl PipeLines {
    /// The lines that have come, once there is one that does not end inside quotes; `None` at the end.
    fn next(&mut self) -> Result<Option<String>> {
        let mut block = vec![0; BLOCK_BYTES];
        loop {
            let count = self.text.read(&mut block).map_err(unreadable)?;
            self.held.extend_from_slice(&block[..count]);
            let whole = self.held.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
            let is_quoted = self.held[..whole].iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
            let is_overdue = count == 0 || self.held.len() > MAX_HELD_BYTES;
            if whole > 0 && (!is_quoted || is_overdue) {
                let lines = String::from_utf8_lossy(self.held.drain(..whole).as_slice()).into_owned();
                self.given += lines.lines().count();
                return Ok(Some(lines));
            }
            match count {
                0 => return Ok(None),
                _ if is_overdue => return Err(unreadable("a row is longer than the limit of 1 MiB")),
                _ => {}
            }
        }
    }

    /// Whether the pipe is known to have closed. It is by the time that a line with no end is given.
    fn is_ending(&self) -> bool {
        self.text.has_ended()
    }
}
