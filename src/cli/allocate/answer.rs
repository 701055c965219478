//! One allocation as users see it: a JSON object, a table's row or a few lines of text.

use std::fmt::Write;
use std::path::Path;

use serde_json::json;

use crate::cli::output::Console;
use crate::dsp::allocation::{self, Problem, Round, Scheme};
use crate::io::table::TableWriter;
use crate::jobs::Answer;
use crate::report::numbers::{figure, length, rate, rate_at_most};
use crate::{Error, Result};

/// Prints the answer; it is then an error if there is no allocation.
pub(super) fn print(answer: &Answer, problem: &Problem, with_rounds: bool, console: &Console) -> Result<()> {
    let mut value = json!(answer);
    if problem.scheme == Scheme::CvarSca {
        value["rounds"] = json!(answer.rounds);
    }
    let Some(tone_power) = &answer.tone_power else {
        console.print(&value, || "No feasible allocation".to_owned())?;
        let (asked, most) = (rate(answer.rate_bps), rate_at_most(answer.max_rate_bps));
        let reason = match (answer.crlb_rmse_m, answer.limit) {
            (Some(crlb_m), _) => {
                format!("--max-crlb is out of reach: with no data the bound is {}", length(crlb_m))
            }
            (None, Some(limit)) => {
                format!("{asked} is infeasible: the highest feasible rate is {most}, set by {limit}")
            }
            (None, None) => allocation::Error::Singular.to_string(),
        };
        return Err(Error::unmet(reason).at(format_args!("at ({}, {})", answer.x_m, answer.y_m)));
    };
    console.print(&value, || {
        let mut text = if with_rounds { rounds_table(answer) } else { String::new() };
        text += "LED        Gain  Tone power  Data power\n";
        for (index, (led, &tone)) in problem.room.leds.iter().zip(tone_power).enumerate() {
            let tone = if led.beacon { "beacon".to_owned() } else { figure(tone) };
            let _ = write!(text, "{:3}  {:>10}  {tone:>10}", index + 1, figure(problem.room.gain(index, problem.at_m)));
            let data = answer.data_powers.as_ref().map_or(0.0, |powers| powers[index]);
            if answer.serving_led == Some(index + 1) {
                let _ = write!(text, "  {:>10}  serving", figure(data));
            } else if data > 0.0 {
                let _ = write!(text, "  {:>10}", figure(data));
            }
            text.push('\n');
        }
        let crlb = answer.crlb_rmse_m.map_or("none".to_owned(), |crlb_m| format!("{} mm RMS", figure(1e3 * crlb_m)));
        let _ = writeln!(text, "\nRate: {}\nPosition bound (CRLB): {crlb}", rate_at_most(answer.rate_bps));
        if let Some(limit) = answer.limit {
            let _ = writeln!(text, "Highest feasible rate: {}, set by {limit}", rate_at_most(answer.max_rate_bps));
        }
        text
    })
}

fn rounds_table(answer: &Answer) -> String {
    if answer.rounds.is_empty() {
        return "No rounds: only cvar-sca has them, and only for a rate above 0.\n\n".to_owned();
    }
    let mut text = "Round   CRLB (mm)  Data power  Demand met  Cuts\n".to_owned();
    for (number, Round { crlb_rmse_m, data_power, demand_met, cuts, .. }) in (1..).zip(&answer.rounds) {
        let (crlb_mm, data) = (1e3 * crlb_rmse_m, figure(*data_power));
        let _ = writeln!(text, "{number:5}  {crlb_mm:10.6}  {data:>10}  {demand_met:10.6}  {cuts:4}");
    }
    text + "\n"
}

pub(super) fn write_table<'a>(path: &Path, answers: impl IntoIterator<Item = &'a Answer>, leds: usize) -> Result<()> {
    let mut table = TableWriter::create(path)?.with_list("tone_power", leds).with_list("data_powers", leds);
    answers.into_iter().try_for_each(|answer| table.write(answer))?;
    table.flush()
}
