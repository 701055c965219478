//! The allocation as a sequence of cone programs, for Clarabel.
//!
//! Each program is exact in everything that is convex. What is concave (√λ, the CVaR margin over Σ, the "peak" rule) is
//! replaced by its tangent at the last answer, which errs on the safe side, until the answers stop moving.

use std::array::from_fn;
use std::f64::consts::FRAC_PI_4;
use std::ops::RangeInclusive;

use nalgebra::Vector4;

use super::answer::Error;
use super::choices::Headroom;
use super::cone::{Affine, Program, Solvers};
use super::information::{Information, PlanarInformation};
use super::jet::{Jet, dot};
use super::joint::{JointInformation, Projection};
use super::margin::Margin;
use super::matrix::Symmetric;
use super::model::{DEMAND_TOLERANCE, Method, Model, Powers};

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
        repeat(model, start, settled, |last, solvers| {
            let mut step = Step::new(model, last, range.clone());
            let objective = step.padded_distance() - step.reach();
            step.minimise(&objective, solvers)
        })
    }

    fn phase_two(&self, model: &Model, start: Powers, needed: f64) -> Result<Powers, Error> {
        if model.margin == Margin::None || needed == 0.0 {
            let (least, most) = model.data_range(needed).into_inner();
            let start = model.spread(least.min(most), 0.8);
            let mut step = Step::new(model, &start, start.data..=start.data);
            let objective = step.crlb();
            return step.minimise(&objective, &mut Solvers::default());
        }
        let settled = |last: &Powers, next: &Powers, tolerance: f64| {
            (model.crlb_m2(&next.tones) / model.crlb_m2(&last.tones) - 1.0).abs() < tolerance
                && model.assured(next) >= needed * (1.0 - 0.5 * DEMAND_TOLERANCE)
        };
        repeat(model, start, settled, |last, solvers| {
            // Data power to spare would only put the tangent of "peak" in the wrong place.
            let data = last.data.min(needed * model.backoff(&last.tones)).max(model.least_data);
            let last = Powers { data, ..last.clone() };
            let mut step = Step::new(model, &last, model.data_range(0.0));
            let spare = (model.assured(&last) / needed).powf(1.0 / model.exponent);
            let slack = &step.reach() * spare - step.padded_distance();
            step.program.nonnegative(slack);
            let objective = step.crlb();
            step.minimise(&objective, solvers)
        })
    }
}

