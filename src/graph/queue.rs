//! The buffer behind an output port: one writer, any number of readers, contiguous slices.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use super::{Format, Item, Progress};

/// Buffers start on a cache line of this many bytes, which doubles the speed of a copy between them.
pub(crate) const CACHE_LINE: usize = 64;

pub(super) struct Queue<T> {
    items: Vec<T>,
    /// The first of `items` that is used. `end` and the cursors count from it.
    first: usize,
    end: usize,
    /// Where each reader has got to; `None` once its block has finished.
    cursors: Vec<Option<usize>>,
    /// How many of the cursors, the last ones, are taps, which do not keep the writer going.
    passive_readers: usize,
    written: u64,
    pub format: Format,
    pub closed: bool,
}

impl<T: Item> Queue<T> {
    pub fn shared() -> Rc<dyn Edge> {
        Rc::new(RefCell::new(Self {
            items: Vec::new(),
            first: 0,
            end: 0,
            cursors: Vec::new(),
            passive_readers: 0,
            written: 0,
            format: Format::RECORDS,
            closed: false,
        }))
    }

    pub fn allocate(&mut self, format: Format, capacity: usize) {
        self.format = format;
        let spare = if T::IS_BULK { CACHE_LINE } else { 0 };
        self.items = vec![T::default(); capacity + spare];
        self.first = self.items.as_ptr().align_offset(CACHE_LINE).min(spare);
        self.items.truncate(self.first + capacity);
    }

    pub fn unread(&self, reader: usize) -> &[T] {
        &self.items[self.first..][self.cursors[reader].unwrap_or(self.end)..self.end]
    }

    pub fn consume(&mut self, reader: usize, count: usize) {
        if let Some(cursor) = &mut self.cursors[reader] {
            *cursor = self.end.min(*cursor + count);
        }
    }

    /// The free slots, after moving unread items to the front. Slots keep their old contents, so
    /// that a record's own buffers are used again.
    pub fn space(&mut self) -> &mut [T] {
        let start = self.oldest();
        let items = &mut self.items[self.first..];
        if start > 0 {
            let (read, unread) = items[..self.end].split_at_mut(start);
            match read.get_mut(..unread.len()) {
                Some(front) => front.swap_with_slice(unread),
                None => items[..self.end].rotate_left(start),
            }
            self.end -= start;
            self.cursors.iter_mut().flatten().for_each(|cursor| *cursor -= start);
        }
        &mut items[self.end..]
    }

    pub fn commit(&mut self, count: usize) {
        let count = count.min(self.capacity() - self.end);
        self.end += count;
        self.written += count as u64;
    }

    pub fn free(&self) -> usize {
        self.capacity() - (self.end - self.oldest())
    }

    pub fn has_readers(&self) -> bool {
        !self.cursors.is_empty()
    }

    fn capacity(&self) -> usize {
        self.items.len() - self.first
    }

    fn oldest(&self) -> usize {
        self.cursors.iter().flatten().copied().min().unwrap_or(self.end)
    }
}

/// A queue as the scheduler sees it, whatever it carries.
pub(super) trait Edge: Any {
    fn add_reader(&self) -> usize;
    fn add_passive_reader(&self) -> usize;
    fn remove_reader(&self, reader: usize);
    fn discard(&self, reader: usize) -> Progress;
    fn close(&self);
    fn is_empty_for(&self, reader: usize) -> bool;
    fn is_full(&self) -> bool;
    fn format(&self) -> Format;
    /// Whether any reader is still running; `None` if it never had one.
    fn is_wanted(&self) -> Option<bool>;
    /// Items written so far, counting the channels of one instant as one.
    fn written(&self) -> u64;
}

impl<T: Item> Edge for RefCell<Queue<T>> {
    fn add_reader(&self) -> usize {
        let cursors = &mut self.borrow_mut().cursors;
        cursors.push(Some(0));
        cursors.len() - 1
    }

    fn add_passive_reader(&self) -> usize {
        self.borrow_mut().passive_readers += 1;
        self.add_reader()
    }

    fn remove_reader(&self, reader: usize) {
        self.borrow_mut().cursors[reader] = None;
    }

    fn discard(&self, reader: usize) -> Progress {
        let mut queue = self.borrow_mut();
        let count = std::hint::black_box(queue.unread(reader)).len();
        queue.consume(reader, count);
        Progress::of(count > 0, queue.closed)
    }

    fn close(&self) {
        self.borrow_mut().closed = true;
    }

    fn is_empty_for(&self, reader: usize) -> bool {
        self.borrow().unread(reader).is_empty()
    }

    fn is_full(&self) -> bool {
        self.borrow().free() == 0
    }

    fn format(&self) -> Format {
        self.borrow().format
    }

    fn is_wanted(&self) -> Option<bool> {
        let queue = self.borrow();
        let active = &queue.cursors[..queue.cursors.len() - queue.passive_readers];
        (!active.is_empty()).then(|| active.iter().any(Option::is_some))
    }

    fn written(&self) -> u64 {
        let queue = self.borrow();
        queue.written / queue.format.channels as u64
    }
}
