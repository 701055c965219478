//! The command line: a file per command.

mod allocate;
mod bench;
mod blocks;
mod calibrate;
mod captured_survey;
mod card_flags;
mod check;
mod completions;
mod consent;
mod devices;
mod error_rates;
mod file_flags;
mod first_light;
mod guided_survey;
mod info;
mod init;
mod interrupt;
mod launch;
mod layout;
mod link_flags;
mod locate;
mod modes;
mod output;
mod paper;
mod position;
mod progress;
mod prompt;
mod replay;
mod run;
mod setup;
mod transmit;
mod web_flag;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::graph::Registry;
use crate::{Error, ErrorKind, Result};
use output::Console;

/// Visible light positioning and communication through a sound card.
///
/// With no command, it runs the closed loop in a simulated room.
#[derive(Parser)]
#[command(name = "vlpc", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Print one JSON value, and nothing else, on standard output
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    Run(Box<run::Args>),
    Transmit(transmit::Args),
    Replay(replay::Args),
    Info(info::Args),
    Allocate(allocate::Args),
    Calibrate(Box<calibrate::Args>),
    Locate(locate::Args),
    Paper(paper::Args),
    Bench(bench::Args),
    Modes(modes::Args),
    ErrorRates(error_rates::Args),
    Devices(devices::Args),
    Setup(setup::Args),
    Init(init::Args),
    Layout(layout::Args),
    Check(check::Args),
    Blocks(blocks::Args),
    Completions(completions::Args),
}

/// Runs the `vlpc` program with the blocks of `registry`, so that a crate can add its own.
pub fn main(registry: &Registry) -> ExitCode {
    run_program(std::env::args_os().collect(), registry).into()
}

/// Runs the `vlpc` program on these arguments, of which the first is its name, and gives its exit status. It is for a
/// host that has its own `main`, as Python does.
pub fn run_program(arguments: Vec<OsString>, registry: &Registry) -> u8 {
    let cli = Cli::try_parse_from(&arguments).unwrap_or_else(|error| {
        if error.use_stderr() && arguments.iter().any(|argument| argument == "--json") {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            Console::new(true).print_failure(&Error::bad_input(cause));
        }
        error.exit()
    });
    let console = Console::new(cli.json);
    match dispatch(cli.command, registry, &console) {
        Ok(()) => 0,
        Err(error) => {
            if error.kind() != ErrorKind::OutputClosed {
                output::note(format_args!("error: {error}"));
                console.print_failure(&error);
            }
            error.exit_status()
        }
    }
}

fn dispatch(command: Option<Command>, registry: &Registry, console: &Console) -> Result<()> {
    match command {
        Some(Command::Calibrate(args)) => calibrate::run(&args, registry, console),
        Some(Command::Locate(args)) => locate::run(&args, registry, console),
        Some(Command::Run(args)) => run::run(&args, registry, console, ""),
        Some(Command::Transmit(args)) => transmit::run(&args, registry, console),
        Some(Command::Replay(args)) => replay::run(&args, registry, console),
        Some(Command::Allocate(args)) => allocate::run(&args, console),
        Some(Command::Info(args)) => info::run(&args, console),
        Some(Command::Paper(args)) => paper::run(&args, console),
        Some(Command::Bench(args)) => bench::run(&args, registry, console),
        Some(Command::Modes(args)) => modes::run(&args, console),
        Some(Command::ErrorRates(args)) => error_rates::run(&args, console),
        Some(Command::Devices(args)) => devices::run(&args, console),
        Some(Command::Setup(args)) => setup::run(&args, console),
        Some(Command::Init(args)) => init::run(&args, console),
        Some(Command::Layout(args)) => layout::run(&args, console),
        Some(Command::Check(args)) => check::run(&args, registry, console),
        Some(Command::Blocks(args)) => blocks::run(&args, registry, console),
        Some(Command::Completions(args)) => completions::run(&args, Cli::command(), console),
        None => run::run(&run::Args::parse_from(["run"]), registry, console, run::NEXT_STEPS),
    }
}
