//! `vlpc blocks`: the reference for every block, from its code.

use serde_json::{Value, json};

use super::output::Console;
use crate::Result;
use crate::graph::{BlockInfo, ParamInfo, Port, Registry};

const WIDTH: usize = 100;

/// List the blocks that flowgraphs can use, or give one's ports and parameters
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  vlpc blocks\n  vlpc blocks allocator")]
pub(super) struct Args {
    /// The type of a block
    name: Option<String>,
}

pub(super) fn run(args: &Args, registry: &Registry, console: &Console) -> Result<()> {
    match &args.name {
        Some(name) => registry.get(name).and_then(|block| console.print(&value(block), || page(block))),
        None => console.print(&registry.blocks().map(value).collect::<Vec<_>>(), || list(registry)),
    }
}

fn value(block: &BlockInfo) -> Value {
    let ports = |is_input| {
        let ports = block.ports.iter().filter(|port| port.is_input == is_input);
        let value = |port: &Port| json!({"name": port.name, "item": port.item, "optional": port.is_optional, "repeated": port.is_repeated, "doc": port.doc});
        ports.map(value).collect::<Vec<_>>()
    };
    json!({"name": block.name, "doc": block.doc(), "is_delay": block.is_delay, "is_external": block.is_external, "inputs": ports(true), "outputs": ports(false), "params": block.params()})
}

fn list(registry: &Registry) -> String {
    let width = registry.blocks().map(|block| block.name.len()).max().unwrap_or(0);
    let line = |block: &BlockInfo| {
        let gist = wrap(block.doc().lines().next().unwrap_or_default(), width + 2);
        format!("{:width$}  {}\n", block.name, gist.trim())
    };
    registry.blocks().map(line).collect::<String>() + "\n`vlpc blocks NAME` gives a block's ports and parameters."
}

fn page(block: &BlockInfo) -> String {
    let ports = |is_input| block.ports.iter().filter(|port| port.is_input == is_input).map(port_entry).collect();
    let sections = [
        ("Inputs", ports(true)),
        ("Outputs", ports(false)),
        ("Parameters", block.params().iter().map(param_entry).collect()),
    ];
    let section = |(title, entries): (&str, String)| (!entries.is_empty()).then(|| format!("\n{title}\n{entries}"));
    format!("{}\n{}{}", block.name, wrap(&block.doc(), 2), sections.into_iter().filter_map(section).collect::<String>())
}

fn port_entry(port: &Port) -> String {
    let optional = if port.is_optional { ", optional" } else { "" };
    let repeated = if port.is_repeated { ", any number of connections" } else { "" };
    format!("  {}: {}{optional}{repeated}\n{}", port.name, port.item, wrap(port.doc, 6))
}

fn param_entry(param: &ParamInfo) -> String {
    let default = match &param.default {
        Some(default) => format!(" = {default}"),
        None if param.required => ", required".to_owned(),
        None => String::new(),
    };
    format!("  {}: {}{default}\n{}", param.name, param.kind, wrap(&param.doc, 6))
}

/// Each paragraph of `text`, indented and broken into lines.
fn wrap(text: &str, indent: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for paragraph in text.lines() {
        lines.push(String::new());
        for word in paragraph.split(' ') {
            match lines.last_mut() {
                Some(line) if indent + line.chars().count() + word.chars().count() < WIDTH => {
                    *line += &format!(" {word}")
                }
                _ => lines.push(word.to_owned()),
            }
        }
    }
    lines.iter().map(|line| format!("{:indent$}{}", "", line.trim()).trim_end().to_owned() + "\n").collect()
}
