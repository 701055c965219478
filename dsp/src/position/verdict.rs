//! From the best explanation of a set of readings to its own fix, or to the reason why it has none.

use nalgebra::Matrix3;

use super::evidence::{Explanation, is_far_off, is_in_view, missed, model_gain, spatial};
use super::posterior::{Doubt, Posterior};
use super::problem::{FitProblem, Level, Unknowns, position};
use super::reading::leds_where;
use super::residuals::{MOST_GAIN_ERROR, SettledFit};
use super::{Fix, NoFix, Reading};
use crate::optics::{LedSet, Room};

/// Errors that neighbouring LEDs share, as from a tilt or a wall, move the fix and leave no residual.
/// They are taken to add this many times the variance that residuals show. A survey sees them itself.
const HIDDEN_ERROR: f64 = 1.0;
/// Model error up to this is never put down to an LED.
const LEAST_TOLERANCE: f64 = 0.007;
/// A room with less model error than this is taken to be as its file says.
const EXACT_ERROR: f64 = 0.002;
/// There is no fix if positions apart from it have this probability...
const TIE_PROBABILITY: f64 = 0.15;
/// ...or if its expected error is over this share of the LEDs' height.
const USELESS_SHARE: f64 = 0.5;

/// A fit of one set of readings alone, under the hypothesis that was chosen for them.
#[derive(Clone, Debug)]
pub(super) struct Verdict {
    pub unknowns: Unknowns,
    pub level: Level,
    /// The variance of ln k.
    pub level_variance: f64,
    /// The same where the model has no error, so that it averages out over frames.
    pub level_noise_variance: Option<f64>,
    pub degrees_of_freedom: usize,
    /// The model error that these readings alone suggest.
    pub own_gain_error: f64,
    pub covariance_m2: Matrix3<f64>,
    pub doubt: Doubt,
    noise_covariance_m2: Matrix3<f64>,
    pub gain_error: f64,
    seen: LedSet,
    outliers: LedSet,
    missed: LedSet,
}

impl Verdict {
    /// The verdict of the best explanation, if it has no equal and something checks it.
    pub fn new(
        room: &Room,
        readings: &[Reading],
        posterior: &Posterior,
        expected_gain_error: f64,
    ) -> Result<Self, NoFix> {
        let best = posterior.best().ok_or(NoFix::Misfit)?;
        let problem = FitProblem::new(room, readings, best.left_out, best.level);
        let may_be_level = posterior.probability(|explanation| explanation.level == Level::Free) >= TIE_PROBABILITY;
        let fault =
            if may_be_level && !room.receiver.solve_gain { Some(NoFix::UnknownLevel) } else { blame(room, &best) };
        problem.check_at(&best.unknowns).map_err(|reason| fault.unwrap_or(reason))?;
        let fit = SettledFit::new(&problem, best.unknowns, best.gain_error, expected_gain_error);
        let mut verdict = Self::of_fit(&problem, readings, best.left_out, &fit)?;
        verdict.doubt = verdict.doubt_in(room, posterior);

        let led_height_m = room.led_height_m();
        // With no reading to spare, a shadow or a new level explains anything.
        let is_unchecked = verdict.degrees_of_freedom == 0 && !best.is_anchored && blame(room, &best).is_some();
        let rival = posterior.rival(verdict.unknowns.xyz(), &verdict.covariance_m2, led_height_m);
        let is_tied = rival.is_some_and(|(_, probability)| probability >= TIE_PROBABILITY);
        let is_useless = verdict.fix().rmse_m() > USELESS_SHARE * led_height_m;
        if is_unchecked || is_tied || is_useless {
            // So much model error lets many positions fit, and is itself the thing to mend.
            let tie = if fit.gain_error > MOST_GAIN_ERROR / 2.0 { NoFix::Misfit } else { NoFix::Ambiguous };
            return Err(fault.or(rival.and_then(|(rival, _)| blame(room, &rival))).unwrap_or(tie));
        }
        Ok(verdict)
    }

