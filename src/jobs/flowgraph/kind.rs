//! The types that tell one kind of [`Job`](super::Job) from another.

use crate::blocks::records::{LocatedRow, LogRow, Row};

mod sealed {
    pub trait Sealed {}

    impl Sealed for super::Any {}
    impl Sealed for super::Transmitter {}
    impl Sealed for super::Receiver {}
    impl Sealed for super::Locator {}
}

/// What a flowgraph job is for. Only this crate implements it.
pub trait Kind: sealed::Sealed {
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
