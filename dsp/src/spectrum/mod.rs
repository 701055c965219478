//! The spectral front end: one periodogram, one noise floor, one line finder, and what each source of lines looks like.
//!
//! The tone meter, the lamp canceller, `setup`, `info` and the crosstalk check all see the input through it.
//!
//! ```
//! use std::f32::consts::TAU;
//! use vlpc_dsp::signal::Window;
//! use vlpc_dsp::spectrum::Periodogram;
//!
//! let samples: Vec<f32> = (0..4800).map(|n| 0.2 * (TAU * 1283.0 * n as f32 / 48e3).sin()).collect();
//! let lines = Periodogram::of(Window::Hann, &samples, 48e3).lines(1e-6);
//! assert!((lines[0].hz - 1283.0).abs() < 0.1 && (lines[0].amplitude - 0.2).abs() < 1e-3);
//! ```

mod crosstalk;
mod lines;
mod noise;
mod own_signal;
mod periodogram;
mod relax;
#[doc(hidden)]
pub mod sources;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use crosstalk::{Crosstalk, CrosstalkDetector};
pub use lines::Line;
pub(crate) use lines::nearest;
pub(crate) use noise::{detection_ratio, noise_floor};
#[doc(hidden)]
pub use own_signal::FrameBand;
pub use own_signal::OwnSignal;
pub use periodogram::Periodogram;
pub(crate) use periodogram::{MAIN_LOBE_BINS, SAME_BINS, alias_hz};
