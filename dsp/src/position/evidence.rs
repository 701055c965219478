//! The evidence for one hypothesis: how likely it makes the readings, by Laplace's approximation.
//!
//! A hypothesis says which LEDs are shaded, whether the level has changed, how large the model's error is, and
//! whether the receiver is near where it was. One that explains readings away pays for it, since it could have
//! explained many others as well.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Matrix4, Vector4};

use super::Reading;
use super::prior::{Floor, Prior, cost_of, level_cost};
use super::problem::{FitProblem, LEAST_ERROR, Level, Observation, Solution, Unknowns, faint_root, position};
use super::reading::leds_where;
use crate::optics::{LedSet, PerLed, Room};

/// An LED is left out only if it is off by this factor; less is model error.
const OUTLIER_RATIO: f64 = 1.15;
/// The odds that an LED reads too strong, as by a reflection or a lamp on its tone.
const EXCESS_ODDS: f64 = 1e-3;
/// The share of shadows that hide an LED altogether.
const FULL_SHADOW_SHARE: f64 = 0.3;
/// The probability that an LED out of view still gives a faint reading.
const STRAY_LIGHT_SHARE: f64 = 0.15;
/// The mean root of such a reading, in units of the strongest.
const STRAY_ROOT: f64 = 0.08;
/// An LED may be heard from this far outside the field of view, in an exact room and in one with `ROUGH_ERROR`...
const OUT_OF_VIEW_DEG: [f64; 2] = [0.2, 2.0];
const ROUGH_ERROR: f64 = 0.05;
/// ...at this cost.
const OUT_OF_VIEW_COST: f64 = 16.0;

/// A hypothesis, and the position that it gives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Explanation {
    pub left_out: LedSet,
    pub level: Level,
    pub gain_error: f64,
    pub is_anchored: bool,
    pub unknowns: Unknowns,
    pub covariance_m2: Matrix3<f64>,
    /// −2 ln of its posterior probability, but for a constant.
    pub cost: f64,
}

/// Weighs hypotheses about one set of readings.
pub(super) struct Evidence<'a> {
    pub room: &'a Room,
    pub readings: &'a [Reading],
    pub prior: &'a Prior,
    floor: Floor,
    /// Keeps what the readings leave open within the size of the room.
    least_information: Matrix4<f64>,
}

impl<'a> Evidence<'a> {
    pub fn new(room: &'a Room, readings: &'a [Reading], prior: &'a Prior) -> Self {
        let across = room.led_height_m().powi(-2);
        let up = if room.receiver.solve_height { across } else { 0.0 };
        let least_information = Matrix4::from_diagonal(&Vector4::new(across, across, up, 0.5));
        Self { room, readings, prior, floor: Floor::new(room), least_information }
    }

    /// The explanation that a solution stands for, less the odds of its level, anchor and model error, and the
    /// covariance of its unknowns. `None` if it cannot be.
    pub fn weigh(
        &self,
        problem: &FitProblem,
        left_out: LedSet,
        solution: &Solution,
        gain_error: f64,
    ) -> Option<(Explanation, Matrix4<f64>)> {
        let unknowns = &solution.unknowns;
        let least_error = gain_error.max(LEAST_ERROR);
        let axes = 2 + usize::from(self.room.receiver.solve_height);
        let factor = (solution.information + self.least_information).cholesky()?;
        let volume_cost = factor.ln_determinant() - (axes + 1) as f64 * TAU.ln();
        let place_cost = match &problem.anchor {
            Some(anchor) => axes as f64 * TAU.ln() - anchor.information.determinant().ln(),
            None => self.floor.cost(unknowns.xyz()),
        };
        let cost = solution.cost
            + volume_cost
            + place_cost
            + level_cost(problem.level, unknowns.w, least_error)
            + kept_cost(problem, unknowns, least_error)?
            + self.left_out_cost(left_out, unknowns, problem.unit)?;
        let covariance = factor.inverse();
        let explanation = Explanation {
            left_out,
            level: problem.level,
            gain_error,
            is_anchored: problem.anchor.is_some(),
            unknowns: *unknowns,
            covariance_m2: spatial(self.room, &covariance),
            cost,
        };
        cost.is_finite().then_some((explanation, covariance))
    }

    /// Roughly the least cost that a hypothesis can have, but for a constant, without fitting it: that of its
    /// shadows, less what each spare reading gains by fitting exactly.
    pub fn least_cost(&self, problem: &FitProblem, left_out: LedSet, gain_error: f64) -> f64 {
        let variance = |term: &Observation| term.variance(gain_error.max(LEAST_ERROR));
        let mut gains: PerLed<f64> = problem.seen().map(|term| (TAU * variance(term)).ln()).collect();
        gains.sort_unstable_by(f64::total_cmp);
        let spare_cost: f64 = gains.iter().skip(problem.unknown_count()).sum();
        let roots = left_out.iter().filter_map(|led| self.readings[led].gain());
        // The deepest shadows have the density of their LED's light, and not of what is left of it.
        let left_out_cost: f64 = roots.map(|gain| (gain / problem.unit).max(0.1).ln()).sum();
        self.prior.shadows.least_next_cost(left_out) + left_out_cost + spare_cost
    }

