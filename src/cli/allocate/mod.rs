//! `vlpc allocate`: the powers for one position and rate, or a sweep of either.

mod answer;
mod baseline;
mod sweep;

use std::borrow::Cow;
use std::path::PathBuf;

use clap::ArgGroup;

use super::link_flags::{JointFlags, parse_rate};
use super::output::{Console, note};
use super::position::{parse_area, parse_position};
use super::progress::Bar;
use crate::dsp::allocation::{Headroom, Scheme, Solver};
use crate::io::RoomFile;
use crate::io::table::TableFormat;
use crate::jobs::allocate::POSITIVE;
use crate::jobs::{Allocate, Answer, Case, Goal, Monitor};
use crate::report::check_ending;
use crate::report::page::Page;
use crate::{Error, Result};
use baseline::Baseline;
use sweep::{Rates, Sweep};

/// Split the power between tones and data at one position, or map what a room can do
#[derive(clap::Args)]
#[command(group = ArgGroup::new("sweep").args(["rates", "grid"]), after_help = "Examples:
  vlpc allocate --room paper-6 --at 1.1,1.2 --scheme cvar --rate 200e6 --outage 0.01
  vlpc allocate --room paper-6 --at 1.1,1.2 --rates 0:300e6:10e6 --log rates.csv --plot rates.svg
  vlpc allocate --room paper-6 --at 1.1,1.2 --rate 330e6 --joint
  vlpc allocate --room desk --noise 0.001 --rate 160000 --grid 0.05 --report coverage.html")]
pub(super) struct Args {
    /// A room file, or a built-in room such as desk or paper-6
    #[arg(long, value_name = "FILE", default_value = "desk")]
    room: PathBuf,
    /// Where the receiver is thought to be, in metres
    #[arg(long, value_name = "X,Y", value_parser = parse_position, allow_hyphen_values = true)]
    #[arg(required_unless_present = "grid", conflicts_with = "grid")]
    at: Option<[f64; 2]>,
    /// equal, perfect, bernstein, bernstein-paper, cvar, cvar-sca or gaussian
    #[arg(long, value_name = "NAME", default_value_t)]
    scheme: Scheme,
    /// The rate that the paper's lower bound must reach, in bit/s, or max for the highest that keeps the outage target
    #[arg(long, value_name = "BPS", default_value_t = 0.0, allow_hyphen_values = true, conflicts_with = "rates")]
    #[arg(value_parser = parse_rate)]
    rate: f64,
    /// With --rate max: keep the root of the CRLB at most this many metres
    #[arg(long, value_name = "M", value_parser = parse_positive, allow_hyphen_values = true)]
    max_crlb: Option<f64>,
    /// The tolerated share of frames below that rate, between 0 and 0.5
    #[arg(long, value_name = "P", default_value_t = 0.01, allow_hyphen_values = true)]
    outage: f64,
    /// How the serving LED's tone and data share its swing: peak, or the paper's power-sum
    #[arg(long, value_name = "RULE", default_value_t)]
    headroom: Headroom,
    #[command(flatten)]
    joint: JointFlags,
    /// structured or clarabel
    #[arg(long, value_name = "NAME", default_value_t)]
    solver: Solver,
    /// RMS of white noise in a sound card's samples at 48 kHz, in place of the room's noise figures
    #[arg(long, value_name = "RMS", value_parser = parse_positive, allow_hyphen_values = true)]
    noise: Option<f64>,
    /// Print each round of cvar-sca
    #[arg(long, conflicts_with = "sweep")]
    rounds: bool,
    /// Sweep the rate, in bit/s
    #[arg(long, value_name = "FROM:TO:STEP", help_heading = "Sweeps")]
    rates: Option<Rates>,
    /// Sweep the floor, in steps of this many metres
    #[arg(long, value_name = "STEP", value_parser = parse_positive, help_heading = "Sweeps")]
    grid: Option<f64>,
    /// The corners of the grid [default: the walls, or the LEDs and half their height beyond]
    #[arg(long, value_name = "X,Y:X,Y", value_parser = parse_area, allow_hyphen_values = true)]
    #[arg(conflicts_with = "at", help_heading = "Sweeps")]
    area: Option<[[f64; 2]; 2]>,
    /// Write a row for each allocation, as .csv or .jsonl
    #[arg(long, value_name = "FILE", help_heading = "Sweeps")]
    log: Option<PathBuf>,
    /// Plot the CRLB over the sweep
    #[arg(long, value_name = "FILE.svg", requires = "sweep", help_heading = "Sweeps")]
    plot: Option<PathBuf>,
    /// Write a page with every plot of the sweep
    #[arg(long, value_name = "FILE.html", requires = "sweep", help_heading = "Sweeps")]
    report: Option<PathBuf>,
}

