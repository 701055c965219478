//! What a block is given while it is being built.

use std::any::{Any, TypeId, type_name};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::queue::{Edge, Queue};
use super::{Discard, Files, Format, Input, Item, Output, Pool, Port, thread_count};
use crate::{Error, Result};

/// How many per-frame records a connection holds.
const RECORD_CAPACITY: usize = 64;
/// A connection of large records holds about this much, but never fewer records than the second figure.
const LARGE_RECORDS_BYTES: usize = 8 << 20;
const LEAST_RECORD_CAPACITY: usize = 8;
const MAX_BUFFER_BYTES: usize = 1 << 30;

/// The size of the buffers that a graph has been given so far.
#[derive(Default)]
struct BufferBytes(Cell<usize>);

/// Values that all the blocks of a graph share, one of each type.
#[derive(Clone, Default)]
pub struct Context {
    values: HashMap<TypeId, Rc<dyn Any>>,
    /// What the blocks of one graph keep in common; see [`Setup::common`].
    common: RefCell<HashMap<TypeId, Rc<dyn Any>>>,
    control: Control,
    threads: Option<usize>,
}

impl Context {
    /// Adds a value for [`Setup::shared`] to find.
    #[must_use]
    pub fn with<T: 'static>(mut self, value: T) -> Self {
        self.values.insert(TypeId::of::<T>(), Rc::new(value));
        self
    }

    /// Lets a graph work on at most this many threads, its own included, in the place of one for each core.
    /// Results do not depend on it.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    pub(super) fn new_pool(&self) -> Result<Rc<Pool>> {
        Ok(Rc::new(Pool::new(thread_count(self.threads)?)))
    }

    /// The handle that stops and watches graphs built in this context.
    pub fn control(&self) -> Control {
        self.control.clone()
    }
}

/// Stops a running graph, and tells how far it has got, from any thread.
#[derive(Clone, Default)]
pub struct Control(Arc<ControlState>);

#[derive(Default)]
struct ControlState {
    stop: AtomicBool,
    done_s: AtomicU64,
    total_s: AtomicU64,
}

impl Control {
    /// Asks the sources to end. The rest of the graph then drains as usual.
    pub fn stop(&self) {
        self.0.stop.store(true, Relaxed);
    }

    /// Whether a source should end now.
    pub fn is_stopping(&self) -> bool {
        self.0.stop.load(Relaxed)
    }

    /// For a source: says how many seconds of signal it has sent, and of how many.
    pub fn report(&self, done_s: f64, total_s: Option<f64>) {
        self.0.done_s.store(done_s.to_bits(), Relaxed);
        self.0.total_s.store(total_s.unwrap_or(0.0).to_bits(), Relaxed);
    }

    /// The seconds of signal sent so far.
    pub fn done_s(&self) -> f64 {
        f64::from_bits(self.0.done_s.load(Relaxed))
    }

    /// The seconds of signal that will be sent, if that is known.
    pub fn total_s(&self) -> Option<f64> {
        Some(f64::from_bits(self.0.total_s.load(Relaxed))).filter(|&total| total > 0.0)
    }
}

/// One end of a connection, before its type is known.
pub(super) struct Link {
    pub port: &'static Port,
    pub edge: Rc<dyn Edge>,
    /// The cursor of an input.
    pub reader: usize,
}

impl Link {
    pub fn typed<T: Item>(&self) -> Result<Rc<RefCell<Queue<T>>>> {
        let edge: Rc<dyn Any> = self.edge.clone();
        edge.downcast().map_err(|_| undeclared::<T>(self.port.name))
    }
}

/// A block's view of the graph that it is being built into.
pub struct Setup<'a> {
    pub(super) name: &'a str,
    pub(super) links: &'a [Link],
    pub(super) context: &'a Context,
    pub(super) chunk: usize,
    pub(super) files: &'a mut Files,
    pub(super) pool: &'a Rc<Pool>,
}

