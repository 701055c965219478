//! From one set of readings to a fix.

use std::collections::VecDeque;

use arrayvec::ArrayVec;
use nalgebra::Matrix4;

use super::problem::{FitProblem, Solution, Unknowns, position};
use super::reading::leds_where;
use super::search::{self, Minima};
use super::{Fix, NoFix, Reading, distance_m};
use crate::optics::{LedSet, Point, Room};
use crate::signal::quantile;

/// The model error that LEDs are judged by before a calibration or earlier frames give a figure...
const FIRST_TOLERANCE: f64 = 0.05;
/// ...and the least that they are ever judged by.
const LEAST_TOLERANCE: f64 = 0.01;
/// Readings that need more model error than this fit no position.
pub(super) const MOST_GAIN_ERROR: f64 = 0.5;
/// The model error is the median over this many fixes, so a passing shadow leaves no trace.
const REMEMBERED_FIXES: usize = 63;
/// Until there are this many, one unlucky fix could carry the median, so only a clear model error counts.
const FEW_FIXES: usize = 8;
/// A receiver that is being followed is still looked for everywhere once in this many fixes.
const SEARCH_INTERVAL: usize = 64;
/// Two positions fit equally well when their χ² differ by less than this...
const TIE_COST: f64 = 4.0;
/// ...and are two when they are this many standard deviations apart.
const APART_SIGMAS: f64 = 4.0;
/// Of two heights that fit equally well, one wins by being this many times nearer to `height_m`.
const NEARER_HEIGHT: f64 = 2.0;
/// Failing that, a position wins by being this many times nearer to the last fix...
const NEARER_POSITION: f64 = 4.0;
/// ...if that is at most this many readings old.
const RECENT_READINGS: usize = 20;
/// What it costs a position that an LED is seen from it further than this outside the field of view.
const OUT_OF_VIEW_COST: f64 = 10.0;
const OUT_OF_VIEW_DEG: f64 = 3.0;
/// What it costs a position that a faint reading has to be put down to stray light.
const STRAY_LIGHT_COST: f64 = 5.0;
/// What it costs a position that an LED is not seen though it should be. One may well be blocked; two break a tie.
const MISSED_COST: f64 = 2.5;
/// Errors that neighbouring LEDs share, as from a tilt or a wall, move the fix and leave no residual.
/// They are taken to add this many times the variance that residuals show. A survey sees them itself.
const HIDDEN_ERROR: f64 = 1.0;

/// Fits positions to readings in one room.
#[derive(Clone, Debug)]
pub struct Locator {
    room: Room,
    gain_errors: VecDeque<f64>,
    warm_start: Option<WarmStart>,
    recent: Option<Recent>,
}

/// The last fix of a stream.
#[derive(Clone, Copy, Debug)]
struct Recent {
    at_m: Point,
    rmse_m: f64,
    readings_since: usize,
}

impl Recent {
    fn favours(&self, best: &Solution, rival: &Solution) -> bool {
        let away_m = |solution: &Solution| distance_m(position(&solution.unknowns), self.at_m);
        NEARER_POSITION * (away_m(best) + self.rmse_m) < away_m(rival)
    }
}

/// Where the last fit ended, and with which LEDs.
#[derive(Clone, Copy, Debug)]
struct WarmStart {
    unknowns: Unknowns,
    seen: LedSet,
    outliers: LedSet,
    degrees_of_freedom: usize,
    fixes_since_search: usize,
}

/// A solution at the model error that its own residuals bear out.
struct Fit {
    solution: Solution,
    gain_error: f64,
    /// The model error that these readings alone suggest, and how many they have to spare for that.
    evidence: f64,
    degrees_of_freedom: usize,
}

impl Locator {
    /// A locator that knows nothing yet but the room.
    pub fn new(room: &Room) -> Self {
        Self {
            room: room.clone(),
            gain_errors: VecDeque::with_capacity(REMEMBERED_FIXES),
            warm_start: None,
            recent: None,
        }
    }

