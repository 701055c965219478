//! The receiver's front end: frame detection, clock recovery, header decoding and equalisation.

mod clock;
mod coarse_rate;
mod edge;
mod equaliser;
mod filters;
mod gram_schmidt;
mod leakage;
mod reader;
mod search;
mod sequencer;
mod slip;
mod sync;
mod window;

pub use reader::DecodedFrame;
pub use sequencer::{FrameSequencer, Sequenced};
pub use sync::{Reception, Synchroniser};
pub use window::SampleDamage;
