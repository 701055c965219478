//! Blind cancelling of periodic interference, such as the light of a lamp that is dimmed by PWM.
//!
//! A lamp is a comb: lines at the multiples of one fundamental, and their aliases. The [`LampCanceller`] subtracts
//! a prediction of each comb from every sample as it comes, and learns from the past at three rates.
//!
//! | Every | Step | Files |
//! |---|---|---|
//! | 5 ms | Follow each lamp's phase and level | `tracking`, `loop_filter` |
//! | 50 ms | Estimate each line of its comb | `comb`, `leakage`, `interpolation`, `wavetable` |
//! | 0.2 to 1 s | Look for a new comb in what is left | `peaks`, `detection`, `harm` |

mod canceller;
mod comb;
mod detection;
mod harm;
mod history;
mod interpolation;
mod lamp;
mod leakage;
mod loop_filter;
mod peaks;
mod periodogram;
mod recording;
mod report;
#[cfg(test)]
mod tests;
mod tracking;
mod wanted;
mod wavetable;

pub use canceller::LampCanceller;
pub use recording::remove_lamps;
pub use report::{LampReport, LineOnTone};
pub use wanted::{FrameBand, ProtectedTone, WantedSignal};

/// Above this share of the sample rate, a cheap converter lets aliases in.
const PASS_BAND: f64 = 0.4;

/// The frequency at which a line at `hz` appears in samples at `sample_rate_hz`.
fn alias_hz(hz: f64, sample_rate_hz: f64) -> f64 {
    (hz - (hz / sample_rate_hz).round() * sample_rate_hz).abs()
}
