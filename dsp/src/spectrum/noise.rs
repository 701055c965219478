//! The statistics of noise in a periodogram, where the power of a bin is exponentially distributed.

use crate::signal::{quantile, quantile_rank};

/// Real noise is not so white and steady that a mean of more segments than this is any smoother.
const MOST_SEGMENTS: usize = 32;

/// The mean of exponentially distributed `powers`, from their median, so that lines among them do not count. It may
/// reorder them.
pub(crate) fn noise_floor(powers: &mut [f64]) -> f64 {
    let Some((median, rank)) = quantile(powers, 0.5).zip(quantile_rank(powers.len(), 0.5)) else { return 0.0 };
    // The mean of that order statistic is 1/n + 1/(n - 1) + ... + 1/(n - rank) of the law's.
    median / ((powers.len() as f64 + 0.5) / ((powers.len() - rank) as f64 - 0.5)).ln()
}

/// The ratio to a noise floor that noise passes with this `probability`, in a bin that is the mean of `segments`.
/// The floor has an error of its own, as if it were the mean of `floor_bins` such bins, so the ratio has an F law.
pub(crate) fn detection_ratio(probability: f64, segments: usize, floor_bins: f64) -> f64 {
    let segments = segments.clamp(1, MOST_SEGMENTS);
    let floor_terms = floor_bins * segments as f64;
    let tail = |ratio: f64| {
        let share = ratio / (ratio + floor_bins);
        let next = |term: &mut f64, index: usize| {
            let this = *term;
            *term *= share * (floor_terms + index as f64) / (index + 1) as f64;
            Some(this)
        };
        (0..segments).scan((1.0 - share).powf(floor_terms), next).sum::<f64>()
    };
    // Bisection of the ratio's logarithm.
    let steps = (0..16).map(|halvings| (8.0 / f64::from(1 << halvings)).exp());
    steps.fold(1.0, |ratio, step| if tail(ratio) > probability { ratio * step } else { ratio / step })
}
