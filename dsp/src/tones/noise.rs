//! Noise estimation: a trimmed mean of the residual power in a few bins, averaged over windows.

use crate::signal::quantile;

/// A power this many times the typical one is taken for an interfering line.
const CUT: f64 = 5.0;
/// The estimate forgets over this many independent windows.
const MEMORY: f64 = 24.0;
/// A window this many standard deviations from the estimate means that the noise has changed.
const JUMP: f64 = 4.5;
/// The variance that rounding to single precision would leave in faint signals. It keeps digital
/// silence from claiming exact readings.
const LEAST_VARIANCE: f64 = 1e-24;

/// A running estimate of the variance of white noise that would give the powers seen.
#[derive(Clone, Default)]
pub(super) struct NoiseTracker {
    variance: f64,
    windows: f64,
}

impl NoiseTracker {
    pub fn variance(&self) -> f64 {
        self.variance.max(LEAST_VARIANCE)
    }

    /// Takes the exponentially distributed `powers` of one window, which are worth `independent`
    /// separate ones. `novelty` is the share of the window that earlier ones did not cover.
    pub fn update(&mut self, powers: &mut [f64], independent: f64, novelty: f64) {
        let typical = quantile(powers, 0.5).unwrap_or(0.0) / std::f64::consts::LN_2;
        let has_changed = |level: f64| (level / self.variance()).ln().abs() * independent.sqrt() > JUMP;
        let mut level = trimmed_mean(powers, typical);
        if self.windows == 0.0 || has_changed(level) {
            self.windows = 0.0;
        } else {
            // The median of so few powers wanders, and a cut that wandered with it would bias the mean.
            level = trimmed_mean(powers, self.variance.max(typical / 2.0));
        }
        self.windows = (self.windows + novelty).min(MEMORY);
        self.variance += (level - self.variance) * novelty / self.windows;
    }
}

/// The mean of an exponential law from its values up to `CUT` times `typical`.
fn trimmed_mean(powers: &[f64], typical: f64) -> f64 {
    let kept = powers.iter().filter(|&&power| power <= CUT * typical);
    let (sum, count) = kept.fold((0.0, 0.0), |(sum, count), power| (sum + power, count + 1.0));
    sum / f64::max(count, 1.0) / (1.0 - CUT / CUT.exp_m1())
}
