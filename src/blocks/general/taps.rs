//! The two ways to give a filter: its taps, or a low-pass design.

use super::limits::{BYTES_PER_TAP, MAX_LENGTH, MAX_LEVEL, frequency};
use crate::dsp::signal::lowpass;
use crate::error::within;
use crate::graph::{Format, Setup};
use crate::{Error, Result};

/// Odd, so that the delay is a whole number of samples.
const DEFAULT_LENGTH: usize = 127;

/// The taps that the parameters `taps`, `cutoff_hz` and `length` ask for.
pub(super) fn choose(
    taps: Option<Vec<f32>>,
    cutoff_hz: Option<f64>,
    length: Option<usize>,
    format: Format,
    setup: &Setup,
) -> Result<Vec<f32>> {
    match (taps, cutoff_hz, length) {
        (None, Some(cutoff_hz), length) => {
            let length = within("length", length.unwrap_or(DEFAULT_LENGTH), 1..=MAX_LENGTH)?;
            setup.reserve(length * BYTES_PER_TAP)?;
            Ok(lowpass(length, frequency("cutoff_hz", cutoff_hz, format)?))
        }
        (Some(taps), None, None) if (1..=MAX_LENGTH).contains(&taps.len()) => {
            taps.iter().try_for_each(|&tap| within("taps", tap.into(), -MAX_LEVEL..=MAX_LEVEL).map(drop))?;
            setup.reserve(taps.len() * BYTES_PER_TAP)?;
            Ok(taps)
        }
        (Some(taps), None, None) => {
            Err(Error::bad_parameter("taps", format!("must hold 1 to {MAX_LENGTH} numbers, not {}", taps.len())))
        }
        (Some(_), ..) => Err(Error::bad_parameter("taps", "is the whole filter; leave out `cutoff_hz` and `length`")),
        (None, None, _) => Err(Error::bad_input("give `taps`, or `cutoff_hz` for a low-pass filter")),
    }
}
