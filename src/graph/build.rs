//! Turns a checked flowgraph into blocks joined by buffers.

use std::borrow::Cow;

use super::flowgraph::BlockSpec;
use super::inlet::Inlet;
use super::run::Node;
use super::setup::Link;
use super::wiring::Wiring;
use super::{Block, BlockInfo, BlockType, Context, Files, Flowgraph, Graph, Registry, Setup};
use crate::error::suggest;
use crate::{Error, Result};

impl Flowgraph {
    /// Checks the wiring, and the names of the parameters.
    pub(crate) fn check(&self, registry: &Registry) -> Result<()> {
        self.wiring(&self.with_inlet(registry)).map(drop)
    }

    /// The registry, with the type of an inlet if there is one.
    fn with_inlet<'a>(&self, registry: &'a Registry) -> Cow<'a, Registry> {
        let has_inlet = self.blocks().any(|(_, kind)| kind == Inlet::NAME);
        if has_inlet { Cow::Owned(registry.clone().with::<Inlet>()) } else { Cow::Borrowed(registry) }
    }

    fn wiring<'a>(&self, registry: &'a Registry) -> Result<Wiring<'a>> {
        let wiring = Wiring::check(self, registry)?;
        self.blocks.iter().zip(&wiring.kinds).try_for_each(|(spec, kind)| check_params(spec, kind))?;
        Ok(wiring)
    }

    /// Checks the wiring and every parameter, and builds the blocks. Nothing is written yet.
    pub fn build(&self, registry: &Registry, context: &Context) -> Result<Graph> {
        let registry = self.with_inlet(registry);
        let wiring = self.wiring(&registry)?;
        let mut links = link(&wiring);
        // A copy, so that what these blocks keep in common does not reach the next graph.
        let context = &context.clone();
        let mut files = Files::default();
        let pool = &context.new_pool()?;
        let mut nodes = Vec::new();
        for &index in &wiring.order {
            let (spec, kind) = (&self.blocks[index], wiring.kinds[index]);
            let links = std::mem::take(&mut links[index]);
            let mut setup =
                Setup { name: &spec.name, links: &links, context, chunk: self.chunk, files: &mut files, pool };
            let block = construct(spec, kind, &mut setup)?;
            nodes.push(Node::new(&spec.name, kind.name, block, links));
        }
        files.check_apart()?;
        Ok(Graph::new(nodes, files, pool.clone()))
    }
}

/// Makes a buffer for every output, and a cursor on it for every input that it feeds.
fn link(wiring: &Wiring) -> Vec<Vec<Link>> {
    let outputs = |kind: &&BlockInfo| {
        let ports = kind.ports.iter().filter(|port| !port.is_input);
        ports.map(|port| Link { port, edge: (port.new_edge)(), reader: 0 }).collect()
    };
    let mut links: Vec<Vec<Link>> = wiring.kinds.iter().map(outputs).collect();
    for wire in &wiring.wires {
        let output = links[wire.from.block].iter().find(|link| link.port.name == wire.from.port.name);
        if let Some(edge) = output.map(|link| link.edge.clone()) {
            links[wire.to.block].push(Link { port: wire.to.port, reader: edge.add_reader(), edge });
        }
    }
    links
}

fn check_params(spec: &BlockSpec, kind: &BlockInfo) -> Result<()> {
    let known = kind.params();
    for param in &spec.params {
        let (name, key) = (&spec.name, &param.key);
        let message = if known.iter().all(|known| known.name != *key) {
            let hint = suggest(key, known.iter().map(|known| known.name.as_str()));
            format!("block `{name}` has no parameter `{key}`; {hint}")
        } else if !is_finite(&param.value) {
            format!("block `{name}`: `{key}` must be finite, not {}", param.value)
        } else {
            continue;
        };
        return Err(Error::bad_input(message).at(&param.location));
    }
    Ok(())
}

fn is_finite(value: &toml::Value) -> bool {
    match value {
        toml::Value::Float(number) => number.is_finite(),
        toml::Value::Array(items) => items.iter().all(is_finite),
        toml::Value::Table(table) => table.values().all(is_finite),
        _ => true,
    }
}

fn construct(spec: &BlockSpec, kind: &BlockInfo, setup: &mut Setup) -> Result<Box<dyn Block>> {
    let table = spec.params.iter().map(|param| (param.key.clone(), param.value.clone())).collect();
    (kind.construct)(table, setup).map_err(|error| {
        let given = spec.params.iter().find(|given| Some(given.key.as_str()) == error.parameter());
        match given.map_or(&spec.location, |given| &given.location).as_str() {
            "" => error,
            location => error.at(format_args!("{location}: block `{}`", spec.name)),
        }
    })
}
