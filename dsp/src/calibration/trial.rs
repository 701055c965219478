//! How a kind of calibration does on the points that it was not fitted to.

use super::adjustment::problem_of;
use super::folds::Folds;
use super::sample::{SurveySample, spread};
use super::survey_point::SurveyPoint;
use crate::optics::{Point, Room};
use crate::position::MOST_GAIN_ERROR;
use crate::position::least_squares::position;
use crate::position::{Accuracy, Locator, Reading, distance_m};

/// A calibration beats another when it cuts the mean error by this share, and by this many standard errors.
const CLEAR_SHARE: f64 = 0.02;
const CLEAR_SIGMAS: f64 = 2.0;
/// The best of many models has had more chances to be lucky, and needs this many.
const CHOSEN_SIGMAS: f64 = 3.0;
/// A search of the whole room only confirms what one nearby has shown, so this many are enough there.
const LIKELY_SIGMAS: f64 = 1.0;
/// Errors below this are the rounding of a table that was computed and not measured.
const NEGLIGIBLE_M: f64 = 1e-4;
/// An error counts as no more than this many median errors, since a survey has its own mistakes.
const WILDEST_ERROR: f64 = 6.0;
/// One walk has one timing, one way of holding the receiver and one temperature, which its own points cannot show.
/// Another run is taken to stray this many times as far.
const WALK_ALLOWANCE: f64 = 2.5;
/// A search of the whole room is slow with many readings, so it takes only this many. The fix is then fitted to all.
const SEARCHED_READINGS: usize = 12;

/// A room for each fold, and the fixes that it gives for that fold's points.
pub(super) struct CrossValidation {
    pub rooms: Vec<Room>,
    misses: Vec<Option<Miss>>,
}

/// Where a held-out point is looked for.
#[derive(Clone, Copy)]
pub(super) enum Search {
    /// In the whole room, as `locate` does.
    Everywhere,
    /// From its true position, which is far quicker and good enough to rank models.
    Nearby,
}

impl Search {
    /// The fix of each point, with the photodiode at its height and facing as it did.
    pub fn find_all(self, given: &Room, points: &[&SurveyPoint]) -> Vec<Option<Point>> {
        let mut room = given.clone();
        let find = |point: &&SurveyPoint| {
            room.receiver.normal = given.receiver.normal_in(point.attitude);
            if !room.receiver.solve_height {
                room.receiver.height_m = point.at_m[2];
            }
            self.find(&room, point)
        };
        points.iter().map(find).collect()
    }

    fn find(self, room: &Room, point: &SurveyPoint) -> Option<Point> {
        match self {
            Self::Everywhere if point.readings.len() <= SEARCHED_READINGS => search(room, &point.readings),
            Self::Everywhere => fit_from(room, point, search(room, &strongest(&point.readings))?),
            Self::Nearby => fit_from(room, point, point.at_m),
        }
    }
}

fn search(room: &Room, readings: &[Reading]) -> Option<Point> {
    Some(Locator::new(room).locate(readings).ok()?.at_m)
}

fn fit_from(room: &Room, point: &SurveyPoint, start_m: Point) -> Option<Point> {
    let problem = problem_of(room, point);
    problem.check().ok()?;
    Some(position(&problem.solve(problem.start_at(start_m), room.gain_error.unwrap_or(0.0)).unknowns))
}

/// The readings with all but the strongest missing.
fn strongest(readings: &[Reading]) -> Vec<Reading> {
    let mut leds: Vec<usize> = (0..readings.len()).collect();
    let gain = |led: usize| readings[led].gain().unwrap_or(0.0);
    leds.sort_by(|&a, &b| gain(b).total_cmp(&gain(a)));
    let mut kept = readings.to_vec();
    leds.into_iter().skip(SEARCHED_READINGS).for_each(|led| kept[led] = Reading::Missing);
    kept
}

/// How far a fix is from the truth, in space and over the floor.
#[derive(Clone, Copy)]
struct Miss {
    fix_m: Point,
    distance_m: f64,
    level_m: f64,
}

