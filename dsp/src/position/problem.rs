//! The weighted least-squares problem that one set of readings poses, and its local solution.
//!
//! A reading y is compared with the model as √y against √(k g). To first order that is the plain
//! weighted fit, so it reaches the CRLB, and in real rooms it gives strong and weak LEDs model
//! errors of about one size. With noise variance v, and a model error s as a share of the
//! strongest reading, √y has the variance v / 4y + s² y_max / 4.

use nalgebra::{Matrix3, Matrix4, Vector3, Vector4};

use super::{NoFix, Reading};
use crate::optics::{LedSet, PerLed, Point, Room};

/// No reading is trusted beyond this share, which keeps weights finite where there is no noise.
pub(crate) const LEAST_ERROR: f64 = 1e-6;
/// The loss leaves its parabola at this many standard deviations of noise, which is Gaussian...
const NOISE_KNEE: f64 = 8.0;
/// ...and at this many of model error, which has long tails.
const MODEL_KNEE: f64 = 2.0;
/// Where shadows have hypotheses of their own, the tails need not hold them, and are shorter.
const STRICT_MODEL_KNEE: f64 = 3.5;
/// A reading is faint below this share of what the LED would give if it were in view, and below
/// the square of this share of the strongest reading.
const FAINT_SHARE: f64 = 0.3;
/// Below this share of the strongest it is faint in any case: a moving receiver's tones leak that much into each other.
const CROSSTALK_SHARE: f64 = 0.02;
/// LEDs are in a line when they spread across it by less than this share of their spread along it.
const LINE_WIDTH: f64 = 1e-3;
/// The fit has converged when its next step is below this many standard deviations.
const LAST_STEP_SIGMAS: f64 = 0.03;
const MAX_STEPS: usize = 60;

/// The unknowns: x, y, z, and ln k for the common gain k.
pub(crate) type Unknowns = Vector4<f64>;

pub(crate) fn position(unknowns: &Unknowns) -> Point {
    [unknowns.x, unknowns.y, unknowns.z]
}

/// The root below which a reading is faint, for an LED that would give `model_root` if it were in view.
pub(crate) fn faint_root(model_root: f64) -> f64 {
    (FAINT_SHARE.sqrt() * model_root).clamp(CROSSTALK_SHARE.sqrt(), FAINT_SHARE)
}

/// What a fit takes the common gain k to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Level {
    /// ln k is near this. The error that all LEDs share (dirt, temperature) adds one LED's model error to `variance`.
    Known { log_gain: f64, variance: f64 },
    /// Anything.
    Free,
}

impl Level {
    /// The level of the room file.
    pub const NOMINAL: Self = Self::Known { log_gain: 0.0, variance: 0.0 };
}

/// A Gaussian prior on the position, from where the receiver was before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    pub at_m: Vector3<f64>,
    /// The inverse of its covariance, with 1 for a height that is known.
    pub information: Matrix3<f64>,
}

/// One reading, as a square root and in units of the strongest.
#[derive(Clone, Copy)]
pub(crate) struct Observation {
    pub led: usize,
    pub root: f64,
    noise_variance: f64,
    pub is_censored: bool,
}

impl Observation {
    pub fn variance(&self, gain_error: f64) -> f64 {
        self.noise_variance + gain_error * gain_error / 4.0
    }
}

/// The fit at one value of the unknowns.
#[derive(Clone)]
pub(crate) struct Solution {
    pub unknowns: Unknowns,
    /// The robust loss, which is χ² while residuals are small.
    pub cost: f64,
    /// The inverse of the unknowns' covariance.
    pub information: Matrix4<f64>,
    /// Minus half the gradient of the cost; 0 at an exact minimum.
    pub descent: Vector4<f64>,
}

/// The readings that take part in a fit, and what is assumed beside them.
pub(crate) struct FitProblem<'a> {
    pub room: &'a Room,
    pub terms: PerLed<Observation>,
    pub level: Level,
    pub anchor: Option<Anchor>,
    /// The strongest reading; 1 if there is none.
    pub unit: f64,
    fov_cosine: f64,
    model_knee: f64,
}

