//! The split of a survey for cross-validation.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{CalibrationError, SurveyPoint};
use crate::optics::Room;

/// How many parts a survey is split into, if it has that many positions.
const MOST_FOLDS: usize = 10;
pub(super) const LEAST_POSITIONS: usize = 5;
/// Points in one cell, this share of the LEDs' height wide, are one position and go in one fold.
/// Otherwise a reading that was repeated would be tested against its own twin.
const CELL_SHARE: f64 = 0.03;
/// More points than this would make cross-validation slower but no surer.
const MOST_POINTS: usize = 4000;

/// The parts, which are the same in whatever order the survey lists its positions.
pub(super) struct Folds<'a>(Vec<Vec<&'a SurveyPoint>>);

impl<'a> Folds<'a> {
    pub fn new(room: &Room, survey: &[&'a SurveyPoint]) -> Result<Self, CalibrationError> {
        let cell_m = CELL_SHARE * super::led_height_m(room);
        let cell = |point: &SurveyPoint| point.at_m.map(|value| (value / cell_m).round() as i64);
        let mut points = survey.to_vec();
        points.sort_by_key(|point| cell(point));
        let mut positions: Vec<_> = points.chunk_by(|a, b| cell(a) == cell(b)).collect();
        if positions.len() < LEAST_POSITIONS {
            return Err(CalibrationError::TooFewPlaces(positions.len()));
        }
        // In their sorted order, whole lines of a regular survey would fall in one fold.
        positions.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
        positions.truncate(MOST_POINTS);
        let most_per_position = if survey.len() > MOST_POINTS { MOST_POINTS / positions.len() } else { usize::MAX };
        let count = positions.len().min(MOST_FOLDS);
        let fold = |fold| {
            positions.iter().skip(fold).step_by(count).flat_map(|position| position.iter().take(most_per_position))
        };
        Ok(Self((0..count).map(|index| fold(index).copied().collect()).collect()))
    }

    /// How many points they have in all.
    pub fn len(&self) -> usize {
        self.held_out().map(<[_]>::len).sum()
    }

    /// The points of each fold.
    pub fn held_out(&self) -> impl Iterator<Item = &[&'a SurveyPoint]> {
        self.0.iter().map(Vec::as_slice)
    }

    /// For each fold, the points of all the others.
    pub fn training(&self) -> impl Iterator<Item = Vec<&'a SurveyPoint>> {
        (0..self.0.len()).map(|fold| [self.0[..fold].concat(), self.0[fold + 1..].concat()].concat())
    }
}
