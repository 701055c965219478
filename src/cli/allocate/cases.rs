//! Allocations for a list of positions and rates that a program gives.

use serde::Deserialize;
use serde_json::Value;

use super::answer::Goal;
use super::{POSITIVE, budget, sweep};
use crate::dsp::allocation::{Headroom, Problem, Scheme, Solver};
use crate::graph::Control;
use crate::io::RoomFile;
use crate::{Error, Result};

/// What all the allocations have in common.
#[derive(Deserialize)]
pub struct AllocationMethod {
    scheme: Scheme,
    headroom: Headroom,
    solver: Solver,
    noise_rms: Option<f64>,
    max_crlb_m: Option<f64>,
}

/// What is each allocation's own.
pub struct AllocationCase {
    /// Where the receiver is thought to be.
    pub at_m: [f64; 2],
    /// Infinity for the highest that is feasible.
    pub rate_bps: f64,
    /// The tolerated share of frames below that rate.
    pub outage: f64,
}

/// Gives `take` each case's row of `vlpc allocate --log`, until `control` is stopped. Returns what was assumed.
pub fn allocate_each(
    file: &RoomFile,
    method: &AllocationMethod,
    cases: &[AllocationCase],
    control: &Control,
    mut take: impl FnMut(Value),
) -> Result<Option<String>> {
    for (name, value) in [("noise_rms", method.noise_rms), ("max_crlb_m", method.max_crlb_m)] {
        if let Some(value) = value.filter(|value| !POSITIVE.contains(value)) {
            return Err(Error::bad_parameter(name, format!("must be a number above 0, not {value:?}")));
        }
    }
    let (budget, assumption) = budget(file, method.noise_rms);
    for case in cases.iter().take_while(|_| !control.is_stopping()) {
        let mut problem = Problem::new(&file.room, budget, file.room.point(case.at_m));
        problem.scheme = method.scheme;
        problem.outage = case.outage;
        problem.headroom = method.headroom;
        problem.solver = method.solver;
        let goal = Goal::new(case.rate_bps, method.max_crlb_m);
        let goal = goal.ok_or_else(|| Error::bad_parameter("max_crlb_m", "needs a `rate_bps` of \"max\""))?;
        let answer = sweep::solve(&problem, goal)?;
        take(serde_json::to_value(answer).map_err(Error::failed)?);
    }
    Ok(assumption)
}
