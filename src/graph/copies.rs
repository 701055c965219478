//! Writes out the part of a flowgraph file that is wanted several times over.
//!
//! With `copies = 2`, a block `room#` stands for `room1` and `room2`, and a connection that names it
//! is made once for each. A parameter whose value is `"#"` is the copy's number or, in a block that
//! is not copied, the number of copies. A table such as `[blocks.room2]` adds to that one copy.

use super::Flowgraph;
use super::flowgraph::{BlockSpec, Connection, Endpoint};
use crate::{Error, Result};

const MAX_COPIES: usize = 64;
const MARK: &str = "#";

impl Flowgraph {
    pub(super) fn make_copies(&mut self, count: usize) -> Result<()> {
        if !(1..=MAX_COPIES).contains(&count) {
            return Err(Error::bad_input(format!("`copies` must be 1 to {MAX_COPIES}, not {count}")));
        }
        super::wiring::check_size(self)?;
        let (patterns, mut singles): (Vec<_>, Vec<_>) =
            self.blocks.iter().cloned().partition(|block| is_copied(&block.name));
        let mut copies = Vec::new();
        for (pattern, number) in patterns.iter().flat_map(|pattern| (1..=count).map(move |number| (pattern, number))) {
            let mut copy = numbered(pattern.clone(), number);
            for own in singles.extract_if(.., |single| single.name == copy.name).collect::<Vec<_>>() {
                own.params.into_iter().for_each(|param| copy.set(&param.key, param.value, &param.location));
                // A table that gives no `type` has its own name for one.
                if own.kind != own.name {
                    copy.kind = own.kind;
                }
            }
            copies.push(copy);
        }
        self.blocks = singles.into_iter().map(|single| numbered(single, count)).chain(copies).collect();
        self.connections = self.connections.iter().flat_map(|connection| repeated(connection, count)).collect();
        Ok(())
    }
}

fn is_copied(name: &str) -> bool {
    name.contains(MARK)
}

fn numbered(mut block: BlockSpec, number: usize) -> BlockSpec {
    block.name = block.name.replace(MARK, &number.to_string());
    block.kind = block.kind.replace(MARK, "");
    for param in block.params.iter_mut().filter(|param| param.value.as_str() == Some(MARK)) {
        param.value = toml::Value::Integer(number as i64);
    }
    block
}

fn repeated(connection: &Connection, count: usize) -> impl Iterator<Item = Connection> {
    let Connection { from, to, location } = connection;
    let end = |end: &Endpoint, number: usize| Endpoint {
        block: end.block.replace(MARK, &number.to_string()),
        port: end.port.clone(),
    };
    let times = if is_copied(&from.block) || is_copied(&to.block) { count } else { 1 };
    (1..=times).map(move |number| Connection {
        from: end(from, number),
        to: end(to, number),
        location: location.clone(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_and_connections_are_numbered_and_one_copy_can_differ() {
        let text = r##"
            copies = 2
            connections = ["source -> gain# -> add -> sink"]
            blocks.source.channels = "#"
            blocks."gain#" = { gain = "#", offset = 5 }
            blocks.gain2.offset = 7
        "##;
        let flowgraph = Flowgraph::parse("test", text).unwrap();
        let blocks = flowgraph.blocks.iter().map(|block| {
            let params = block.params.iter().map(|param| format!(" {}={}", param.key, param.value));
            format!("{}: {}{}", block.name, block.kind, params.collect::<String>())
        });
        let expected = ["source: source channels=2", "gain1: gain gain=1 offset=5", "gain2: gain gain=2 offset=7"];
        assert_eq!(blocks.collect::<Vec<_>>(), expected);
        let wires = flowgraph.connections.iter().map(|wire| format!("{}>{}", wire.from.block, wire.to.block));
        assert_eq!(wires.collect::<Vec<_>>(), ["source>gain1", "source>gain2", "gain1>add", "gain2>add", "add>sink"]);
        let refusal = Flowgraph::parse("test", &text.replace("copies = 2", "copies = 99")).unwrap_err();
        assert_eq!(refusal.to_string(), "test:2: `copies` must be 1 to 64, not 99");
    }
}
