//! Allocations over a range of rates or over the floor, and their plots.

use std::str::FromStr;

use serde_json::json;

use super::baseline::Baseline;
use crate::cli::output::Console;
use crate::dsp::allocation::Problem;
use crate::dsp::optics::{Room, Walls};
use crate::jobs::{Answer, Case, Goal};
use crate::report::numbers::{figure, rate, rate_at_most, rate_unit};
use crate::report::page::Page;
use crate::report::plot::{HeatMap, Plot, Series};
use crate::{Error, Result};

/// The most allocations in a sweep: a 25 m square in steps of 5 cm.
const MAX_POINTS: f64 = 260_000.0;

/// Evenly spaced rates.
#[derive(Clone, Copy)]
pub(super) struct Rates {
    from_bps: f64,
    to_bps: f64,
    step_bps: f64,
}

impl FromStr for Rates {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers: Result<Vec<f64>, _> = text.split(':').map(|part| part.trim().parse()).collect();
        match numbers.as_deref() {
            Ok(&[from_bps, to_bps, step_bps])
                if (0.0..=to_bps).contains(&from_bps) && step_bps > 0.0 && step_bps.is_finite() =>
            {
                Ok(Self { from_bps, to_bps, step_bps })
            }
            _ => Err("write it as FROM:TO:STEP, rising from 0 or more, such as 0:300e6:10e6"),
        }
    }
}

/// How many points a step apart fit into `span`.
fn points_in(span: f64, step: f64) -> f64 {
    (span / step + 1e-9).floor() + 1.0
}

fn within_limit(points: f64, flag: &str) -> Result<usize> {
    if points <= MAX_POINTS {
        return Ok(points as usize);
    }
    Err(Error::bad_input(format!("{flag} asks for more than {MAX_POINTS} allocations; take larger steps")))
}

/// `case` at each of the rates.
pub(super) fn over_rates(case: Case, Rates { from_bps, to_bps, step_bps }: Rates) -> Result<Vec<Case>> {
    let count = within_limit(points_in(to_bps - from_bps, step_bps), "--rates")?;
    Ok((0..count).map(|index| Case { goal: Goal::RateBps(from_bps + index as f64 * step_bps), ..case }).collect())
}

/// `case` at each point of a grid.
pub(super) fn over_floor(case: Case, room: &Room, step_m: f64, area: Option<[[f64; 2]; 2]>) -> Result<Vec<Case>> {
    let [one, other] = area.unwrap_or_else(|| usual_area(room, step_m));
    let [columns, rows] = [0, 1].map(|axis| points_in((one[axis] - other[axis]).abs(), step_m));
    let (count, columns) = (within_limit(columns * rows, "--grid")?, columns as usize);
    // Rounding to a nanometre keeps 0.30000000000000004 out of the table.
    let position =
        |axis: usize, index: usize| ((one[axis].min(other[axis]) + index as f64 * step_m) * 1e9).round() / 1e9;
    Ok((0..count)
        .map(|index| Case { at_m: [position(0, index % columns), position(1, index / columns)], ..case })
        .collect())
}

/// The answers of a sweep.
pub(super) struct Sweep<'a> {
    pub problem: Problem<'a>,
    /// The grid's step; `None` for a sweep of the rate.
    pub step_m: Option<f64>,
    /// What the first answer is for, and on a grid all of them.
    pub goal: Goal,
    /// At least one.
    pub answers: Vec<Answer>,
    /// For the plots of joint transmission.
    pub baseline: Option<Baseline>,
}

