//! Finds the row that names a table's columns.

use super::rows::{Rows, SEPARATORS};
use crate::io::text::excerpt;

/// How far down the header may stand, under titles and notes.
pub(super) const MAX_TITLE_LINES: usize = 200;

pub(super) struct TableHeader<'a> {
    /// The last line above the body.
    pub line: usize,
    pub separator: u8,
    pub columns: Vec<Column>,
    /// The user gave the names, in the place of any row that is `replaced`.
    pub is_given: bool,
    pub replaced: Option<Vec<String>>,
    pub body: &'a str,
}

impl<'a> TableHeader<'a> {
    /// The header that has the column `key`.
    pub fn find(text: &'a str, key: &str) -> Option<Self> {
        let key = plain(key);
        let mentions_key = |line: &str| plain(line).contains(&key);
        Self::find_by(text, mentions_key, |columns| columns.iter().any(|column| column.name == key))
    }

    /// Only lines that `may_be_header` are split. A title may pass both tests too, so the line that a row of
    /// numbers follows is preferred.
    pub fn find_by(
        text: &'a str,
        may_be_header: impl Fn(&str) -> bool,
        is_header: impl Fn(&[Column]) -> bool,
    ) -> Option<Self> {
        let (mut body, mut found) = (text, None);
        for (line, written) in (1..).zip(text.split_inclusive('\n').take(MAX_TITLE_LINES)) {
            body = &body[written.len()..];
            let is_numbers = written.contains(|c: char| c.is_ascii_digit()) && !written.contains(char::is_alphabetic);
            if is_numbers && found.is_some() {
                break;
            }
            if !may_be_header(written) {
                continue;
            }
            let split = |separator| {
                let mut rows = Rows::new(written.trim_start_matches(['#', '%']).as_bytes(), separator);
                rows.advance().ok()?;
                let columns: Vec<Column> = rows.cells().map(Column::new).collect();
                is_header(&columns).then_some(Self { line, separator, columns, is_given: false, replaced: None, body })
            };
            // Any sentence splits at blanks, so that counts for less than a real separator.
            let rank = |header: &Self| (header.separator != b' ', header.columns.len());
            for header in SEPARATORS.into_iter().filter_map(split) {
                found = found.filter(|best| rank(best) >= rank(&header)).or(Some(header));
            }
        }
        found
    }
}

/// A column's name without case, spaces or punctuation: `X (m)` and `x_m` are the same.
pub(in crate::io) fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A column of a table.
pub(super) struct Column {
    /// As [`plain`] gives it.
    pub name: String,
    /// As written, without brackets; empty if none is given.
    pub unit: String,
    /// As written, for messages.
    pub heading: String,
    /// It has been taken for a column of another name.
    pub is_renamed: bool,
}

impl Column {
    /// A name such as `x_m` holds its own unit, but a numbered one may be followed by any, as in `RSS 1 (mV)`.
    pub fn new(heading: &str) -> Self {
        let (name, unit) = heading.split_at(heading.trim_end_matches(|c: char| !c.is_ascii_digit()).len());
        let is_unit = !name.is_empty() && unit.trim_start().starts_with(['(', '[']);
        let (name, unit) = if is_unit { (plain(name), bare(unit)) } else { (plain(heading), String::new()) };
        Self { name, unit, heading: excerpt(heading), is_renamed: false }
    }

    pub fn rename(&mut self, name: &str) {
        self.name = plain(name);
        self.is_renamed = true;
    }

    pub fn is_numbered(&self) -> bool {
        self.name.ends_with(char::is_numeric)
    }

    /// Whether its name ends in this unit.
    pub fn is_named_in(&self, unit: &str) -> bool {
        self.name.ends_with(&plain(unit))
    }
}

/// A unit without the brackets around it.
pub(super) fn bare(unit: &str) -> String {
    unit.trim_matches([' ', '(', ')', '[', ']']).to_owned()
}
