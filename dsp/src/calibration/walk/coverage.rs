//! Whether a walk has covered enough to be trusted, and the error to expect of its room over the floor.

use super::super::adjustment::{Adjustment, Estimate, Positions};
use super::super::parameters::Parameters;
use super::super::priors::TermGroup;
use super::super::survey_point::SurveyPoint;
use crate::optics::{LedSet, Room};
use crate::position::MOST_GAIN_ERROR;
use crate::position::Reading;
use crate::signal::quantile;

/// The floor is judged at this many positions along each side.
const PROBES_PER_SIDE: usize = 9;
/// The path covers what is within this share of the LEDs' height, and visits an LED within this share.
const COVERED_SHARE: f64 = 0.2;
const VISITED_SHARE: f64 = 0.5;
/// A walk must cover this share of the floor...
const LEAST_COVERED: f64 = 0.25;
/// ...and leave fixes uncertain by no more than this share of the LEDs' height, if its readings were as far from the
/// model as a real room's are at best.
const MOST_ERROR_SHARE: f64 = 0.04;
const REAL_GAIN_ERROR: f64 = 0.005;

/// What a walk is good for.
pub(super) struct Coverage {
    /// The share of the floor that is near the path.
    pub share: f64,
    pub unvisited: LedSet,
    /// Along x or y.
    pub position_error_m: f64,
    /// The model error with which a fix expects that much.
    pub gain_error: f64,
}

impl Coverage {
    /// `None` if the walk covers too little.
    pub fn new(parameters: &Parameters, fit: &Estimate, groups: &[TermGroup], path: &[&SurveyPoint]) -> Option<Self> {
        let room = fit.room(parameters);
        let height_m = room.led_height_m();
        let probes = probes(&room);
        let comes_within = |share: f64, [x, y, _]: [f64; 3]| {
            path.iter().any(|row| (row.at_m[0] - x).hypot(row.at_m[1] - y) < share * height_m)
        };
        let covered = probes.iter().filter(|probe| comes_within(COVERED_SHARE, probe.at_m)).count();
        let share = covered as f64 / probes.len() as f64;
        let variances_m2 = |groups: &[TermGroup], gain_error: f64| {
            let model = Adjustment::new(parameters, LedSet::EMPTY, groups, Positions::Unknown);
            let estimate = Estimate { gain_error, ..fit.clone() };
            let posterior = model.uncertainty(path, &estimate)?;
            let found: Vec<[f64; 2]> =
                probes.iter().filter_map(|probe| posterior.of_fix_m2(&estimate, probe)).collect();
            let median = |part: usize| quantile(&mut found.iter().map(|both| both[part]).collect::<Vec<_>>(), 0.5);
            Some([median(0)?, median(1)?])
        };
        let [plain_m2, _] = variances_m2(groups, fit.gain_error.max(REAL_GAIN_ERROR))?;
        (share >= LEAST_COVERED && plain_m2.sqrt() < MOST_ERROR_SHARE * height_m).then_some(())?;

        // What was not fitted may still be wrong, and have bent the path without leaving a residual.
        let [hidden_m2, own_m2] = variances_m2(&TermGroup::all(&room), fit.gain_error)?;
        let is_unvisited = |&led: &usize| !comes_within(VISITED_SHARE, room.leds[led].position_m);
        Some(Self {
            share,
            unvisited: (0..room.leds.len()).filter(is_unvisited).collect(),
            position_error_m: ((hidden_m2 + own_m2) / 2.0).sqrt(),
            gain_error: (fit.gain_error * (1.0 + hidden_m2 / own_m2).sqrt()).min(MOST_GAIN_ERROR),
        })
    }
}

/// The readings that the room gives on a grid under its LEDs, where they fix a position.
fn probes(room: &Room) -> Vec<SurveyPoint> {
    let along = |axis: usize, step: usize| {
        let coordinates_m = || room.leds.iter().map(|led| led.position_m[axis]);
        let least_m = coordinates_m().fold(f64::INFINITY, f64::min);
        let most_m = coordinates_m().fold(f64::NEG_INFINITY, f64::max);
        least_m + (most_m - least_m) * (step as f64 + 0.5) / PROBES_PER_SIDE as f64
    };
    let probe = |index: usize| {
        let at_m = room.point([along(0, index % PROBES_PER_SIDE), along(1, index / PROBES_PER_SIDE)]);
        let reading = |led| Reading::new(room.gain(led, at_m), 0.0, room.receiver.rss_floor);
        SurveyPoint::new(at_m, (0..room.leds.len()).map(reading).collect())
    };
    let sees_enough = |probe: &SurveyPoint| probe.readings.iter().filter_map(|reading| reading.gain()).count() >= 3;
    (0..PROBES_PER_SIDE.pow(2)).map(probe).filter(sees_enough).collect()
}
