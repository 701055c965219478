//! From tone readings to a position: one measurement model, one Gaussian-sum filter, and the fix.

mod accuracy;
mod acquisition;
mod aisle;
mod errors;
mod events;
mod filter;
mod findings;
mod fix;
mod hypothesis;
pub(crate) mod least_squares;
mod locator;
mod lookup;
mod measurement;
mod memory;
mod motion;
mod own_fix;
mod reading;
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
#[doc(hidden)]
pub use crate::calibration::{PointCheck, SurveyAxes, SurveyFinding, audit_survey, survey_spots};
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
