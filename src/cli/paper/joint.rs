//! Joint transmission beside the paper's one serving LED.

use serde::Serialize;

use super::results::Results;
use super::study::{Design, OUTAGES, Study};
use crate::dsp::allocation::Error::Infeasible;
use crate::dsp::allocation::{Allocation, Problem, Scheme};
use crate::report::plot::{Plot, Series};
use crate::{Error, Result};

const DESIGN: Design = Design { scheme: Scheme::Gaussian, outage: Some(OUTAGES[0]) };
const RATE_STEP_BPS: f64 = 4e6;
/// The limits on the total power that the highest rates are found under.
const TOTAL_POWERS: [f64; 10] = [10.0, 20.0, 40.0, 70.0, 100.0, 150.0, 200.0, 300.0, 400.0, 600.0];

/// Which LEDs send the data.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Senders {
    One,
    Joint,
    JointOneSpare,
}

impl Senders {
    const ALL: [Self; 3] = [Self::One, Self::Joint, Self::JointOneSpare];

    fn label(self) -> &'static str {
        match self {
            Self::One => "one LED",
            Self::Joint => "joint",
            Self::JointOneSpare => "joint, one LED spare",
        }
    }

    fn problem(self, study: &Study, leds: usize, rate_bps: f64) -> Problem<'_> {
        let mut problem = study.problem(leds, DESIGN, rate_bps);
        problem.senders = (0..leds).filter(|_| self != Self::One).collect();
        problem.spare_leds = (self == Self::JointOneSpare).into();
        problem
    }
}

#[derive(Serialize)]
struct Point {
    leds: usize,
    senders: Senders,
    rate_bps: f64,
    crlb_rmse_m: f64,
    data_power: f64,
    all_power: f64,
}

#[derive(Serialize)]
struct HighestRate {
    leds: usize,
    senders: Senders,
    total_power: f64,
    max_rate_bps: f64,
}

/// The allocations from no rate up to the last step that is feasible.
fn curve(study: &Study, leds: usize, senders: Senders) -> Result<Vec<Point>> {
    let mut points = Vec::new();
    loop {
        let rate_bps = points.len() as f64 * RATE_STEP_BPS;
        let Allocation { crlb_rmse_m, data_power, tone_power, .. } =
            match senders.problem(study, leds, rate_bps).solve() {
                Err(Infeasible(_)) => return Ok(points),
                outcome => outcome.map_err(Error::unallocated)?,
            };
        let all_power = data_power + tone_power.iter().sum::<f64>();
        points.push(Point { leds, senders, rate_bps, crlb_rmse_m, data_power, all_power });
    }
}

fn highest_rates(study: &Study, leds: usize, senders: Senders) -> Result<Vec<HighestRate>> {
    let highest = |total_power: f64| {
        let mut problem = senders.problem(study, leds, 0.0);
        problem.budget.total_power = total_power;
        let max_rate_bps = problem.highest_demand().map_err(Error::unallocated)?.rate_bps;
        Ok(HighestRate { leds, senders, total_power, max_rate_bps })
    };
    TOTAL_POWERS.into_iter().map(highest).collect()
}

pub(super) fn run(study: &Study, results: &mut Results) -> Result<()> {
    results.page.heading("Data from several LEDs");
    results.page.paragraph(&format!(
        "Joint transmission is not in the paper. Here it is set beside the paper's one serving LED, with {}. All the \
         curves of a plot have the same limit on the total power, and every LED the same swing.",
        DESIGN.label()
    ));
    let (mut points, mut rates) = (Vec::new(), Vec::new());
    for leds in [4, 6] {
        let title = |what: &str| format!("{what}, {leds} LEDs (assumed layout)");
        let mut bounds = Plot::new(title("Joint transmission"), "demanded rate (Mbit/s)", "CRLB (mm RMS)").log_y();
        let mut highest = Plot::new(title("Highest rate at equal power"), "total power", "rate (Mbit/s)");
        for senders in Senders::ALL {
            let (curve, by_power) = (curve(study, leds, senders)?, highest_rates(study, leds, senders)?);
            let bound = |point: &Point| [point.rate_bps / 1e6, 1e3 * point.crlb_rmse_m];
            bounds = bounds.with(Series::line(senders.label(), curve.iter().map(bound)));
            let rate = |point: &HighestRate| [point.total_power, point.max_rate_bps / 1e6];
            highest = highest.with(Series::line(senders.label(), by_power.iter().map(rate)));
            points.extend(curve);
            rates.extend(by_power);
        }
        results.plot(
            &format!("joint-{leds}"),
            &bounds,
            "The position's bound at each rate, up to the last that is feasible.",
        )?;
        results.plot(
            &format!("joint-power-{leds}"),
            &highest,
            "The most that can be promised under each limit on the total power.",
        )?;
    }
    results.table("joint", "the CRLB and the powers at every rate", &points)?;
    results.table("joint-power", "the highest rates", &rates)
}