    /// The cost of the readings that are left out or missed, as densities of their roots.
    fn left_out_cost(&self, left_out: LedSet, unknowns: &Unknowns, unit: f64) -> Option<f64> {
        let mut shaded = missed(self.room, self.readings, unknowns);
        let mut cost = shaded.len() as f64 * cost_of(FULL_SHADOW_SHARE);
        for led in left_out.iter() {
            let model = model_gain(self.room, led, unknowns);
            is_far_off(self.readings[led], model).then_some(())?;
            match self.readings[led] {
                Reading::Seen { gain, .. } if gain > model => cost += cost_of(EXCESS_ODDS / gain.sqrt()),
                Reading::Seen { gain, .. } => {
                    cost += cost_of(self.prior.shadows.depth_density(led, (gain / model).sqrt()) / model.sqrt());
                    shaded = shaded.with(led);
                }
                _ => {
                    cost += cost_of(FULL_SHADOW_SHARE);
                    shaded = shaded.with(led);
                }
            }
            let is_faint = self.readings[led].gain().is_none_or(|gain| (gain / unit).sqrt() < faint_root(0.0));
            cost += if is_faint { 0.0 } else { view_cost(self.room, led, unknowns, ROUGH_ERROR)? };
        }
        Some(cost + self.prior.shadows.next_cost(shaded))
    }
}

/// What the densities of the readings that are fitted add to their χ²; `None` if one is heard from out of view.
fn kept_cost(problem: &FitProblem, unknowns: &Unknowns, gain_error: f64) -> Option<f64> {
    let cost = |term| match problem.predict(term, unknowns) {
        Some(_) => Some(
            (TAU * term.variance(gain_error) * problem.unit).ln()
                + view_cost(problem.room, term.led, unknowns, gain_error)?,
        ),
        None => Some(cost_of(STRAY_LIGHT_SHARE / STRAY_ROOT) + 2.0 * term.root / STRAY_ROOT + problem.unit.ln()),
    };
    problem.seen().map(cost).sum()
}

/// Whether every LED that is heard, and not faintly, is in view from there.
pub(super) fn is_in_view(problem: &FitProblem, unknowns: &Unknowns, gain_error: f64) -> bool {
    let is_in_view = |term: &Observation| view_cost(problem.room, term.led, unknowns, gain_error).is_some();
    problem.seen().all(|term| is_in_view(term) || problem.predict(term, unknowns).is_none())
}

/// The cost of hearing an LED from there; `None` if it is clearly out of view.
fn view_cost(room: &Room, led: usize, unknowns: &Unknowns, gain_error: f64) -> Option<f64> {
    let [exact_deg, rough_deg] = OUT_OF_VIEW_DEG;
    let allowed_deg = exact_deg + (rough_deg - exact_deg) * (gain_error / ROUGH_ERROR).min(1.0);
    let outside_deg = room.incidence_deg(led, position(unknowns)) - room.receiver.fov_half_angle_deg;
    (outside_deg <= allowed_deg).then(|| OUT_OF_VIEW_COST * outside_deg.max(0.0) / allowed_deg)
}

/// What an LED would read, with the field of view left open.
pub(super) fn model_gain(room: &Room, led: usize, unknowns: &Unknowns) -> f64 {
    unknowns.w.exp() * room.gain_within(led, position(unknowns), 0.0).0
}

/// Whether a reading is too far from the model's gain to be a mere inaccuracy.
pub(super) fn is_far_off(reading: Reading, model_gain: f64) -> bool {
    match reading {
        Reading::Seen { gain, .. } => gain * OUTLIER_RATIO < model_gain || gain > model_gain * OUTLIER_RATIO,
        Reading::AtMost { gain, .. } => gain * OUTLIER_RATIO < model_gain,
        _ => false,
    }
}

/// The LEDs that read clearly less than they should from there.
pub(super) fn too_weak(room: &Room, readings: &[Reading], unknowns: &Unknowns) -> LedSet {
    leds_where(readings, |led, reading| {
        let model = unknowns.w.exp() * room.gain(led, position(unknowns));
        is_far_off(reading, model) && reading.gain().is_none_or(|gain| gain < model)
    })
}

/// The LEDs that were not seen, and clearly should be from there.
pub(super) fn missed(room: &Room, readings: &[Reading], unknowns: &Unknowns) -> LedSet {
    let gain = |led| unknowns.w.exp() * room.gain(led, position(unknowns));
    leds_where(readings, |led, reading| matches!(reading, Reading::Unseen { limit } if gain(led) > 2.0 * limit))
}

/// The part of a covariance of the unknowns that is over x, y and z; 0 for a height that is known.
pub(super) fn spatial(room: &Room, covariance: &Matrix4<f64>) -> Matrix3<f64> {
    let axes = 2 + usize::from(room.receiver.solve_height);
    Matrix3::from_fn(|row, column| if row.max(column) < axes { covariance[(row, column)] } else { 0.0 })
}
