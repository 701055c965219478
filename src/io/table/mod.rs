//! Tables: logs that are written a row at a time, and surveys and readings as spreadsheets and scripts save them.

mod column_names;
mod delimited;
mod doubts;
mod first_row;
mod from_arrays;
mod header;
mod log_file;
mod number;
mod numbered_run;
mod parts;
mod roles;
mod rows;
mod sheet;
mod source;
#[cfg(test)]
mod tests;
mod unused;
mod values;
mod write;

pub(crate) use column_names::ColumnNames;
pub(super) use column_names::miscount;
pub(crate) use doubts::Doubts;
pub(super) use header::is_header;
pub(crate) use log_file::LogFile;
pub(super) use number::{Notation, is_missing};
pub(crate) use parts::{Parts, Subject};
pub(super) use rows::{Rows, SEPARATORS};
pub(crate) use sheet::Sheet;
pub use source::Table;
pub use values::Cells;
pub(crate) use write::{RowEncoder, TableFormat, TableWriter};

/// The `version` of a log's rows. Fields may be added within one; none changes its name or its meaning.
pub(crate) const LOG_VERSION: u32 = 1;
