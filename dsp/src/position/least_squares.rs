//! The robust least-squares fit of one row alone. It gives the filter the places to start from, and calibration its rows.
//!
//! A reading y is compared with the model as √y against √(k g). To first order that is the plain
//! weighted fit, so it reaches the CRLB, and in real rooms it gives strong and weak LEDs model
//! errors of about one size. With noise variance v, and a model error s as a share of the
//! strongest reading, √y has the variance v / 4y + s² y_max / 4.

use nalgebra::{Matrix4, Vector4};

use super::fix::NoFix;
use super::reading::Reading;
use crate::optics::{Point, Room};

/// No reading is trusted beyond this share of the strongest, which keeps weights finite where there is no noise.
pub(crate) const LEAST_ERROR: f64 = 1e-6;
/// The loss leaves its parabola at this many standard deviations of noise, which is Gaussian...
const NOISE_KNEE: f64 = 8.0;
/// ...and at this many of model error, which has long tails.
const MODEL_KNEE: f64 = 2.0;
/// A reading is faint below this share of what the LED would give if it were in view, and below
/// the square of this share of the strongest reading.
pub(super) const FAINT_SHARE: f64 = 0.3;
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

/// What a fit takes the common gain k to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Level {
    /// ln k is this, but for an error that all LEDs share (dirt, temperature), which is as large as one LED's.
    Near(f64),
    /// Anything.
    Free,
}

impl Level {
    /// The room file's.
    pub const NOMINAL: Self = Self::Near(0.0);
}

/// Whether these LEDs are enough for this many unknowns. Each comes with whether it is heard, and not merely bounded.
pub(super) fn check_geometry(
    room: &Room,
    leds: impl Iterator<Item = (usize, bool)>,
    unknowns: usize,
) -> Result<(), NoFix> {
    let (mut heard, mut first_m) = (0, None);
    let (mut xx, mut xy, mut yy) = (0.0, 0.0, 0.0);
    for (led, is_heard) in leds {
        let [x, y, _] = room.leds[led].position_m;
        let [x0, y0] = *first_m.get_or_insert([x, y]);
        (xx, xy, yy) = (xx + (x - x0) * (x - x0), xy + (x - x0) * (y - y0), yy + (y - y0) * (y - y0));
        heard += usize::from(is_heard);
    }
    if heard < unknowns.max(3) {
        return Err(NoFix::TooFewLeds);
    }
    if xx * yy - xy * xy <= (LINE_WIDTH * (xx + yy)).powi(2) { Err(NoFix::LedsInLine) } else { Ok(()) }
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
    /// The photodiode's axis.
    normal: [f64; 3],
    pub terms: Vec<Observation>,
    pub level: Level,
    /// The strongest reading; 1 if there is none.
    pub unit: f64,
    fov_cosine: f64,
}

impl<'a> FitProblem<'a> {
    /// The problem of these readings, each with its LED.
    pub fn new(
        room: &'a Room,
        normal: [f64; 3],
        readings: impl Iterator<Item = (usize, Reading)> + Clone,
        level: Level,
    ) -> Self {
        let unit = readings.clone().filter_map(|(_, reading)| reading.gain()).reduce(f64::max).unwrap_or(1.0);
        let term = |(led, reading)| {
            let (Reading::Seen { gain, variance } | Reading::AtMost { gain, variance }) = reading else { return None };
            let (root, noise_variance) = ((gain / unit).sqrt(), variance / gain / unit / 4.0);
            Some(Observation { led, root, noise_variance, is_censored: reading.gain().is_none() })
        };
        let fov_cosine = room.receiver.fov_half_angle_deg.to_radians().cos();
        Self { room, normal, terms: readings.filter_map(term).collect(), level, unit, fov_cosine }
    }

    /// Whether its readings are enough to fix a position.
    pub fn check(&self) -> Result<(), NoFix> {
        check_geometry(self.room, self.terms.iter().map(|term| (term.led, !term.is_censored)), self.unknown_count())
    }

    /// The terms of the LEDs that were measured, and not merely bounded.
    pub fn seen(&self) -> impl Iterator<Item = &Observation> {
        self.terms.iter().filter(|term| !term.is_censored)
    }

    pub fn unknown_count(&self) -> usize {
        2 + usize::from(self.room.receiver.solve_height) + usize::from(self.level == Level::Free)
    }

    /// What an LED would read at `unknowns`; with no walls, 0 outside the field of view.
    pub fn gain(&self, led: usize, unknowns: &Unknowns) -> f64 {
        unknowns.w.exp() * self.room.gain_facing(led, position(unknowns), self.normal, self.fov_cosine).0
    }

