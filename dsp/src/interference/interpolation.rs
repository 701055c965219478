//! Estimates a line that a tone hides from the lines around it, by linear prediction across the orders.
//!
//! A pulse has two edges, so k times the amplitude of its harmonic k is a sum of two complex exponentials in k. Such a
//! sequence obeys d[k] = p d[k − 1] + q d[k − 2] at any duty, and a smooth filter changes p and q only slowly.

use arrayvec::ArrayVec;
use num_complex::Complex64;

/// The recurrence is fitted within this many orders around the line.
const SPAN: usize = 41;
/// It takes between these numbers of runs of three known lines, the nearest first.
const LEAST_RUNS: usize = 4;
const MOST_RUNS: usize = 8;
/// A wave that leaves more than this share of their power unexplained is no pulse.
const MAX_MISFIT: f64 = 0.1;
/// The misfit understates the error, since p and q have errors too.
const VARIANCE_MARGIN: f64 = 4.0;
/// AC coupling turns the lowest lines unseen. It errs by up to this share of the fundamental, and 1/k² of that above.
const COUPLING_ERROR: f64 = 0.03;
/// Two estimates disagree when they are this many variances apart.
const DISAGREEMENT: f64 = 9.0;

/// A line's complex amplitude, and the variance of its error.
#[derive(Clone, Copy, Debug)]
pub(super) struct LineEstimate {
    pub amplitude: Complex64,
    pub variance: f64,
}

impl LineEstimate {
    /// The inverse-variance mean of two estimates; `None` if they disagree.
    pub fn merge(self, other: Self) -> Option<Self> {
        let difference = other.amplitude - self.amplitude;
        let total = self.variance + other.variance;
        (difference.norm_sqr() < DISAGREEMENT * total).then(|| Self {
            amplitude: self.amplitude + difference * self.variance / total,
            variance: self.variance * other.variance / total,
        })
    }
}

/// The line at `order`, from the amplitudes that are `known` at other orders from 1.
pub(super) fn interpolate(order: usize, known: impl Fn(usize) -> Option<Complex64>) -> Option<LineEstimate> {
    let first = order.saturating_sub(SPAN / 2).max(1);
    let scaled: [Option<Complex64>; SPAN] = std::array::from_fn(|index| {
        let other = first + index;
        // The fundamental is turned most by AC coupling, so it is left out.
        known(other).filter(|_| other != order && other != 1).map(|amplitude| amplitude * other as f64)
    });
    let mut starts: ArrayVec<usize, SPAN> = (0..SPAN - 2).collect();
    starts.sort_unstable_by_key(|start| (first + start + 1).abs_diff(order));
    let runs = starts.iter().filter_map(|&start| Some([scaled[start]?, scaled[start + 1]?, scaled[start + 2]?]));
    let runs: ArrayVec<[Complex64; 3], MOST_RUNS> = runs.take(MOST_RUNS).collect();
    let (taps, misfit) = fit_recurrence(&runs)?;

    // Least squares over the runs in which it is the only unknown.
    let mut sum = Complex64::ZERO;
    let mut information = 0.0;
    for (start, run) in scaled.windows(3).enumerate() {
        let Some(own_tap) = order.checked_sub(first + start).and_then(|place| taps.get(place)) else { continue };
        if run.iter().flatten().count() == 2 {
            let others: Complex64 = run.iter().zip(taps).map(|(line, tap)| tap * line.unwrap_or_default()).sum();
            sum -= own_tap.conj() * others;
            information += own_tap.norm_sqr();
        }
    }
    let amplitude = sum / information / order as f64;
    let order_squared = (order * order) as f64;
    let coupling_error = COUPLING_ERROR * amplitude.norm() / order_squared;
    let variance = VARIANCE_MARGIN * misfit / information / order_squared + coupling_error.powi(2);
    (amplitude.is_finite() && variance.is_finite()).then_some(LineEstimate { amplitude, variance })
}

/// The prediction-error filter [−q, −p, 1], and the mean power that it leaves of a run.
fn fit_recurrence(runs: &[[Complex64; 3]]) -> Option<([Complex64; 3], f64)> {
    if runs.len() < LEAST_RUNS {
        return None;
    }
    let moment = |a: usize, b: usize| runs.iter().map(|run| run[a].conj() * run[b]).sum::<Complex64>();
    let determinant = moment(0, 0) * moment(1, 1) - moment(0, 1) * moment(1, 0);
    let q = (moment(1, 1) * moment(0, 2) - moment(0, 1) * moment(1, 2)) / determinant;
    let p = (moment(0, 0) * moment(1, 2) - moment(1, 0) * moment(0, 2)) / determinant;
    let left: f64 = runs.iter().map(|run| (run[2] - p * run[1] - q * run[0]).norm_sqr()).sum();
    let degrees_of_freedom = (runs.len() - 2) as f64;
    (left < MAX_MISFIT * moment(2, 2).re).then_some(([-q, -p, Complex64::ONE], left / degrees_of_freedom))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn a_pulse_behind_a_pole_is_interpolated_and_an_irregular_wave_is_not() {
        for (duty, order) in [(0.5, 3), (0.5, 4), (0.1, 1), (0.83, 12)] {
            let line = |k: usize| {
                let k = k as f64;
                Complex64::cis(1.3 * k) * (PI * k * duty).sin() / k / Complex64::new(1.0, k / 100.0)
            };
            let found = interpolate(order, |k| (k != order + 3).then(|| line(k))).unwrap();
            assert!((found.amplitude - line(order)).norm() < 2e-3 / order as f64, "{duty}: {found:?}");
        }
        assert!(interpolate(5, |k| Some(Complex64::cis((k * k * k) as f64) / k as f64)).is_none());
        assert!(interpolate(2, |k| (k < 6).then_some(Complex64::ONE)).is_none());
    }
}
