//! The spectral front end: one periodogram, one noise floor, one line finder, and what each source of lines looks like.
//!
//! The tone meter, the lamp canceller, `setup`, `info` and the crosstalk check all see the input through it.

mod crosstalk;
mod lines;
mod noise;
mod own_signal;
mod periodogram;
mod relax;
pub mod sources;
#[cfg(test)]
mod tests;

pub use crosstalk::{Crosstalk, CrosstalkDetector};
pub use lines::Line;
pub(crate) use lines::nearest;
pub(crate) use noise::{detection_ratio, noise_floor};
pub use own_signal::{FrameBand, OwnSignal};
pub use periodogram::Periodogram;
pub(crate) use periodogram::alias_hz;