fn parse_positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number| POSITIVE.contains(number)).ok_or("it must be a number above 0")
}

pub(super) fn run(args: &Args, console: &Console) -> Result<()> {
    let whole = RoomFile::load(&args.room)?;
    let file = args.at.filter(|_| args.grid.is_none()).map_or(Cow::Borrowed(&whole), |at_m| whole.around(at_m));
    if file.room.is_part {
        note("note: on a floor, the LEDs are the nearest of each tone, and are numbered as the tones are");
    }
    check_outputs(args, console)?;
    let job = Allocate::new(&file, args.noise)?.scheme(args.scheme).headroom(args.headroom).solver(args.solver);
    let spare_leds = args.joint.spare_leds.map_or(0, usize::from);
    file.check_spare_leds(spare_leds).map_err(|error| error.at("--spare-leds"))?;
    let is_joint = args.joint.joint || spare_leds > 0;
    let job = job.joint(is_joint).spare_leds(spare_leds);
    if is_joint && (args.solver == Solver::Clarabel || args.scheme == Scheme::CvarSca) {
        note("note: Clarabel and Algorithm 1 are for one LED; the shares of several come from the structured solver");
    }
    job.assumption().iter().for_each(|assumption| note(format_args!("note: {assumption}")));
    job.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let goal = Goal::new(args.rate, args.max_crlb);
    let goal = goal.ok_or_else(|| Error::bad_input("it needs --rate max").at("--max-crlb"))?;
    if args.scheme == Scheme::Equal && (args.rate > 0.0 || args.rates.is_some()) {
        note("note: `equal` gives the data no power, whatever the rate");
    }

    let case = Case::new(args.at.unwrap_or_default(), goal).outage(args.outage);
    let mut problem = job.problem;
    problem.at_m = file.room.point(case.at_m);
    problem.outage = case.outage;
    let cases = match (args.rates, args.grid) {
        (Some(rates), _) => sweep::over_rates(case, rates)?,
        (_, Some(step_m)) => sweep::over_floor(case, &file.room, step_m, args.area)?,
        _ => {
            let answer = job.solve(&case)?;
            warn_of_no_fix(std::slice::from_ref(&answer));
            if let Some(path) = &args.log {
                answer::write_table(path, [&answer], file.room.leds.len())?;
            }
            return answer::print(&answer, &problem, args.rounds, console);
        }
    };
    let bar = Bar::new(true);
    let job = job.monitor(Monitor::default().on_progress(bar.callback()));
    let answers = job.run(&cases)?;
    let is_compared = is_joint && (args.plot.is_some() || args.report.is_some());
    let baseline = is_compared.then(|| Baseline::new(job, &cases, args.grid.is_some())).transpose()?;
    drop(bar);
    warn_of_no_fix(&answers);
    let sweep = Sweep { problem, step_m: args.grid, goal: cases[0].goal, answers, baseline };
    if let Some(path) = &args.log {
        answer::write_table(path, &sweep.answers, file.room.leds.len())?;
    }
    if let Some(path) = &args.plot {
        sweep.plots()[0].save(path)?;
    }
    if let Some(path) = &args.report {
        sweep.page(&file.name)?.save(path)?;
    }
    sweep.print(console)
}

fn warn_of_no_fix(answers: &[Answer]) {
    Answer::warning(answers).iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// Refuses, before any work, an output that could not or should not be written.
fn check_outputs(args: &Args, console: &Console) -> Result<()> {
    args.plot.as_deref().map(|path| check_ending(path, &["svg"])).transpose()?;
    args.report.as_deref().map(Page::check_name).transpose()?;
    let outputs = || [&args.log, &args.plot, &args.report].into_iter().flatten();
    if outputs().any(|path| path.as_os_str() == "-") {
        return Err(Error::bad_input("--log, --plot and --report need a file; --json prints the rows"));
    }
    args.log.as_deref().map(TableFormat::of).transpose()?;
    console.check_files([&args.room], outputs())
}
