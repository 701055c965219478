//! From tone readings to a position: least squares, calibration and tracking.

mod accuracy;
mod calibration;
mod fix;
mod locator;
mod problem;
mod reading;
mod search;
mod selector;
#[cfg(test)]
mod tests;
mod tracker;

pub use accuracy::Accuracy;
#[doc(hidden)]
pub use accuracy::distance_m;
pub use calibration::{Calibration, CalibrationError, SurveyPoint};
pub use fix::{Fix, NoFix};
pub use locator::Locator;
pub use reading::Reading;
#[doc(hidden)]
pub use selector::{LedSelector, strongest_led};
pub use tracker::{Motion, Tracker};
