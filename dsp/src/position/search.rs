//! The search of the whole room for every position that fits.

use std::f64::consts::TAU;

use arrayvec::ArrayVec;

use super::least_squares::{FitProblem, Solution, Unknowns};
use crate::optics::Point;

/// Starts lie on rings around the strongest LED, at these multiples of the distance below it.
const RING_RADII: [f64; 2] = [0.35, 1.2];
const STARTS_PER_RING: usize = 5;
/// With `solve_height` there are rings at these multiples of the guessed distance below the LED.
const DEPTHS: [f64; 3] = [1.0, 0.4, 2.0];
/// Two minima are one when they are closer than this share of the LEDs' height.
const SAME_POSITION: f64 = 0.02;

/// The distinct local minima, best first.
pub(crate) type Minima = ArrayVec<Solution, { RING_RADII.len() * STARTS_PER_RING * DEPTHS.len() }>;

/// Positions to start from, on rings around the LED with the strongest reading.
pub(crate) fn ring_starts(problem: &FitProblem) -> impl Iterator<Item = Point> + use<> {
    let strongest = problem.seen().max_by(|a, b| a.root.total_cmp(&b.root)).map_or(0, |term| term.led);
    let [x, y, z] = problem.room.leds[strongest].position_m;
    let height_m = problem.room.receiver.height_m;
    let depths = if problem.room.receiver.solve_height { DEPTHS.len() } else { 1 };
    let per_depth = RING_RADII.len() * STARTS_PER_RING;
    (0..depths * per_depth).map(move |index| {
        let share = DEPTHS[index / per_depth];
        let radius = share * (z - height_m) * RING_RADII[index % RING_RADII.len()];
        // The odd angle keeps starts off a regular room's axes, where a saddle could hold them.
        let (sin, cos) = (0.2 + TAU * index as f64 / per_depth as f64).sin_cos();
        [x + radius * cos, y + radius * sin, height_m + (1.0 - share) * (z - height_m)]
    })
}

/// Whether two minima are one.
pub(super) fn is_same_place(problem: &FitProblem, a: &Unknowns, b: &Unknowns) -> bool {
    let led_m = problem.terms.first().map_or(0.0, |term| problem.room.leds[term.led].position_m[2]);
    (a - b).xyz().norm() < SAME_POSITION * (led_m - problem.room.receiver.height_m)
}

/// The minima that these starts lead to.
pub(crate) fn minima(problem: &FitProblem, starts: impl Iterator<Item = Point>, gain_error: f64) -> Minima {
    let mut found = Minima::new();
    for start in starts.take(found.capacity()) {
        let is_known =
            |unknowns: &Unknowns| found.iter().any(|known| is_same_place(problem, &known.unknowns, unknowns));
        let solution = problem.solve_until(problem.start_at(start), gain_error, is_known);
        if !is_known(&solution.unknowns) {
            found.push(solution);
        }
    }
    found.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
    found
}