    /// The best position in the whole room for these readings, one for each LED, taken on their own.
    pub fn locate(&self, readings: &[Reading]) -> Result<Fix, NoFix> {
        self.search(self.own(readings), self.room.gain_error, None).map(|(fix, ..)| fix)
    }

    /// The fix for the next readings of a stream. It starts from the last fix, which is many times
    /// faster than [`Self::locate`], and learns from the stream how far the model can be trusted.
    /// Of two positions that fit equally well, it takes the one that is clearly nearer to a recent fix.
    pub fn follow(&mut self, readings: &[Reading]) -> Result<Fix, NoFix> {
        let (readings, expected) = (self.own(readings), self.expected_gain_error());
        let resumed = self.warm_start.take().and_then(|warm_start| self.resume(readings, expected, warm_start));
        let aged = self.recent.map(|recent| Recent { readings_since: recent.readings_since + 1, ..recent });
        self.recent = aged.filter(|recent| recent.readings_since <= RECENT_READINGS);
        let (fix, warm_start, evidence) = resumed.map_or_else(|| self.search(readings, expected, self.recent), Ok)?;
        self.warm_start = Some(warm_start);
        self.recent = Some(Recent { at_m: fix.at_m, rmse_m: fix.rmse_m(), readings_since: 0 });
        if warm_start.degrees_of_freedom > 0 {
            let is_doubtful = fix.gain_error == 0.0 && self.gain_errors.len() < FEW_FIXES;
            self.gain_errors.truncate(REMEMBERED_FIXES - 1);
            self.gain_errors.push_front(if is_doubtful { 0.0 } else { evidence });
        }
        Ok(fix)
    }

    fn own<'a>(&self, readings: &'a [Reading]) -> &'a [Reading] {
        &readings[..readings.len().min(self.room.leds.len())]
    }

    fn expected_gain_error(&self) -> Option<f64> {
        let mut errors: ArrayVec<f64, REMEMBERED_FIXES> = self.gain_errors.iter().copied().collect();
        quantile(&mut errors, 0.5).or(self.room.gain_error)
    }

    /// The fit from where the last one ended; `None` if anything calls for a search.
    fn resume(&self, readings: &[Reading], expected: Option<f64>, warm_start: WarmStart) -> Option<Estimate> {
        if warm_start.seen != seen(readings) || warm_start.fixes_since_search >= SEARCH_INTERVAL {
            return None;
        }
        let problem = FitProblem::new(&self.room, readings, warm_start.outliers).ok()?;
        let fit = settle(&problem, warm_start.unknowns, expected.unwrap_or(0.0), expected);
        let unknowns = fit.solution.unknowns;
        // Where LEDs drop out of view, those that remain may not fix one position.
        (fit.degrees_of_freedom >= warm_start.degrees_of_freedom.min(2)).then_some(())?;
        if fit.gain_error > expected.unwrap_or(0.0) && !problem.residuals(&unknowns).agree_with(strict(expected)) {
            return None;
        }
        if !warm_start.outliers.is_empty() {
            let all = FitProblem::new(&self.room, readings, LedSet::default()).ok()?;
            let mut outliers = all.terms.iter().filter(|term| warm_start.outliers.contains(term.led));
            outliers.all(|term| search::is_far_off(&all, term, &unknowns)).then_some(())?;
        }
        let warm_start = WarmStart {
            unknowns,
            degrees_of_freedom: fit.degrees_of_freedom,
            fixes_since_search: warm_start.fixes_since_search + 1,
            ..warm_start
        };
        conclude(&problem, readings, &fit, warm_start).ok()
    }

    fn search(&self, readings: &[Reading], expected: Option<f64>, recent: Option<Recent>) -> Result<Estimate, NoFix> {
        let (seen, tolerance) = (seen(readings), tolerance(expected));
        let mut outliers = LedSet::default();
        loop {
            let problem = FitProblem::new(&self.room, readings, outliers)?;
            let minima = search::minima(&problem, tolerance);
            let may_drop_more = 3 * outliers.len() < seen.len();
            let is_spoilt = may_drop_more && !problem.residuals(&minima[0].unknowns).agree_with(strict(expected));
            match is_spoilt.then(|| search::outlier_led(&problem, &minima, tolerance)).flatten() {
                Some(led) => outliers = outliers.with(led),
                None => {
                    let fit = choose(&problem, readings, &minima, expected, recent)?;
                    let warm_start = WarmStart {
                        unknowns: fit.solution.unknowns,
                        seen,
                        outliers,
                        degrees_of_freedom: fit.degrees_of_freedom,
                        fixes_since_search: 0,
                    };
                    return conclude(&problem, readings, &fit, warm_start);
                }
            }
        }
    }
}

