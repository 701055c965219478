//! What solving a problem gives: an allocation, or the reason that there is none.

use std::fmt::{self, Display};

use serde::Serialize;

use super::choices::Solver;
use crate::optics::PerLed;

/// Powers that have been checked against every constraint.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Allocation {
    /// P_p: each LED's tone power, in room order; 0 for a beacon.
    pub tone_power: PerLed<f64>,
    /// P_c: the data power of all the LEDs together.
    pub data_power: f64,
    /// Each LED's data power, in room order.
    pub data_powers: PerLed<f64>,
    /// i*: the LED that sends the data, or the strongest of several.
    pub serving_led: usize,
    /// The root of the trace of J⁻¹ over x and y. Only `equal`, which never refuses a geometry, can make it infinite.
    pub crlb_rmse_m: f64,
    /// The serving LED's gain at the edge of the scheme's margin; 0 when no demand was planned for. The demand is met
    /// down to this gain, and further if `least_data_power` gave the data more than it needs. With several
    /// senders it is Σ g √P_c,i over √P_c, with the spare LEDs blocked.
    pub least_gain: f64,
    /// What found the powers.
    pub solver: Solver,
    /// The rounds that `cvar-sca` took; empty for the other schemes.
    pub rounds: Vec<Round>,
}

/// Where a round of the paper's Algorithm 1 ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Round {
    /// √(Tr J⁻¹).
    pub crlb_rmse_m: f64,
    /// P_c.
    pub data_power: f64,
    /// The share of the demand that is met under the true margin; below 1, the round was optimistic.
    pub demand_met: f64,
    /// The eigenvector cuts that its matrix inequalities took.
    pub cuts: usize,
}

/// The most that the data link can be asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HighestDemand {
    /// As g² P_c.
    pub received_power: f64,
    /// As the paper's rate.
    pub rate_bps: f64,
    /// What stands in the way of more.
    pub limit: Limit,
    /// i*: the LED that would send the data.
    pub serving_led: usize,
}

/// What can cap the data link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Limit {
    /// The serving LED's swing, between dark and `max_optical`.
    Optical,
    /// The serving LED's `max_electrical`.
    Electrical,
    /// `total_power`.
    TotalPower,
    /// The serving LED is not seen at all.
    FieldOfView,
    /// No LED would be left in view with `spare_leds` of them blocked.
    SpareLeds,
}

impl Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Optical => "the serving LED's optical swing (`dc_bias`, `max_optical`)",
            Self::Electrical => "the serving LED's electrical power (`max_electrical`)",
            Self::TotalPower => "the total power (`total_power`)",
            Self::FieldOfView => "the field of view, which the serving LED is outside",
            Self::SpareLeds => "the number of LEDs in view, which must be more than `spare_leds`",
        })
    }
}

/// Why there is no allocation.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No powers within the limits meet the demand.
    #[error("the highest feasible rate is {:.0} bit/s, limited by {}", .0.rate_bps.floor(), .0.limit)]
    Infeasible(HighestDemand),
    /// No tone powers bound the position error.
    #[error(
        "the position cannot be found here: too few LEDs are in view for its unknowns, or they are in a line with the receiver"
    )]
    Singular,
    /// A figure in the problem makes no sense; the message starts with its name.
    #[error("{0}")]
    BadInput(String),
    /// The solver gave up, or its answer broke a constraint. The problem may well be feasible.
    #[error("the solver failed: {0}")]
    SolverFailed(&'static str),
}
