//! Noise estimation: a trimmed mean of the residual power in a few bins, averaged over windows.

use crate::spectrum::noise_floor;

/// A power this many times the typical one is taken for an interfering line.
const CUT: f64 = 5.0;
/// The estimate forgets over this many independent windows.
const MEMORY: f64 = 24.0;
/// A window this many standard deviations from the estimate means that the noise has changed, or holds a spike.
const JUMP: f64 = 4.5;
/// One sample can be in this many independent windows. Until a rise lasts longer, each window keeps its own level.
const LONGEST_BURST: f64 = 3.0;
/// The variance that rounding to single precision would leave in faint signals. It keeps digital
/// silence from claiming exact readings.
const LEAST_VARIANCE: f64 = 1e-24;

/// A running estimate of the variance of white noise that would give the powers seen.
#[derive(Clone, Default)]
pub(super) struct NoiseTracker {
    variance: f64,
    windows: f64,
    /// The last window's own level if it was a burst, and how long that has lasted.
    burst: Option<f64>,
    burst_windows: f64,
}

impl NoiseTracker {
    /// The estimate for the last window.
    pub fn variance(&self) -> f64 {
        self.burst.unwrap_or(self.variance).max(LEAST_VARIANCE)
    }

    /// The estimate for the next window; `None` before the first.
    pub fn usual_variance(&self) -> Option<f64> {
        (self.windows > 0.0).then(|| self.variance.max(LEAST_VARIANCE))
    }

    /// Takes the exponentially distributed `powers` of one window, which are worth `independent`
    /// separate ones. `novelty` is the share of the window that earlier ones did not cover.
    pub fn update(&mut self, powers: &mut [f64], independent: f64, novelty: f64) {
        let typical = noise_floor(powers);
        let mut level = trimmed_mean(powers, typical);
        let sigmas = self.usual_variance().map(|usual| (level / usual).ln() * independent.sqrt());
        let is_high = sigmas.is_some_and(|sigmas| sigmas > JUMP);
        self.burst_windows = if is_high { self.burst_windows + novelty } else { 0.0 };
        self.burst = (is_high && self.burst_windows <= LONGEST_BURST).then_some(level);
        if self.burst.is_some() {
            return;
        }
        if is_high || sigmas.is_none_or(|sigmas| sigmas < -JUMP) {
            self.windows = 0.0;
            self.burst_windows = 0.0;
            self.variance = level;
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
    let (mut sum, mut count) = (0.0, 0);
    for &power in powers {
        let is_kept = power <= CUT * typical;
        sum += if is_kept { power } else { 0.0 };
        count += u32::from(is_kept);
    }
    sum / f64::from(count.max(1)) / (1.0 - CUT / (CUT.exp() - 1.0))
}