impl<'a> FitProblem<'a> {
    /// The problem of all readings but those `left_out`.
    pub fn new(room: &'a Room, readings: &[Reading], left_out: LedSet, level: Level) -> Self {
        let kept = || readings.iter().copied().enumerate().filter(|&(led, _)| !left_out.contains(led));
        let unit = kept().filter_map(|(_, reading)| reading.gain()).reduce(f64::max).unwrap_or(1.0);
        let term = |(led, reading)| {
            let (Reading::Seen { gain, variance } | Reading::AtMost { gain, variance }) = reading else { return None };
            let (root, noise_variance) = ((gain / unit).sqrt(), variance / gain / unit / 4.0);
            Some(Observation { led, root, noise_variance, is_censored: reading.gain().is_none() })
        };
        let terms = kept().filter_map(term).collect();
        let fov_cosine = room.receiver.fov_half_angle_deg.to_radians().cos();
        Self { room, terms, level, anchor: None, unit, fov_cosine, model_knee: MODEL_KNEE }
    }

    /// The same problem as one hypothesis among others, which may hold the receiver near an anchor.
    pub fn into_hypothesis(self, anchor: Option<Anchor>) -> Self {
        Self { anchor, model_knee: STRICT_MODEL_KNEE, ..self }
    }

    /// Whether the readings that have a say at `unknowns` are enough by themselves.
    pub fn check_at(&self, unknowns: &Unknowns) -> Result<(), NoFix> {
        let has_say = |term: &Observation| term.is_censored || self.predict(term, unknowns).is_some();
        Self { terms: self.terms.iter().copied().filter(has_say).collect(), ..*self }.check()
    }

    /// Whether its readings are enough to fix a position.
    pub fn check(&self) -> Result<(), NoFix> {
        if self.seen().count() < self.unknown_count().max(3) {
            return Err(NoFix::TooFewLeds);
        }
        if self.is_in_line() { Err(NoFix::LedsInLine) } else { Ok(()) }
    }

    /// The terms of the LEDs that were measured, and not merely bounded.
    pub fn seen(&self) -> impl Iterator<Item = &Observation> {
        self.terms.iter().filter(|term| !term.is_censored)
    }

    pub fn unknown_count(&self) -> usize {
        2 + usize::from(self.room.receiver.solve_height) + usize::from(self.level == Level::Free)
    }

    fn is_in_line(&self) -> bool {
        let [x0, y0, _] = self.room.leds[self.terms[0].led].position_m;
        let (mut xx, mut xy, mut yy) = (0.0, 0.0, 0.0);
        for [x, y, _] in self.terms.iter().map(|term| self.room.leds[term.led].position_m) {
            (xx, xy, yy) = (xx + (x - x0) * (x - x0), xy + (x - x0) * (y - y0), yy + (y - y0) * (y - y0));
        }
        xx * yy - xy * xy <= (LINE_WIDTH * (xx + yy)).powi(2)
    }

    /// The model's value for a term and its slope; `None` where the reading says nothing against the position.
    pub fn predict(&self, term: &Observation, unknowns: &Unknowns) -> Option<(f64, Vector4<f64>)> {
        // Cutting an LED off at the edge of the field of view would leave the fit no slope to follow.
        let (gain, [x, y, z]) = self.room.gain_within(term.led, position(unknowns), 0.0);
        let root = (unknowns.w.exp() * gain / self.unit).sqrt();
        // But beyond that edge, a faint reading is a reflection, crosstalk or noise.
        let is_faint = term.is_censored || term.root < faint_root(root);
        if is_faint && self.room.gain_within(term.led, position(unknowns), self.fov_cosine).0 == 0.0 {
            return None;
        }
        let z = if self.room.receiver.solve_height { z } else { 0.0 };
        let slope = if gain > 0.0 { Vector4::new(x, y, z, gain) * (root / (2.0 * gain)) } else { Vector4::zeros() };
        (!term.is_censored || root > term.root).then_some((root, slope))
    }

    /// The unknowns for a receiver at `at`, with the common gain that suits it best if that is free.
    pub fn start_at(&self, [x, y, z]: Point) -> Unknowns {
        let mut unknowns = Vector4::new(x, y, z, 0.0);
        unknowns.w = match self.level {
            Level::Known { log_gain, .. } => log_gain,
            Level::Free => {
                let predictions = self.seen().filter_map(|term| self.predict(term, &unknowns));
                let model: f64 = predictions.map(|(root, _)| root).sum();
                let measured: f64 = self.seen().map(|term| term.root).sum();
                2.0 * (measured / model.max(f64::MIN_POSITIVE)).ln()
            }
        };
        unknowns
    }