    /// The residuals of the readings that have a say at `unknowns`, each with its LED, as shares like the model error.
    pub fn residuals(&self, unknowns: &Unknowns) -> impl Iterator<Item = (usize, f64)> {
        self.terms.iter().filter_map(|term| Some((term.led, 2.0 * (term.root - self.predict(term, unknowns)?.0))))
    }

    /// How many more readings have a say at `unknowns` than there are unknowns, and their RMS residual as a model error.
    pub fn misfit(&self, unknowns: &Unknowns) -> (usize, f64) {
        let add = |(count, sum): (usize, f64), (_, residual): (usize, f64)| (count + 1, sum + residual * residual);
        let (count, squares) = self.residuals(unknowns).fold((0, self.level_offset(unknowns).powi(2)), add);
        let spare = count.saturating_sub(self.unknown_count());
        (spare, (squares / spare as f64).sqrt())
    }

    /// The model's value for a term and its slope; `None` where the reading says nothing against the position.
    pub fn predict(&self, term: &Observation, unknowns: &Unknowns) -> Option<(f64, Vector4<f64>)> {
        // Cutting an LED off at the edge of the field of view would leave the fit no slope to follow.
        let direct_within = |fov_cosine| self.room.direct_gain(term.led, position(unknowns), self.normal, fov_cosine);
        let (mut gain, mut gradient) = direct_within(0.0);
        let reflection = self.room.reflection(term.led, position(unknowns), self.normal);
        let scale = unknowns.w.exp() / self.unit;
        // But beyond that edge, a faint reading is a reflection, crosstalk or noise.
        let unexplained = term.root * term.root - reflection.map_or(0.0, |reflection| scale * reflection.gain);
        let faint = (FAINT_SHARE * scale * gain).clamp(CROSSTALK_SHARE, FAINT_SHARE * FAINT_SHARE);
        if (term.is_censored || unexplained < faint) && direct_within(self.fov_cosine).0 == 0.0 {
            reflection?;
            (gain, gradient) = (0.0, [0.0; 3]);
        }
        let reflected = reflection.unwrap_or_default();
        let (gain, [x, y, z]) =
            (gain + reflected.gain, std::array::from_fn(|axis| gradient[axis] + reflected.over_position[axis]));
        let root = (scale * gain).sqrt();
        let z = if self.room.receiver.solve_height { z } else { 0.0 };
        let slope = if gain > 0.0 { Vector4::new(x, y, z, gain) * (root / (2.0 * gain)) } else { Vector4::zeros() };
        (!term.is_censored || root > term.root).then_some((root, slope))
    }

    /// The unknowns for a receiver at `at`, with the common gain that suits it best if that is free.
    pub fn start_at(&self, [x, y, z]: Point) -> Unknowns {
        let mut unknowns = Vector4::new(x, y, z, 0.0);
        unknowns.w = match self.level {
            Level::Near(log_gain) => log_gain,
            Level::Free => {
                let predictions = self.seen().filter_map(|term| self.predict(term, &unknowns));
                let model: f64 = predictions.map(|(root, _)| root).sum();
                let measured: f64 = self.seen().map(|term| term.root).sum();
                2.0 * (measured / model.max(f64::MIN_POSITIVE)).ln()
            }
        };
        unknowns
    }

    /// The share of the loss that the level has.
    fn prior_loss(&self, unknowns: Unknowns, gain_error: f64) -> Solution {
        let mut information = Matrix4::zeros();
        information.m33 = if self.room.receiver.solve_height { 0.0 } else { 1.0 };
        let offset = self.level_offset(&unknowns);
        information.m44 = if self.level == Level::Free { 0.0 } else { gain_error.powi(-2) };
        let descent = Vector4::new(0.0, 0.0, 0.0, -information.m44 * offset);
        Solution { unknowns, cost: -offset * descent.w, information, descent }
    }

    /// How far ln k is from where it was taken to be.
    pub fn level_offset(&self, unknowns: &Unknowns) -> f64 {
        if let Level::Near(log_gain) = self.level { unknowns.w - log_gain } else { 0.0 }
    }

    /// A term's share of the Cauchy loss, and the weight that it has in the next step.
    pub fn loss(&self, term: &Observation, residual: f64, gain_error: f64) -> (f64, f64) {
        let variance = term.variance(gain_error);
        let knee_sq = NOISE_KNEE.powi(2) * term.noise_variance + (MODEL_KNEE * gain_error / 2.0).powi(2);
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
}
