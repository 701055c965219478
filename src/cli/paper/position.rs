//! The error of least-squares fixes from noisy tones.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use super::results::Results;
use super::study::{Design, OUTAGES, Path, RATE_BPS, Study, quantile, sorted};
use crate::dsp::position::{Locator, Reading};
use crate::report::plot::{Plot, Series};
use crate::{Error, Result};

const LEDS: usize = 3;

/// The errors that one allocation gave.
struct PositionTrial {
    design: Design,
    path: Path,
    crlb_rmse_m: f64,
    /// One for each sample that gave a fix.
    sorted_m: Vec<f64>,
}

impl PositionTrial {
    fn run(study: &Study, design: Design, path: Path) -> Result<Self> {
        let problem = study.problem(LEDS, design, RATE_BPS);
        let found = problem.solve().map_err(Error::unallocated)?;
        let budget = problem.budget;
        // A tone is far slower than the diffuse tail, so it collects all of that light.
        let boost = 1.0 + path.diffuse().map_or(0.0, |path| path.relative_gain);
        let mut room = problem.room.clone();
        room.receiver.solve_gain = path.diffuse().is_some();
        let locator = Locator::new(&room);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(study.seed);
        let errors = (0..study.samples).filter_map(|_| {
            let readings: [Reading; LEDS] = std::array::from_fn(|led| {
                let variance =
                    budget.tone_noise / (budget.tone_variance * budget.positioning_time_s * found.tone_power[led]);
                let noise = variance.sqrt() * random.sample::<f64, _>(StandardNormal);
                Reading::new(boost * problem.room.gain(led, problem.at_m) + noise, variance, None)
            });
            let [x, y, _] = locator.locate(&readings).ok()?.at_m;
            Some((x - problem.at_m[0]).hypot(y - problem.at_m[1]))
        });
        Ok(Self { design, path, crlb_rmse_m: found.crlb_rmse_m, sorted_m: sorted(errors) })
    }

    fn names(&self) -> Value {
        json!({"leds": LEDS, "scheme": self.design.scheme, "outage": self.design.outage, "path": self.path})
    }

    /// The CRLB, and the errors' RMS, median and 95th percentile.
    fn figures_m(&self) -> [f64; 4] {
        let mean_square = self.sorted_m.iter().map(|error| error * error).sum::<f64>() / self.sorted_m.len() as f64;
        [self.crlb_rmse_m, mean_square.sqrt(), quantile(&self.sorted_m, 0.5), quantile(&self.sorted_m, 0.95)]
    }
}

pub(super) fn run(study: &Study, results: &mut Results) -> Result<()> {
    results.page.heading("The error of the least-squares position");
    results.page.paragraph(
        "With 3 LEDs, 200 Mbit/s and outage 0.01. The diffuse path makes every tone 25 % stronger than the fit's \
         model says, which the fit meets with a gain common to all LEDs. \
         The schemes see the same noise, and their curves lie on top of each other.",
    );
    let cases = Path::BOTH.into_iter().flat_map(|path| Design::all(&OUTAGES[..1]).map(move |design| (design, path)));
    let trials: Vec<PositionTrial> =
        cases.map(|(design, path)| PositionTrial::run(study, design, path)).collect::<Result<_>>()?;

    let rows = trials.iter().map(|trial| {
        let names = [trial.design.label(), trial.path.label().to_owned(), trial.sorted_m.len().to_string()];
        [&names[..], &trial.figures_m().map(|figure| format!("{:.3} mm", 1e3 * figure))].concat()
    });
    results.page.table(&["Scheme", "Path", "Fixes", "CRLB", "RMS error", "Median", "95th percentile"], rows);
    results.distributions(
        "position-cdf",
        "error_m",
        trials.iter().map(|trial| (trial.names(), &trial.sorted_m[..])),
    )?;
    let summaries = trials.iter().map(|trial| {
        let mut row = trial.names();
        row["fixes"] = trial.sorted_m.len().into();
        for (key, figure) in ["crlb_rmse_m", "rmse_m", "median_m", "p95_m"].into_iter().zip(trial.figures_m()) {
            row[key] = figure.into();
        }
        row
    });
    results.table("position-summary", "this table", summaries)?;

    for path in Path::BOTH {
        let curves = trials.iter().filter(|trial| trial.path == path).map(|trial| {
            Series::cdf(trial.design.label(), trial.sorted_m.iter().map(|error| 1e3 * error))
                .colour(trial.design.colour())
        });
        let title = format!("Position error, {} path, {LEDS} LEDs (assumed layout)", path.label());
        let plot = Plot::new(title, "error (mm)", "share of fixes at or below").with_all(curves);
        results.plot(&format!("position-{}", path.label()), &plot, "The 2-D distance of each fix from the truth.")?;
    }
    Ok(())
}
