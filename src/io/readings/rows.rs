//! The rows of a table of readings, one at a time.

use super::columns::ReadingColumns;
use super::row::ReadingRow;
use crate::Result;
use crate::io::RoomFile;
use crate::io::table::{Doubts, Parts, Subject, Table};

/// The rows of a table of signal strengths. Those of a pipe are given as they come.
pub struct Readings {
    file: RoomFile,
    /// The part that is being given, and the index of its next row.
    part: ReadingColumns,
    next_row: usize,
    later_parts: Option<Parts>,
    is_live: bool,
    doubts: Doubts,
    notes: Vec<String>,
}

impl Readings {
    /// Reads a table that has a column for each of the room's LEDs: all of a file, or a pipe up to its first row.
    pub fn new(table: Table, room: &RoomFile) -> Result<Self> {
        let room = &*room.by_tone();
        let (sheet, later_parts) = table.first_part(Subject::Readings { leds: room.room.leds.len() })?;
        let part = ReadingColumns::new(sheet, room, true)?;
        let (doubts, notes) = (part.sheet.doubts.clone(), part.sheet.notes.clone());
        let is_live = later_parts.is_some() && part.rows() == 1;
        Ok(Self { file: room.clone(), part, next_row: 0, later_parts, is_live, doubts, notes })
    }

    /// What may have been read otherwise than it was meant, in the rows so far.
    pub fn warnings(&self) -> Vec<String> {
        self.doubts.warnings()
    }

    /// Which columns were taken for what, and which were not used.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// How many rows it has, unless more may come.
    pub(crate) fn known_rows(&self) -> Option<usize> {
        self.later_parts.is_none().then(|| self.part.rows())
    }

    /// Whether rows are being sent as they are measured: the first has come alone, or two running have. A stored table
    /// comes through a pipe in blocks.
    pub(crate) fn is_live(&self) -> bool {
        self.is_live
    }

    /// Refuses a table with no times, which the `flag` needs.
    pub(crate) fn check_timed(&self, flag: &str) -> Result<()> {
        self.part.check_timed(flag)
    }

    fn next_row(&mut self) -> Result<Option<ReadingRow>> {
        while self.next_row == self.part.rows() {
            let Some(sheet) = self.later_parts.as_mut().map(Parts::next).transpose()?.flatten() else {
                return Ok(None);
            };
            self.is_live |= self.part.rows() == 1 && sheet.rows() == 1;
            self.part = ReadingColumns::new(sheet, &self.file, false)?;
            self.next_row = 0;
            self.doubts.merge(&self.part.sheet.doubts);
        }
        self.next_row += 1;
        Ok(Some(self.part.row(self.next_row - 1)))
    }
}

impl Iterator for Readings {
    type Item = Result<ReadingRow>;

    /// It ends after an error.
    fn next(&mut self) -> Option<Self::Item> {
        self.next_row().inspect_err(|_| self.later_parts = None).transpose()
    }
}
