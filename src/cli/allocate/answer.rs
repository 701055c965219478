//! One allocation as users see it: a JSON object, a table's row or a few lines of text.

use std::fmt::{self, Display, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::json;

use crate::cli::output::Console;
use crate::dsp::allocation::{self, Demand, Limit, Problem, Round, Scheme, Solver};
use crate::io::table::TableWriter;
use crate::report::numbers::{figure, length, rate, rate_at_most};
use crate::{Error, Result};

/// A rate this far under the highest is surely feasible, whatever the solver's rounding.
const INSIDE_SHARE: f64 = 1.0 - 1e-5;
/// The steps of the bisection for the highest rate under a CRLB.
const BISECTIONS: usize = 24;

/// What is asked of the link.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    RateBps(f64),
    /// The highest rate that leaves the root of the CRLB at most this.
    Fastest {
        max_crlb_m: f64,
    },
}

impl Goal {
    /// A rate of infinity is the highest. `None` if a limit on the CRLB comes with any other.
    pub fn new(rate_bps: f64, max_crlb_m: Option<f64>) -> Option<Self> {
        match (rate_bps == f64::INFINITY, max_crlb_m) {
            (true, _) => Some(Self::Fastest { max_crlb_m: max_crlb_m.unwrap_or(f64::INFINITY) }),
            (false, None) => Some(Self::RateBps(rate_bps)),
            (false, Some(_)) => None,
        }
    }
}

impl Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::RateBps(rate_bps) => f.write_str(&rate(rate_bps)),
            Self::Fastest { .. } => f.write_str("the highest rate"),
        }
    }
}

/// What a problem came to, feasible or not.
#[derive(Default, Serialize)]
pub(super) struct Answer {
    pub x_m: f64,
    pub y_m: f64,
    pub rate_bps: f64,
    pub feasible: bool,
    /// Counted from 1.
    pub serving_led: Option<usize>,
    pub crlb_rmse_m: Option<f64>,
    pub data_power: Option<f64>,
    least_gain: Option<f64>,
    pub max_rate_bps: f64,
    /// What caps the rate; `None` where there is no position to plan for.
    limit: Option<Limit>,
    solver: Option<Solver>,
    pub tone_power: Option<Vec<f64>>,
    #[serde(skip)]
    rounds: Vec<Round>,
}

impl Answer {
    /// Solves `problem` for this goal. Only bad input and a solver's failure are errors.
    pub fn new(problem: &Problem, goal: Goal) -> Result<Self> {
        match goal {
            Goal::RateBps(rate_bps) => Self::at_rate(problem, rate_bps),
            Goal::Fastest { max_crlb_m } => Self::fastest(problem, max_crlb_m),
        }
    }

    /// The CRLB rises with the rate, so a bisection finds where it reaches its limit.
    fn fastest(problem: &Problem, max_crlb_m: f64) -> Result<Self> {
        let is_met = |answer: &Self| answer.feasible && answer.crlb_rmse_m.unwrap_or(f64::INFINITY) <= max_crlb_m;
        let mut best = Self::at_rate(problem, 0.0)?;
        if !is_met(&best) {
            return Ok(Self { feasible: false, tone_power: None, data_power: None, least_gain: None, ..best });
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

    /// Prints the answer; it is then an error if there is no allocation.
    pub fn print(&self, problem: &Problem, with_rounds: bool, console: &Console) -> Result<()> {
        let mut value = json!(self);
        if problem.scheme == Scheme::CvarSca {
            value["rounds"] = json!(self.rounds);
        }
        let Some(tone_power) = &self.tone_power else {
            console.print(&value, || "No feasible allocation".to_owned())?;
            let (asked, most) = (rate(self.rate_bps), rate_at_most(self.max_rate_bps));
            let reason = match (self.crlb_rmse_m, self.limit) {
                (Some(crlb_m), _) => {
                    format!("--max-crlb is out of reach: with no data the bound is {}", length(crlb_m))
                }
                (None, Some(limit)) => {
                    format!("{asked} is infeasible: the highest feasible rate is {most}, set by {limit}")
                }
                (None, None) => allocation::Error::Singular.to_string(),
            };
            return Err(Error::unmet(reason).at(format_args!("at ({}, {})", self.x_m, self.y_m)));
        };
        console.print(&value, || {
            let mut text = if with_rounds { self.rounds_table() } else { String::new() };
            text += "LED        Gain  Tone power  Data power\n";
            for (index, (led, &tone)) in problem.room.leds.iter().zip(tone_power).enumerate() {
                let tone = if led.beacon { "beacon".to_owned() } else { figure(tone) };
                let _ =
                    write!(text, "{:3}  {:>10}  {tone:>10}", index + 1, figure(problem.room.gain(index, problem.at_m)));
                if self.serving_led == Some(index + 1) {
                    let _ = write!(text, "  {:>10}  serving", figure(self.data_power.unwrap_or(0.0)));
                }
                text.push('\n');
            }
            let crlb = self.crlb_rmse_m.map_or("none".to_owned(), |crlb_m| format!("{} mm RMS", figure(1e3 * crlb_m)));
            let _ = writeln!(text, "\nRate: {}\nPosition bound (CRLB): {crlb}", rate_at_most(self.rate_bps));
            if let Some(limit) = self.limit {
                let _ = writeln!(text, "Highest feasible rate: {}, set by {limit}", rate_at_most(self.max_rate_bps));
            }
            text
        })
    }

    fn rounds_table(&self) -> String {
        if self.rounds.is_empty() {
            return "No rounds: only cvar-sca has them, and only for a rate above 0.\n\n".to_owned();
        }
        let mut text = "Round   CRLB (mm)  Data power  Demand met  Cuts\n".to_owned();
        for (number, Round { crlb_rmse_m, data_power, demand_met, cuts, .. }) in (1..).zip(&self.rounds) {
            let (crlb_mm, data) = (1e3 * crlb_rmse_m, figure(*data_power));
            let _ = writeln!(text, "{number:5}  {crlb_mm:10.6}  {data:>10}  {demand_met:10.6}  {cuts:4}");
        }
        text + "\n"
    }
}

pub(super) fn write_table<'a>(path: &Path, answers: impl IntoIterator<Item = &'a Answer>, leds: usize) -> Result<()> {
    let mut table = TableWriter::create(path)?.with_list("tone_power", leds);
    answers.into_iter().try_for_each(|answer| table.write(answer))?;
    table.flush()
}
