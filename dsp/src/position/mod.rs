//! From tone readings to a position: one measurement model, one Gaussian-sum filter, and the fix.
//!
//! ```
//! use vlpc_dsp::optics::{Led, Receiver, Room};
//! use vlpc_dsp::position::{Locator, Reading};
//!
//! let leds = [[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [1.0, 1.0, 1.0]].map(Led::at);
//! let mut room = Room::new(leds.to_vec(), Receiver::new(0.0, 0.7, 70.0));
//! room.priors.speed_m_s = 0.2;
//! let readings = [0, 1, 2, 3].map(|led| Reading::new(room.gain(led, [0.3, 0.4, 0.0]), 1e-9, None));
//!
//! let fix = Locator::new(&room).follow_at(0.0, &readings).fix.expect("four LEDs are seen");
//! assert!((fix.at_m[0] - 0.3).abs() < 1e-3);
//! ```

mod accuracy;
mod acquisition;
mod aisle;
mod beam_search;
mod branch;
mod errors;
mod events;
mod filter;
mod findings;
mod fix;
mod hypothesis;
mod learning;
pub(crate) mod least_squares;
mod locator;
mod lookup;
mod measurement;
mod memory;
mod motion;
mod own_fix;
mod reading;
mod reduction;
mod repeats;
mod review;
pub(crate) mod search;
mod selector;
mod sensor;
mod site;
mod smoother;
mod state;
#[cfg(test)]
pub(crate) mod tests;
mod tracker;
mod update;

pub use crate::calibration::{
    Calibration, CalibrationError, LedPrecision, Precision, SurveyPoint, TermGroup, WalkCalibration,
};
pub use crate::optics::Priors;
pub use accuracy::Accuracy;
#[doc(hidden)]
pub use accuracy::distance_m;
pub(crate) use errors::MOST_GAIN_ERROR;
pub use findings::Finding;
pub use fix::{Fix, NoFix};
pub use locator::{Located, Locator};
pub use motion::Motion;
pub use reading::Reading;
#[doc(hidden)]
pub use reading::Window;
#[doc(hidden)]
pub use selector::{LedSelector, strongest_led};
#[doc(hidden)]
pub use smoother::{Smoother, TrackPoint};
pub use tracker::Tracker;
