//! The CRLB and the power split against the rate.

use serde::Serialize;

use super::results::Results;
use super::study::{Design, OUTAGES, Study};
use crate::dsp::allocation::Error::Infeasible;
use crate::report::plot::{Plot, Series};
use crate::{Error, Result};

const RATE_STEP_BPS: f64 = 2e6;

#[derive(Serialize)]
struct TradeoffPoint {
    leds: usize,
    #[serde(flatten)]
    design: Design,
    rate_bps: f64,
    crlb_rmse_m: f64,
    data_power: f64,
    all_tone_power: f64,
}

/// One design's allocations, from no rate up to the last step that is feasible.
fn curve(study: &Study, leds: usize, design: Design) -> Result<Vec<TradeoffPoint>> {
    let mut points = Vec::new();
    loop {
        let rate_bps = points.len() as f64 * RATE_STEP_BPS;
        let found = match study.problem(leds, design, rate_bps).solve() {
            Err(Infeasible(_)) => return Ok(points),
            outcome => outcome.map_err(Error::unallocated)?,
        };
        let (crlb_rmse_m, data_power) = (found.crlb_rmse_m, found.data_power);
        points.push(TradeoffPoint {
            leds,
            design,
            rate_bps,
            crlb_rmse_m,
            data_power,
            all_tone_power: found.tone_power.iter().sum(),
        });
    }
}

fn line(label: String, curve: &[TradeoffPoint], value: impl Fn(&TradeoffPoint) -> f64) -> Series {
    Series::line(label, curve.iter().map(|point| [point.rate_bps / 1e6, value(point)]))
}

/// A line in its scheme's colour, dashed for the looser outage.
fn design_line(curve: &[TradeoffPoint], value: impl Fn(&TradeoffPoint) -> f64) -> Series {
    let design = curve[0].design;
    let line = line(design.label(), curve, value).colour(design.colour());
    if design.outage == Some(OUTAGES[1]) { line.dashed() } else { line }
}

fn crlb_mm(point: &TradeoffPoint) -> f64 {
    1e3 * point.crlb_rmse_m
}

pub(super) fn run(study: &Study, results: &mut Results) -> Result<()> {
    let by_room = (3..=6).map(|leds| Design::all(&OUTAGES).map(|design| curve(study, leds, design)).collect());
    let by_room: Vec<Vec<Vec<TradeoffPoint>>> = by_room.collect::<Result<_>>()?;
    let plot = |title: &str, y_label| Plot::new(title, "demanded rate (Mbit/s)", y_label);

    results.page.heading("The CRLB against the rate");
    results.page.paragraph(
        "A curve ends at its last feasible rate, in steps of 2 Mbit/s. The schemes lie close together, \
         so after each CRLB is what they add to that of perfect.",
    );
    results.table("tradeoff", "the CRLB and the powers at every rate", by_room.iter().flatten().flatten())?;
    let first_robust = by_room.iter().map(|curves| &curves[1]);
    let rooms = first_robust.map(|curve| line(format!("{} LEDs", curve[0].leds), curve, crlb_mm));
    let title = format!("CRLB with {} (assumed layouts)", by_room[0][1][0].design.label());
    results.plot(
        "crlb-by-leds",
        &plot(&title, "CRLB (mm RMS)").with_all(rooms),
        "What more LEDs gain, under one scheme.",
    )?;
    for (leds, curves) in (3..).zip(&by_room) {
        let lines = curves.iter().map(|curve| design_line(curve, crlb_mm));
        let bounds = plot(&format!("CRLB, {leds} LEDs (assumed layout)"), "CRLB (mm RMS)");
        results.plot(
            &format!("crlb-{leds}"),
            &bounds.with_all(lines),
            "The bound rises as the data takes power from the tones.",
        )?;

        let perfect = |point: &TradeoffPoint| &curves[0][(point.rate_bps / RATE_STEP_BPS) as usize];
        let rise = |point: &TradeoffPoint| 100.0 * (point.crlb_rmse_m / perfect(point).crlb_rmse_m - 1.0);
        // At low rates the rise is as small as the solver's tolerance.
        let lines = curves[1..].iter().map(|curve| design_line(&curve[curve.len() / 2..], rise));
        let rises = plot(&format!("What robustness costs, {leds} LEDs (assumed layout)"), "CRLB above perfect (%)");
        results.plot(
            &format!("crlb-cost-{leds}"),
            &rises.with_all(lines).log_y(),
            "What each margin adds to the bound, over the upper half of the rates.",
        )?;
    }

    results.page.heading("The power split against the rate");
    results.page.paragraph("At outage 0.01; tradeoff.csv has 0.15 too. The total is 300, and an LED's limit is 100.");
    for (leds, curves) in (3..).zip(&by_room) {
        let lines = curves.iter().filter(|curve| curve[0].design.outage != Some(OUTAGES[1])).flat_map(|curve| {
            let Design { scheme, .. } = curve[0].design;
            let data = line(format!("{scheme}, data"), curve, |point| point.data_power);
            let tones = line(format!("{scheme}, tones"), curve, |point| point.all_tone_power).dashed();
            [data, tones].map(|line| line.colour(curve[0].design.colour()))
        });
        let plot = plot(&format!("Power split, {leds} LEDs (assumed layout)"), "power");
        results.plot(
            &format!("power-{leds}"),
            &plot.with_all(lines),
            "The data's power, and dashed the sum of the tones'.",
        )?;
    }
    Ok(())
}
