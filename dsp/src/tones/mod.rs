//! The tones that tell LEDs apart: which LED has which, and how strong each arrives.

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
#[doc(hidden)]
pub use lamps::{own_signal, plan_clear_of};
#[doc(hidden)]
pub use meter::{Meter, MeterError, WindowFault};
pub use plan::plan;
#[doc(hidden)]
pub use plan::{ToneError, plan_for_frames};
#[doc(hidden)]
pub use reuse::{assign_tones, spread_tones};
pub(crate) use track::SEEN_SIGMAS;
#[doc(hidden)]
pub use track::ToneReport;
#[doc(hidden)]
pub use warnings::{ToneWarning, warnings};

use crate::optics::{LedSet, PerLed};

/// The tones of one frame or window.
#[derive(Clone, Debug, Default, PartialEq)]
#[doc(hidden)]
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