impl CrossValidation {
    pub fn new(folds: &Folds, rooms: Vec<Room>, search: Search) -> Self {
        let fixes_m = folds.map(rooms.iter().zip(folds.held_out()), |(room, points)| search.find_all(room, points));
        let miss = |(point, fix_m): (&SurveyPoint, Option<Point>)| {
            let fix_m @ [x, y, _] = fix_m?;
            let level_m = (x - point.at_m[0]).hypot(y - point.at_m[1]);
            Some(Miss { fix_m, distance_m: distance_m(fix_m, point.at_m), level_m })
        };
        let misses = folds.all().into_iter().zip(fixes_m.concat()).map(miss).collect();
        Self { rooms, misses }
    }

    /// The fix of each point, in the order of [`Folds::all`].
    pub fn fixes_m(&self) -> impl Iterator<Item = Option<Point>> + '_ {
        self.misses.iter().map(|miss| miss.map(|miss| miss.fix_m))
    }

    pub fn accuracy(&self) -> Option<Accuracy> {
        Accuracy::of(self.misses.iter().flatten().map(|miss| miss.distance_m))
    }

    fn median_m(&self) -> f64 {
        self.accuracy().map_or(0.0, |accuracy| accuracy.median_m)
    }

    /// The error as a standard deviation along x or y.
    pub fn position_error_m(&self, folds: &Folds) -> f64 {
        let wildest_m = WILDEST_ERROR * self.median_m();
        let level = Accuracy::of(self.misses.iter().flatten().map(|miss| miss.level_m.min(wildest_m)));
        level.map_or(0.0, |level| allowance(folds) * level.rms_m / 2f64.sqrt())
    }

    pub fn gain_error(&self, folds: &Folds) -> f64 {
        let found = gain_error(self.rooms.iter().zip(folds.held_out()));
        (found * allowance(folds)).min(MOST_GAIN_ERROR)
    }

    /// By how much its errors are below those of `other` on average, and the standard error of that.
    pub fn gain_over(&self, other: &Self) -> (f64, f64) {
        let wildest_m = WILDEST_ERROR * other.median_m();
        let size_m = |miss: &Option<Miss>| miss.map_or(wildest_m, |miss| miss.distance_m.min(wildest_m));
        let gains_m = || other.misses.iter().zip(&self.misses).map(|(other, own)| size_m(other) - size_m(own));
        let count = self.misses.len() as f64;
        let mean_m = gains_m().sum::<f64>() / count;
        (mean_m, (gains_m().map(|gain_m| (gain_m - mean_m).powi(2)).sum::<f64>() / (count - 1.0) / count).sqrt())
    }

    /// Whether it cuts the error by enough to matter, and by more than chance would.
    pub fn clearly_beats(&self, other: &Self) -> bool {
        self.beats_by(other, CLEAR_SIGMAS)
    }

    /// The same for one that was chosen from many by these very points.
    pub fn beats_as_chosen(&self, other: &Self) -> bool {
        self.beats_by(other, CHOSEN_SIGMAS)
    }

    /// Whether it cuts the error by enough to matter, and by more than chance usually would.
    pub fn likely_beats(&self, other: &Self) -> bool {
        self.beats_by(other, LIKELY_SIGMAS)
    }

    /// Whether it cuts the error by enough to matter.
    pub fn beats(&self, other: &Self) -> bool {
        self.beats_by(other, 0.0)
    }

    fn beats_by(&self, other: &Self, sigmas: f64) -> bool {
        let (gain_m, doubt_m) = self.gain_over(other);
        gain_m > (CLEAR_SHARE * other.median_m()).max(sigmas * doubt_m).max(NEGLIGIBLE_M)
    }
}

fn allowance(folds: &Folds) -> f64 {
    if folds.is_walk { WALK_ALLOWANCE } else { 1.0 }
}

/// How far the readings of some points stray from a room, each as a share of its point's strongest.
pub(super) fn gain_error<'a>(cases: impl IntoIterator<Item = (&'a Room, &'a [&'a SurveyPoint])>) -> f64 {
    let of_point = |room: &'a Room, point: &'a SurveyPoint| {
        let strongest = point.readings.iter().filter_map(|reading| reading.gain()).reduce(f64::max);
        (0..room.leds.len()).filter_map(move |led| {
            let sample = SurveySample::new(room, led, point)?;
            Some(2.0 * sample.residual(sample.model)? / strongest?.sqrt())
        })
    };
    let points = cases.into_iter().flat_map(|(room, points)| points.iter().map(move |&point| (room, point)));
    spread(points.flat_map(|(room, point)| of_point(room, point))).min(MOST_GAIN_ERROR)
}
