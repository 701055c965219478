//! The receiver's front: it finds frames, follows the transmitter's clock, reads headers and equalises.

mod clock;
mod equaliser;
mod filters;
mod leakage;
mod reader;
mod search;
mod slip;
mod sync;
mod window;

pub use reader::Reading;
pub use sync::{Reception, Synchroniser};
pub use window::Damage;