fn repeat(
    model: &Model,
    mut last: Powers,
    settled: impl Fn(&Powers, &Powers, f64) -> bool,
    step: impl Fn(&Powers, &mut Solvers) -> Result<Powers, Error>,
) -> Result<Powers, Error> {
    let (mut damper, mut solvers) = (Damper::default(), Solvers::default());
    for programs in 1..=MAX_PROGRAMS {
        let next = step(&last, &mut solvers)?;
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
    /// How far the last answer lay from its start, in Σ⁻¹.
    last_pull: [f64; 3],
    /// The share of the way that was not gone.
    held_back: f64,
}

impl Damper {
    pub fn advance(&mut self, model: &Model, last: &mut Powers, next: &Powers) {
        let information = |powers: &Powers| model.information.covariance(&powers.tones).inverse().0;
        let (from, to) = (information(last), information(next));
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
    last: Powers,
    /// The Σ of J at the last answer.
    pub last_bound: Symmetric,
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
        Self { model, program, tones, data, last: last.clone(), last_bound: model.information.covariance(&last.tones) }
    }

    pub fn minimise(&self, objective: &Affine, solvers: &mut Solvers) -> Result<Powers, Error> {
        Ok(self.powers(&self.program.minimise(objective, solvers)?))
    }

    pub fn powers(&self, solution: &[f64]) -> Powers {
        let tones = self.tones.iter().map(|tone| tone.at(solution).max(self.model.floor)).collect();
        Powers { tones, data: self.last.data * self.data.at(solution).max(1e-6) }
    }

    /// The bound in x and y over its last value, from above.
    pub fn crlb(&mut self) -> Affine {
        let trace = match &self.model.information {
            Information::Planar(_) => self.trace(),
            Information::Joint(joint) => {
                let [x, y, _] = &joint.horizontal.0;
                self.joint_variance(joint, x) + self.joint_variance(joint, y)
            }
        };
        &trace * self.model.crlb_m2(&self.last.tones).recip()
    }

    /// How far Σ has fallen since the last answer, to first order.
    pub fn fall(&self) -> [Affine; 3] {
        let mut sum: [Affine; 3] = Default::default();
        for (index, (tone, &last)) in self.tones.iter().zip(&self.last.tones).enumerate() {
            let (rise, each) = (tone.clone() - last, self.model.information.fall(&self.last.tones, index));
            sum = from_fn(|k| &rise * each.0[k] + std::mem::take(&mut sum[k]));
        }
        sum
    }

    /// Tr Σ from above.
    fn trace(&mut self) -> Affine {
        self.variance_along([1.0, 0.0]) + self.variance_along([0.0, 1.0])
    }

    /// vᵀ Σ v from above.
    fn variance_along(&mut self, vector: [f64; 2]) -> Affine {
        match &self.model.information {
            // It is at most t exactly when J ⪰ v vᵀ / t.
            Information::Planar(planar) => {
                let (size, outer) = self.scaled_direction(planar, vector);
                let weight = self.program.variable();
                self.require_information(planar, &[(weight.clone(), outer)]);
                &self.program.above_reciprocal(weight) * size
            }
            Information::Joint(joint) => {
                let Projection([first, second, third]) = &joint.towards_led;
                self.joint_variance(joint, &(vector[0] * first + vector[1] * second))
                    + self.joint_variance(joint, &(vector[1] * third))
            }
        }
    }

    /// λ from above.
    fn largest_variance(&mut self) -> Affine {
        let extra = self.model.extra;
        let largest = &self.program.variable() * self.last_bound.trace() + extra.eigen()[0].0;
        match &self.model.information {
            // J⁻¹ + Σ_extra ⪯ λI exactly when J ⪰ (λI - Σ_extra)⁻¹.
            Information::Planar(planar) => {
                let parts = extra.eigen().map(|(value, vector)| {
                    let (size, outer) = self.scaled_direction(planar, vector);
                    (self.program.above_reciprocal(&(largest.clone() - value) * size.recip()), outer)
                });
                self.require_information(planar, &parts);
            }
            // That inequality is larger than a cone here, so λ bounds the variance along the last answer's own
            // axes and between them. That is exact once the answers stop moving.
            Information::Joint(_) => {
                let [x, y] = self.last_bound.plus(1.0, extra).eigen()[0].1;
                for eighth in 0..4 {
                    let (sin, cos) = (y.atan2(x) + f64::from(eighth) * FRAC_PI_4).sin_cos();
                    let slack = largest.clone() - self.variance_along([cos, sin]) - extra.along([cos, sin]).0[0];
                    self.program.nonnegative(&slack * self.last_bound.trace().recip());
                }
            }
        }
        largest
    }

    /// D: the diagonal scaling that gives D J D a unit diagonal at the last answer.
    fn scale(&self, planar: &PlanarInformation) -> [f64; 2] {
        let [xx, _, yy] = planar.matrix(&self.last.tones).0;
        [xx, yy].map(|entry| entry.sqrt().recip())
    }

    /// ‖D v‖², and the outer product of D v made a unit vector.
    fn scaled_direction(&self, planar: &PlanarInformation, vector: [f64; 2]) -> (f64, Symmetric) {
        let scale = self.scale(planar);
        let outer = Symmetric::outer(from_fn(|axis| vector[axis] * scale[axis]));
        (outer.trace(), outer.scaled(outer.trace().recip()))
    }

    /// Requires D J D ⪰ Σ weight · outer.
    fn require_information(&mut self, planar: &PlanarInformation, parts: &[(Affine, Symmetric)]) {
        let scales = Symmetric::outer(self.scale(planar)).0;
        let spare = from_fn(|k| {
            let terms = self.tones.iter().zip(&planar.tones).map(|(tone, each)| tone * each.0[k]);
            let entry = terms.fold(Affine::from(planar.beacons.0[k]), |sum, term| sum + term);
            parts.iter().fold(&entry * scales[k], |rest, (weight, outer)| rest - weight * outer.0[k])
        });
        self.program.semidefinite(spare);
    }

    /// vᵀ J⁻¹ v from above. By the Gauss-Markov theorem it is the least Σ y_i² / P_i with Σ y_i w_i = v.
    fn joint_variance(&mut self, joint: &JointInformation, vector: &Vector4<f64>) -> Affine {
        let last = vector.dot(&(joint.covariance(&self.last.tones) * vector));
        if last == 0.0 {
            return Affine::default();
        }
        let ceiling = self.model.ceiling;
        let tones = joint.tones.iter().zip(&self.tones).map(|(w, power)| (w * ceiling.sqrt(), power * ceiling.recip()));
        let mut unmet: [Affine; 4] = from_fn(|axis| (vector[axis] / last.sqrt()).into());
        let mut sum = Affine::default();
        for (w, power) in tones.chain(joint.fixed.iter().map(|&w| (w, 1.0.into()))) {
            let (weight, cost) = (self.program.variable(), self.program.variable());
            unmet = from_fn(|axis| std::mem::take(&mut unmet[axis]) - &weight * w[axis]);
            self.program.semidefinite([cost.clone(), weight, power]);
            sum = sum + cost;
        }
        unmet.into_iter().for_each(|rest| self.program.zero(rest));
        &sum * last
    }

    /// How much q has risen since the last answer.
    fn margin_rise(&mut self) -> Affine {
        let (model, last) = (self.model, self.last_bound);
        if let Margin::Bernstein { spread, tail } = model.margin {
            let largest = last.plus(1.0, model.extra).eigen()[0].0;
            let slope = spread + tail + spread * model.offset_m / (2.0 * largest.sqrt());
            return self.trace() - last.trace() + &(self.largest_variance() - largest) * slope;
        }
        let [xx, xy, yy] = model.margin_m2(Symmetric(Jet::variables(last.0)), 0.0).gradient;
        let mut rise = Affine::default();
        for (slope, vector) in Symmetric([xx, 0.5 * xy, yy]).eigen() {
            let before = last.along(vector).0[0];
            if slope > 0.0 {
                rise = rise + &(self.variance_along(vector) - before) * slope;
            } else {
                // -vᵀ J⁻¹ v is concave in J, so here too the tangent is on the safe side.
                let ([xx, xy, yy], [of_xx, of_xy, of_yy]) = (Symmetric::outer(vector).0, &self.fall());
                rise = rise - &(of_xx * xx + of_xy * (2.0 * xy) + of_yy * yy) * slope;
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
