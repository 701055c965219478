//! The allocation as a sequence of cone programs, for Clarabel.
//!
//! Each program is exact in everything that is convex. What is concave (√λ, the CVaR margin over Σ, the "peak" rule) is
//! replaced by its tangent at the last answer, which errs on the safe side, until the answers stop moving.

use std::array::from_fn;
use std::ops::RangeInclusive;

use super::cone::{Affine, Program};
use super::jet::{Jet, dot};
use super::margin::Margin;
use super::matrix::Symmetric;
use super::model::{DEMAND_TOLERANCE, Method, Model, Powers};
use super::{Error, Headroom};

const MAX_PROGRAMS: u32 = 200;

/// Answers have stopped moving when the objective changes by less than this share.
const SETTLED: f64 = 3e-8;

/// The most that one program may multiply the data power by, which keeps its numbers of one size.
const MAX_GROWTH: f64 = 100.0;

pub(super) struct Conic;

impl Method for Conic {
    fn phase_one(&self, model: &Model, range: RangeInclusive<f64>, enough: f64) -> Result<Powers, Error> {
        let start = model.spread(range.start() + 0.2 * (range.end() - range.start()), 0.8);
        let settled = |last: &Powers, next: &Powers, tolerance: f64| {
            let worth = model.assured(next);
            worth > 1.05 * enough || (worth / model.assured(last) - 1.0).abs() < tolerance
        };
        // Dinkelbach's step for the ratio of the padded distance to the data's reach; both are 1 at the last answer.
        repeat(model, start, settled, |last| {
            let mut step = Step::new(model, last, range.clone());
            let objective = step.padded_distance() - step.reach();
            step.minimise(&objective)
        })
    }

    fn phase_two(&self, model: &Model, start: Powers, needed: f64) -> Result<Powers, Error> {
        if model.margin == Margin::None || needed == 0.0 {
            let (least, most) = model.data_range(needed).into_inner();
            let start = model.spread(least.min(most), 0.8);
            let mut step = Step::new(model, &start, start.data..=start.data);
            let objective = step.crlb();
            return step.minimise(&objective);
        }
        let settled = |last: &Powers, next: &Powers, tolerance: f64| {
            (model.crlb_m2(&next.tones) / model.crlb_m2(&last.tones) - 1.0).abs() < tolerance
                && model.assured(next) >= needed * (1.0 - 0.5 * DEMAND_TOLERANCE)
        };
        repeat(model, start, settled, |last| {
            // Data power to spare would only put the tangent of "peak" in the wrong place.
            let data = last.data.min(needed * model.backoff(&last.tones)).max(model.least_data);
            let last = Powers { data, ..last.clone() };
            let mut step = Step::new(model, &last, model.data_range(0.0));
            let spare = (model.assured(&last) / needed).powf(1.0 / model.exponent);
            let slack = &step.reach() * spare - step.padded_distance();
            step.program.nonnegative(slack);
            let objective = step.crlb();
            step.minimise(&objective)
        })
    }
}

fn repeat(
    model: &Model,
    mut last: Powers,
    settled: impl Fn(&Powers, &Powers, f64) -> bool,
    step: impl Fn(&Powers) -> Result<Powers, Error>,
) -> Result<Powers, Error> {
    let mut damper = Damper::default();
    for programs in 1..=MAX_PROGRAMS {
        let next = step(&last)?;
        // Clarabel's own error can keep the answers moving, so the longer they do, the less is asked.
        if settled(&last, &next, SETTLED * f64::from(programs)) {
            return Ok(next);
        }
        damper.advance(model, &mut last, &next);
    }
    Err(Error::SolverFailed("the cone programs did not converge"))
}

/// Moves to each new answer, but only part of the way while the answers swing to and fro. They can where a tangent is
/// not on the safe side: for the Gaussian quantile, and in Algorithm 1.
#[derive(Default)]
pub(super) struct Damper {
    /// How far the last answer lay from its start, in J.
    last_pull: [f64; 3],
    /// The share of the way that was not gone.
    held_back: f64,
}

