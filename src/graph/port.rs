//! Typed ports: how a block declares them, and how it reads and writes them.

use std::any::TypeId;
use std::cell::{Ref, RefCell};
use std::rc::Rc;

use super::queue::{Edge, Queue};
use super::{Format, Item, Progress};
use crate::Result;

/// The declaration of one port of a block.
#[derive(Clone, Copy)]
pub struct Port {
    /// Its name in a connection.
    pub(crate) name: &'static str,
    /// What it carries, in a sentence.
    pub(crate) doc: &'static str,
    /// The [`Item::NAME`] of what it carries.
    pub(crate) item: &'static str,
    /// Whether the block reads it.
    pub(crate) is_input: bool,
    /// Whether it may be left unconnected.
    pub(crate) is_optional: bool,
    /// Whether an input takes any number of connections.
    pub(crate) is_repeated: bool,
    /// `None` for an input that takes anything.
    pub(super) type_id: Option<fn() -> TypeId>,
    pub(super) new_edge: fn() -> Rc<dyn Edge>,
}

impl Port {
    /// An input that carries `T`.
    pub const fn input<T: Item>(name: &'static str, doc: &'static str) -> Self {
        Self { is_input: true, ..Self::output::<T>(name, doc) }
    }

    /// An input that takes any kind of item, only to drop it; see [`super::Setup::discards`].
    pub(crate) const fn discard(name: &'static str, doc: &'static str) -> Self {
        Self { item: "anything", type_id: None, ..Self::input::<u8>(name, doc) }
    }

    /// Whether this input takes what `output` gives.
    pub(crate) fn takes(&self, output: &Self) -> bool {
        self.type_id.zip(output.type_id).is_none_or(|(taken, given)| taken() == given())
    }

    /// An output that carries `T`. Any number of inputs may read it.
    pub const fn output<T: Item>(name: &'static str, doc: &'static str) -> Self {
        Self {
            name,
            doc,
            item: T::NAME,
            is_input: false,
            is_optional: false,
            is_repeated: false,
            type_id: Some(TypeId::of::<T>),
            new_edge: Queue::<T>::shared,
        }
    }

    /// Lets the port stay unconnected. What is written to such an output is dropped.
    pub const fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// Lets an input take several connections; see [`super::Setup::inputs`].
    pub const fn repeated(self) -> Self {
        Self { is_repeated: true, ..self }
    }
}

/// The reading end of a connection.
pub struct Input<T> {
    pub(super) queue: Rc<RefCell<Queue<T>>>,
    pub(super) reader: usize,
}

impl<T: Item> Input<T> {
    /// The rate and channels of the stream. A delay is built before its source, and cannot ask.
    pub fn format(&self) -> Format {
        self.queue.borrow().format
    }

    /// The unread items. Drop the result before calling [`Self::consume`].
    pub fn peek(&self) -> Ref<'_, [T]> {
        Ref::map(self.queue.borrow(), |queue| queue.unread(self.reader))
    }

    /// Marks the oldest `count` items as read.
    pub fn consume(&mut self, count: usize) {
        self.queue.borrow_mut().consume(self.reader, count);
    }

    /// Takes the oldest item.
    pub fn pop(&mut self) -> Option<T> {
        let item = self.peek().first().cloned()?;
        self.consume(1);
        Some(item)
    }

    /// Whether the writer has finished; items may still be unread.
    pub fn is_closed(&self) -> bool {
        self.queue.borrow().closed
    }

    /// Whether the writer has finished and everything has been read.
    pub fn has_ended(&self) -> bool {
        self.is_closed() && self.peek().is_empty()
    }

    /// The whole step of a sink: hands `take` all unread items.
    pub fn drain(&mut self, take: impl FnOnce(&[T]) -> Result<()>) -> Result<Progress> {
        let count = self.peek().len();
        if count > 0 {
            take(&self.peek())?;
            self.consume(count);
        }
        Ok(Progress::of(count > 0, self.is_closed()))
    }

    /// The whole step of a block that makes one item of each item.
    pub fn map_into<U: Item>(&mut self, output: &mut Output<U>, mut map: impl FnMut(&T) -> U) -> Result<Progress> {
        self.process(output, |items, slots| {
            items.iter().zip(slots.iter_mut()).for_each(|(item, slot)| *slot = map(item));
            let count = items.len().min(slots.len());
            (count, count)
        })
    }

    /// The whole step of a block that works on slices. `work` gets the unread items and the free
    /// slots, at least one of those, and returns how many it read and how many it wrote.
    pub fn process<U: Item>(
        &mut self,
        output: &mut Output<U>,
        work: impl FnOnce(&[T], &mut [U]) -> (usize, usize),
    ) -> Result<Progress> {
        if output.free() == 0 {
            return Ok(Progress::Waiting);
        }
        let mut read = 0;
        let written = output.write(|slots| {
            let (consumed, produced) = work(&self.peek(), slots);
            read = consumed;
            produced
        });
        self.consume(read);
        Ok(Progress::of(read + written > 0, self.has_ended()))
    }
}

/// The reading end of a connection whose items, of whatever kind, are dropped.
pub(crate) struct Discard {
    pub(super) edge: Rc<dyn Edge>,
    pub(super) reader: usize,
}

impl Discard {
    /// Drops the unread items.
    pub fn drain(&mut self) -> Progress {
        self.edge.discard(self.reader)
    }
}

/// The writing end of a connection.
pub struct Output<T> {
    pub(super) queue: Rc<RefCell<Queue<T>>>,
}

impl<T: Item> Output<T> {
    /// How many items can be written now.
    pub fn free(&self) -> usize {
        self.queue.borrow().free()
    }

    /// Whether anything reads this port.
    pub fn is_connected(&self) -> bool {
        self.queue.borrow().has_readers()
    }

    /// Hands `fill` the free slots, which hold stale items, and sends as many as it returns.
    pub fn write(&mut self, fill: impl FnOnce(&mut [T]) -> usize) -> usize {
        let mut queue = self.queue.borrow_mut();
        let count = fill(queue.space());
        queue.commit(count);
        count
    }

    /// Sends as many of `items` as there is room for, and returns that number.
    pub fn write_slice(&mut self, items: &[T]) -> usize {
        self.write(|slots| {
            let count = items.len().min(slots.len());
            slots[..count].clone_from_slice(&items[..count]);
            count
        })
    }

    /// As [`Self::push`], and gives the stale item whose place it takes, for its buffers.
    pub(crate) fn exchange(&mut self, mut item: T) -> T {
        self.write(|slots| {
            std::mem::swap(&mut slots[0], &mut item);
            1
        });
        item
    }

    /// Sends one item.
    ///
    /// # Panics
    /// If there is no room: ask [`Self::free`] first.
    pub fn push(&mut self, item: T) {
        self.write(|slots| {
            slots[0] = item;
            1
        });
    }
}
