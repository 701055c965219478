//! Tables: logs that are written a row at a time, and surveys and readings as spreadsheets save them.

mod header;
mod number;
mod read;
mod rows;
mod write;

pub(super) use number::{Notation, is_missing};
pub(crate) use read::Table;
pub(super) use rows::{Rows, SEPARATORS};
pub(crate) use write::{RowEncoder, TableFile, TableFormat, TableWriter};

/// The `version` of a log's rows. Fields may be added within one; none changes its name or its meaning.
pub(crate) const LOG_VERSION: u32 = 1;
