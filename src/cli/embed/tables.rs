//! `locate` and `calibrate`, on a table in a file or in memory.

use std::path::PathBuf;

use serde_json::Value;

use super::{SharedRoom, row_value};
use crate::cli::locate::Locating;
use crate::cli::readings::Readings;
use crate::graph::{Control, Summary};
use crate::io::RoomFile;
use crate::io::table::{ColumnNames, Table};
use crate::{Error, Result};

/// A table of readings.
pub struct TableInput {
    /// Its file; `None` if it is in `numbers`.
    pub path: Option<PathBuf>,
    /// A heading for each column of `numbers`.
    pub headings: Vec<String>,
    /// Whole rows, one after another.
    pub numbers: Vec<f64>,
    /// Other names for the columns, as `--columns` takes them.
    pub columns: Option<String>,
    /// A table of the receiver's attitude over time.
    pub attitude: Option<PathBuf>,
}

impl TableInput {
    fn read(self, file: &RoomFile) -> Result<Readings<'_>> {
        let leds = file.room.leds.len();
        let names = self.columns.map(|names| names.parse::<ColumnNames>()).transpose();
        let names = names.map_err(|cause| Error::bad_input(cause).in_parameter("columns"))?;
        let table = match &self.path {
            Some(path) => Table::read_survey(path, leds, names.as_ref())?,
            None => Table::survey_in_memory(&self.headings, self.numbers, leds, names.as_ref())?,
        };
        Readings::new(table, file)?.with_attitude(self.attitude.as_deref())
    }
}

/// Gives `take` each row of the log of `vlpc locate`. It ends early if `control` is stopped.
pub fn locate(
    table: TableInput,
    room: &SharedRoom,
    smooth: bool,
    control: &Control,
    mut take: impl FnMut(Value),
) -> Result<Summary> {
    let file = room.placed()?;
    let readings = table.read(&file)?;
    let mut locating = Locating::new(&readings, &file, smooth)?;
    locating.control = Some(control);
    let mut summary = locating.run(|row| row_value(row).map(&mut take))?;
    summary.field("notes", readings.table.notes());
    Ok(summary)
}

/// The calibrated room, what `vlpc calibrate --json` prints, and what it prints without that flag.
pub fn calibrate(table: TableInput, room: &SharedRoom, unlabelled: bool) -> Result<(SharedRoom, Value, String)> {
    let file = if unlabelled { room.placed()? } else { RoomFile::clone(&room.0) };
    let readings = table.read(&file)?;
    let mut outcome = crate::cli::calibrate::fit_quietly(&readings, &file, unlabelled)?;
    let name = format!("{} (calibrated)", file.name);
    let calibrated = outcome.calibrated_file(&file, &name)?;
    let mut value = outcome.value(&name);
    value["notes"] = readings.table.notes().into();
    Ok((SharedRoom(calibrated.into()), value, outcome.findings_text()))
}
