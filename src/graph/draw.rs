//! Draws a flowgraph as text for Mermaid or Graphviz.

use super::wiring::Wiring;
use super::{Flowgraph, Registry};
use crate::Result;

/// A language to draw in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Drawing {
    /// Mermaid, which many Markdown viewers show.
    Mermaid,
    /// Graphviz DOT.
    Dot,
}

impl Flowgraph {
    /// The diagram of a soundly wired flowgraph. Edges that leave a delay are dashed.
    pub(crate) fn draw(&self, registry: &Registry, drawing: Drawing) -> Result<String> {
        let wiring = Wiring::check(self, registry)?;
        let nodes = self.blocks().enumerate().map(|(id, (name, kind))| {
            let label = if name == kind { name.to_owned() } else { format!("{name}: {kind}") };
            match drawing {
                Drawing::Mermaid => format!("    b{id}[\"{label}\"]\n"),
                Drawing::Dot => format!("    b{id} [label=\"{label}\"];\n"),
            }
        });
        let edges = wiring.wires.iter().map(|wire| {
            let (from, to, item) = (wire.from.block, wire.to.block, wire.from.port.item);
            match (drawing, wiring.kinds[from].is_delay) {
                (Drawing::Mermaid, false) => format!("    b{from} -->|{item}| b{to}\n"),
                (Drawing::Mermaid, true) => format!("    b{from} -.->|{item}| b{to}\n"),
                (Drawing::Dot, false) => format!("    b{from} -> b{to} [label=\"{item}\"];\n"),
                (Drawing::Dot, true) => format!("    b{from} -> b{to} [label=\"{item}\", style=dashed];\n"),
            }
        });
        let body: String = nodes.chain(edges).collect();
        Ok(match drawing {
            Drawing::Mermaid => format!("flowchart TD\n{body}"),
            Drawing::Dot => format!("digraph flowgraph {{\n    node [shape=box];\n{body}}}\n"),
        })
    }
}
