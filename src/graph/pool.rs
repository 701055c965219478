//! The graph's one pool of worker threads.
//!
//! Blocks hand it jobs through a [`super::JobQueue`]. A job's result falls due when its block or the whole graph
//! can go no further without it, and never because it happens to be ready. So the blocks take the same steps on any number of threads.

use std::cell::{Cell, OnceCell};
use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TryRecvError, unbounded};
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Result};

/// A thread with nothing to do stays awake for this long, which is about what it costs to sleep and be woken.
const LINGER: Duration = Duration::from_micros(100);

pub(super) type Task = Box<dyn FnOnce() + Send>;

/// How many threads may work: as many as were `asked` for, or else one for each core.
pub(crate) fn thread_count(asked: Option<usize>) -> Result<usize> {
    match asked {
        Some(0) => Err(Error::bad_parameter("threads", "must be at least 1")),
        Some(threads) => Ok(threads),
        None => Ok(std::thread::available_parallelism().map_or(1, NonZero::get)),
    }
}

/// Worker threads, which the thread that owns them joins whenever it would otherwise wait for them.
pub(crate) struct Pool {
    /// Counting the owner's.
    threads: usize,
    /// The most jobs that can be out at once. More threads than that are never started.
    most_jobs: Cell<usize>,
    /// Started by the first job. `None` if there are to be none, or the system gives none.
    workers: OnceCell<Option<ThreadPool>>,
    /// The tasks that no thread has begun, oldest first.
    backlog: (Sender<Task>, Arc<Receiver<Task>>),
    /// The jobs of earlier rounds are due.
    round: Cell<u64>,
    round_has_jobs: Cell<bool>,
    /// What the jobs that a step has taken cost, less the time that it waited for them.
    unbilled_s: Cell<f64>,
}

impl Pool {
    pub fn new(threads: usize) -> Self {
        let (sender, tasks) = unbounded();
        Self {
            threads,
            most_jobs: Cell::new(0),
            workers: OnceCell::new(),
            backlog: (sender, Arc::new(tasks)),
            round: Cell::new(0),
            round_has_jobs: Cell::new(false),
            unbilled_s: Cell::new(0.0),
        }
    }

    /// Calls `task` with each index below `count`, on all its threads, and returns when all are done.
    pub fn for_each(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        self.most_jobs.update(|most| most.max(count));
        let next = AtomicUsize::new(0);
        let indices = || std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < count);
        let Some(workers) = self.workers() else { return indices().for_each(task) };
        workers.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| indices().for_each(task));
            indices().for_each(task);
        });
    }

    /// Whether any block hands it jobs.
    pub fn is_used(&self) -> bool {
        self.most_jobs.get() > 0
    }

    pub(super) fn expect_jobs(&self, count: usize) {
        self.most_jobs.update(|most| most + count);
    }

    /// Counts a new job, and gives its round.
    pub(super) fn join_round(&self) -> u64 {
        self.round_has_jobs.set(true);
        self.round.get()
    }

    pub(super) fn is_due(&self, round: u64) -> bool {
        round < self.round.get()
    }

    /// Makes every job due, and says whether that is news.
    pub(super) fn end_round(&self) -> bool {
        let has_jobs = self.round_has_jobs.take();
        self.round.update(|round| round + u64::from(has_jobs));
        has_jobs
    }

    pub(super) fn has_workers(&self) -> bool {
        self.workers().is_some()
    }

    /// Leaves `task` to the first thread that is free.
    pub(super) fn spawn(&self, task: Task) {
        self.backlog.0.send(task).ok();
        let Some(workers) = self.workers() else { return };
        // Each worker that is awake holds the backlog. One that dozes off just now leaves the task to the owner.
        if Arc::strong_count(&self.backlog.1) <= workers.current_num_threads() {
            let backlog = self.backlog.1.clone();
            workers.spawn(move || std::iter::from_fn(|| linger_for(&backlog)).for_each(|task| task()));
        }
    }

    /// Works on the backlog until `result` has come, and waits only once that is empty.
    pub(super) fn work_until<T>(&self, result: &Receiver<T>) -> Option<T> {
        while result.is_empty()
            && let Ok(task) = self.backlog.1.try_recv()
        {
            task();
        }
        linger_for(result).or_else(|| result.recv().ok())
    }

    pub(super) fn bill(&self, seconds: f64) {
        self.unbilled_s.update(|unbilled_s| unbilled_s + seconds);
    }

    /// What to add to the time of the step that has just ended, so that a block is charged for its own jobs alone.
    pub(super) fn take_bill_s(&self) -> f64 {
        self.unbilled_s.take()
    }

    fn workers(&self) -> Option<&ThreadPool> {
        let start = || {
            let count = NonZero::new((self.threads - 1).min(self.most_jobs.get()))?;
            ThreadPoolBuilder::new().num_threads(count.get()).thread_name(|_| "worker".into()).build().ok()
        };
        self.workers.get_or_init(start).as_ref()
    }
}

/// The next message, if it comes soon.
fn linger_for<T>(messages: &Receiver<T>) -> Option<T> {
    let started = Instant::now();
    loop {
        match messages.try_recv() {
            Err(TryRecvError::Empty) if started.elapsed() < LINGER => std::thread::yield_now(),
            message => return message.ok(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_index_is_taken_once() {
        for threads in [1, 3] {
            let calls = [(); 20].map(|()| AtomicUsize::new(0));
            Pool::new(threads).for_each(calls.len(), &|index| _ = calls[index].fetch_add(1, Relaxed));
            assert_eq!(calls.map(AtomicUsize::into_inner), [1; 20]);
        }
    }
}