impl Sweep<'_> {
    fn feasible_points(&self) -> usize {
        self.answers.iter().filter(|answer| answer.feasible).count()
    }

    /// The answers that are feasible, and where a receiver could get a fix as well.
    fn covered(&self) -> impl Iterator<Item = &Answer> {
        self.answers.iter().filter(|answer| answer.feasible && answer.no_fix.is_none())
    }

    pub fn print(&self, console: &Console) -> Result<()> {
        let value = json!({"points": self.answers.len(), "feasible_points": self.feasible_points(), "covered_points": self.covered().count(), "rows": self.answers});
        console
            .print(&value, || if self.step_m.is_some() { self.summary() } else { self.rates_table() + &self.summary() })
    }

    fn rates_table(&self) -> String {
        let rows = self.answers.iter().map(|answer| {
            let cell = |value: Option<f64>| value.map_or("-".to_owned(), figure);
            let [crlb, data, tones] = [crlb_mm(answer), answer.data_power, all_tones(answer)].map(cell);
            format!("{:>14}  {crlb:>10}  {data:>10}  {tones:>10}\n", rate(answer.rate_bps))
        });
        format!("          Rate   CRLB (mm)  Data power   All tones\n{}\n", rows.collect::<String>())
    }

    fn summary(&self) -> String {
        let (feasible, points, first) = (self.feasible_points(), self.answers.len(), &self.answers[0]);
        if self.step_m.is_none() {
            let (x_m, y_m, most) = (first.x_m, first.y_m, rate_at_most(first.max_rate_bps));
            return format!("At ({x_m}, {y_m}), {feasible} of {points} rates are feasible; the limit is {most}.");
        }
        let share = |count: usize| format!("{:.1} %", 100.0 * count as f64 / points as f64);
        let mut text = format!("{} is feasible at {feasible} of {points} positions ({})", self.goal, share(feasible));
        let covered = self.covered().count();
        if covered < feasible {
            text += &format!(", but a receiver could get a fix at only {covered} of them ({} of all)", share(covered));
        }
        text.push('.');
        let mut bounds: Vec<f64> = self.covered().filter_map(crlb_mm).collect();
        bounds.sort_by(f64::total_cmp);
        if let Some(&worst) = bounds.last() {
            let (median, worst) = (figure(bounds[bounds.len() / 2]), figure(worst));
            text += &format!(" There the CRLB is {median} mm at the median and {worst} mm at worst.");
        }
        text
    }

    /// The plot of the CRLB, and then the others.
    pub fn plots(&self) -> Vec<Plot> {
        let Problem { scheme, outage, .. } = self.problem;
        let title = |what: &str| format!("{what}: {scheme}, outage {outage}");
        let most_bps = self.answers.iter().fold(0.0, |most, answer| answer.max_rate_bps.max(most));
        let (unit, size) = rate_unit(most_bps);
        let Some(step_m) = self.step_m else {
            let plot = |what, y_label| Plot::new(title(what), format!("rate ({unit})"), y_label);
            let line = |label, answers: &[Answer], value: fn(&Answer) -> Option<f64>| {
                let point = |answer: &Answer| [answer.rate_bps / size, value(answer).unwrap_or(f64::NAN)];
                Series::line(label, answers.iter().map(point))
            };
            let data_power = |answer: &Answer| answer.data_power;
            let bounds = plot("Position bound", "CRLB (mm RMS)");
            let powers = [line("data", &self.answers, data_power), line("all tones", &self.answers, all_tones)];
            let powers = plot("Power split", "power").with_all(powers);
            let Some(Baseline { one_led, equal_power }) = &self.baseline else {
                return vec![bounds.with(line("", &self.answers, crlb_mm)), powers];
            };
            return vec![
                bounds.with_all([
                    line("joint", &self.answers, crlb_mm),
                    line("one LED", one_led, crlb_mm),
                    line("joint, at equal power", equal_power, crlb_mm).dashed(),
                ]),
                powers.with_all([
                    line("data, one LED", one_led, data_power).dashed().colour(0),
                    line("all tones, one LED", one_led, all_tones).dashed().colour(1),
                ]),
            ];
        };
        let map = |answers: &[Answer],
                   what: &str,
                   label: &str,
                   gap_label: &str,
                   value: &dyn Fn(&Answer) -> Option<f64>| {
            let cell = |answer: &Answer| ([answer.x_m, answer.y_m], value(answer).unwrap_or(f64::NAN));
            let cells = answers.iter().map(cell).collect();
            let leds = self.problem.room.leds.iter().map(|led| [led.position_m[0], led.position_m[1]]);
            let unfixed = answers.iter().filter(|answer| answer.no_fix.is_some() && value(answer).is_some());
            let unfixed: Vec<_> = unfixed.map(|answer| [answer.x_m, answer.y_m]).collect();
            Plot::new(title(what), "x (m)", "y (m)")
                .over(HeatMap { label: label.to_owned(), gap_label: gap_label.to_owned(), cell: [step_m; 2], cells })
                .with_all((!unfixed.is_empty()).then(|| Series::dots("no fix", unfixed).colour(3)))
                .with_all(Series::walls(self.problem.room))
                .with(Series::rings("LED", leds).colour(1))
                .equal_axes()
        };
        let highest = |answer: &Answer| (answer.max_rate_bps > 0.0).then_some(answer.max_rate_bps / size);
        let bounds = |answers, of: &str| {
            map(answers, &format!("Position bound at {}{of}", self.goal), "CRLB (mm RMS)", "infeasible", &crlb_mm)
        };
        let rates = |answers, of: &str| {
            map(answers, &format!("Highest feasible rate{of}"), &format!("rate ({unit})"), "none", &highest)
        };
        let Some(Baseline { one_led, equal_power }) = &self.baseline else {
            return vec![bounds(&self.answers, ""), rates(&self.answers, "")];
        };
        vec![
            bounds(&self.answers, ", joint"),
            bounds(one_led, ", one LED"),
            rates(&self.answers, ", joint"),
            rates(one_led, ", one LED"),
            rates(equal_power, ", joint at equal power"),
        ]
    }

    pub fn page(&self, room_name: &str) -> Result<Page> {
        let mut page = Page::new(&format!("Allocations in {room_name}"));
        page.paragraph(&self.summary());
        page.paragraph(&format!("The headroom rule is {}. Rates are the paper's lower bound.", self.problem.headroom));
        if self.baseline.is_some() {
            page.paragraph(
                "At equal power, joint transmission has no more for tones and data together than one LED uses.",
            );
        }
        self.plots().iter().try_for_each(|plot| page.plot(plot, ""))?;
        Ok(page)
    }
}

fn crlb_mm(answer: &Answer) -> Option<f64> {
    answer.crlb_rmse_m.map(|crlb_m| 1e3 * crlb_m)
}

fn all_tones(answer: &Answer) -> Option<f64> {
    answer.tone_power.as_ref().map(|tones| tones.iter().sum())
}

/// The middles of the cells that fit between the walls. With no walls, the floor under the LEDs and half their height
/// beyond, out to whole steps.
fn usual_area(room: &Room, step_m: f64) -> [[f64; 2]; 2] {
    if let Some(Walls { from_m, to_m, .. }) = room.walls {
        let reach_m = |axis: usize| (points_in(to_m[axis] - from_m[axis], step_m) - 2.0).max(0.0) * step_m / 2.0;
        return [-1.0, 1.0].map(|side| [0, 1].map(|axis| from_m[axis].midpoint(to_m[axis]) + side * reach_m(axis)));
    }
    [-1.0, 1.0].map(|side: f64| {
        [0, 1].map(|axis| {
            let reaches = room.leds.iter().map(|led| led.position_m);
            let furthest =
                reaches.map(|at| side * at[axis] + 0.5 * (at[2] - room.receiver.height_m)).fold(f64::MIN, f64::max);
            side * (furthest / step_m - 1e-9).ceil() * step_m
        })
    })
}
