//! Self-calibration: a room's gains and beams, and the path, from readings whose positions are not known.
//!
//! A row that sees more LEDs than its position needs says something of the room, and rows from all over the floor
//! together say enough. The LEDs' positions fix the axes and the scale.

mod coverage;
mod first_fit;
mod path;
mod swaps;
mod thinning;

use super::error::CalibrationError;
use super::parameters::Parameters;
use super::precision::Precision;
use super::priors::TermGroup;
use super::sample;
use super::start;
use super::survey_point::SurveyPoint;
use crate::optics::{LedSet, Room};
use coverage::Coverage;
use path::Walk;

/// Fewer distinct positions than this are too few, whatever the readings.
const LEAST_POSITIONS: usize = 15;
/// Readings that stray by more than this are not explained.
const MOST_GAIN_ERROR: f64 = 0.2;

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
    /// Each column that holds another LED's readings, and that LED. `room` and `path` have them put right.
    pub swapped_columns: Vec<(usize, usize)>,
}

impl WalkCalibration {
    /// Fits `room` to rows whose `at_m` is ignored. `progress` is told the share of the work that is done.
    pub fn new(room: &Room, rows: &[SurveyPoint], progress: &dyn Fn(f64)) -> Result<Self, CalibrationError> {
        let mut path = thinning::by_readings(room, rows)?;
        let rough = Parameters::rough(room);
        let first = first_fit::best(&rough, &path, &|share| progress(0.4 * share))?;
        let (swapped_columns, first) = swaps::put_right(&rough, &mut path, first);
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
        let room = Room { gain_error: Some(coverage.gain_error), ..fit.final_room(&parameters) };
        Ok(Self {
            unvisited: coverage.unvisited,
            led_errors: sample::led_errors(&room, &rows),
            covered_share: coverage.share,
            position_error_m: coverage.position_error_m,
            precision: Precision::new(&parameters, &fit, &posterior, &[]),
            swapped_columns,
            groups,
            room,
            path,
        })
    }
}
