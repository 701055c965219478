//! `vlpc bench`: how fast blocks, flowgraphs and allocators are on this machine.

mod args;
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

use super::output::{Console, note};
use crate::dsp::signal::ComplexFft;
use crate::graph::Registry;
use crate::{Error, Result};
pub(super) use args::Args;
use graphs::Graphs;
use measurement::Measurement;
use saved::Saved;
use target::Benchmark;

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
        Benchmark::Transform => routines::transform(ComplexFft::forward, args.effort),
        Benchmark::ReferenceTransform => routines::transform(ComplexFft::reference, args.effort),
        Benchmark::MultiplyAddLimit => routines::multiply_add_limit(args.effort),
        Benchmark::JointAllocator => routines::joint_allocator(args.effort),
        Benchmark::Allocator(scheme) => routines::allocator(scheme, args.effort),
    }
}
