//! The rate's distribution when the receiver is not quite where the allocation took it to be.

use serde_json::{Value, json};

use super::results::Results;
use super::study::{Design, OUTAGES, Path, RATE_BPS, ROBUST, Study, quantile, sorted};
use crate::dsp::allocation::{self, ErrorLaw, RateBound};
use crate::dsp::optics::Fisher;
use crate::report::plot::{Plot, Series};
use crate::{Error, Result};

const LAWS: [(ErrorLaw, &str); 3] =
    [(ErrorLaw::Gaussian, "gaussian"), (ErrorLaw::HeavyTailed, "heavy-tailed"), (ErrorLaw::TwoPoint, "two-point")];

/// The rates that one allocation gave.
struct OutageTrial {
    leds: usize,
    design: Design,
    path: Path,
    law: &'static str,
    sorted_bps: Vec<f64>,
}

impl OutageTrial {
    fn run(
        study: &Study,
        leds: usize,
        design: Design,
        path: Path,
        (law, name): (ErrorLaw, &'static str),
    ) -> Result<Self> {
        let problem = study.problem(leds, design, RATE_BPS);
        let (room, budget, [x, y, z]) = (problem.room, problem.budget, problem.at_m);
        let (found, bound, diffuse) = (
            problem.solve().map_err(Error::unallocated)?,
            RateBound::new(&budget).map_err(Error::unallocated)?,
            path.diffuse(),
        );
        let fisher = Fisher::new(
            room,
            problem.at_m,
            &found.tone_power,
            budget.tone_variance,
            budget.tone_noise,
            budget.positioning_time_s,
        );
        let covariance = fisher.covariance_m2().ok_or_else(|| Error::unallocated(allocation::Error::Singular))?;
        let [led_x, led_y, _] = room.leds[found.serving_led].position_m;
        let rates = law.errors_m(covariance, [x - led_x, y - led_y], study.seed).take(study.samples).map(|[dx, dy]| {
            let received = room.gain(found.serving_led, [x + dx, y + dy, z]).powi(2) * found.data_power;
            diffuse.map_or_else(|| bound.rate_bps(received), |path| bound.diffuse_rate_bps(received, &path))
        });
        Ok(Self { leds, design, path, law: name, sorted_bps: sorted(rates) })
    }

    fn measured_outage(&self) -> f64 {
        self.sorted_bps.partition_point(|&rate| rate < RATE_BPS) as f64 / self.sorted_bps.len() as f64
    }

    fn names(&self) -> Value {
        let Design { scheme, outage } = self.design;
        json!({"leds": self.leds, "scheme": scheme, "outage": outage, "path": self.path, "errors": self.law})
    }

    fn cdf(&self, label: String) -> Series {
        Series::cdf(label, self.sorted_bps.iter().map(|rate| rate / 1e6))
    }
}

fn rate_plot(title: String) -> Plot {
    Plot::new(title, "achieved rate (Mbit/s)", "share of samples at or below").rule_x(RATE_BPS / 1e6)
}

/// Saves the distributions and the outages. On the page, each run of `columns.len()` trials makes one row.
fn tabulate(results: &mut Results, stem: &str, trials: &[OutageTrial], columns: &[&str]) -> Result<()> {
    let rows = trials.chunks(columns.len()).map(|row| {
        let outages = row.iter().map(|trial| format!("{:.2} %", 100.0 * trial.measured_outage()));
        [row[0].design.label()].into_iter().chain(outages).collect::<Vec<_>>()
    });
    results.page.table(&[&["Scheme and tolerated outage"], columns].concat(), rows);
    let distributions = trials.iter().map(|trial| (trial.names(), &trial.sorted_bps[..]));
    results.distributions(&format!("{stem}-cdf"), "rate_bps", distributions)?;
    let outages = trials.iter().map(|trial| {
        let mut row = trial.names();
        row["measured_outage"] = trial.measured_outage().into();
        row["median_rate_bps"] = quantile(&trial.sorted_bps, 0.5).into();
        row
    });
    results.table(&format!("{stem}-outage"), "these outages, and the median rates", outages)?;
    Ok(())
}

pub(super) fn gaussian_errors(study: &Study, results: &mut Results) -> Result<()> {
    results.page.heading("The rate under Gaussian position errors");
    results.page.paragraph(
        "Each link is set for 200 Mbit/s on the direct path, and the errors have the covariance of its own CRLB. \
         The table gives the share of samples under that rate. Dashed curves add the diffuse path.",
    );
    let mut trials = Vec::new();
    for design in Design::all(&OUTAGES) {
        for (leds, path) in [3, 6].into_iter().flat_map(|leds| Path::BOTH.map(|path| (leds, path))) {
            trials.push(OutageTrial::run(study, leds, design, path, LAWS[0])?);
        }
    }
    tabulate(results, "rate", &trials, &["3 LEDs, direct", "3 LEDs, diffuse", "6 LEDs, direct", "6 LEDs, diffuse"])?;
    for (scheme, leds) in ROBUST.into_iter().flat_map(|scheme| [(scheme, 3), (scheme, 6)]) {
        let shown = |trial: &&OutageTrial| {
            trial.leds == leds && (trial.design.scheme == scheme || trial.design.outage.is_none())
        };
        let curves = trials.iter().filter(shown).enumerate().map(|(index, trial)| {
            let outage = trial.design.outage.map_or(trial.design.label(), |outage| format!("outage {outage}"));
            let curve = trial.cdf(format!("{outage}, {}", trial.path.label())).colour(index / 2);
            if trial.path == Path::Direct { curve } else { curve.dashed() }
        });
        let plot = rate_plot(format!("Rate with {scheme}, {leds} LEDs (assumed layout)")).with_all(curves);
        results.plot(&format!("rate-{scheme}-{leds}"), &plot, "A curve's height at the upright line is its outage.")?;
    }
    Ok(())
}

pub(super) fn other_errors(study: &Study, results: &mut Results) -> Result<()> {
    results.page.heading("The rate under other errors with the same covariance");
    results.page.paragraph(
        "With 3 LEDs, on the direct path. The heavy-tailed law is Student's t with three degrees of freedom. The \
         two-point law jumps seven deviations away from the serving LED one time in fifty. Only cvar promises its \
         outage for every law. The level line is the tolerated outage.",
    );
    let mut trials = Vec::new();
    for design in Design::all(&OUTAGES[..1]) {
        for law in LAWS {
            trials.push(OutageTrial::run(study, 3, design, Path::Direct, law)?);
        }
    }
    tabulate(results, "laws", &trials, &LAWS.map(|(_, name)| name))?;
    for (_, law) in &LAWS[1..] {
        let trials = trials.iter().filter(|trial| trial.law == *law);
        let curves = trials.map(|trial| trial.cdf(trial.design.label()).colour(trial.design.colour()));
        let plot = rate_plot(format!("Rate under {law} errors, 3 LEDs (assumed layout)"));
        let caption = "A scheme keeps its promise if its curve meets the upright line under the level one.";
        results.plot(&format!("laws-{law}"), &plot.with_all(curves).rule_y(OUTAGES[0]).log_y(), caption)?;
    }
    Ok(())
}
