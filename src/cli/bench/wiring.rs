//! Wires one block up so that it can be timed.

use super::feed;
use crate::graph::{BlockInfo, Flowgraph, Port, Registry};
use crate::{Error, Result};

/// The name of the block that drops what the measured one writes.
const SINK: &str = "bench_sink";

/// Whether `block` reads per-frame records, which only the blocks before it can make realistic.
pub(super) fn needs_records(block: &BlockInfo) -> bool {
    block.ports.iter().any(|port| port.is_input && !port.is_optional && feed::for_input(port).is_none())
}

/// Adds `block` to `flowgraph` under its type's name, with the example values of its parameters.
/// An input of samples or bytes is given noise, and one of records the first that `flowgraph` has of that kind.
pub(super) fn attach(flowgraph: &mut Flowgraph, block: &BlockInfo, registry: &Registry) -> Result<()> {
    let name = block.name;
    for (index, input) in block.ports.iter().filter(|port| port.is_input).enumerate() {
        let sources = if let Some(kind) = feed::for_input(input) {
            let source = format!("bench_feed_{index}");
            flowgraph.add(&source, kind, "")?;
            // A block that combines streams has nothing to do with only one.
            vec![source; if input.is_repeated { 2 } else { 1 }]
        } else {
            Vec::from_iter(output_for(input, flowgraph, registry))
        };
        if sources.is_empty() && !input.is_optional {
            let message = format!("no built-in block gives it {}; measure a flowgraph that uses it", input.item);
            return Err(Error::bad_input(message));
        }
        sources
            .iter()
            .try_for_each(|source| flowgraph.connect(&format!("{source} -> {name}.{}", input.name)).map(drop))?;
    }

    let examples = block.params().into_iter().filter_map(|param| Some((param.name, param.example?)));
    let params = toml::to_string(&examples.collect::<serde_json::Map<_, _>>()).map_err(Error::bad_input)?;
    flowgraph.add(name, name, &params)?;

    for (index, output) in block.ports.iter().filter(|port| !port.is_input).enumerate() {
        if index == 0 {
            flowgraph.add(SINK, "null_sink", "")?;
        }
        flowgraph.connect(&format!("{name}.{} -> {SINK}", output.name))?;
    }
    Ok(())
}

/// The first output in `flowgraph` that `input` takes, as `block.port`.
fn output_for(input: &Port, flowgraph: &Flowgraph, registry: &Registry) -> Option<String> {
    flowgraph.blocks().find_map(|(name, kind)| {
        let output = registry.get(kind).ok()?.ports.iter().find(|port| !port.is_input && input.takes(port))?;
        Some(format!("{name}.{}", output.name))
    })
}