impl Damper {
    pub fn advance(&mut self, model: &Model, last: &mut Powers, next: &Powers) {
        let (from, to) = (model.fisher(&last.tones).0, model.fisher(&next.tones).0);
        let sizes = [from[0], (from[0] * from[2]).sqrt(), from[2]];
        let pull = from_fn(|k| (to[k] - from[k]) / sizes[k]);
        // If each pull is `ratio` times the last, this share lands on the fixed point.
        let ratio = dot(pull, self.last_pull) / dot(self.last_pull, self.last_pull).max(f64::MIN_POSITIVE);
        let share = ((1.0 - self.held_back) / (1.0 - ratio).max(0.5)).clamp(0.01, 1.0);
        let share = if share > 0.8 { 1.0 } else { share };
        for (power, to) in last.tones.iter_mut().zip(&next.tones).chain([(&mut last.data, &next.data)]) {
            *power += share * (to - *power);
        }
        *self = Self { last_pull: pull, held_back: 1.0 - share };
    }
}

/// One cone program around the last answer, with the power limits in it. Every variable is of order 1 there.
pub(super) struct Step<'a> {
    model: &'a Model,
    pub program: Program,
    tones: Vec<Affine>,
    /// P_c over its last value.
    pub data: Affine,
    last_data: f64,
    /// J, and J⁻¹ at the last answer.
    pub fisher: [Affine; 3],
    last_bound: Symmetric,
    /// D: the diagonal scaling that gives D J D a unit diagonal at the last answer.
    scale: [f64; 2],
}

impl<'a> Step<'a> {
    pub fn new(model: &'a Model, last: &Powers, range: RangeInclusive<f64>) -> Self {
        let mut program = Program::default();
        let (limits, unit) = (&model.limits, 1.0 / model.ceiling);
        let tones: Vec<Affine> = model.leds.iter().map(|_| &program.variable() * model.ceiling).collect();
        let data = if range.start() < range.end() {
            let data = program.variable();
            program.nonnegative(data.clone() - range.start() / last.data);
            program.nonnegative(Affine::from(1.0) - &data * (last.data / range.end()).max(1.0 / MAX_GROWTH));
            data
        } else {
            1.0.into()
        };
        let mut at_most = |value: Affine, limit: f64| program.nonnegative(&(value - limit) * -unit);
        for tone in &tones {
            at_most(tone * -1.0, -model.floor);
            at_most(tone.clone(), model.ceiling);
        }
        at_most(tones.iter().fold(&data * last.data, |sum, tone| sum + tone.clone()), model.total);
        if let Some(serving) = model.serving {
            at_most(&data * (limits.data_cost * last.data) + tones[serving].clone(), limits.electrical);
            // The swing that the data takes when its power doubles, along the tangent.
            let taken = match limits.headroom {
                Headroom::Peak => (limits.peak * last.data).sqrt() - last.data,
                Headroom::PowerSum => last.data,
            };
            at_most(&data * taken + tones[serving].clone(), limits.swing_beside(last.data) + taken);
        }
        let fisher = from_fn(|k| {
            let terms = tones.iter().zip(&model.information).map(|(tone, each)| tone * each.0[k]);
            terms.fold(Affine::from(model.beacons.0[k]), |sum, term| sum + term)
        });
        let last_fisher = model.fisher(&last.tones);
        let scale = [last_fisher.0[0], last_fisher.0[2]].map(|entry| entry.sqrt().recip());
        Self { model, program, tones, data, last_data: last.data, fisher, last_bound: last_fisher.inverse(), scale }
    }

    pub fn minimise(&self, objective: &Affine) -> Result<Powers, Error> {
        Ok(self.powers(&self.program.minimise(objective)?))
    }

