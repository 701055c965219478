//! The set-up measurement: a signal that drives one LED at a time, and what its capture shows.
//!
//! The probe is a row of equal slots: a silent one, and then one for each driven LED. In its slot an
//! LED sends its tone at half swing, its tone at full swing, and a comb of lines across the band.
//! All LEDs send a chirp before every slot and after the last, which times the capture even when
//! some of them are not heard. The silent slot shows the noise and the lamps, whose lines are kept out of
//! every other reading. A room of nothing but beacons has only that slot, and no chirps.

mod background;
mod beacons;
mod correlator;
mod diagnose;
mod findings;
mod lamps;
mod leakage;
mod measure;
mod rate;
mod reader;
mod rehearsal;
mod result;
mod saturation;
mod signal;
mod summation;
#[cfg(test)]
mod tests;
mod timing;

pub use findings::{Finding, Kind};
pub use leakage::Leakage;
pub use result::{LampReading, LedReading, LinkRate, ProbeResult, Summation};
pub use signal::Probe;
pub use timing::ProbeError;

/// The median; 0 of nothing.
fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    crate::signal::quantile(&mut Vec::from_iter(values), 0.5).unwrap_or(0.0)
}
