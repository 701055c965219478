//! The likely explanations of one set of readings, and the doubt that they cast on a fix.

use arrayvec::ArrayVec;
use nalgebra::{Matrix3, Vector3};

use super::evidence::Explanation;

/// An explanation that costs this much more than the best has no weight to speak of.
const NEGLIGIBLE_COST: f64 = 22.0;
/// Two positions are two when they are this many times their RMS errors apart...
const APART_ERRORS: f64 = 2.5;
/// ...and this share of the LEDs' height.
const APART_SHARE: f64 = 0.1;
/// An error beyond this is gross in a room of any size.
const MOST_HARMLESS_M: f64 = 0.28;

/// How much of the posterior an expected error must cover.
struct Coverage {
    /// All but this probability is within...
    tail: f64,
    /// ...this many times the expected error...
    errors: f64,
    /// ...or within this share of the LEDs' height, and `MOST_HARMLESS_M`.
    harmless_share: f64,
}

/// Few readings show a model error only roughly, so it may be larger than it looks.
const NEAR_MISSES: Coverage = Coverage { tail: 0.08, errors: 2.0, harmless_share: 0.0 };
/// Another position that is almost a tie.
const RIVALS: Coverage = Coverage { tail: 0.03, errors: 2.0, harmless_share: 0.1 };
/// Even an unlikely explanation counts if it is far away.
const GROSS_ERRORS: Coverage = Coverage { tail: 0.001, errors: 3.5, harmless_share: 0.4 };

/// The least error that a fix may claim, since other explanations put the receiver elsewhere.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Doubt {
    pub rmse_m: f64,
    /// The directions of that error: a covariance with a trace of 1.
    shape: Matrix3<f64>,
}

impl Doubt {
    /// `covariance_m2`, widened until it holds this doubt.
    pub fn widen(&self, covariance_m2: Matrix3<f64>) -> Matrix3<f64> {
        covariance_m2 + self.shape * (self.rmse_m.powi(2) - covariance_m2.trace()).max(0.0)
    }

    pub fn max(self, other: Self) -> Self {
        if other.rmse_m > self.rmse_m { other } else { self }
    }

    pub fn min(self, other: Self) -> Self {
        if other.rmse_m < self.rmse_m { other } else { self }
    }
}

/// The best explanations that have been found.
#[derive(Default)]
pub(super) struct Posterior {
    explanations: ArrayVec<Explanation, 192>,
    best: Option<Explanation>,
}

impl Posterior {
    pub fn add(&mut self, explanation: Explanation) {
        if explanation.cost < self.least_cost() {
            self.best = Some(explanation);
            self.explanations.retain(|other| other.cost < explanation.cost + NEGLIGIBLE_COST);
        }
        if explanation.cost < self.least_cost() + NEGLIGIBLE_COST
            && self.explanations.try_push(explanation).is_err()
            && let Some(worst) = self.explanations.iter_mut().max_by(|a, b| a.cost.total_cmp(&b.cost))
            && explanation.cost < worst.cost
        {
            *worst = explanation;
        }
    }

    pub fn best(&self) -> Option<Explanation> {
        self.best
    }

    pub fn least_cost(&self) -> f64 {
        self.best.map_or(f64::INFINITY, |best| best.cost)
    }

    /// Each explanation with its probability.
    fn weighted(&self) -> impl Iterator<Item = (&Explanation, f64)> {
        let least_cost = self.least_cost();
        let odds = move |explanation: &Explanation| ((least_cost - explanation.cost) / 2.0).exp();
        let total: f64 = self.explanations.iter().map(odds).sum();
        self.explanations.iter().map(move |explanation| (explanation, odds(explanation) / total))
    }

    /// The mean position, and the covariance about it.
    pub fn moments(&self) -> (Vector3<f64>, Matrix3<f64>) {
        let mean_m = self.weighted().map(|(explanation, weight)| explanation.unknowns.xyz() * weight).sum();
        (mean_m, self.weighted().map(|(explanation, weight)| second_moment(explanation, mean_m) * weight).sum())
    }

    /// The probability of the explanations that pass `test`.
    pub fn probability(&self, test: impl Fn(&Explanation) -> bool) -> f64 {
        self.weighted().filter(|(explanation, _)| test(explanation)).map(|(_, weight)| weight).sum()
    }

    /// The likeliest explanation at another position than this one, and the probability of all such.
    pub fn rival(
        &self,
        at_m: Vector3<f64>,
        covariance_m2: &Matrix3<f64>,
        led_height_m: f64,
    ) -> Option<(Explanation, f64)> {
        let is_apart = |explanation: &Explanation| {
            let rmse_m = (explanation.covariance_m2 + covariance_m2).trace().sqrt();
            (explanation.unknowns.xyz() - at_m).norm() > (APART_ERRORS * rmse_m).max(APART_SHARE * led_height_m)
        };
        let rivals = self.explanations.iter().filter(|explanation| is_apart(explanation));
        Some((*rivals.min_by(|a, b| a.cost.total_cmp(&b.cost))?, self.probability(is_apart)))
    }

    /// The doubt about a fix at `at_m`. Where noise explains its residuals, only gross errors are in question.
    pub fn doubt(&self, at_m: Vector3<f64>, is_exact: bool, led_height_m: f64) -> Doubt {
        let moments = self.weighted().map(|(explanation, weight)| (second_moment(explanation, at_m), weight));
        let mut furthest_first: ArrayVec<_, 192> = moments.collect();
        furthest_first.sort_unstable_by(|a, b| b.0.trace().total_cmp(&a.0.trace()));
        let doubt = |coverage: &Coverage| {
            let mut tail = 0.0;
            let (moment, _) = furthest_first.iter().find(|(_, weight)| {
                tail += weight;
                tail > coverage.tail
            })?;
            let error_m = moment.trace().sqrt();
            let doubt = Doubt { rmse_m: error_m / coverage.errors, shape: moment / moment.trace() };
            (error_m > MOST_HARMLESS_M.min(coverage.harmless_share * led_height_m)).then_some(doubt)
        };
        let near = doubt(&NEAR_MISSES).filter(|_| !is_exact).unwrap_or_default();
        [RIVALS, GROSS_ERRORS].iter().filter_map(doubt).fold(near, Doubt::max)
    }
}

/// The mean square of the error of `at_m`, if this explanation is the true one.
fn second_moment(explanation: &Explanation, at_m: Vector3<f64>) -> Matrix3<f64> {
    let offset_m = explanation.unknowns.xyz() - at_m;
    explanation.covariance_m2 + offset_m * offset_m.transpose()
}