    pub fn powers(&self, solution: &[f64]) -> Powers {
        let tones = self.tones.iter().map(|tone| tone.at(solution).max(self.model.floor)).collect();
        Powers { tones, data: self.last_data * self.data.at(solution).max(1e-6) }
    }

    /// Tr J⁻¹ over its last value, from above.
    pub fn crlb(&mut self) -> Affine {
        let trace = self.variance_along([1.0, 0.0]) + self.variance_along([0.0, 1.0]);
        &trace * self.last_bound.trace().recip()
    }

    /// ‖D v‖², and the outer product of D v made a unit vector.
    fn scaled_direction(&self, vector: [f64; 2]) -> (f64, Symmetric) {
        let outer = Symmetric::outer(from_fn(|axis| vector[axis] * self.scale[axis]));
        (outer.trace(), outer.scaled(outer.trace().recip()))
    }

    /// Requires D J D ⪰ Σ weight · outer.
    fn require_information(&mut self, parts: &[(Affine, Symmetric)]) {
        let scales = Symmetric::outer(self.scale).0;
        let spare = from_fn(|k| {
            parts.iter().fold(&self.fisher[k] * scales[k], |rest, (weight, outer)| rest - weight * outer.0[k])
        });
        self.program.semidefinite(spare);
    }

    /// vᵀ J⁻¹ v from above: it is at most t exactly when J ⪰ v vᵀ / t.
    fn variance_along(&mut self, vector: [f64; 2]) -> Affine {
        let (size, outer) = self.scaled_direction(vector);
        let weight = self.program.variable();
        self.require_information(&[(weight.clone(), outer)]);
        &self.program.above_reciprocal(weight) * size
    }

    /// λ from above: J⁻¹ + Σ_extra ⪯ λI exactly when J ⪰ (λI - Σ_extra)⁻¹.
    fn largest_variance(&mut self) -> Affine {
        let extra = self.model.extra.eigen();
        let largest = &self.program.variable() * self.last_bound.trace() + extra[0].0;
        let parts = extra.map(|(value, vector)| {
            let (size, outer) = self.scaled_direction(vector);
            (self.program.above_reciprocal(&(largest.clone() - value) * size.recip()), outer)
        });
        self.require_information(&parts);
        largest
    }

    /// How much q has risen since the last answer.
    fn margin_rise(&mut self) -> Affine {
        let (model, last) = (self.model, self.last_bound);
        if let Margin::Bernstein { spread, tail } = model.margin {
            let largest = last.plus(1.0, model.extra).eigen()[0].0;
            let slope = spread + tail + spread * model.offset_m / (2.0 * largest.sqrt());
            return &(self.crlb() - 1.0) * last.trace() + &(self.largest_variance() - largest) * slope;
        }
        let [xx, xy, yy] = model.margin_m2(Symmetric(Jet::variables(last.0)), 0.0).gradient;
        let mut rise = Affine::default();
        for (slope, vector) in Symmetric([xx, 0.5 * xy, yy]).eigen() {
            let before = last.along(vector).0[0];
            if slope > 0.0 {
                rise = rise + &(self.variance_along(vector) - before) * slope;
            } else {
                // -vᵀ J⁻¹ v is concave in J, so here too the tangent is on the safe side.
                let [xx, xy, yy] = Symmetric::outer(last.times(vector)).0;
                let [jxx, jxy, jyy] = &self.fisher;
                rise = rise - &(jxx * xx + jxy * (2.0 * xy) + jyy * yy - before) * slope;
            }
        }
        rise
    }

    /// ‖û - v‖² + q over its last value.
    fn padded_distance(&mut self) -> Affine {
        let last = self.model.distance_m2 + self.model.margin_m2(self.last_bound, 0.0);
        &self.margin_rise() * last.recip() + 1.0
    }

    /// P_c^(1/(m+3)) over its last value, from below.
    fn reach(&mut self) -> Affine {
        self.program.below_power(self.data.clone(), self.model.exponent.recip())
    }
}
