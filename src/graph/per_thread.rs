//! Working memory for jobs, which stays with a thread and so in its core's cache.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

/// As many values as have ever been in use at once. A job's result must not depend on which of them it gets.
pub(crate) struct PerThread<T> {
    make: Box<dyn Fn() -> T + Send + Sync>,
    /// Each with the thread that used it last.
    unused: Mutex<Vec<(ThreadId, Box<T>)>>,
}

impl<T> PerThread<T> {
    pub fn new(make: impl Fn() -> T + Send + Sync + 'static) -> Self {
        Self { make: Box::new(make), unused: Mutex::default() }
    }

    /// Lends `work` the value that this thread had last, or else any other, or else a new one.
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let thread = thread::current().id();
        let mut value = self.take(thread).unwrap_or_else(|| Box::new((self.make)()));
        let result = work(&mut value);
        self.unused().push((thread, value));
        result
    }

    fn take(&self, thread: ThreadId) -> Option<Box<T>> {
        let mut unused = self.unused();
        let own = unused.iter().position(|&(user, _)| user == thread);
        let index = own.or(unused.len().checked_sub(1))?;
        Some(unused.swap_remove(index).1)
    }

    fn unused(&self) -> MutexGuard<'_, Vec<(ThreadId, Box<T>)>> {
        self.unused.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
