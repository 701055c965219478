//! Slip detector: whether samples were lost or added inside a frame, from its known symbols.
//!
//! One sample turns the carrier by a right angle, and more than two shift the symbol index. Either way the
//! frame's parts no longer agree, and its tones would read low.
//!
//! Interference spoils symbols too, but it only adds to them: they keep their gain, and gain power. Such a frame is no slip.

use num_complex::Complex32;

/// A part of a frame is judged from at least this many known symbols.
const LEAST_PART: usize = 6;
/// A part's mean square error is 2.5 after a slip and 1.3 in a silence; peak cancellation leaves less than this.
const LEAST_ERROR: f32 = 0.5;
/// A step in the gain must be this many times the variance that noise gives it, which noise does once in a million frames.
const STEP_SIGNIFICANCE: f32 = 18.0;
/// Gains whose squared distances from their mean are all under this share of its power cannot step by `LEAST_ERROR`.
const STEADY_SHARE: f32 = 0.12;
/// A slip spoils at least this many symbols of a run, and a lamp's edge only one or two.
const LEAST_WRONG: usize = 4;
/// A run that has slipped keeps less than this share of the frame's gain.
const MOST_GAIN: f32 = 0.6;
/// And it has less than this many times the power of sound symbols, since it holds other symbols or silence.
const MOST_POWER: f32 = 1.5;

/// Whether some run of known symbols is missing, by the equaliser's `errors` and the complex `gains` before it. This
/// finds a short part in a strong signal. `powers` is scratch space.
pub(super) fn has_burst(gains: &[Complex32], errors: &[Complex32], powers: &mut Vec<f32>) -> bool {
    powers.clear();
    powers.extend(errors.iter().map(Complex32::norm_sqr));
    if powers.iter().filter(|&&power| power > LEAST_ERROR).count() < LEAST_WRONG {
        return false;
    }
    let median = *powers.select_nth_unstable_by(errors.len() / 2, f32::total_cmp).1;
    // The mean of six exponential errors passes nine times their median once in 1e10 runs.
    let least_error = LEAST_PART as f32 * (9.0 * median).max(LEAST_ERROR);
    let is_burst = |errors: &[Complex32]| {
        let powers = errors.iter().map(Complex32::norm_sqr);
        powers.clone().sum::<f32>() > least_error && powers.filter(|&power| power > LEAST_ERROR).count() >= LEAST_WRONG
    };
    let mut runs = gains.windows(LEAST_PART).zip(errors.windows(LEAST_PART));
    runs.any(|(run, errors)| is_burst(errors) && is_missing(run, gains))
}

/// Whether a `run` has lost the gain of the whole `frame`, and has no more power.
fn is_missing(run: &[Complex32], frame: &[Complex32]) -> bool {
    let mean = |gains: &[Complex32]| gains.iter().sum::<Complex32>() / gains.len() as f32;
    let power = |gains: &[Complex32]| gains.iter().map(Complex32::norm_sqr).sum::<f32>() / gains.len() as f32;
    (mean(run) / mean(frame)).re < MOST_GAIN && power(run) < MOST_POWER * power(frame)
}

/// Whether the complex gain of the known symbols, in order, takes a large step. This finds a long part at any SNR, and
/// one that the equaliser has taken for drift. A clock that is over 300 ppm from the one assumed looks the same.
pub(super) fn has_step(gains: &[Complex32]) -> bool {
    let count = gains.len();
    let total: Complex32 = gains.iter().sum();
    let mean = total / count as f32;
    if gains.iter().all(|gain| (gain - mean).norm_sqr() < STEADY_SHARE * mean.norm_sqr()) {
        return false;
    }
    let total_energy: f32 = gains.iter().map(Complex32::norm_sqr).sum();
    let mut sum = Complex32::ZERO;
    let mut energy = 0.0;
    gains.iter().zip(1..=count.saturating_sub(LEAST_PART)).any(|(gain, early)| {
        sum += gain;
        energy += gain.norm_sqr();
        let sizes = [early as f32, (count - early) as f32];
        let (before, after) = (sum / sizes[0], (total - sum) / sizes[1]);
        let step = (before - after).norm_sqr();
        early >= LEAST_PART && step > LEAST_ERROR * before.norm_sqr().max(after.norm_sqr()) && {
            let powers = [energy / sizes[0], (total_energy - energy) / sizes[1]];
            let variances = [powers[0] - before.norm_sqr(), powers[1] - after.norm_sqr()];
            let pooled = (sizes[0] * variances[0] + sizes[1] * variances[1]) / count as f32;
            let [shorter, longer] = if sizes[0] < sizes[1] { powers } else { [powers[1], powers[0]] };
            step > STEP_SIGNIFICANCE * pooled * (sizes[0].recip() + sizes[1].recip()) && shorter < MOST_POWER * longer
        }
    })
}
