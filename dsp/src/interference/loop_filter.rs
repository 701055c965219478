//! A third-order tracking loop that finds its own bandwidth.
//!
//! A crystal needs a narrow loop, which takes little of the data with it, and an RC oscillator a wide one. The errors
//! of the best loop are white, so the bandwidth rises while they are correlated and falls while they alternate.

/// The natural frequency, in radians a step.
const NARROWEST: f64 = 0.01;
const WIDEST: f64 = 0.6;
const DAMPING: f64 = 0.8;
/// The third pole is slow, so that it takes out a steady drift of frequency and adds little noise.
const ACCELERATION_GAIN: f64 = 0.15;
/// How fast the logarithm of the bandwidth follows the errors' correlation.
const ADAPTATION: f64 = 0.1;
/// A correlation below this narrows the loop.
const TOLERATED_CORRELATION: f64 = 0.02;
/// The weights of a new error in the running mean and in the running mean square.
/// The first is also that of a new window in the usual information of one.
const MEAN_WEIGHT: f64 = 1.0 / 8.0;
const POWER_WEIGHT: f64 = 1.0 / 24.0;
/// A lamp that can only be followed among the tones gets no wider a loop than this, or it would follow them too.
const WIDEST_AMONG_TONES: f64 = 0.02;
/// Its errors are then smoothed, with this weight on the newest, to take out their beat with the tones.
const SMOOTHING_AMONG_TONES: f64 = 1.0 / 6.0;

/// A least-squares estimate.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub value: f64,
    /// One over its variance.
    pub information: f64,
    /// Most of the regressor lies in bins that the tones reach.
    pub is_among_tones: bool,
}

/// What one window says of one lamp.
#[derive(Clone, Copy, Debug)]
pub(super) struct Errors {
    pub phase_cycles: Estimate,
    /// As a share of the gain: -1 if the lamp is off.
    pub gain: Estimate,
    /// The power that these two leave, over the usual power; at least 1.
    pub disturbance: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LoopFilter {
    pub value: f64,
    /// The change of `value` in a step.
    pub rate: f64,
    acceleration: f64,
    bandwidth: f64,
    last_error: f64,
    /// The mean of the errors before the last, whose window overlaps the next one's.
    earlier_mean: f64,
    mean_square: f64,
    usual_information: f64,
    smoothed_error: f64,
}

impl LoopFilter {
    /// A loop at rest at `value`, with this natural frequency in radians a step.
    pub fn new(value: f64, bandwidth: f64) -> Self {
        Self { value, bandwidth, ..Self::default() }
    }

    /// The value that is predicted this many steps on.
    pub fn ahead(&self, steps: f64) -> f64 {
        self.value + steps * (self.rate + steps * self.acceleration / 2.0)
    }

    pub fn advance(&mut self) {
        self.value = self.ahead(1.0);
        self.rate += self.acceleration;
    }

    /// Takes in how far the truth was measured to lie above `value`.
    pub fn correct(&mut self, error: Estimate, disturbance: f64) {
        // A slow lamp has an edge in only some windows, so each counts by its information.
        self.usual_information += MEAN_WEIGHT * (error.information - self.usual_information);
        let weight = (error.information / disturbance / self.usual_information.max(f64::MIN_POSITIVE)).min(1.0);
        self.smoothed_error += SMOOTHING_AMONG_TONES * (weight * error.value - self.smoothed_error);
        if error.is_among_tones {
            self.bandwidth = self.bandwidth.min(WIDEST_AMONG_TONES);
        }
        let error = if error.is_among_tones { self.smoothed_error } else { weight * error.value };
        self.value += 2.0 * DAMPING * self.bandwidth * error;
        self.rate += self.bandwidth.powi(2) * error;
        self.acceleration += ACCELERATION_GAIN * self.bandwidth.powi(3) * error;

        self.mean_square += POWER_WEIGHT * (error * error - self.mean_square);
        let correlation = error * self.earlier_mean / self.mean_square.max(f64::MIN_POSITIVE);
        let change = ADAPTATION * (correlation.clamp(-1.0, 1.0) - TOLERATED_CORRELATION);
        self.bandwidth = (self.bandwidth * change.exp()).clamp(NARROWEST, WIDEST);
        self.earlier_mean += MEAN_WEIGHT * (self.last_error - self.earlier_mean);
        self.last_error = error;
    }
}
