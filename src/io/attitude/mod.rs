//! The receiver's attitude, from the columns of a table or from a stream of rows.

mod columns;
mod file;
mod form;
mod stream;

pub(crate) use columns::{read as read_columns, read_for_simulation};
pub(crate) use file::AttitudeFile;
pub(crate) use stream::AttitudeStream;
