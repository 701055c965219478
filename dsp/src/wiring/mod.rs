//! Faults of the wiring, which both `setup` and the receiver look for: an echo, and outputs that are swapped.

mod echo;
mod order;

pub use echo::{Echo, EchoDetector};
pub(crate) use order::floor_grid;
pub use order::{channel_lists, likely_orders};
