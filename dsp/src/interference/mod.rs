//! Blind cancelling of periodic interference, such as the light of a lamp that is dimmed by PWM.
//!
//! A lamp is a comb that our own signal does not explain: lines at the multiples of one fundamental, and their aliases.
//! The [`LampCanceller`] subtracts a prediction of each comb from every sample as it comes, once that prediction has
//! proved itself on samples that it was not made from. It learns from the past at three rates.
//!
//! | Every | Step | Files |
//! |---|---|---|
//! | 5 ms | Follow each lamp's phase and level, and test its prediction | `tracking`, `loop_filter`, `lamp` |
//! | 50 ms | Estimate each line of its comb | `comb`, `leakage`, `interpolation`, `wavetable` |
//! | 0.1 to 1 s | Look for a new comb in what is left | `detection`, `harm` |

mod canceller;
mod comb;
mod detection;
mod harm;
mod history;
mod interpolation;
mod lamp;
mod leakage;
mod loop_filter;
mod report;
#[cfg(test)]
mod tests;
mod tracking;
mod watcher;
mod wavetable;

pub use canceller::{LampCanceller, remove_lamps};
pub use report::{LampReport, LineOnTone};
pub use watcher::LampWatcher;
