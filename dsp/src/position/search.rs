//! The search of the whole room: for every position that fits, and for an LED that spoils the fit.

use std::f64::consts::TAU;

use arrayvec::ArrayVec;

use super::problem::{FitProblem, Observation, Solution, Unknowns};
use crate::optics::PerLed;

/// Starts lie on rings around the strongest LED, at these multiples of the distance below it.
const RING_RADII: [f64; 2] = [0.35, 1.2];
const STARTS_PER_RING: usize = 5;
/// With `solve_height` there are rings at these multiples of the guessed distance below the LED.
const DEPTHS: [f64; 3] = [1.0, 0.4, 2.0];
/// Two minima are one when they are closer than this share of that distance.
const SAME_POSITION: f64 = 0.02;
/// An LED is an outlier only if it is off by this factor, and by `OUTLIER_SIGMAS`.
const OUTLIER_RATIO: f64 = 1.15;
const OUTLIER_SIGMAS: f64 = 4.0;
/// However large the expected model error, an LED is blocked if it is too weak by this factor and
/// the others then fit so much better that chance would do it about once in √`BLOCKED_GAIN` times.
const BLOCKED_RATIO: f64 = 1.4;
const BLOCKED_GAIN: f64 = 1000.0;
/// The model error that is expected counts as this many readings against the one that is found.
const EXPECTATION_WEIGHT: f64 = 4.0;
/// Shadows are commoner than reflections: blaming too strong an LED must fit this much better.
const SHADOW_ODDS: f64 = 10.0;
/// Only this many of the worst-fitting LEDs are suspected.
const SUSPECTS: usize = 6;

/// The distinct local minima, best first; never empty.
pub(super) type Minima = ArrayVec<Solution, { RING_RADII.len() * STARTS_PER_RING * DEPTHS.len() }>;

pub(super) fn minima(problem: &FitProblem, gain_error: f64) -> Minima {
    let receiver = &problem.room.receiver;
    let [x, y, z] = problem.room.leds[problem.strongest].position_m;
    let guessed_depth = z - receiver.height_m;
    let mut found = Minima::new();
    for share in &DEPTHS[..if receiver.solve_height { DEPTHS.len() } else { 1 }] {
        let depth = share * guessed_depth;
        for index in 0..RING_RADII.len() * STARTS_PER_RING {
            let radius = depth * RING_RADII[index % RING_RADII.len()];
            // The odd angle keeps starts off a regular room's axes, where a saddle could hold them.
            let (sin, cos) = (0.2 + TAU * index as f64 / (RING_RADII.len() * STARTS_PER_RING) as f64).sin_cos();
            let start = [x + radius * cos, y + radius * sin, receiver.height_m + (guessed_depth - depth)];
            let is_known = |unknowns: &Unknowns| {
                found.iter().any(|known| (known.unknowns - unknowns).xyz().norm() < SAME_POSITION * guessed_depth)
            };
            let solution = problem.solve_until(problem.start_at(start), gain_error, is_known);
            if !is_known(&solution.unknowns) {
                found.push(solution);
            }
        }
    }
    found.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
    found
}

/// Whether an LED's reading is too far from the model at `unknowns` to be a mere inaccuracy.
pub(super) fn is_far_off(problem: &FitProblem, term: &Observation, unknowns: &Unknowns) -> bool {
    problem.predict(term, unknowns).is_some_and(|(root, _)| 2.0 * (term.root / root).ln().abs() > OUTLIER_RATIO.ln())
}

/// The LED without which the others agree best, if they then clearly contradict it.
pub(super) fn outlier_led(problem: &FitProblem, minima: &Minima, gain_error: f64) -> Option<usize> {
    let misfit =
        |term: &Observation| problem.predict(term, &minima[0].unknowns).map(|(root, _)| (term.root - root).abs());
    let mut suspects: PerLed<_> = problem.terms.iter().filter_map(|term| Some((misfit(term)?, term))).collect();
    suspects.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let trials = suspects.iter().take(SUSPECTS).filter_map(|(_, term)| try_without(problem, term, minima, gain_error));
    let worst = trials.min_by(|a, b| a.score.total_cmp(&b.score)).filter(|trial| trial.is_guilty)?;
    // A turned knob looks like a few bad LEDs too, and takes no more degrees_of_freedom to explain than one of them.
    let is_common = problem.with_free_gain().is_some_and(|free| {
        let best = &self::minima(&free, gain_error)[0];
        free.residuals(&best.unknowns).degrees_of_freedom > 0 && best.cost < worst.score
    });
    (!is_common).then_some(worst.led)
}

struct Exclusion {
    led: usize,
    /// How badly the others fit without it.
    score: f64,
    is_guilty: bool,
}

/// `None` unless the other LEDs are enough to check each other.
fn try_without(problem: &FitProblem, term: &Observation, minima: &Minima, gain_error: f64) -> Option<Exclusion> {
    let rest = problem.without(term.led)?;
    let solutions = minima.iter().take(3).map(|minimum| rest.solve(minimum.unknowns, gain_error));
    let Solution { unknowns, cost, information, .. } = solutions.min_by(|a, b| a.cost.total_cmp(&b.cost))?;
    let degrees_of_freedom =
        Some(rest.residuals(&unknowns).degrees_of_freedom).filter(|&degrees_of_freedom| degrees_of_freedom > 0)?;
    let (root, slope) = problem.predict(term, &unknowns)?;
    let scatter = ((EXPECTATION_WEIGHT + cost) / (EXPECTATION_WEIGHT + degrees_of_freedom as f64)).max(1.0);
    let variance = scatter * (term.variance(gain_error) + slope.dot(&information.cholesky()?.solve(&slope)));
    let is_outlier = (term.root - root).abs() > OUTLIER_SIGMAS * variance.sqrt();
    let is_blocked = (root / term.root).powi(2) > BLOCKED_RATIO
        && root - term.root > OUTLIER_SIGMAS * term.variance(0.0).sqrt()
        && cost * BLOCKED_GAIN.powf(1.0 / degrees_of_freedom as f64) < minima[0].cost;
    let is_guilty = is_blocked || (is_outlier && is_far_off(problem, term, &unknowns));
    Some(Exclusion { led: term.led, score: cost * if term.root > root { SHADOW_ODDS } else { 1.0 }, is_guilty })
}
