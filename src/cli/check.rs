//! `vlpc check`: validates a flowgraph, and draws it.

use std::path::PathBuf;

use serde_json::json;

use super::launch::Tuning;
use super::output::{Console, note};
use crate::Result;
use crate::dsp::tones;
use crate::graph::{Drawing, Registry};
use crate::io::RoomFile;
use crate::jobs::Run;

/// Check a flowgraph and its room without running it, or draw it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vlpc check my-loop.toml
  vlpc check simulate --room lab.toml
  vlpc check simulate --draw dot | dot -Tsvg > loop.svg")]
pub(super) struct Args {
    /// A file, or the name of a built-in flowgraph
    flowgraph: PathBuf,
    /// The room file, in place of the flowgraph's own
    #[arg(long, value_name = "FILE")]
    room: Option<PathBuf>,
    /// Print its diagram
    #[arg(long, value_name = "LANGUAGE")]
    draw: Option<Drawing>,
    #[command(flatten)]
    tuning: Tuning,
}

pub(super) fn run(args: &Args, registry: &Registry, console: &Console) -> Result<()> {
    let job = Run::load(&args.flowgraph)?;
    let room = args.room.as_ref().map(RoomFile::load).transpose()?;
    let job = args.tuning.apply(job.if_some(room.as_ref(), Run::room), registry);
    // The graph would wait for a capture on standard input as it is built.
    let built = job.build_with(|flowgraph| flowgraph.unset_where("capture", "-"))?;
    let order: Vec<String> = built.graph.times().into_iter().map(|time| time.block).collect();
    let drawing = args.draw.map(|drawing| built.flowgraph.draw(registry, drawing)).transpose()?;

    let mut text =
        format!("{} is sound. Its blocks run in this order:\n  {}\n", args.flowgraph.display(), order.join(", "));
    let (mut tones_hz, mut warnings) = (Vec::new(), Vec::new());
    if let Some(file) = &built.room {
        tones_hz = tones::plan(&file.room).to_vec();
        let listed: Vec<String> = tones_hz.iter().map(f64::to_string).collect();
        text += &format!("The tones in {} are {} Hz.", file.name, listed.join(", "));
        warnings.extend(file.warnings.iter().cloned());
        let file = file.by_tone();
        warnings.extend(
            tones::warnings(&file.room)
                .iter()
                .map(|warning| format!("{}: {warning}", file.led_location(warning.led()))),
        );
    }
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let value = json!({"blocks": order, "tones_hz": tones_hz, "warnings": warnings, "drawing": drawing});
    console.print(&value, || drawing.unwrap_or(text))
}
