//! The flags of `vlpc bench`.

use std::path::PathBuf;
use std::time::Duration;

use crate::cli::launch::parse_threads;

const EXAMPLES: &str = "\
Examples:
  vlpc bench fir_64 allocate_cvar
  vlpc bench fir_filter --set fir_filter.length=255
  vlpc bench simulate my-flowgraph.toml
  vlpc bench paper --seconds 1 --threads 4
  vlpc bench --json > before.json && vlpc bench --compare before.json";

/// Measure the speed of blocks, flowgraphs and allocators, per CPU second and by the wall clock
#[derive(clap::Parser)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Args {
    /// Benchmark cases, block types, or flowgraphs (files or built-in names) [default: all]
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
    /// List the names, and measure nothing
    #[arg(long, conflicts_with = "names")]
    pub list: bool,
    /// Show each rate as a multiple of that in a saved `vlpc bench --json`
    #[arg(long, value_name = "SAVED.json")]
    pub compare: Option<PathBuf>,
    /// Change a parameter of the block or flowgraph that is measured
    #[arg(long, value_name = "BLOCK.PARAM=VALUE", requires = "names")]
    pub set: Vec<String>,
    /// The room of the block or flowgraph that is measured
    #[arg(long, value_name = "FILE", requires = "names")]
    pub room: Option<PathBuf>,
    /// How many samples each connection holds
    #[arg(long, value_name = "SAMPLES")]
    pub chunk: Option<usize>,
    /// The most threads that a flowgraph is tried with [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    pub threads: Option<usize>,
    #[command(flatten)]
    pub(super) effort: Effort,
}

#[derive(Clone, Copy, clap::Args)]
pub(super) struct Effort {
    /// How many runs to take the best of
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub repeats: u32,
    /// The CPU seconds of each run
    #[arg(long, value_name = "S", default_value_t = 0.1, value_parser = run_seconds, allow_negative_numbers = true)]
    pub seconds: f64,
}

impl Effort {
    pub fn run_time(self) -> Duration {
        Duration::from_secs_f64(self.seconds)
    }
}

fn run_seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (0.001..=3600.0).contains(seconds)).ok_or("it must be 0.001 to 3600")
}
