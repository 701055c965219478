//! Finds the row that names a table's columns.

use super::rows::{Rows, SEPARATORS};
use crate::io::heading::Heading;

/// How far down the header may stand, under titles and notes.
pub(super) const MAX_TITLE_LINES: usize = 200;
/// The longest line that may be a header.
const MAX_HEADER_BYTES: usize = 1 << 16;

pub(super) struct TableHeader<'a> {
    /// The last line above the body.
    pub line: usize,
    pub separator: u8,
    pub headings: Vec<Heading>,
    /// The user gave the names, in the place of any row that is `replaced`.
    pub is_given: bool,
    pub replaced: Option<Vec<String>>,
    pub body: &'a str,
}

impl<'a> TableHeader<'a> {
    /// The line whose cells pass `is_header`. A title may pass too, so the line that a row of numbers follows is
    /// preferred.
    pub fn find(text: &'a str, is_header: impl Fn(&[Heading]) -> bool) -> Option<Self> {
        let (mut body, mut found) = (text, None);
        for (line, written) in (1..).zip(text.split_inclusive('\n').take(MAX_TITLE_LINES)) {
            body = &body[written.len()..];
            let is_numbers = written.contains(|c: char| c.is_ascii_digit()) && !written.contains(char::is_alphabetic);
            if is_numbers && found.is_some() {
                break;
            }
            if written.len() > MAX_HEADER_BYTES || !written.contains(char::is_alphabetic) {
                continue;
            }
            let split = |separator| {
                let mut rows = Rows::new(written.trim_start_matches(['#', '%']).as_bytes(), separator);
                rows.advance().ok()?;
                let headings: Vec<Heading> = rows.cells().map(Heading::new).collect();
                is_header(&headings).then_some(Self {
                    line,
                    separator,
                    headings,
                    is_given: false,
                    replaced: None,
                    body,
                })
            };
            // Any sentence splits at blanks, so that counts for less than a real separator.
            let rank = |header: &Self| (header.separator != b' ', header.headings.len());
            for header in SEPARATORS.into_iter().filter_map(split) {
                found = found.filter(|best| rank(best) >= rank(&header)).or(Some(header));
            }
        }
        found
    }
}

/// Whether a line's cells pass `test`, however they are separated.
pub(in crate::io) fn is_header(line: &str, test: fn(&[Heading]) -> bool) -> bool {
    TableHeader::find(line, test).is_some()
}
