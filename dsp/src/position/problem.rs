//! The weighted least-squares problem that one set of readings poses, and its local solution.
//!
//! A reading y is compared with the model as √y against √(k g). To first order that is the plain
//! weighted fit, so it reaches the CRLB, and in real rooms it gives strong and weak LEDs model
//! errors of about one size. With noise variance v, and a model error s as a share of the
//! strongest reading, √y has the variance v / 4y + s² y_max / 4.

use nalgebra::{Matrix4, Vector4};

use super::{NoFix, Reading};
use crate::optics::{LedSet, PerLed, Point, Room};

/// No reading is trusted beyond this share, which keeps weights finite where there is no noise.
const LEAST_ERROR: f64 = 1e-6;
/// The error that all LEDs share (dirt, temperature, height) over the error of each alone.
const COMMON_ERROR_RATIO: f64 = 1.0;
/// The loss leaves its parabola at this many standard deviations of noise, which is Gaussian...
const NOISE_KNEE: f64 = 8.0;
/// ...and at this many of model error, which has long tails.
const MODEL_KNEE: f64 = 2.0;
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
pub(super) type Unknowns = Vector4<f64>;

pub(super) fn position(unknowns: &Unknowns) -> Point {
    [unknowns.x, unknowns.y, unknowns.z]
}

/// One reading, as a square root and in units of the strongest.
#[derive(Clone, Copy)]
pub(super) struct Observation {
    pub led: usize,
    pub root: f64,
    noise_variance: f64,
    is_censored: bool,
}

impl Observation {
    pub fn variance(&self, gain_error: f64) -> f64 {
        self.noise_variance + gain_error * gain_error / 4.0
    }
}

/// The fit at one value of the unknowns.
#[derive(Clone)]
pub(super) struct Solution {
    pub unknowns: Unknowns,
    /// The robust loss, which is χ² while residuals are small.
    pub cost: f64,
    /// The inverse of the unknowns' covariance.
    pub information: Matrix4<f64>,
    descent: Vector4<f64>,
}

/// What a solution leaves unexplained.
pub(super) struct Residuals {
    /// For each term that binds: its squared residual, and its variance from noise.
    squares: PerLed<(f64, f64)>,
    common_square: f64,
    /// How many more readings bind than there are unknowns.
    pub degrees_of_freedom: usize,
}

impl Residuals {
    fn chi_square(&self, gain_error: f64) -> f64 {
        let model_variance = gain_error.max(LEAST_ERROR).powi(2) / 4.0;
        let own: f64 = self.squares.iter().map(|(square, noise)| square / (noise + model_variance)).sum();
        // TestNoise alone moves the common gain too, by about as much as it moves one reading.
        let noise = self.squares.iter().map(|(_, noise)| noise).sum::<f64>() / self.squares.len() as f64;
        own + self.common_square / (noise + model_variance)
    }

    /// Whether noise and this model error explain them: chance fails this once in some 50,000.
    pub fn agree_with(&self, gain_error: f64) -> bool {
        self.chi_square(gain_error) <= self.most_chi_square()
    }

    /// Whether those of a fit with this smaller model error could agree with it. No such fit does
    /// better than if every reading had the noise of the noisiest.
    pub fn could_agree_with(&self, gain_error: f64) -> bool {
        let noisiest = self.squares.iter().map(|&(_, noise)| noise).fold(0.0, f64::max);
        self.sum_of_squares() <= self.most_chi_square() * (noisiest + gain_error * gain_error / 4.0)
    }

    fn most_chi_square(&self) -> f64 {
        let degrees_of_freedom = self.degrees_of_freedom as f64;
        degrees_of_freedom + 4.0 * (2.0 * degrees_of_freedom).sqrt() + 12.0
    }

    fn sum_of_squares(&self) -> f64 {
        self.squares.iter().map(|(square, _)| square).sum::<f64>() + self.common_square
    }

    /// The model error that would make χ² equal its degrees of degrees_of_freedom; 0 if noise alone may well explain it.
    pub fn gain_error(&self) -> f64 {
        let degrees_of_freedom = self.degrees_of_freedom.max(1) as f64;
        if self.chi_square(0.0) <= degrees_of_freedom + 1.5 * (2.0 * degrees_of_freedom).sqrt() + 1.0 {
            return 0.0;
        }
        // Without noise this is the answer. With noise it is too high, and the rounds bring it down.
        let mut error = 2.0 * (self.sum_of_squares() / degrees_of_freedom).sqrt();
        for _ in 0..4 {
            error *= (self.chi_square(error) / degrees_of_freedom).sqrt();
        }
        error
    }
}

/// The readings that take part in a fit.
pub(super) struct FitProblem<'a> {
    pub room: &'a Room,
    pub terms: PerLed<Observation>,
    /// The LED with the strongest reading.
    pub strongest: usize,
    unit: f64,
    fov_cosine: f64,
    is_gain_free: bool,
}

