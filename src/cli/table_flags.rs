//! The flag that names the columns of a survey or a table of readings.

use std::path::Path;

use super::output::note;
use crate::Result;
use crate::io::table::{ColumnNames, Table};

#[derive(Default, clap::Args)]
pub(super) struct TableFlags {
    /// Name the table's columns in order, as in x_m,y_m,-,rss1,... where - skips one and ... counts on
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true)]
    columns: Option<ColumnNames>,
}

impl TableFlags {
    /// Reads a table with a column for each of `leds`, and says which columns were taken for what.
    pub fn read(&self, path: &Path, leds: usize) -> Result<Table> {
        let table = Table::read_survey(path, leds, self.columns.as_ref())?;
        table.notes().iter().for_each(|remark| note(format_args!("note: {remark}")));
        Ok(table)
    }
}
