//! Self-calibration: a room's gains and beams, and the path, from readings whose positions are not known.
//!
//! A row that sees more LEDs than its position needs says something of the room, and rows from all over the floor
//! together say enough. The LEDs' positions fix the axes and the scale.

mod coverage;
mod first_fit;
mod thinning;

use super::adjustment::{Adjustment, Estimate, Positions, problem_of};
use super::parameters::Parameters;
use super::priors::TermGroup;
use super::{CalibrationError, Precision, SurveyPoint, sample, start};
use crate::optics::{LedSet, Room};
use crate::position::problem::position;
use crate::position::search::{minima, ring_starts};
use coverage::Coverage;

/// Fewer distinct positions than this are too few, whatever the readings.
const LEAST_POSITIONS: usize = 15;
/// Readings that stray by more than this are not explained.
const MOST_GAIN_ERROR: f64 = 0.2;
/// Positions are searched for afresh this many times, since one that was wrong under a poor room stays wrong.
const SEARCHES: usize = 2;
/// With no truth, a term can bend the path to suit itself. So it is kept only if it cuts the residuals by this factor.
const CLEAR_FACTOR: f64 = 1.5;
/// The LEDs' positions stay, since they hold the map in place.
const GROUPS: [TermGroup; 4] = [TermGroup::LedTilts, TermGroup::PhotodiodeOrder, TermGroup::Mounting, TermGroup::Beam];
/// Residuals this small are a table's rounding.
const NEGLIGIBLE_GAIN_ERROR: f64 = 1e-4;

/// A room that has been fitted to a walk.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WalkCalibration {
    /// The room, with gains, orders, `groups` and `gain_error`.
    pub room: Room,
    /// The rows that were fitted, each at the position that was found for it.
    pub path: Vec<SurveyPoint>,
    /// The LEDs that the walk did not come near.
    pub unvisited: LedSet,
    /// For each LED, how far its readings stray from `room`, as a share of its strongest.
    pub led_errors: Vec<f64>,
    /// The share of the floor under the LEDs that is near the path.
    pub covered_share: f64,
    /// The error that is expected of `room` over that floor, as a standard deviation along x or y. No truth checks it.
    pub position_error_m: f64,
    /// The terms beyond gains and orders that were fitted.
    pub groups: Vec<TermGroup>,
    /// How sure it is of them.
    pub precision: Precision,
}

impl WalkCalibration {
    /// Fits `room` to rows whose `at_m` is ignored. `progress` is told the share of the work that is done.
    pub fn new(room: &Room, rows: &[SurveyPoint], progress: &dyn Fn(f64)) -> Result<Self, CalibrationError> {
        let mut path = thinning::by_readings(room, rows)?;
        let rough = Parameters::new(room, 90.0);
        let first = first_fit::best(&rough, &path, &|share| progress(0.4 * share))?;
        let mut walk = Walk { parameters: &rough, path: &mut path };
        let plain = walk.settle(&walk.model(&[]), &first);
        let mut path = thinning::by_position(room, path);
        if path.len() < LEAST_POSITIONS {
            return Err(CalibrationError::WalkTooShort);
        }

        let parameters = Parameters::new(room, start::widest_emission_deg(room, &path.iter().collect::<Vec<_>>()));
        let mut walk = Walk { parameters: &parameters, path: &mut path };
        let (groups, fit) = walk.best_model(&plain, &|share| progress(0.5 + 0.4 * share));
        if fit.gain_error > MOST_GAIN_ERROR {
            return Err(CalibrationError::WalkMisfit);
        }
        let model = walk.model(&groups);
        let rows: Vec<&SurveyPoint> = path.iter().collect();
        let coverage = Coverage::new(&parameters, &fit, &groups, &rows).ok_or(CalibrationError::WalkTooShort)?;
        let posterior = model.uncertainty(&rows, &fit).ok_or(CalibrationError::WalkTooShort)?;
        let room = Room { gain_error: Some(coverage.gain_error), ..fit.room(&parameters) };
        Ok(Self {
            unvisited: coverage.unvisited,
            led_errors: sample::led_errors(&room, &rows),
            covered_share: coverage.share,
            position_error_m: coverage.position_error_m,
            precision: Precision::new(&parameters, &fit, &posterior, &[]),
            groups,
            room,
            path,
        })
    }
}

/// A path that is moved along with the room that is fitted to it.
struct Walk<'a, 'p> {
    parameters: &'a Parameters,
    path: &'p mut [SurveyPoint],
}

impl<'a> Walk<'a, '_> {
    fn model(&self, groups: &[TermGroup]) -> Adjustment<'a> {
        Adjustment::new(self.parameters, LedSet::EMPTY, groups, Positions::Unknown)
    }

    /// Searches for each row and adjusts everything, in turn.
    fn settle(&mut self, model: &Adjustment, start: &Estimate) -> Estimate {
        (0..SEARCHES).fold(start.clone(), |estimate, _| {
            self.search(&estimate);
            self.adjust(model, &estimate)
        })
    }

    /// Moves each row to the position in the whole room that fits it best.
    fn search(&mut self, estimate: &Estimate) {
        let mut candidate = self.parameters.candidate(&estimate.values);
        for row in self.path.iter_mut() {
            candidate.face(row.attitude);
            let problem = problem_of(&candidate.room, row);
            let found = minima(&problem, ring_starts(&problem), estimate.gain_error.max(0.02));
            row.at_m = found.first().map_or(row.at_m, |best| position(&best.unknowns));
        }
    }

    fn adjust(&mut self, model: &Adjustment, start: &Estimate) -> Estimate {
        let (estimate, unknowns) = model.solve(&self.path.iter().collect::<Vec<_>>(), start);
        self.path.iter_mut().zip(&unknowns).for_each(|(row, unknowns)| row.at_m = position(unknowns));
        estimate
    }

    /// The groups that the readings call for, by backward elimination, and their fit.
    fn best_model(&mut self, start: &Estimate, progress: &dyn Fn(f64)) -> (Vec<TermGroup>, Estimate) {
        let plain = self.adjust(&self.model(&[]), start);
        let plain_path = self.path.to_vec();
        let is_needed = |with: &Estimate, without: &Estimate| {
            without.gain_error > (CLEAR_FACTOR * with.gain_error).max(NEGLIGIBLE_GAIN_ERROR)
        };
        let full = self.settle(&self.model(&GROUPS), &plain);
        if !is_needed(&full, &plain) {
            self.path.clone_from_slice(&plain_path);
            return (Vec::new(), plain);
        }
        let (mut groups, mut best) = (GROUPS.to_vec(), full.clone());
        for (done, group) in (1..).zip(GROUPS.into_iter().rev()) {
            progress(f64::from(done) / (GROUPS.len() + 1) as f64);
            let others: Vec<TermGroup> = groups.iter().copied().filter(|&other| other != group).collect();
            let (without, _) = self.model(&others).solve(&self.path.iter().collect::<Vec<_>>(), &best);
            if without.gain_error < CLEAR_FACTOR.sqrt() * full.gain_error {
                (groups, best) = (others, without);
            }
        }
        let best = self.adjust(&self.model(&groups), &best);
        (groups, best)
    }
}
