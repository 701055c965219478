//! Checks a flowgraph's connections, and fixes the order that its blocks are stepped in.

use super::flowgraph::Endpoint;
use super::{BlockInfo, Flowgraph, Port, Registry};
use crate::error::suggest;
use crate::{Error, Result};

const MAX_BLOCKS: usize = 1000;
const MAX_CONNECTIONS: usize = 4000;

/// A port of the block with this index.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub block: usize,
    pub port: &'static Port,
}

impl End {
    fn is(&self, block: usize, port: &Port) -> bool {
        self.block == block && self.port.name == port.name && self.port.is_input == port.is_input
    }
}

pub(super) struct Wire {
    pub from: End,
    pub to: End,
}

/// A flowgraph whose connections are known to be sound.
pub(super) struct Wiring<'a> {
    pub kinds: Vec<&'a BlockInfo>,
    pub wires: Vec<Wire>,
    /// Block indices, each after those that feed it, but for delays.
    pub order: Vec<usize>,
}

impl<'a> Wiring<'a> {
    pub fn check(flowgraph: &Flowgraph, registry: &'a Registry) -> Result<Self> {
        check_size(flowgraph).map_err(|error| error.at(&flowgraph.name))?;
        let mut wiring = Self { kinds: Vec::new(), wires: Vec::new(), order: Vec::new() };
        for (index, block) in flowgraph.blocks.iter().enumerate() {
            let name = &block.name;
            let plain = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
            if name.is_empty() || !name.chars().all(plain) || flowgraph.block_index(name)? != index {
                let message = format!("block `{name}` needs a name of its own, made of letters, digits, _ and -");
                return Err(Error::bad_input(message).at(&block.location));
            }
            wiring.kinds.push(registry.get(&block.kind).map_err(|error| error.at(&block.location))?);
        }
        for connection in &flowgraph.connections {
            wiring.add(flowgraph, &connection.from, &connection.to).map_err(|error| error.at(&connection.location))?;
        }
        wiring.check_loose_ports(flowgraph)?;
        wiring.sort(flowgraph)?;
        Ok(wiring)
    }

    fn add(&mut self, flowgraph: &Flowgraph, from: &Endpoint, to: &Endpoint) -> Result<()> {
        let wire = Wire { from: self.resolve(flowgraph, from, false)?, to: self.resolve(flowgraph, to, true)? };
        let (source, sink) = (wire.from.port, wire.to.port);
        if !sink.takes(source) {
            return Err(Error::bad_input(format!(
                "`{}.{}` gives {}, but `{}.{}` takes {}",
                from.block, source.name, source.item, to.block, sink.name, sink.item
            )));
        }
        if wire.from.block == wire.to.block {
            let message = format!("`{}` feeds itself, a cycle with no other block to delay it", to.block);
            return Err(Error::bad_input(message));
        }
        if !sink.is_repeated && self.wires.iter().any(|other| other.to.is(wire.to.block, sink)) {
            return Err(Error::bad_input(format!("`{}.{}` already has a connection", to.block, sink.name)));
        }
        self.wires.push(wire);
        Ok(())
    }

    fn resolve(&self, flowgraph: &Flowgraph, endpoint: &Endpoint, is_input: bool) -> Result<End> {
        let block = flowgraph.block_index(&endpoint.block)?;
        let ports = || self.kinds[block].ports.iter().filter(|port| port.is_input == is_input);
        let side = if is_input { "input" } else { "output" };
        let port = match &endpoint.port {
            None => ports().next().ok_or_else(|| format!("`{}` has no {side}", endpoint.block)),
            Some(name) => ports().find(|port| port.name == name).ok_or_else(|| {
                let hint = suggest(name, ports().map(|port| port.name));
                format!("`{}` has no {side} `{name}`; {hint}", endpoint.block)
            }),
        };
        Ok(End { block, port: port.map_err(Error::bad_input)? })
    }

    fn check_loose_ports(&self, flowgraph: &Flowgraph) -> Result<()> {
        for (index, block) in flowgraph.blocks.iter().enumerate() {
            let is_wired = |port| self.wires.iter().any(|wire| wire.from.is(index, port) || wire.to.is(index, port));
            if let Some(port) = self.kinds[index].ports.iter().find(|port| !port.is_optional && !is_wired(port)) {
                let side = if port.is_input { "input" } else { "output" };
                let message = format!("{side} `{}.{}` ({}) is not connected", block.name, port.name, port.item);
                return Err(Error::bad_input(message).at(&block.location));
            }
        }
        Ok(())
    }

    fn sort(&mut self, flowgraph: &Flowgraph) -> Result<()> {
        let count = self.kinds.len();
        let mut feeders = vec![Vec::new(); count];
        for wire in self.wires.iter().filter(|wire| !self.kinds[wire.to.block].is_delay) {
            feeders[wire.to.block].push(wire.from.block);
        }
        let mut placed = vec![false; count];
        while let Some(unplaced) = placed.iter().position(|done| !done) {
            let waits_for = |block: usize| feeders[block].iter().copied().find(|&feeder| !placed[feeder]);
            let Some(next) = (unplaced..count).find(|&block| !placed[block] && waits_for(block).is_none()) else {
                return Err(cycle_error(flowgraph, unplaced, waits_for));
            };
            placed[next] = true;
            self.order.push(next);
        }
        Ok(())
    }
}

pub(super) fn check_size(flowgraph: &Flowgraph) -> Result<()> {
    if flowgraph.blocks.is_empty() {
        return Err(Error::bad_input("it has no blocks; add a [blocks.NAME] table for each"));
    }
    if flowgraph.blocks.len() > MAX_BLOCKS || flowgraph.connections.len() > MAX_CONNECTIONS {
        let message = format!("a flowgraph may have at most {MAX_BLOCKS} blocks and {MAX_CONNECTIONS} connections");
        return Err(Error::bad_input(message));
    }
    Ok(())
}

/// Walks upstream from a block that cannot be placed until the walk meets itself.
fn cycle_error(flowgraph: &Flowgraph, start: usize, waits_for: impl Fn(usize) -> Option<usize>) -> Error {
    let mut walk = vec![start];
    let mut block = start;
    while let Some(feeder) = waits_for(block) {
        let met = walk.iter().position(|&seen| seen == feeder);
        walk.push(feeder);
        block = feeder;
        if let Some(first) = met {
            walk.drain(..first);
            break;
        }
    }
    let names: Vec<&str> = walk.iter().rev().map(|&block| flowgraph.blocks[block].name.as_str()).collect();
    let message = format!("the cycle {} has no delay; put a delay block in it", names.join(" -> "));
    Error::bad_input(message).at(&flowgraph.blocks[block].location)
}