/// A fix, the warm_start that it leaves, and its [`Fit::evidence`].
type Estimate = (Fix, WarmStart, f64);

fn seen(readings: &[Reading]) -> LedSet {
    leds_where(readings, |_, reading| reading.gain().is_some())
}

/// The LEDs that were not seen, and clearly should be from there.
fn missed(room: &Room, readings: &[Reading], unknowns: &Unknowns) -> LedSet {
    let gain = |led| unknowns.w.exp() * room.gain(led, position(unknowns));
    leds_where(readings, |led, reading| matches!(reading, Reading::Unseen { limit } if gain(led) > 2.0 * limit))
}

fn tolerance(expected: Option<f64>) -> f64 {
    expected.map_or(FIRST_TOLERANCE, |gain_error| gain_error.max(LEAST_TOLERANCE))
}

/// Residuals that do not agree with this model error are searched for an LED to blame.
fn strict(expected: Option<f64>) -> f64 {
    expected.unwrap_or(0.0).max(LEAST_TOLERANCE) * 0.7
}

/// Solves and estimates the model error in turn, from `gain_error`, until the two agree. The
/// `expected` error, or else none at all, stands unless the residuals rule it out.
fn settle(problem: &FitProblem, mut start: Unknowns, mut gain_error: f64, expected: Option<f64>) -> Fit {
    let (expected, mut rounds_left) = (expected.unwrap_or(0.0), 6);
    loop {
        let solution = problem.solve(start, gain_error);
        let residuals = problem.residuals(&solution.unknowns);
        // Model error evens out the weights, so a weak tone's noise spreads to the strong tones' residuals
        // and passes for model error there. A smaller error has to be judged by a fit of its own.
        let refit = |smaller: f64| {
            let is_worth_it = smaller < gain_error && residuals.could_agree_with(smaller);
            is_worth_it.then(|| problem.residuals(&problem.solve(solution.unknowns, smaller).unknowns))
        };
        let stands = residuals.agree_with(expected) || refit(expected).is_some_and(|own| own.agree_with(expected));
        let next = if stands { expected } else { residuals.gain_error() };
        rounds_left -= 1;
        if (next - gain_error).abs() <= 0.1 * next || rounds_left == 0 {
            let is_noise = refit(0.0).is_some_and(|own| own.gain_error() == 0.0);
            let evidence = if is_noise { 0.0 } else { residuals.gain_error() };
            return Fit { solution, gain_error, evidence, degrees_of_freedom: residuals.degrees_of_freedom };
        }
        (start, gain_error) = (solution.unknowns, next);
    }
}

