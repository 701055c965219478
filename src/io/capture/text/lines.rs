//! Reads text a line at a time, for the layouts that have no quoting.

use std::fmt::Display;
use std::io::{BufRead, BufReader, Chain, Cursor, Read};

use crate::io::capture::bytes::Bytes;
use crate::io::text::{Decoded, unreadable};
use crate::{Error, Result};

const MAX_LINE_BYTES: u64 = 1 << 20;

/// The lines that the layout was judged from, and then the rest.
pub(super) type TextStream = Chain<Cursor<String>, BufReader<Decoded<Bytes>>>;

pub(super) struct Lines<R> {
    text: R,
    line: String,
    number: u64,
}

impl<R: BufRead> Lines<R> {
    pub fn new(text: R) -> Self {
        Self { text, line: String::new(), number: 0 }
    }

    /// Moves to the next line that is not blank; `false` at the end.
    pub fn advance(&mut self) -> Result<bool> {
        loop {
            self.line.clear();
            let count = (&mut self.text).take(MAX_LINE_BYTES).read_line(&mut self.line).map_err(unreadable)?;
            self.number += 1;
            if count as u64 == MAX_LINE_BYTES {
                return Err(self.error("it is longer than the limit of 1 MiB"));
            }
            if count == 0 || !self.line.trim().is_empty() {
                return Ok(count > 0);
            }
        }
    }

    pub fn line(&self) -> &str {
        self.line.trim_end_matches('\n')
    }

    /// The number of the line, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn error(&self, cause: impl Display) -> Error {
        unreadable(format!("line {}: {cause}", self.number))
    }

    /// Refuses a bad line, which would shift all that follows. The last may be cut short, so it gets only a warning.
    pub fn excuse_last(&mut self, cause: &str) -> Result<String> {
        let error = self.error(cause);
        if self.advance()? { Err(error) } else { Ok(format!("its last line was left out: {cause}")) }
    }
}