    /// The verdict for the next readings under the same hypothesis; `None` if anything calls for a search.
    pub fn carry_over(&self, room: &Room, readings: &[Reading], expected_gain_error: f64) -> Option<Self> {
        (seen(readings) == self.seen).then_some(())?;
        let problem = FitProblem::new(room, readings, self.outliers, self.level);
        let fit = SettledFit::new(&problem, self.unknowns, expected_gain_error, expected_gain_error);
        let unknowns = &fit.solution.unknowns;
        // Where LEDs drop out of view, those that remain may not fix one position.
        let is_checked = fit.residuals.degrees_of_freedom >= self.degrees_of_freedom.min(2);
        let is_usual = fit.residuals.are_usual_for(expected_gain_error.max(LEAST_TOLERANCE));
        let are_still_off = self.outliers.iter().all(|led| is_far_off(readings[led], model_gain(room, led, unknowns)));
        (is_checked && is_usual && are_still_off).then_some(())?;
        let verdict = Self::of_fit(&problem, readings, self.outliers, &fit).ok()?;
        Some(Self { doubt: self.doubt, ..verdict })
    }

    fn of_fit(problem: &FitProblem, readings: &[Reading], outliers: LedSet, fit: &SettledFit) -> Result<Self, NoFix> {
        let (room, unknowns) = (problem.room, fit.solution.unknowns);
        if fit.gain_error.is_nan()
            || fit.gain_error > MOST_GAIN_ERROR
            || !is_in_view(problem, &unknowns, fit.gain_error)
        {
            return Err(NoFix::Misfit);
        }
        let covariance = fit.solution.information.cholesky().ok_or(NoFix::Ambiguous)?.inverse();
        let noise_covariance = covariance * problem.noise_information(&unknowns, fit.gain_error) * covariance;
        let level_noise_variance = (fit.gain_error == 0.0).then_some(covariance.m44);
        let hidden_error = if room.gain_error == Some(fit.gain_error) { 0.0 } else { HIDDEN_ERROR };
        let covariance = covariance + (covariance - noise_covariance) * hidden_error;
        if !covariance.trace().is_finite() {
            return Err(NoFix::Ambiguous);
        }
        Ok(Self {
            unknowns,
            level: problem.level,
            level_variance: covariance.m44,
            level_noise_variance,
            degrees_of_freedom: fit.residuals.degrees_of_freedom,
            own_gain_error: fit.own_gain_error,
            covariance_m2: spatial(room, &covariance),
            doubt: Doubt::default(),
            noise_covariance_m2: spatial(room, &noise_covariance),
            gain_error: fit.gain_error,
            seen: seen(readings),
            outliers,
            missed: missed(room, readings, &unknowns),
        })
    }

    /// The doubt that these explanations cast on it.
    pub fn doubt_in(&self, room: &Room, posterior: &Posterior) -> Doubt {
        let is_exact = self.gain_error < EXACT_ERROR && self.degrees_of_freedom > 0;
        posterior.doubt(self.unknowns.xyz(), is_exact, room.led_height_m())
    }

    /// Whether other explanations make its error larger than its own fit says.
    pub fn is_in_doubt(&self) -> bool {
        self.doubt.rmse_m.powi(2) > self.covariance_m2.trace()
    }

    pub fn fix(&self) -> Fix {
        Fix {
            at_m: position(&self.unknowns),
            covariance_m2: self.doubt.widen(self.covariance_m2).into(),
            noise_covariance_m2: self.noise_covariance_m2.into(),
            seen: self.seen,
            left_out: self.outliers.iter().fold(self.missed, LedSet::with),
            common_gain: self.unknowns.w.exp(),
            gain_error: self.gain_error,
        }
    }
}

/// The LEDs whose tones were measured.
pub(super) fn seen(readings: &[Reading]) -> LedSet {
    leds_where(readings, |_, reading| reading.gain().is_some())
}

/// The fault that an explanation assumes, as the reason for no fix.
fn blame(room: &Room, explanation: &Explanation) -> Option<NoFix> {
    if explanation.level != Level::NOMINAL && !room.receiver.solve_gain {
        return Some(NoFix::UnknownLevel);
    }
    (!explanation.left_out.is_empty()).then_some(NoFix::Shaded)
}
