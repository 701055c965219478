//! The split of a survey for cross-validation.
//!
//! A point that is held out must be as far from the others as a position in the room will be from the survey. On a
//! walk its neighbours are far nearer than that, and would vouch for it. So whole cells of the floor are held out,
//! and the cells grow until the two distances match.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::error::{CalibrationError, LEAST_POSITIONS};
use super::survey_point::SurveyPoint;
use crate::optics::Room;
use crate::signal::quantile;

/// How many parts a survey is split into, if it has that many positions.
const MOST_FOLDS: usize = 10;
/// One with more than this many readings needs only this many.
const MANY_READINGS: usize = 20_000;
const FEWER_FOLDS: usize = 4;
/// Points in one cell, this share of the LEDs' height wide, are one position and go in one fold.
/// Otherwise a reading that was repeated would be tested against its own twin.
const CELL_SHARE: f64 = 0.03;
/// Cells grow by this factor, until held-out points are at least this share as far from the rest as the floor is.
const CELL_GROWTH: f64 = 1.5;
const MATCHED_SHARE: f64 = 0.8;
/// Points that are nearer to each other than this share of that distance were taken on a walk.
const WALK_SHARE: f64 = 0.5;
/// A walk is sparse if over this share of the floor is further from it than this share of the LEDs' height.
const MOST_REMOTE_SHARE: f64 = 0.25;
const REACH_SHARE: f64 = 1.0 / 6.0;
/// Distances are measured from this many positions along each side of the floor, and from as many points in all.
const PROBES_PER_SIDE: usize = 16;
/// At most this share of the points, at either side of the floor, may be strays.
const STRAY_SHARE: f64 = 0.1;
/// More points or readings than these would make cross-validation slower but no surer.
const MOST_POINTS: usize = 4000;
const MOST_READINGS: usize = 40_000;

/// Calls a task with each index below a count, in any order and on any threads, and returns when all are done.
pub type FoldMap<'a> = &'a dyn Fn(usize, &(dyn Fn(usize) + Sync));

/// The [`FoldMap`] that takes one after another.
pub(super) const IN_TURN: FoldMap = &|count, task| (0..count).for_each(task);

/// The parts, which are the same in whatever order the survey lists its positions.
pub(super) struct Folds<'a> {
    parts: Vec<Vec<&'a SurveyPoint>>,
    map: FoldMap<'a>,
    /// The points lie along a path, far nearer to each other than to the rest of the floor.
    pub is_walk: bool,
    /// It is a walk that leaves much of the floor far from its path.
    pub is_sparse_walk: bool,
}

impl<'a> Folds<'a> {
    pub fn new(room: &Room, survey: &[&'a SurveyPoint], map: FoldMap<'a>) -> Result<Self, CalibrationError> {
        let survey = &without_repeats(survey);
        let mut cell_m = CELL_SHARE * room.led_height_m();
        let most_points = MOST_POINTS.min(MOST_READINGS / room.leds.len().max(1));
        let mut folds = Self::of_cells(survey, cell_m, most_points)?;
        let mut gaps_m = floor_gaps_m(room, &folds.all());
        let gap_m = quantile(&mut gaps_m, 0.5).unwrap_or(0.0);
        let is_walk = folds.held_out_gap_m() < WALK_SHARE * gap_m;
        while folds.held_out_gap_m() < MATCHED_SHARE * gap_m {
            cell_m *= CELL_GROWTH;
            // Each fold must leave most of the survey to fit to.
            let is_even = |wider: &Self| wider.held_out().all(|fold| 2 * fold.len() <= wider.len());
            let Some(wider) = Self::of_cells(survey, cell_m, most_points).ok().filter(is_even) else { break };
            folds = wider;
        }
        let remote = gaps_m.iter().filter(|&&gap_m| gap_m > REACH_SHARE * room.led_height_m()).count();
        let is_sparse_walk = is_walk && remote as f64 > MOST_REMOTE_SHARE * gaps_m.len() as f64;
        Ok(Self { map, is_walk, is_sparse_walk, ..folds })
    }

    fn of_cells(survey: &[&'a SurveyPoint], cell_m: f64, most_points: usize) -> Result<Self, CalibrationError> {
        let cell = |point: &SurveyPoint| point.at_m.map(|value| (value / cell_m).round() as i64);
        let mut points = survey.to_vec();
        points.sort_by_key(|point| cell(point));
        let mut positions: Vec<_> = points.chunk_by(|a, b| cell(a) == cell(b)).collect();
        if positions.len() < LEAST_POSITIONS {
            return Err(CalibrationError::TooFewPlaces(positions.len()));
        }
        // In their sorted order, whole lines of a regular survey would fall in one fold.
        positions.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
        positions.truncate(most_points);
        let most_per_position = if survey.len() > most_points { most_points / positions.len() } else { usize::MAX };
        let thinned = |position: &&'_ [&'a SurveyPoint]| {
            position.iter().step_by(position.len().div_ceil(most_per_position)).copied().collect::<Vec<_>>()
        };
        let readings: usize = survey.iter().map(|point| point.readings.len()).sum();
        let count = positions.len().min(if readings > MANY_READINGS { FEWER_FOLDS } else { MOST_FOLDS });
        let fold = |index| positions.iter().skip(index).step_by(count).flat_map(thinned).collect();
        Ok(Self { parts: (0..count).map(fold).collect(), map: IN_TURN, is_walk: false, is_sparse_walk: false })
    }

    /// The median distance from a position that is held out to the nearest that is not.
    fn held_out_gap_m(&self) -> f64 {
        let stride = self.len().div_ceil(PROBES_PER_SIDE.pow(2));
        let mut gaps_m = Vec::new();
        for (fold, others) in self.held_out().zip(self.training()) {
            gaps_m.extend(fold.iter().step_by(stride).map(|point| nearest_m([point.at_m[0], point.at_m[1]], &others)));
        }
        quantile(&mut gaps_m, 0.5).unwrap_or(0.0)
    }

    /// How many points they have in all.
    pub fn len(&self) -> usize {
        self.held_out().map(<[_]>::len).sum()
    }

    /// The points of all folds.
    pub fn all(&self) -> Vec<&'a SurveyPoint> {
        self.parts.concat()
    }

