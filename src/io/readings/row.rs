//! One row of a table of readings.

use crate::dsp::optics::{Attitude, Point};
use crate::dsp::position::Reading;

/// What one row of a table says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadingRow {
    /// When it was taken.
    pub time_s: Option<f64>,
    /// Each LED's signal strength; NaN for an empty cell.
    pub rss: Vec<f64>,
    /// What each of those says of the LED's gain, for a [`crate::dsp::position::Locator`].
    pub readings: Vec<Reading>,
    /// Which way the receiver faced.
    pub attitude: Option<Attitude>,
    /// Where it was taken. A z that is not given is NaN.
    pub true_position_m: Option<Point>,
    /// In the log of a run: the peak that each tone was sent with, the noise, and the `fault`.
    pub(crate) amplitudes_sent: Option<Vec<f64>>,
    pub(crate) noise_density: Option<f64>,
    pub(crate) fault: Option<String>,
}
