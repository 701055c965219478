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
//!
//! ```
//! use vlpc_dsp::interference::LampCanceller;
//! use vlpc_dsp::spectrum::OwnSignal;
//!
//! // Two seconds of a lamp at 490 Hz, with ten harmonics.
//! let harmonic = |n: u32, k: f64| 0.1 / k * (std::f64::consts::TAU * 490.0 * k * f64::from(n) / 48e3).sin();
//! let light: Vec<f32> = (0..96_000).map(|n| (1..=10).map(|k| harmonic(n, k.into())).sum::<f64>() as f32).collect();
//!
//! let mut canceller = LampCanceller::new(48e3, OwnSignal::default());
//! let mut cleaned = vec![0.0; light.len()];
//! canceller.process(&light, &mut cleaned);
//! assert!((canceller.lamps_found()[0].fundamental_hz - 490.0).abs() < 0.1);
//! assert!(cleaned[72_000..].iter().all(|sample| sample.abs() < 0.005));
//! ```

mod canceller;
mod comb;
mod detection;
mod harm;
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

pub use canceller::LampCanceller;
#[doc(hidden)]
pub use canceller::remove_lamps;
pub use report::LampReport;
#[doc(hidden)]
pub use report::LineOnTone;
#[doc(hidden)]
pub use watcher::LampWatcher;
