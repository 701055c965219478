//! Tables: logs that are written a row at a time, and surveys and readings as spreadsheets and scripts save them.

mod column_names;
mod first_row;
mod from_arrays;
mod header;
mod json_lines;
mod number;
mod numbered_run;
mod read;
mod rows;
mod source;
mod survey;
#[cfg(test)]
mod survey_tests;
mod write;

pub(crate) use column_names::ColumnNames;
pub(super) use header::plain;
pub(super) use number::{Notation, is_missing};
pub(crate) use read::Table;
pub(super) use rows::{Rows, SEPARATORS};
pub(crate) use write::{RowEncoder, TableFile, TableFormat, TableWriter};

/// The `version` of a log's rows. Fields may be added within one; none changes its name or its meaning.
pub(crate) const LOG_VERSION: u32 = 1;

/// The remedy for a table whose columns are not known.
const NAME_THE_COLUMNS: &str = "name the columns in order, as in --columns x_m,y_m,-,rss1,...";
