//! Items that the caller takes out of a graph.

use std::cell::RefCell;
use std::rc::Rc;

use super::Graph;
use super::prelude::*;
use super::run::Node;
use super::setup::Link;
use crate::error::suggest;

/// A copy of all that one output gives, kept until it is taken.
pub struct Tap<T>(Rc<RefCell<Vec<T>>>);

impl<T> Tap<T> {
    /// The items that have come since the last call, oldest first.
    pub fn take(&self) -> Vec<T> {
        self.0.take()
    }
}

/// The block behind a [`Tap`]. It finishes once it holds `limit` items.
struct TapBlock<T> {
    input: Input<T>,
    items: Rc<RefCell<Vec<T>>>,
    limit: usize,
}

impl<T: Item> Block for TapBlock<T> {
    fn step(&mut self) -> Result<Progress> {
        let mut items = self.items.borrow_mut();
        let wanted = self.limit - items.len();
        if wanted == 0 {
            return Ok(Progress::Finished);
        }
        self.input.drain(|new| {
            items.extend(new.iter().take(wanted).cloned());
            Ok(())
        })
    }
}

/// A node that reads up to `limit` items of `output` with the cursor `reader`, and the tap that holds them.
pub(super) fn attach<T: Item>(output: &Link, reader: usize, limit: usize) -> Result<(Node, Tap<T>)> {
    let port = const { &Port::input::<T>("in", "") };
    let link = Link { port, edge: output.edge.clone(), reader };
    let items = Rc::new(RefCell::new(Vec::new()));
    let block = TapBlock { input: Input { queue: link.typed()?, reader }, items: items.clone(), limit };
    Ok((Node::new("tap", "(tap)", Box::new(block), vec![link]), Tap(items)))
}

impl Graph {
    /// Listens to an output, named `block` or `block.port`, from the first step on. A tap changes nothing in the
    /// run: it neither holds a block up nor keeps it going.
    pub fn tap<T: Item>(&mut self, output: &str) -> Result<Tap<T>> {
        if self.has_started() {
            return Err(Error::bad_input(format!("the graph has started; tap `{output}` before its first step")));
        }
        let link = self.output(output)?;
        if !Port::input::<T>("", "").takes(link.port) {
            return Err(Error::bad_input(format!("`{output}` gives {}, not {}", link.port.item, T::NAME)));
        }
        let (node, tap) = attach(link, link.edge.add_passive_reader(), usize::MAX)?;
        self.nodes.push(node);
        Ok(tap)
    }

    /// The format of an output, named as for a tap.
    pub(crate) fn format_of(&self, output: &str) -> Result<Format> {
        Ok(self.output(output)?.edge.format())
    }

    fn output(&self, output: &str) -> Result<&Link> {
        let (block, port) = output.split_once('.').map_or((output, None), |(block, port)| (block, Some(port)));
        let node = self.node(block)?;
        node.outputs().find(|link| port.is_none_or(|port| link.port.name == port)).ok_or_else(|| {
            let hint = suggest(port.unwrap_or_default(), node.outputs().map(|link| link.port.name));
            Error::bad_input(format!("there is no output `{output}`; {hint}"))
        })
    }
}