    /// The points of each fold.
    pub fn held_out(&self) -> impl Iterator<Item = &[&'a SurveyPoint]> {
        self.parts.iter().map(Vec::as_slice)
    }

    /// What `work` makes of each of the `inputs`, of which there is one for each fold.
    pub fn map<I: Sync, T: Send + Sync>(
        &self,
        inputs: impl Iterator<Item = I>,
        work: impl Fn(&I) -> T + Sync,
    ) -> Vec<T> {
        let slots: Vec<(I, OnceLock<T>)> = inputs.map(|input| (input, OnceLock::new())).collect();
        (self.map)(slots.len(), &|fold| _ = slots[fold].1.set(work(&slots[fold].0)));
        slots.into_iter().map(|(input, result)| result.into_inner().unwrap_or_else(|| work(&input))).collect()
    }

    /// For each fold, the points of all the others.
    pub fn training(&self) -> impl Iterator<Item = Vec<&'a SurveyPoint>> {
        (0..self.parts.len()).map(|fold| [self.parts[..fold].concat(), self.parts[fold + 1..].concat()].concat())
    }
}

/// Whether the positions fill an area, rather than lie along a line. Four times as many neighbours are within twice the
/// distance in an area, and within four times along a line; this asks which is nearer.
pub(super) fn fills_an_area(room: &Room, survey: &[&SurveyPoint]) -> bool {
    let cell_m = CELL_SHARE * room.led_height_m();
    let cells: BTreeSet<[i64; 2]> =
        survey.iter().map(|point| [0, 1].map(|axis| (point.at_m[axis] / cell_m).round() as i64)).collect();
    let growth = |&[x, y]: &[i64; 2]| {
        let mut gaps: Vec<f64> =
            cells.iter().map(|other| (other[0] as f64 - x as f64).hypot(other[1] as f64 - y as f64)).collect();
        gaps.sort_by(f64::total_cmp);
        Some(gaps.get(16)? / gaps[4])
    };
    let probes = cells.iter().step_by(cells.len().div_ceil(PROBES_PER_SIDE.pow(2)).max(1));
    quantile(&mut probes.filter_map(growth).collect::<Vec<_>>(), 0.5).is_some_and(|growth| growth < 8f64.sqrt())
}

/// The distances to the survey from a grid over the floor that it and the LEDs span.
fn floor_gaps_m(room: &Room, survey: &[&SurveyPoint]) -> Vec<f64> {
    let spans_m = [0, 1].map(|axis| floor_span_m(room, survey, axis));
    let along = |axis: usize, step: usize| {
        let (least_m, most_m) = spans_m[axis];
        least_m + (most_m - least_m) * (step as f64 + 0.5) / PROBES_PER_SIDE as f64
    };
    let gap_m =
        |probe: usize| nearest_m([along(0, probe % PROBES_PER_SIDE), along(1, probe / PROBES_PER_SIDE)], survey);
    (0..PROBES_PER_SIDE.pow(2)).map(gap_m).collect()
}

/// A point that is further beyond all the others than the LEDs are high has a mistyped coordinate, and is left out.
fn floor_span_m(room: &Room, survey: &[&SurveyPoint], axis: usize) -> (f64, f64) {
    let mut points_m: Vec<f64> = survey.iter().map(|point| point.at_m[axis]).collect();
    let inner_m = [STRAY_SHARE, 1.0 - STRAY_SHARE].map(|share| quantile(&mut points_m, share).unwrap_or(0.0));
    let widen = |(least, most): (f64, f64), value: f64| (least.min(value), most.max(value));
    let (least_m, most_m) = room.leds.iter().map(|led| led.position_m[axis]).fold((inner_m[0], inner_m[1]), widen);
    let near_m = least_m - room.led_height_m()..=most_m + room.led_height_m();
    points_m.into_iter().filter(|point_m| near_m.contains(point_m)).fold((least_m, most_m), widen)
}

fn nearest_m([x, y]: [f64; 2], points: &[&SurveyPoint]) -> f64 {
    points.iter().map(|point| (point.at_m[0] - x).hypot(point.at_m[1] - y)).fold(f64::INFINITY, f64::min)
}

/// The first point at each place and attitude. The others have the same model error, and a fit that counted them as
/// fresh evidence would earn terms that merely pass through them all.
fn without_repeats<'a>(survey: &[&'a SurveyPoint]) -> Vec<&'a SurveyPoint> {
    let mut poses = BTreeSet::new();
    let is_new = |point: &&SurveyPoint| {
        let axis = point.attitude.map(|attitude| attitude.turn([0.0, 0.0, 1.0]).map(f64::to_bits));
        poses.insert((point.at_m.map(f64::to_bits), axis))
    };
    survey.iter().copied().filter(is_new).collect()
}
