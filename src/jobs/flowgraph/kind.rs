//! The types that tell one kind of [`Job`](super::Job) from another.

use crate::blocks::records::{LocatedRow, LogRow, Row};

/// What a flowgraph job is for.
pub trait Kind {
    /// A row of its log.
    type Row: for<'a> From<&'a Row>;
}

/// Any flowgraph.
pub enum Any {}
/// The transmitter alone.
pub enum Transmitter {}
/// The receiver alone, on samples.
pub enum Receiver {}
/// The receiver's last blocks, on a table of readings.
pub enum Locator {}

impl Kind for Any {
    type Row = LogRow;
}

impl Kind for Transmitter {
    type Row = LogRow;
}

impl Kind for Receiver {
    type Row = LogRow;
}

impl Kind for Locator {
    type Row = LocatedRow;
}
