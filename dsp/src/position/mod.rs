//! From tone readings to a position: least squares, calibration and tracking.

mod accuracy;
mod calibration;
mod evidence;
mod fix;
mod history;
mod hypotheses;
mod lingering_doubt;
mod locator;
mod posterior;
mod prior;
mod problem;
mod reading;
mod residuals;
mod search;
mod selector;
mod shadows;
mod smoother;
mod table_noise;
#[cfg(test)]
mod tests;
mod tilt;
mod tracker;
mod verdict;

pub use accuracy::Accuracy;
#[doc(hidden)]
pub use accuracy::distance_m;
pub use calibration::{
    Calibration, CalibrationError, LedPrecision, Precision, SurveyPoint, TermGroup, WalkCalibration,
};
#[doc(hidden)]
pub use calibration::{PointCheck, SurveyAxes, SurveyFinding, audit_survey, survey_spots};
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