impl<'a> FitProblem<'a> {
    /// The problem of all readings but those `left_out`, if they are enough to fix a position.
    pub fn new(room: &'a Room, readings: &[Reading], left_out: LedSet) -> Result<Self, NoFix> {
        let kept = || readings.iter().copied().enumerate().filter(|&(led, _)| !left_out.contains(led));
        let seen = || kept().filter_map(|(led, reading)| Some((led, reading.gain()?)));
        let (strongest, unit) = seen().max_by(|a, b| a.1.total_cmp(&b.1)).ok_or(NoFix::TooFewLeds)?;
        let term = |(led, reading)| {
            let (Reading::Seen { gain, variance } | Reading::AtMost { gain, variance }) = reading else { return None };
            let (root, noise_variance) = ((gain / unit).sqrt(), variance / gain / unit / 4.0);
            Some(Observation { led, root, noise_variance, is_censored: reading.gain().is_none() })
        };
        let fov_cosine = room.receiver.fov_half_angle_deg.to_radians().cos();
        let is_gain_free = room.receiver.solve_gain;
        Self { room, terms: kept().filter_map(term).collect(), strongest, unit, fov_cosine, is_gain_free }.checked()
    }

    /// The same problem, in the same units, with one LED fewer.
    pub fn without(&self, led: usize) -> Option<Self> {
        Self { terms: self.terms.iter().copied().filter(|term| term.led != led).collect(), ..*self }.checked().ok()
    }

    /// The same problem with any common gain allowed; `None` if it already is.
    pub fn with_free_gain(&self) -> Option<Self> {
        (!self.is_gain_free).then(|| Self { terms: self.terms.clone(), is_gain_free: true, ..*self })?.checked().ok()
    }

    /// Whether the readings that have a say at `unknowns` are enough by themselves.
    pub fn check_at(&self, unknowns: &Unknowns) -> Result<(), NoFix> {
        let has_say = |term: &Observation| term.is_censored || self.predict(term, unknowns).is_some();
        Self { terms: self.terms.iter().copied().filter(has_say).collect(), ..*self }.checked().map(drop)
    }

    fn checked(self) -> Result<Self, NoFix> {
        if self.seen().count() < self.unknown_count().max(3) {
            return Err(NoFix::TooFewLeds);
        }
        if self.is_in_line() { Err(NoFix::LedsInLine) } else { Ok(self) }
    }

    /// The terms of the LEDs that were measured, and not merely bounded.
    pub fn seen(&self) -> impl Iterator<Item = &Observation> {
        self.terms.iter().filter(|term| !term.is_censored)
    }

    fn unknown_count(&self) -> usize {
        2 + usize::from(self.room.receiver.solve_height) + usize::from(self.is_gain_free)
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
        let faint_root = (FAINT_SHARE.sqrt() * root).clamp(CROSSTALK_SHARE.sqrt(), FAINT_SHARE);
        let is_faint = term.is_censored || term.root < faint_root;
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
        if self.is_gain_free {
            let model: f64 = self.seen().filter_map(|term| self.predict(term, &unknowns)).map(|(root, _)| root).sum();
            unknowns.w = 2.0 * (self.seen().map(|term| term.root).sum::<f64>() / model.max(f64::MIN_POSITIVE)).ln();
        }
        unknowns
    }

    /// The weight of the belief that ln k is 0, times s².
    fn common_weight(&self) -> f64 {
        if self.is_gain_free { 0.0 } else { COMMON_ERROR_RATIO.powi(-2) }
    }

    /// A term's share of the Cauchy loss, and the weight that it has in the next step.
    fn loss(term: &Observation, residual: f64, gain_error: f64) -> (f64, f64) {
        let variance = term.variance(gain_error);
        let knee_sq = NOISE_KNEE.powi(2) * term.noise_variance + (MODEL_KNEE * gain_error / 2.0).powi(2);
        let excess = residual * residual / knee_sq;
        (knee_sq / variance * excess.ln_1p(), 1.0 / (variance * (1.0 + excess)))
    }

    fn evaluate(&self, unknowns: Unknowns, gain_error: f64) -> Solution {
        let common_weight = self.common_weight() / (gain_error * gain_error);
        let height_weight = if self.room.receiver.solve_height { 0.0 } else { 1.0 };
        let mut solution = Solution {
            unknowns,
            cost: common_weight * unknowns.w * unknowns.w,
            information: Matrix4::from_diagonal(&Vector4::new(0.0, 0.0, height_weight, common_weight)),
            descent: Vector4::new(0.0, 0.0, 0.0, -common_weight * unknowns.w),
        };
        for term in &self.terms {
            let Some((root, slope)) = self.predict(term, &unknowns) else { continue };
            let (cost, weight) = Self::loss(term, term.root - root, gain_error);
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

    pub fn residuals(&self, unknowns: &Unknowns) -> Residuals {
        let square =
            |term: &Observation| Some(((term.root - self.predict(term, unknowns)?.0).powi(2), term.noise_variance));
        let squares: PerLed<_> = self.terms.iter().filter_map(square).collect();
        let degrees_of_freedom = squares.len().saturating_sub(self.unknown_count());
        Residuals { squares, common_square: self.common_weight() * unknowns.w * unknowns.w / 4.0, degrees_of_freedom }
    }

    /// The covariance that noise gives the sum in a step, from which its share of the error follows.
    pub fn noise_information(&self, unknowns: &Unknowns, gain_error: f64) -> Matrix4<f64> {
        let share = |term: &Observation| {
            let (root, slope) = self.predict(term, unknowns)?;
            let (_, weight) = Self::loss(term, term.root - root, gain_error.max(LEAST_ERROR));
            Some(
                slope * (weight * term.noise_variance / term.variance(gain_error.max(LEAST_ERROR))) * slope.transpose(),
            )
        };
        self.terms.iter().filter_map(share).sum()
    }
}
