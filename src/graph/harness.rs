//! Runs one block alone, for tests.

use std::rc::Rc;

use super::run::Node;
use super::setup::Link;
use super::{
    Block, BlockInfo, BlockType, Context, Files, Format, Graph, Item, Output, Pool, Port, Progress, Setup, Summary, tap,
};
use crate::{Error, Result};

/// Feeds one block from vectors and collects what it writes, inside the real runtime.
pub struct Harness {
    kind: BlockInfo,
    params: String,
    context: Context,
    chunk: usize,
    feeds: Vec<Node>,
    links: Vec<Link>,
}

impl Harness {
    /// A harness for a block with these parameters, in TOML, on connections of `chunk` samples.
    pub fn new<B: BlockType>(params: &str, context: &Context, chunk: usize) -> Self {
        let (params, context) = (params.to_owned(), context.clone());
        Self { kind: BlockInfo::of::<B>(), params, context, chunk, feeds: Vec::new(), links: Vec::new() }
    }

    /// Connects `items` to an input.
    pub fn feed<T: Item>(mut self, input: &str, format: Format, items: Vec<T>) -> Result<Self> {
        let port = const { &Port::output::<T>("out", "") };
        let edge = (port.new_edge)();
        let Some(target) = self.kind.ports.iter().find(|port| port.is_input && port.name == input) else {
            return Err(Error::bad_input(format!("`{}` has no input `{input}`", self.kind.name)));
        };
        self.links.push(Link { port: target, reader: edge.add_reader(), edge: edge.clone() });
        let links = vec![Link { port, edge, reader: 0 }];
        let output = self.with_setup(&links, &self.context.new_pool()?, |setup| setup.sampled_output("out", format))?;
        self.feeds.push(Node::new("feed", "feed", Box::new(Feed { items, sent: 0, output }), links));
        Ok(self)
    }

    /// Runs to the end, and gives the first `limit` items of an output, or all if there are fewer.
    pub fn collect<T: Item>(mut self, output: &str, limit: usize) -> Result<(Vec<T>, Summary)> {
        self.link_outputs();
        let Some(source) = self.links.iter().find(|link| !link.port.is_input && link.port.name == output) else {
            return Err(Error::bad_input(format!("`{}` has no output `{output}`", self.kind.name)));
        };
        let (sink, items) = tap::attach(source, source.edge.add_reader(), limit)?;
        let summary = self.run_with(Some(sink))?;
        Ok((items.take(), summary))
    }

    /// Runs to the end of the input, dropping any output.
    pub fn run(mut self) -> Result<Summary> {
        self.link_outputs();
        self.run_with(None)
    }

    fn link_outputs(&mut self) {
        let ports = self.kind.ports.iter().filter(|port| !port.is_input);
        self.links.extend(ports.map(|port| Link { port, edge: (port.new_edge)(), reader: 0 }));
    }

    fn run_with(self, sink: Option<Node>) -> Result<Summary> {
        let params = self.params.parse().map_err(Error::bad_input)?;
        let construct = self.kind.construct;
        let pool = self.context.new_pool()?;
        let block = self.with_setup(&self.links, &pool, |setup| construct(params, setup))?;
        let mut nodes = self.feeds;
        nodes.push(Node::new(self.kind.name, self.kind.name, block, self.links));
        nodes.extend(sink);
        Graph::new(nodes, Files::default(), pool).run()
    }

    fn with_setup<R>(&self, links: &[Link], pool: &Rc<Pool>, build: impl FnOnce(&mut Setup) -> R) -> R {
        let files = &mut Files::default();
        build(&mut Setup { name: "", links, context: &self.context, chunk: self.chunk, files, pool })
    }
}

struct Feed<T> {
    items: Vec<T>,
    sent: usize,
    output: Output<T>,
}

impl<T: Item> Block for Feed<T> {
    fn step(&mut self) -> Result<Progress> {
        let count = self.output.write_slice(&self.items[self.sent..]);
        self.sent += count;
        Ok(Progress::of(count > 0, self.sent == self.items.len()))
    }
}
