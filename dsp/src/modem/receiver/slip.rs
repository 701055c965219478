//! Slip detector: whether samples were lost or added inside a frame, from its known symbols.
//!
//! One sample turns the carrier by a right angle, and more than two shift the symbol index. Either way the
//! frame's parts no longer agree, and its tones would read low.

use num_complex::Complex32;

/// A part of a frame is judged from at least this many known symbols.
const LEAST_PART: usize = 6;
/// A part's mean square error is 2.5 after a slip and 1.3 in a silence; peak cancellation leaves less than this.
const LEAST_ERROR: f32 = 0.5;
/// A step in the gain must be this many times the variance that noise gives it, which noise does once in a million frames.
const STEP_SIGNIFICANCE: f32 = 18.0;

/// Whether some run of the equaliser's `errors` is far worse than noise would make it. This finds a short part in a
/// strong signal. `powers` is scratch space.
pub(super) fn has_burst(errors: &[Complex32], powers: &mut Vec<f32>) -> bool {
    powers.clear();
    powers.extend(errors.iter().map(Complex32::norm_sqr));
    let worst = powers.windows(LEAST_PART).map(|run| run.iter().sum::<f32>()).fold(0.0, f32::max);
    let median = *powers.select_nth_unstable_by(errors.len() / 2, f32::total_cmp).1;
    // The mean of six exponential errors passes nine times their median once in 1e10 runs.
    worst / LEAST_PART as f32 > (9.0 * median).max(LEAST_ERROR)
}

/// Whether the complex gain of the known symbols, in order, takes a large step. This finds a long part at any SNR, and
/// one that the equaliser has taken for drift. A clock that is over 300 ppm from the one assumed looks the same.
pub(super) fn has_step(gains: impl ExactSizeIterator<Item = Complex32> + Clone) -> bool {
    let count = gains.len();
    let (total, energy) =
        gains.clone().fold((Complex32::ZERO, 0.0), |(sum, energy), gain| (sum + gain, energy + gain.norm_sqr()));
    let mut sum = Complex32::ZERO;
    gains.zip(1..=count.saturating_sub(LEAST_PART)).any(|(gain, early)| {
        sum += gain;
        let sizes = [early as f32, (count - early) as f32];
        let (before, after) = (sum / sizes[0], (total - sum) / sizes[1]);
        let step = (before - after).norm_sqr();
        early >= LEAST_PART && step > LEAST_ERROR * before.norm_sqr().max(after.norm_sqr()) && {
            let variance = (energy - sizes[0] * before.norm_sqr() - sizes[1] * after.norm_sqr()) / count as f32;
            step > STEP_SIGNIFICANCE * variance * (sizes[0].recip() + sizes[1].recip())
        }
    })
}
