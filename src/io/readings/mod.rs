//! Tables of signal strengths, as `locate` and `calibrate` take them.

mod columns;
mod row;
mod rows;

pub(crate) use columns::ReadingColumns;
pub use row::ReadingRow;
pub use rows::Readings;
