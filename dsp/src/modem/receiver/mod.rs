//! The receiver's front end: frame detection, clock recovery, header decoding and equalisation.

mod acquisition;
mod clock;
mod coarse_rate;
mod edge;
mod equaliser;
mod expected;
mod filters;
mod gram_schmidt;
mod leakage;
mod reader;
mod search;
mod sequencer;
mod slip;
mod sync;
mod window;

pub use expected::{ExpectedFrame, FrameReceiver, Reception};
pub use reader::DecodedFrame;
pub use sequencer::{FrameSequencer, Sequenced};
pub use sync::Synchroniser;
pub use window::SampleDamage;
