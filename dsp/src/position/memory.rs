//! What a locator keeps beside its hypotheses: each LED's share of the noise, the factors of LEDs that have left the
//! view, and how large the room's model error tends to be.

use std::collections::BTreeMap;

use nalgebra::Vector3;

use super::hypothesis::{Factor, Hypothesis, LearntVariance, Marginal};
use super::state::SHARED;
use crate::optics::Room;

/// The model errors that are tried from the broad prior run down from the largest by this ratio.
const ERROR_RATIO: f64 = 2.2;
const LARGEST_ERROR: f64 = 0.35;
const ERRORS: usize = 11;
/// The standard deviation of the logarithm of a room's model error, about the typical one...
const LOG_ERROR_DEVIATION: f64 = 1.2;
/// ...and the least odds of any size against the likeliest, for a room with no `gain_error` and for one with.
const LEAST_ERROR_ODDS: [f64; 2] = [0.1, 1e-3];
/// The prior of the model error counts for this many rows, and those seen for at most this many.
const PRIOR_ROWS: f64 = 2.0;
const REMEMBERED_ROWS: f64 = 100.0;
/// That all LEDs are equally noisy counts for this many degrees of freedom.
const EQUAL_NOISE_WEIGHT: f64 = 10.0;

/// An LED's factor as it was when the LED was last in view.
#[derive(Clone, Copy, Debug)]
pub struct Remembered {
    pub factor: Factor,
    pub value: Marginal,
    /// Where the receiver was then.
    pub at_m: Vector3<f64>,
}

#[derive(Clone, Debug)]
pub struct Memory {
    /// Each tone's learnt noise variance over that of all.
    pub noise_ratios: Vec<LearntVariance>,
    pub factors: BTreeMap<usize, Remembered>,
    /// How many rows each of the model errors has explained, with the room's own last.
    error_counts: [f64; ERRORS + 1],
}

impl Memory {
    pub fn new(tones: usize) -> Self {
        Self {
            noise_ratios: vec![LearntVariance::new(1.0, EQUAL_NOISE_WEIGHT); tones],
            factors: BTreeMap::new(),
            error_counts: [0.0; ERRORS + 1],
        }
    }

    pub fn remember_factors(&mut self, hypothesis: &Hypothesis) {
        let state = &hypothesis.state;
        for (index, &factor) in (SHARED..).zip(&hypothesis.factors) {
            let value = Marginal { mean: state.mean[index], variance: state.variance(index) };
            self.factors.insert(factor.led, Remembered { factor, value, at_m: state.position_m() });
        }
    }

    /// Counts a row that these model errors explain, with these probabilities.
    pub fn count_errors(&mut self, room: &Room, errors: impl Iterator<Item = (f64, f64)>) {
        self.error_counts.iter_mut().for_each(|count| *count *= 1.0 - 1.0 / REMEMBERED_ROWS);
        for (gain_error, probability) in errors {
            let steps = || ((LARGEST_ERROR / gain_error).ln() / ERROR_RATIO.ln()).round() as usize;
            let is_own = gain_error <= room.gain_error.unwrap_or(0.0);
            self.error_counts[if is_own { ERRORS } else { steps().min(ERRORS) }] += probability;
        }
    }

    /// The mean model error of the rows that it remembers; 0 before the first.
    pub fn usual_gain_error(&self) -> f64 {
        let total: f64 = sizes().zip(self.error_counts).map(|(size, count)| size * count).sum();
        total / (PRIOR_ROWS + self.error_counts.iter().sum::<f64>())
    }

    /// The model errors to try, largest first, with their probabilities. The last is the room's own, or 0, and stands
    /// for all that are under `negligible` too.
    pub fn gain_errors(&self, room: &Room, negligible: f64) -> Vec<(f64, f64)> {
        let (priors, own) = (&room.priors, room.gain_error.unwrap_or(0.0));
        let odds = |size: f64| match room.gain_error {
            Some(own) => (own / size).powi(3).clamp(LEAST_ERROR_ODDS[1], 1.0) * f64::from(size > own),
            None => {
                let sigmas = (size / priors.typical_gain_error).ln() / LOG_ERROR_DEVIATION;
                (-sigmas * sigmas / 2.0).exp().max(LEAST_ERROR_ODDS[0])
            }
        };
        let others: f64 = sizes().map(odds).sum();
        let exact = priors.exact_probability;
        let own_odds = if room.gain_error.is_some() { 1.0 } else { others * exact / (1.0 - exact) };
        let rows = PRIOR_ROWS + self.error_counts.iter().sum::<f64>();
        let probability =
            |(size, count): (f64, f64)| (size, (PRIOR_ROWS * odds(size) / (others + own_odds) + count) / rows);
        let apart =
            sizes().zip(self.error_counts).take_while(|&(size, _)| size > negligible.max(ERROR_RATIO.sqrt() * own));
        let mut errors: Vec<_> = apart.map(probability).collect();
        errors.push((own, 1.0 - errors.iter().map(|(_, probability)| probability).sum::<f64>()));
        errors
    }
}

/// The sizes that an error may have, as shares of the strongest reading, largest first.
pub fn sizes() -> impl ExactSizeIterator<Item = f64> {
    (0..ERRORS as i32).map(|step| LARGEST_ERROR / ERROR_RATIO.powi(step))
}
