//! Writes on a thread of its own, so that a slow disk does not hold up the samples.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::{Error, Result};

/// No item waits longer than this to be handed to the system, so an abrupt end loses no more.
const FLUSH_INTERVAL: Duration = Duration::from_millis(50);
/// How long the caller waits for room. With a backlog, that is long enough for a fast disk to write all of it, so that
/// the schedule is never put to sleep. Without one, the reader is slow and sets the pace.
const ROOM_TIMEOUT: Duration = Duration::from_millis(1);
const BACKLOG_TIMEOUT: Duration = Duration::from_millis(10);

/// What a [`WriterThread`] writes to.
pub(crate) trait BatchWriter: Send + 'static {
    type Item: Send + 'static;

    /// Hands a batch to the system.
    fn write_batch(&mut self, items: &[Self::Item]) -> Result<()>;
}

/// How many items may wait.
#[derive(Clone, Copy)]
pub(crate) struct Backlog {
    /// This many wake the thread at once. Waking it for fewer would cost more than writing them.
    pub batch: usize,
    /// With this many there is no room for more.
    pub capacity: usize,
}

/// A double buffer: the caller fills one half while the thread writes the other.
pub(crate) struct WriterThread<W: BatchWriter> {
    queue: Arc<WriteQueue<W::Item>>,
    backlog: Backlog,
    /// `None` once it has been joined.
    thread: Option<JoinHandle<Result<W>>>,
}

struct WriteQueue<T> {
    waiting: Mutex<Waiting<T>>,
    changed: Condvar,
}

struct Waiting<T> {
    items: Vec<T>,
    is_closed: bool,
}

impl<W: BatchWriter> WriterThread<W> {
    pub fn spawn(writer: W, backlog: Backlog) -> Result<Self> {
        let waiting = Waiting { items: Vec::with_capacity(backlog.capacity), is_closed: false };
        let queue = Arc::new(WriteQueue { waiting: Mutex::new(waiting), changed: Condvar::new() });
        let shared = queue.clone();
        let thread = thread::Builder::new().name("writer".into()).spawn(move || shared.drain_into(writer, backlog));
        Ok(Self { queue, backlog, thread: Some(thread.map_err(Error::failed)?) })
    }

    /// Whether more items may be sent, after a short wait if need be. It fails if the writing has.
    pub fn has_room(&mut self) -> Result<bool> {
        if self.thread.as_ref().is_none_or(JoinHandle::is_finished) {
            return self.finish().map(|_| false);
        }
        let is_full = |waiting: &mut Waiting<_>| waiting.items.len() >= self.backlog.capacity;
        let timeout = if self.backlog.batch > 1 { BACKLOG_TIMEOUT } else { ROOM_TIMEOUT };
        let waited = self.queue.changed.wait_timeout_while(self.queue.lock(), timeout, is_full);
        Ok(!waited.unwrap_or_else(PoisonError::into_inner).1.timed_out())
    }

    /// Queues items, whether or not there is room.
    pub fn send(&self, items: impl IntoIterator<Item = W::Item>) {
        let mut waiting = self.queue.lock();
        let was_short = waiting.items.len() < self.backlog.batch;
        waiting.items.extend(items);
        if was_short && waiting.items.len() >= self.backlog.batch {
            self.queue.changed.notify_all();
        }
    }

    /// Waits until everything is written, and gives the writer back.
    pub fn finish(&mut self) -> Result<W> {
        self.queue.lock().is_closed = true;
        self.queue.changed.notify_all();
        let outcome = self.thread.take().and_then(|thread| thread.join().ok());
        outcome.unwrap_or_else(|| Err(Error::failed("the thread that writes it has stopped")))
    }
}

impl<W: BatchWriter> Drop for WriterThread<W> {
    /// A graph that is dropped in mid-run still writes what it had queued.
    fn drop(&mut self) {
        self.finish().ok();
    }
}

impl<T> WriteQueue<T> {
    fn lock(&self) -> MutexGuard<'_, Waiting<T>> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn drain_into<W: BatchWriter<Item = T>>(&self, mut writer: W, backlog: Backlog) -> Result<W> {
        let mut batch = Vec::with_capacity(backlog.capacity);
        loop {
            let is_idle = |waiting: &mut Waiting<T>| waiting.items.len() < backlog.batch && !waiting.is_closed;
            let waited = self.changed.wait_timeout_while(self.lock(), FLUSH_INTERVAL, is_idle);
            let mut waiting = waited.unwrap_or_else(PoisonError::into_inner).0;
            std::mem::swap(&mut waiting.items, &mut batch);
            let is_last = waiting.is_closed;
            drop(waiting);
            self.changed.notify_all();
            if !batch.is_empty() {
                writer.write_batch(&batch)?;
                batch.clear();
            }
            if is_last {
                return Ok(writer);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Receiver, channel};

    use super::*;

    /// A disk that takes one batch for each permit, and is full when there are no more.
    struct SlowDisk(Receiver<()>, Vec<u32>);

    impl BatchWriter for SlowDisk {
        type Item = u32;

        fn write_batch(&mut self, items: &[u32]) -> Result<()> {
            self.0.recv().map_err(|_| Error::failed("full"))?;
            self.1.extend(items);
            Ok(())
        }
    }

    #[test]
    fn a_stalled_disk_bounds_the_backlog_and_loses_nothing() {
        let (permits, disk) = channel();
        let mut writer = WriterThread::spawn(SlowDisk(disk, Vec::new()), Backlog { batch: 2, capacity: 8 }).unwrap();
        let mut sent = 0;
        while writer.has_room().unwrap() {
            writer.send([sent]);
            sent += 1;
        }
        assert!((8..=16).contains(&sent));
        (0..2).for_each(|_| permits.send(()).unwrap());
        assert_eq!(writer.finish().unwrap().1, Vec::from_iter(0..sent));
    }
}
