//! The per-frame records that flow between blocks. LEDs and receivers are indexed from 0.
//!
//! From `sync` on, every block gives one record for each that it reads, lost frames included, so
//! a block with several inputs reads them in step, with [`crate::graph::zip`].

mod control;
mod interference;
mod link;
mod located_row;
mod log_row;
mod position;
mod receiver;
mod row;
mod signal;

pub use control::{Decision, Tick};
pub use interference::Interference;
pub use link::{Delivery, Packet, Plan, Receipt, Truth};
pub use located_row::LocatedRow;
pub use log_row::LogRow;
pub(crate) use position::Filtered;
pub use position::{Choice, Position, Track};
pub(crate) use receiver::ReceiverNumber;
pub use row::Row;
pub use signal::{Fault, Frame, Tones};

pub use crate::protocol::arq::Ack;
pub use crate::protocol::uplink::Feedback;