impl Setup<'_> {
    /// What the flowgraph calls the block.
    pub(crate) fn block_name(&self) -> &str {
        self.name
    }

    /// Takes a required input.
    pub fn input<T: Item>(&self, name: &str) -> Result<Input<T>> {
        self.inputs(name)?.pop().ok_or_else(|| undeclared::<T>(name))
    }

    /// Takes an optional input, if it is connected.
    pub fn optional_input<T: Item>(&self, name: &str) -> Result<Option<Input<T>>> {
        Ok(self.inputs(name)?.pop())
    }

    /// Takes every connection to a repeated input, in the order that they were made.
    pub fn inputs<T: Item>(&self, name: &str) -> Result<Vec<Input<T>>> {
        self.links_to(name).map(|link| Ok(Input { queue: link.typed()?, reader: link.reader })).collect()
    }

    /// Takes every connection to an input that was declared with [`Port::discard`].
    pub(crate) fn discards(&self, name: &str) -> Vec<Discard> {
        self.links_to(name).map(|link| Discard { edge: link.edge.clone(), reader: link.reader }).collect()
    }

    fn links_to(&self, input: &str) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(move |link| link.port.is_input && link.port.name == input)
    }

    /// Takes a required input that must have one channel.
    pub fn mono_input<T: Item>(&self, name: &str) -> Result<Input<T>> {
        let input = self.input(name)?;
        match input.format().channels {
            1 => Ok(input),
            many => Err(Error::bad_input(format!("input `{name}` takes one channel, but is given {many}"))),
        }
    }

    /// Takes an output of records or bytes.
    pub fn output<T: Item>(&self, name: &str) -> Result<Output<T>> {
        self.sampled_output(name, Format::RECORDS)
    }

    /// Takes an output of samples, and tells its readers their format.
    pub fn sampled_output<T: Item>(&self, name: &str, format: Format) -> Result<Output<T>> {
        self.allocate(name, format, if T::IS_BULK { self.chunk } else { RECORD_CAPACITY })
    }

    /// Takes an output of records that each own up to `owned_bytes` besides themselves, such as a frame's samples.
    pub(crate) fn large_output<T: Item>(&self, name: &str, owned_bytes: usize) -> Result<Output<T>> {
        let length = (LARGE_RECORDS_BYTES / owned_bytes.max(1)).clamp(LEAST_RECORD_CAPACITY, RECORD_CAPACITY);
        self.reserve(length * owned_bytes)?;
        self.allocate(name, Format::RECORDS, length)
    }

    fn allocate<T: Item>(&self, name: &str, format: Format, length: usize) -> Result<Output<T>> {
        let link = self.links.iter().find(|link| !link.port.is_input && link.port.name == name);
        let queue = link.ok_or_else(|| undeclared::<T>(name))?.typed()?;
        if format.channels == 0 {
            return Err(Error::bad_input(format!("output `{name}` would have no channels")));
        }
        self.reserve(format.channels.saturating_mul(length * size_of::<T>()))?;
        queue.borrow_mut().allocate(format, length * format.channels);
        Ok(Output { queue })
    }

    /// Whether an output has readers, for a block that must know before it gives the format.
    pub(crate) fn is_read<T: Item>(&self, output: &str) -> bool {
        let link = self.links.iter().find(|link| !link.port.is_input && link.port.name == output);
        link.and_then(|link| link.typed::<T>().ok()).is_some_and(|queue| queue.borrow().has_readers())
    }

    /// Counts memory that the block holds against the graph's limit. Call it before taking that memory.
    pub(crate) fn reserve(&self, bytes: usize) -> Result<()> {
        let BufferBytes(total) = &*self.common();
        total.set(total.get().saturating_add(bytes));
        if total.get() > MAX_BUFFER_BYTES {
            let message = "the flowgraph's buffers would pass 1 GiB; lower its chunk or its copies, or shorten its delays, \
                 its filters or the room's `frame_s`";
            return Err(Error::bad_input(message));
        }
        Ok(())
    }

    /// The graph's shared value of this type, if it has one.
    pub fn shared<T: 'static>(&self) -> Option<Rc<T>> {
        self.context.values.get(&TypeId::of::<T>())?.clone().downcast().ok()
    }

    /// The one value of this type that the graph's blocks keep in common, made when first asked for.
    pub(crate) fn common<T: Default + 'static>(&self) -> Rc<T> {
        let mut common = self.context.common.borrow_mut();
        let value = common.entry(TypeId::of::<T>()).or_insert_with(|| Rc::new(T::default()));
        value.clone().downcast().unwrap_or_default()
    }

    /// The handle that a source watches for a request to stop, and reports its progress to.
    pub fn control(&self) -> Control {
        self.context.control()
    }

    /// Says that the block reads this file, so that no other block is let overwrite it.
    pub fn reads_file(&mut self, path: &Path) {
        self.files.read.push(path.to_owned());
    }

    /// Says that the block will write this file.
    pub fn writes_file(&mut self, path: &Path) {
        self.files.written.push(path.to_owned());
    }
}

fn undeclared<T>(name: &str) -> Error {
    Error::failed(format!("its PORTS declare no port `{name}` of type {}", type_name::<T>()))
}
