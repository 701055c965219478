//! Reads samples in text a row at a time.

use super::layout::TextLayout;
use super::lines::TextStream;
use crate::Result;
use crate::io::capture::timing::RowSource;
use crate::io::table::{Notation, Rows, is_missing};
use crate::io::text::{excerpt, unreadable};

pub(super) struct RowReader {
    rows: Rows<TextStream>,
    layout: TextLayout,
    flaw: Option<String>,
    /// The last line that held anything, and how many did.
    last_line: u64,
    filled_lines: u64,
    /// The first of the empty lines among the samples, and how many there are.
    empty_lines: Option<(u64, u64)>,
}

impl RowReader {
    pub fn new(text: TextStream, layout: TextLayout) -> Self {
        let rows = Rows::new(text, layout.separator);
        Self { rows, layout, flaw: None, last_line: 0, filled_lines: 0, empty_lines: None }
    }

    fn decode_row(&self, samples: &mut Vec<f32>) -> Result<(), String> {
        let TextLayout { columns, notation, width, .. } = &self.layout;
        let mut wanted = columns.iter().peekable();
        for (index, cell) in self.rows.cells().enumerate() {
            if wanted.next_if_eq(&&index).is_some() {
                samples.push(match notation.parse(cell) {
                    Ok(number) => number as f32,
                    Err(_) if is_missing(cell) => f32::NAN,
                    Err(fault) => return Err(format!("`{}` {}", excerpt(cell), fault.reason())),
                });
            } else if index >= *width && Notation::is_number(cell) {
                return Err("it has more numbers than the lines before".to_owned());
            }
        }
        wanted.next().map_or(Ok(()), |_| Err("it has fewer cells than the lines before".to_owned()))
    }
}

impl RowSource for RowReader {
    fn read(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        while self.rows.advance()? {
            let line = self.rows.line();
            if self.last_line >= self.layout.first_line && line > self.last_line + 1 {
                self.empty_lines.get_or_insert((self.last_line + 1, 0)).1 += line - self.last_line - 1;
            }
            (self.last_line, self.filled_lines) = (line, self.filled_lines + 1);
            if line < self.layout.first_line || self.rows.is_comment() {
                continue;
            }
            let Err(cause) = self.decode_row(samples) else { break };
            samples.clear();
            // A last line may be a footer, or cut short. A bad one further up would shift all that follows.
            if self.rows.advance()? {
                return Err(unreadable(format!("line {line}: {cause}")));
            }
            self.flaw = Some(format!("its last line was left out: {cause}"));
        }
        Ok(())
    }

    fn line(&self) -> u64 {
        self.last_line
    }

    fn time(&self) -> Option<f64> {
        let column = self.layout.time_column.as_ref()?;
        column.parse(self.rows.cells().nth(column.index)?, &self.layout.notation)
    }

    fn flaw(&self) -> Option<String> {
        // An empty line after every sample is only the way that some programs end a line.
        let gaps = self.empty_lines.filter(|&(_, count)| 2 * count < self.filled_lines).map(|(first, count)| {
            format!("line {first} is empty, and was passed over ({count} in all); write NaN for a missing sample")
        });
        let damaged = self.layout.damaged_line.map(|line| format!("line {line} is no whole row, and was left out"));
        damaged.into_iter().chain(gaps).chain(self.flaw.clone()).reduce(|first, second| format!("{first}; {second}"))
    }
}
