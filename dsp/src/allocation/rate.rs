//! The paper's lower bound on the rate, for symbols of the ABG law.

use std::f64::consts::{LN_2, TAU};

use super::answer::Error;
use super::budget::Budget;
use crate::modem::Abg;
use crate::optics::DiffusePath;

/// The rate that a received power g² P_c is sure to carry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RateBound {
    bandwidth_hz: f64,
    /// What a unit of g² P_c is over the noise: e^(2H-1) / (2π W σ_c²) as signal, and ε_c / (W σ_c²) as interference.
    signal: f64,
    interference: f64,
}

impl RateBound {
    /// The bound for a budget's symbols, band and noise.
    pub fn new(budget: &Budget) -> Result<Self, Error> {
        let law = Abg::new(budget.symbol_peak, budget.data_variance).ok_or_else(|| {
            Error::BadInput("`data_variance` must be between 0 and the square of `symbol_peak`".into())
        })?;
        let noise = budget.bandwidth_hz * budget.data_noise;
        let signal = (2.0 * law.entropy_nats() - 1.0).exp() / (TAU * noise);
        Ok(Self { bandwidth_hz: budget.bandwidth_hz, signal, interference: budget.data_variance / noise })
    }

    /// R_L = W log2(1 + g² P_c e^(2H-1) / (2π W σ_c²)).
    pub fn rate_bps(&self, received_power: f64) -> f64 {
        self.bandwidth_hz * (received_power * self.signal).ln_1p() / LN_2
    }

    /// The g² P_c at which R_L is `rate_bps`.
    pub fn received_power_for(&self, rate_bps: f64) -> f64 {
        (rate_bps / self.bandwidth_hz * LN_2).exp_m1() / self.signal
    }

    /// The bound when light also comes by `path`, and what of it arrives after its symbol counts as noise.
    #[doc(hidden)]
    pub fn diffuse_rate_bps(&self, received_power: f64, path: &DiffusePath) -> f64 {
        let [timely, late] = path.power_shares(self.bandwidth_hz).map(|share| share * received_power);
        self.rate_bps(timely + late) - self.bandwidth_hz * (late * self.interference).ln_1p() / LN_2
    }
}
