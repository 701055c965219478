//! What a fit leaves unexplained, and the model error that this shows.

use super::problem::{FitProblem, LEAST_ERROR, Level, Observation, Solution, Unknowns};
use crate::optics::PerLed;

/// Readings that need more model error than this fit no position.
pub(crate) const MOST_GAIN_ERROR: f64 = 0.5;

/// One squared residual, and the variance that it has with no model error.
#[derive(Clone, Copy)]
struct Square {
    value: f64,
    noise_variance: f64,
}

/// What a solution leaves unexplained.
pub(crate) struct Residuals {
    /// One for each term that binds.
    squares: PerLed<Square>,
    /// That of the common gain, against the level that was assumed.
    common: Square,
    /// How many more readings bind than there are unknowns.
    pub degrees_of_freedom: usize,
}

impl Residuals {
    pub fn new(problem: &FitProblem, unknowns: &Unknowns) -> Self {
        let square = |term: &Observation| {
            let (root, _) = problem.predict(term, unknowns)?;
            Some(Square { value: (term.root - root).powi(2), noise_variance: term.variance(0.0) })
        };
        let squares: PerLed<_> = problem.terms.iter().filter_map(square).collect();
        // Noise alone moves the common gain too, by about as much as it moves one reading.
        let noise_variance =
            squares.iter().map(|square| square.noise_variance).sum::<f64>() / squares.len().max(1) as f64;
        let common = match problem.level {
            Level::Known { log_gain, variance } => {
                Square { value: (unknowns.w - log_gain).powi(2) / 4.0, noise_variance: noise_variance + variance / 4.0 }
            }
            Level::Free => Square { value: 0.0, noise_variance },
        };
        let degrees_of_freedom = squares.len().saturating_sub(problem.unknown_count());
        Self { squares, common, degrees_of_freedom }
    }

    fn all(&self) -> impl Iterator<Item = &Square> {
        self.squares.iter().chain([&self.common])
    }

    pub fn chi_square(&self, gain_error: f64) -> f64 {
        let model_variance = gain_error.max(LEAST_ERROR).powi(2) / 4.0;
        self.all().map(|square| square.value / (square.noise_variance + model_variance)).sum()
    }

    /// Whether noise and this model error explain them: chance fails this once in some 50,000.
    pub fn agree_with(&self, gain_error: f64) -> bool {
        self.chi_square(gain_error) <= self.chi_square_at(4.0) + 12.0
    }

    /// Whether they are as small as is usual for this model error, so that no fault need be looked for.
    /// A fault that hides in noise is harmless, but one that hides in model error is not.
    pub fn are_usual_for(&self, gain_error: f64) -> bool {
        self.agree_with(0.0) || self.chi_square(gain_error) <= self.chi_square_at(2.0) + 1.0
    }

    /// Whether those of a fit with this smaller model error could agree with it. No such fit does
    /// better than if every reading had the noise of the noisiest.
    fn could_agree_with(&self, gain_error: f64) -> bool {
        let noisiest = self.all().map(|square| square.noise_variance).fold(0.0, f64::max);
        self.sum_of_squares() <= (self.chi_square_at(4.0) + 12.0) * (noisiest + gain_error * gain_error / 4.0)
    }

    /// The χ² that is this many standard deviations above its mean.
    fn chi_square_at(&self, sigmas: f64) -> f64 {
        let mean = self.degrees_of_freedom as f64;
        mean + sigmas * (2.0 * mean).sqrt()
    }

    fn sum_of_squares(&self) -> f64 {
        self.all().map(|square| square.value).sum()
    }

    /// The model error that would make χ² equal its degrees of freedom; 0 if noise alone may well explain it.
    fn gain_error(&self) -> f64 {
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

/// A solution at the model error that its own residuals bear out.
pub(crate) struct SettledFit {
    pub solution: Solution,
    pub residuals: Residuals,
    pub gain_error: f64,
    /// The model error that these readings alone suggest.
    pub own_gain_error: f64,
}

impl SettledFit {
    /// Solves and estimates the model error in turn, from `gain_error`, until the two agree. The
    /// `expected` error stands unless the residuals rule it out.
    pub fn new(problem: &FitProblem, mut start: Unknowns, mut gain_error: f64, expected: f64) -> Self {
        let mut rounds_left = 6;
        loop {
            let solution = problem.solve(start, gain_error);
            let residuals = Residuals::new(problem, &solution.unknowns);
            // Model error evens out the weights, so a weak tone's noise spreads to the strong tones' residuals
            // and passes for model error there. A smaller error has to be judged by a fit of its own.
            let refit = |smaller: f64| {
                let is_worth_it = smaller < gain_error && residuals.could_agree_with(smaller);
                is_worth_it.then(|| Residuals::new(problem, &problem.solve(solution.unknowns, smaller).unknowns))
            };
            let stands = residuals.agree_with(expected) || refit(expected).is_some_and(|own| own.agree_with(expected));
            let next = if stands { expected } else { residuals.gain_error() };
            rounds_left -= 1;
            if (next - gain_error).abs() <= 0.1 * next || rounds_left == 0 {
                let is_noise = refit(0.0).is_some_and(|own| own.gain_error() == 0.0);
                let own_gain_error = if is_noise { 0.0 } else { residuals.gain_error() };
                return Self { solution, residuals, gain_error, own_gain_error };
            }
            (start, gain_error) = (solution.unknowns, next);
        }
    }
}
