//! `vlpc bench`: how fast blocks, flowgraphs and allocators are on this machine.

mod captures;
mod cases;
mod feed;
mod graphs;
mod measurement;
mod profile;
mod routines;
mod saved;
mod table;
mod target;
mod wiring;

use std::path::PathBuf;
use std::time::Duration;

use super::output::{Console, note};
use crate::graph::Registry;
use crate::{Error, Result};
use graphs::Graphs;
use measurement::Measurement;
use saved::Saved;
use target::Benchmark;

const EXAMPLES: &str = "\
Examples:
  vlpc bench fir_64 allocate_cvar
  vlpc bench fir_filter --set fir_filter.length=255
  vlpc bench simulate my-flowgraph.toml
  vlpc bench --json > before.json && vlpc bench --compare before.json";

/// Measure the speed of blocks, flowgraphs and allocators, per CPU second
#[derive(clap::Parser)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Benchmark cases, block types, or flowgraphs (files or built-in names) [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// List the names, and measure nothing
    #[arg(long, conflicts_with = "names")]
    list: bool,
    /// Show each rate as a multiple of that in a saved `vlpc bench --json`
    #[arg(long, value_name = "SAVED.json")]
    compare: Option<PathBuf>,
    /// Change a parameter of the block or flowgraph that is measured
    #[arg(long, value_name = "BLOCK.PARAM=VALUE", requires = "names")]
    set: Vec<String>,
    /// The room of the block or flowgraph that is measured
    #[arg(long, value_name = "FILE", requires = "names")]
    room: Option<PathBuf>,
    /// How many samples each connection holds
    #[arg(long, value_name = "SAMPLES")]
    chunk: Option<usize>,
    #[command(flatten)]
    effort: Effort,
}

#[derive(Clone, Copy, clap::Args)]
struct Effort {
    /// How many runs to take the best of
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=1000))]
    repeats: u32,
    /// The CPU seconds of each run
    #[arg(long, value_name = "S", default_value_t = 0.1, value_parser = run_seconds, allow_negative_numbers = true)]
    seconds: f64,
}

impl Effort {
    fn run_time(self) -> Duration {
        Duration::from_secs_f64(self.seconds)
    }
}

fn run_seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (0.001..=3600.0).contains(seconds)).ok_or("it must be 0.001 to 3600")
}

pub(super) fn run(args: &Args, registry: &Registry, console: &Console) -> Result<()> {
    let targets = match args.names.as_slice() {
        [] => Benchmark::all(registry),
        names => names.iter().map(|name| Benchmark::named(name, registry)).collect::<Result<_>>()?,
    };
    if args.list {
        let names: Vec<String> = targets.iter().map(Benchmark::name).collect();
        return console.print(&names, || names.join("\n"));
    }
    let saved = args.compare.as_deref().map(Saved::load).transpose()?;
    let mut graphs = Graphs::new(registry, args)?;
    let progress = indicatif::ProgressBar::new(targets.len() as u64).with_finish(indicatif::ProgressFinish::AndClear);
    let mut results = Vec::new();
    for target in progress.wrap_iter(targets.into_iter()) {
        let name = target.name();
        match measure(target, &mut graphs, args) {
            Ok(mut measurement) => {
                measurement.ratio_to_saved = saved.as_ref().and_then(|saved| saved.ratio(&name, &measurement));
                results.push((name, measurement));
            }
            Err(error) if args.names.is_empty() => {
                progress.suspend(|| note(format_args!("left out `{name}`: {error}")))
            }
            Err(error) => return Err(error.at(format_args!("cannot measure `{name}`"))),
        }
    }
    let by_name = results.iter().map(|(name, measurement)| (name.clone(), serde_json::json!(measurement)));
    console.print(&by_name.collect::<serde_json::Map<_, _>>(), || table::render(&results))
}

fn measure(target: Benchmark, graphs: &mut Graphs, args: &Args) -> Result<Measurement> {
    match target {
        Benchmark::Block(block) => graphs.block(block),
        Benchmark::Flowgraph(name) => graphs.flowgraph(name),
        _ if !args.set.is_empty() || args.room.is_some() => {
            Err(Error::bad_input("its work is fixed; --set and --room are for blocks and flowgraphs"))
        }
        Benchmark::Case(case) => graphs.case(case),
        Benchmark::Decoder => routines::decoder(args.effort),
        Benchmark::MultiplyAddLimit => routines::multiply_add_limit(args.effort),
        Benchmark::Allocator(scheme) => routines::allocator(scheme, args.effort),
    }
}
