//! One allocation, feasible or not.

use std::fmt::{self, Display};

use serde::Serialize;

use crate::dsp::allocation::{self, Demand, Limit, Problem, Round, Scheme, Solver};
use crate::dsp::position::NoFix;
use crate::report::numbers::rate;
use crate::{Error, Result};

/// A rate this far under the highest is surely feasible, whatever the solver's rounding.
const INSIDE_SHARE: f64 = 1.0 - 1e-5;
/// The steps of the bisection for the highest rate under a CRLB.
const BISECTIONS: usize = 24;

/// What is asked of the link.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// The paper's lower bound on the rate must reach this.
    RateBps(f64),
    /// The highest rate that is feasible.
    Fastest,
    /// The highest rate that leaves the position accurate enough.
    FastestWithin {
        /// The most that the root of the CRLB may be.
        max_crlb_m: f64,
    },
}

impl Goal {
    /// A rate of infinity is the highest. `None` if a limit on the CRLB comes with any other.
    pub fn new(rate_bps: f64, max_crlb_m: Option<f64>) -> Option<Self> {
        match (rate_bps == f64::INFINITY, max_crlb_m) {
            (true, Some(max_crlb_m)) => Some(Self::FastestWithin { max_crlb_m }),
            (true, None) => Some(Self::Fastest),
            (false, None) => Some(Self::RateBps(rate_bps)),
            (false, Some(_)) => None,
        }
    }
}

impl Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::RateBps(rate_bps) => f.write_str(&rate(rate_bps)),
            Self::Fastest | Self::FastestWithin { .. } => f.write_str("the highest rate"),
        }
    }
}

/// What a case came to. It serialises to a row of `vlpc allocate --log`.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The x that it is for.
    pub x_m: f64,
    /// The y that it is for.
    pub y_m: f64,
    /// The rate that was asked for, or the highest that was found.
    pub rate_bps: f64,
    /// Whether any powers meet the goal.
    pub feasible: bool,
    /// The LED that sends the data, or the strongest of several, from 1.
    pub serving_led: Option<usize>,
    /// The root of the bound on the position's error.
    pub crlb_rmse_m: Option<f64>,
    /// P_c of all the LEDs together.
    pub data_power: Option<f64>,
    /// The least gain that keeps the rate: the serving LED's, or Σ g √P_c,i over √P_c.
    pub least_gain: Option<f64>,
    /// The highest rate that is feasible here.
    pub max_rate_bps: f64,
    /// What caps the rate; `None` where there is no position to plan for.
    pub limit: Option<Limit>,
    /// The solver that found it.
    pub solver: Option<Solver>,
    /// P_p of each LED.
    pub tone_power: Option<Vec<f64>>,
    /// Why a receiver could get no fix here. The paper's problem takes the position as given, so it may still be feasible.
    pub no_fix: Option<NoFix>,
    /// P_c of each LED.
    pub data_powers: Option<Vec<f64>>,
    /// The rounds of `cvar-sca`.
    #[serde(skip)]
    pub rounds: Vec<Round>,
}

impl Answer {
    /// What to tell the user if any of these is feasible where a receiver could get no fix.
    pub fn warning(answers: &[Self]) -> Option<String> {
        let feasible = || answers.iter().filter(|answer| answer.feasible);
        let (first, reason) = feasible().find_map(|answer| Some((answer, answer.no_fix?)))?;
        let place = format!("({}, {})", first.x_m, first.y_m);
        let unfixed = || feasible().filter(|answer| answer.no_fix.is_some());
        let cases = if unfixed().all(|answer| (answer.x_m, answer.y_m) == (first.x_m, first.y_m)) {
            format!("at {place},")
        } else {
            format!("in {} of the {} feasible cases, such as at {place},", unfixed().count(), feasible().count())
        };
        Some(format!("a receiver could get no fix {cases} where {reason}; a loop that starts there sends no data"))
    }

    /// Solves `problem` for this goal. Only bad input and a solver's failure are errors.
    pub(super) fn new(problem: &Problem, goal: Goal) -> Result<Self> {
        match goal {
            Goal::RateBps(rate_bps) => Self::at_rate(problem, rate_bps),
            Goal::Fastest => Self::fastest(problem, f64::INFINITY),
            Goal::FastestWithin { max_crlb_m } => Self::fastest(problem, max_crlb_m),
        }
    }

    /// The CRLB rises with the rate, so a bisection finds where it reaches its limit.
    fn fastest(problem: &Problem, max_crlb_m: f64) -> Result<Self> {
        let is_met = |answer: &Self| answer.feasible && answer.crlb_rmse_m.unwrap_or(f64::INFINITY) <= max_crlb_m;
        let mut best = Self::at_rate(problem, 0.0)?;
        if !is_met(&best) {
            let best = Self { tone_power: None, data_power: None, data_powers: None, least_gain: None, ..best };
            return Ok(Self { feasible: false, ..best });
        }
        let mut too_fast_bps = best.max_rate_bps * INSIDE_SHARE;
        for step in 0..BISECTIONS {
            let rate_bps = if step == 0 { too_fast_bps } else { (best.rate_bps + too_fast_bps) / 2.0 };
            match Self::at_rate(problem, rate_bps)? {
                answer if is_met(&answer) && step == 0 => return Ok(answer),
                answer if is_met(&answer) => best = answer,
                _ => too_fast_bps = rate_bps,
            }
        }
        Ok(best)
    }

    fn at_rate(problem: &Problem, rate_bps: f64) -> Result<Self> {
        let mut problem = *problem;
        problem.demand = Demand::RateBps(rate_bps);
        let mut answer = Self { x_m: problem.at_m[0], y_m: problem.at_m[1], rate_bps, ..Self::default() };
        let highest = match problem.solve() {
            Ok(found) => {
                answer = Self {
                    feasible: true,
                    serving_led: Some(found.serving_led + 1),
                    crlb_rmse_m: Some(found.crlb_rmse_m).filter(|crlb| crlb.is_finite()),
                    data_power: Some(found.data_power),
                    least_gain: Some(found.least_gain),
                    solver: Some(found.solver),
                    tone_power: Some(found.tone_power.to_vec()),
                    data_powers: Some(found.data_powers.to_vec()),
                    rounds: found.rounds,
                    ..answer
                };
                if problem.scheme == Scheme::Equal {
                    return Ok(answer);
                }
                // The choice of solver is about the allocation; this figure comes beside it.
                problem.solver = Solver::Structured;
                problem.highest_demand().map_err(Error::unallocated)?
            }
            Err(allocation::Error::Infeasible(highest)) => highest,
            Err(allocation::Error::Singular) => return Ok(answer),
            Err(error) => return Err(Error::unallocated(error)),
        };
        let (serving_led, max_rate_bps) = (Some(highest.serving_led + 1), highest.rate_bps);
        Ok(Self { serving_led, max_rate_bps, limit: Some(highest.limit), ..answer })
    }
}
