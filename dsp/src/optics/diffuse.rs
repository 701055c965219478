//! Light that reaches the photodiode by way of the walls: a late tail, (η/τ) exp(-(t - ΔT)/τ), after the direct ray.

use crate::signal::amplitude_ratio;

/// The diffuse path beside a direct one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DiffusePath {
    /// η/g: its gain as a share of the direct gain.
    pub relative_gain: f64,
    /// τ: the time in which it decays by e.
    pub decay_s: f64,
    /// ΔT: how long after the direct ray it starts.
    pub delay_s: f64,
}

impl DiffusePath {
    /// The paper's: 12 dB under the direct path and 10 ns behind it, with τ = 15 ns.
    pub fn paper() -> Self {
        Self { relative_gain: amplitude_ratio(-12.0), decay_s: 15e-9, delay_s: 10e-9 }
    }

    /// P₁ and P₂ over g² P_c: the power that arrives within a symbol of 1/W, direct ray included, and that after it.
    ///
    /// The paper divides the diffuse shares by 2τ, which leaves them with the wrong unit.
    pub fn power_shares(&self, bandwidth_hz: f64) -> [f64; 2] {
        let diffuse = self.relative_gain.powi(2);
        let late = diffuse * (-2.0 * (bandwidth_hz.recip() - self.delay_s).max(0.0) / self.decay_s).exp();
        [1.0 + diffuse - late, late]
    }
}
