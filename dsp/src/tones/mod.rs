//! The tones that tell LEDs apart: which LED has which, and how strong each arrives.
//!
//! ```
//! use std::f32::consts::TAU;
//! use vlpc_dsp::tones::Meter;
//!
//! let mut meter = Meter::new(&[1280.0, 1480.0], 48e3, 0.1, 0.1)?;
//! let tone = |n: usize, hz: f32| (TAU * hz * n as f32 / 48e3).sin();
//! let window: Vec<f32> = (0..meter.window_samples()).map(|n| 0.2 * tone(n, 1280.0) + 0.05 * tone(n, 1480.0)).collect();
//! let levels = meter.measure(&window).expect("the samples are sound");
//! assert!((levels.amplitudes[1] - 0.05).abs() < 1e-4);
//! # Ok::<(), vlpc_dsp::tones::MeterError>(())
//! ```

mod acquisition;
mod association;
mod demux;
mod fit;
mod follower;
mod harmonics;
mod lamps;
mod meter;
mod plan;
mod reuse;
mod spurs;
mod taper;
#[cfg(test)]
mod tests;
mod track;
mod warnings;

#[doc(hidden)]
pub use demux::Demux;
pub(crate) use fit::SEEN_SIGMAS;
pub use lamps::own_signal;
#[doc(hidden)]
pub use lamps::plan_clear_of;
pub use meter::{Meter, MeterError, WindowFault};
pub use plan::plan;
#[doc(hidden)]
pub use plan::{ToneError, plan_for_frames};
#[doc(hidden)]
pub use reuse::{assign_tones, spread_tones};
#[doc(hidden)]
pub use track::ToneReport;
#[doc(hidden)]
pub use warnings::{ToneWarning, warnings};

use crate::optics::{LedSet, PerLed};

/// The tones of one frame or window.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ToneLevels {
    /// The peak amplitude of each tone; NaN for one that cannot be told from another line.
    pub amplitudes: PerLed<f64>,
    /// The variance that noise and interference give each amplitude.
    pub variances: PerLed<f64>,
    /// σ_p²: the two-sided noise density around the tones.
    pub noise_density: f64,
}

impl ToneLevels {
    fn without(mut self, unread: LedSet) -> Self {
        for tone in unread.iter() {
            self.amplitudes[tone] = f64::NAN;
            self.variances[tone] = f64::NAN;
        }
        self
    }
}