    /// The share of the loss that the level and the anchor have.
    fn prior_loss(&self, unknowns: Unknowns, gain_error: f64) -> Solution {
        let mut information = Matrix4::zeros();
        let mut offset = Vector4::zeros();
        information.m33 = if self.room.receiver.solve_height { 0.0 } else { 1.0 };
        if let Level::Known { log_gain, variance } = self.level {
            information.m44 = 1.0 / (variance + gain_error * gain_error);
            offset.w = log_gain - unknowns.w;
        }
        if let Some(anchor) = &self.anchor {
            information.fixed_view_mut::<3, 3>(0, 0).copy_from(&anchor.information);
            offset.fixed_rows_mut::<3>(0).copy_from(&(anchor.at_m - unknowns.xyz()));
        }
        let descent = information * offset;
        Solution { unknowns, cost: offset.dot(&descent), information, descent }
    }

    /// A term's share of the Cauchy loss, and the weight that it has in the next step.
    pub fn loss(&self, term: &Observation, residual: f64, gain_error: f64) -> (f64, f64) {
        let variance = term.variance(gain_error);
        let knee_sq = NOISE_KNEE.powi(2) * term.noise_variance + (self.model_knee * gain_error / 2.0).powi(2);
        let excess = residual * residual / knee_sq;
        (knee_sq / variance * excess.ln_1p(), 1.0 / (variance * (1.0 + excess)))
    }

    fn evaluate(&self, unknowns: Unknowns, gain_error: f64) -> Solution {
        let mut solution = self.prior_loss(unknowns, gain_error);
        for term in &self.terms {
            let Some((root, slope)) = self.predict(term, &unknowns) else { continue };
            let (cost, weight) = self.loss(term, term.root - root, gain_error);
            solution.cost += cost;
            solution.information += slope * weight * slope.transpose();
            solution.descent += slope * (weight * (term.root - root));
        }
        solution
    }

    /// The nearest minimum, by Levenberg and Marquardt's method.
    pub fn solve(&self, start: Unknowns, gain_error: f64) -> Solution {
        self.solve_until(start, gain_error, |_| false)
    }

    /// The same, but given up as soon as the way leads somewhere that `is_known`.
    pub fn solve_until(&self, start: Unknowns, gain_error: f64, is_known: impl Fn(&Unknowns) -> bool) -> Solution {
        let gain_error = gain_error.max(LEAST_ERROR);
        let mut best = self.evaluate(start, gain_error);
        let mut damping = 0.0;
        for _ in 0..MAX_STEPS {
            let mut damped = best.information;
            let blur = damping * (damped.m11 + damped.m22) / 2.0;
            damped += Matrix4::from_diagonal(&Vector4::new(blur, blur, blur, damping * damped.m44));
            let step = damped.cholesky().map(|factor| factor.solve(&best.descent));
            let is_last = step.is_some_and(|step| step.dot(&best.descent) < LAST_STEP_SIGMAS.powi(2));
            match step.map(|step| self.evaluate(best.unknowns + step, gain_error)) {
                Some(next) if next.cost <= best.cost => (best, damping) = (next, damping / 8.0),
                _ => damping = (damping * 8.0).max(0.01),
            }
            if is_last || is_known(&best.unknowns) {
                break;
            }
        }
        best
    }

    /// The covariance that noise gives the sum in a step, from which its share of the error follows.
    pub fn noise_information(&self, unknowns: &Unknowns, gain_error: f64) -> Matrix4<f64> {
        let share = |term: &Observation| {
            let (root, slope) = self.predict(term, unknowns)?;
            let (_, weight) = self.loss(term, term.root - root, gain_error.max(LEAST_ERROR));
            Some(
                slope * (weight * term.noise_variance / term.variance(gain_error.max(LEAST_ERROR))) * slope.transpose(),
            )
        };
        self.terms.iter().filter_map(share).sum()
    }
}
