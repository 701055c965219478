//! The commands' work without their flags and printing, for the Python package. It is no part of the released API.

mod inlet;
mod room;
mod session;
mod tables;

pub use super::allocate::{AllocationCase, AllocationMethod, allocate_each};
pub use crate::blocks::receive::{Estimator, Policy};
pub use room::SharedRoom;
pub use session::{Hooks, Samples, Session, SessionSpec};
pub use tables::{TableInput, calibrate, locate};

/// Runs the `vlpc` program on these arguments, of which the first is its name, and gives its exit status.
pub fn main(arguments: Vec<std::ffi::OsString>) -> u8 {
    super::run_program(arguments, &crate::blocks::registry())
}

/// A row of a log, as the value of its line in JSON Lines.
fn row_value(row: &impl serde::Serialize) -> crate::Result<serde_json::Value> {
    serde_json::to_value(row).map_err(crate::Error::failed)
}

/// The fields of any log that hold one value for each LED.
pub const PER_LED_FIELDS: &[&str] = &crate::blocks::records::Row::PER_LED_FIELDS;