/// The best of the minima, if it has no equal.
fn choose(
    problem: &FitProblem,
    readings: &[Reading],
    minima: &Minima,
    expected: Option<f64>,
    recent: Option<Recent>,
) -> Result<Fit, NoFix> {
    let room = problem.room;
    let wide_cosine = (room.receiver.fov_half_angle_deg + OUT_OF_VIEW_DEG).to_radians().cos();
    let cost = |solution: &Solution| {
        let at = position(&solution.unknowns);
        let penalty = |term| match problem.predict(term, &solution.unknowns) {
            None => STRAY_LIGHT_COST,
            Some(_) if room.gain_within(term.led, at, wide_cosine).0 == 0.0 => OUT_OF_VIEW_COST,
            Some(_) => 0.0,
        };
        let missed = missed(room, readings, &solution.unknowns).len() as f64;
        solution.cost + problem.seen().map(penalty).sum::<f64>() + MISSED_COST * missed
    };
    let first = minima.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(&minima[0]);
    let gain_error = settle(problem, first.unknowns, tolerance(expected), expected).gain_error;
    if gain_error.is_nan() || gain_error > MOST_GAIN_ERROR {
        return Err(NoFix::Misfit);
    }
    let mut tied: Minima = minima.iter().map(|minimum| problem.solve(minimum.unknowns, gain_error)).collect();
    tied.sort_unstable_by(|a, b| cost(a).total_cmp(&cost(b)));
    let least_cost = cost(&tied[0]);
    tied.retain(|solution| cost(solution) < least_cost + TIE_COST);
    let climb = |solution: &Solution| (solution.unknowns.z - room.receiver.height_m).abs();
    let winner = |beats: &dyn Fn(&Solution, &Solution) -> bool| {
        let is_alone = |best: &Solution, rival: &Solution| {
            let gap = rival.unknowns - best.unknowns;
            gap.dot(&(best.information * gap)) < APART_SIGMAS.powi(2) || beats(best, rival)
        };
        tied.iter().find(|best| tied.iter().all(|rival| is_alone(best, rival)))
    };
    problem.check_at(&tied[0].unknowns)?;
    let best = winner(&|best, rival| NEARER_HEIGHT * climb(best) < climb(rival))
        .or_else(|| winner(&|best, rival| recent.is_some_and(|recent| recent.favours(best, rival))))
        // So much model error lets many positions fit, and is itself the thing to mend.
        .ok_or(if gain_error > MOST_GAIN_ERROR / 2.0 { NoFix::Misfit } else { NoFix::Ambiguous })?;
    Ok(settle(problem, best.unknowns, gain_error, expected))
}

fn conclude(problem: &FitProblem, readings: &[Reading], fit: &Fit, warm_start: WarmStart) -> Result<Estimate, NoFix> {
    let Solution { unknowns, information, .. } = &fit.solution;
    let (room, at_m, common_gain) = (problem.room, position(unknowns), unknowns.w.exp());
    if fit.gain_error > MOST_GAIN_ERROR {
        return Err(NoFix::Misfit);
    }
    let covariance = information.cholesky().ok_or(NoFix::Ambiguous)?.inverse();
    let noise_covariance = covariance * problem.noise_information(unknowns, fit.gain_error) * covariance;
    let is_learned = room.gain_error != Some(fit.gain_error);
    let covariance = covariance + (covariance - noise_covariance) * if is_learned { HIDDEN_ERROR } else { 0.0 };
    let axes = if room.receiver.solve_height { 3 } else { 2 };
    let spatial = |matrix: Matrix4<f64>| {
        [0, 1, 2].map(|row| [0, 1, 2].map(|column| if row.max(column) < axes { matrix[(row, column)] } else { 0.0 }))
    };
    let left_out = warm_start.outliers.iter().fold(missed(room, readings, unknowns), LedSet::with);

    let fix = Fix {
        at_m,
        covariance_m2: spatial(covariance),
        noise_covariance_m2: spatial(noise_covariance),
        seen: warm_start.seen,
        left_out,
        common_gain,
        gain_error: fit.gain_error,
    };
    if fix.rmse_m().is_finite() { Ok((fix, warm_start, fit.evidence)) } else { Err(NoFix::Ambiguous) }
}
