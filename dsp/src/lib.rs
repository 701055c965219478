//! The mathematics of `vlpc`, on slices: no files, threads, devices or printing.
//!
//! Units are SI, and signal levels are fractions of full scale. LEDs are indexed from 0 here;
//! the program numbers them from 1.
//!
//! What is documented here stays as it is in later versions. Items that the documentation hides are
//! the program's own workings, and may change.

pub mod allocation;
pub mod calibration;
#[doc(hidden)]
pub mod channel;
#[doc(hidden)]
pub mod control;
pub mod interference;
pub mod modem;
pub mod optics;
pub mod position;
#[doc(hidden)]
pub mod probe;
pub mod signal;
pub mod spectrum;
pub mod tones;
mod waveform;
#[doc(hidden)]
pub mod wiring;
