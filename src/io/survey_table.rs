//! The table of a survey that is being taken.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use super::readings::ReadingColumns;
use super::room::RoomFile;
use super::table::Table;
use super::text;
use crate::{Error, Result};

/// A row of the table this near to a spot stands for it.
const SAME_SPOT_M: f64 = 0.005;

/// The survey's table, which gets each row as soon as it is measured.
pub(crate) struct SurveyTable<'a> {
    path: &'a Path,
    /// What must be written before the next row.
    lead: String,
    done_m: Vec<[f64; 2]>,
}

impl<'a> SurveyTable<'a> {
    /// A table that is there already is carried on.
    pub fn open(path: &'a Path, file: &RoomFile) -> Result<Self> {
        if path == Path::new("-") {
            return Err(Error::bad_input("the survey is written to a file; name one, such as survey.csv").in_file(path));
        }
        let columns: String = (1..=file.by_tone().room.leds.len()).map(|number| format!(",rss{number}")).collect();
        let header = format!("x_m,y_m{columns}");
        let bytes = std::fs::read(path).unwrap_or_default();
        if bytes.is_empty() {
            return Ok(Self { path, lead: format!("{header}\n"), done_m: Vec::new() });
        }
        if !bytes.trim_ascii_start().starts_with(header.as_bytes()) || text::read(path)?.lines().next() != Some(&header)
        {
            let message = "it is already there, and is not a survey that `vlpc` took of this room; name a new file";
            return Err(Error::bad_input(message).in_file(path));
        }
        let readings = ReadingColumns::read(Table::open(path)?, file)?;
        let positions_m = (0..readings.rows()).filter_map(|row| readings.row(row).true_position_m);
        let done_m = positions_m.map(|[x_m, y_m, _]| [x_m, y_m]).collect();
        Ok(Self { path, lead: if bytes.ends_with(b"\n") { "" } else { "\n" }.to_owned(), done_m })
    }

    pub fn is_empty(&self) -> bool {
        self.done_m.is_empty()
    }

    /// Whether it has a row for this spot.
    pub fn has(&self, [x, y]: [f64; 2]) -> bool {
        self.done_m.iter().any(|done| (done[0] - x).hypot(done[1] - y) < SAME_SPOT_M)
    }

    pub fn add(&mut self, [x, y]: [f64; 2], gains: &[f64]) -> Result<()> {
        let cells: String = gains.iter().map(|gain| format!(",{gain:.6e}")).collect();
        let lines = format!("{}{x},{y}{cells}\n", std::mem::take(&mut self.lead));
        let opened = File::options().create(true).append(true).open(self.path);
        let written = opened.and_then(|mut file| file.write_all(lines.as_bytes()));
        self.done_m.push([x, y]);
        written.map_err(|cause| Error::writing(self.path.display(), &cause))
    }
}
