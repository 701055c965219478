//! From tone readings to a position: least squares and tracking.

mod accuracy;
mod evidence;
mod fix;
mod history;
mod hypotheses;
mod lingering_doubt;
mod locator;
mod posterior;
mod prior;
pub(crate) mod problem;
mod reading;
pub(crate) mod residuals;
pub(crate) mod search;
mod selector;
mod shadows;
mod smoother;
mod table_noise;
#[cfg(test)]
pub(crate) mod tests;
mod tilt;
mod tracker;
mod verdict;

pub use crate::calibration::{
    Calibration, CalibrationError, LedPrecision, Precision, SurveyPoint, TermGroup, WalkCalibration,
};
#[doc(hidden)]
pub use crate::calibration::{PointCheck, SurveyAxes, SurveyFinding, audit_survey, survey_spots};
pub use accuracy::Accuracy;
#[doc(hidden)]
pub use accuracy::distance_m;
pub use fix::{Fix, NoFix};
pub use locator::{Located, Locator};
pub use reading::Reading;
#[doc(hidden)]
pub use selector::{LedSelector, strongest_led};
#[doc(hidden)]
pub use smoother::{TrackPoint, smooth_track};
#[doc(hidden)]
pub use table_noise::{TableRow, learn_noise};
pub use tracker::{Motion, Tracker};
