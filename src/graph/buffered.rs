//! An output for a block that makes many items at a time.

use super::{Item, Output};

/// Holds a frame until the connection, which may be far smaller, has taken all of it.
pub struct BufferedOutput<T = f32> {
    output: Output<T>,
    items: Vec<T>,
    sent: usize,
}

impl<T: Item> BufferedOutput<T> {
    /// Wraps `output`. It never allocates while it holds no more than `capacity` items.
    pub fn new(output: Output<T>, capacity: usize) -> Self {
        Self { output, items: Vec::with_capacity(capacity), sent: 0 }
    }

    /// Sends what there is room for, and says whether that was anything.
    pub fn send(&mut self) -> bool {
        let count = self.output.write_slice(&self.items[self.sent..]);
        self.sent += count;
        count > 0
    }

    /// Whether everything has been sent.
    pub fn is_empty(&self) -> bool {
        self.sent == self.items.len()
    }

    /// The buffer to send next, which replaces anything unsent: `length` stale items to fill in, cut short or add to.
    pub fn refill(&mut self, length: usize) -> &mut Vec<T> {
        self.items.resize(length, T::default());
        self.sent = 0;
        &mut self.items
    }

    /// Sends these `items` next, in the place of anything unsent, and leaves its old buffer for them.
    pub(crate) fn exchange(&mut self, items: &mut Vec<T>) {
        std::mem::swap(&mut self.items, items);
        self.sent = 0;
    }

    /// The connection itself, to write to without a copy while nothing is held.
    pub(crate) fn output(&mut self) -> &mut Output<T> {
        &mut self.output
    }
}
