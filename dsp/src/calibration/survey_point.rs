//! One row of a survey.

use crate::optics::{Attitude, Point};
use crate::position::Reading;

/// The readings at one known position.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurveyPoint {
    /// Where the receiver was.
    pub at_m: Point,
    /// What it read of each LED.
    pub readings: Vec<Reading>,
    /// Which way it faced, if not as the room says.
    pub attitude: Option<Attitude>,
}

impl SurveyPoint {
    /// These readings, taken at `at_m`.
    pub fn new(at_m: Point, readings: Vec<Reading>) -> Self {
        Self { at_m, readings, attitude: None }
    }
}
