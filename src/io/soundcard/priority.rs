//! Scheduling priority, where the system allows it.
//!
//! Only Linux needs this. On Windows cpal registers its threads with the multimedia scheduler, and Core Audio's
//! threads are real-time already.

pub(super) use system::{RaisedPriority, spawning_real_time};

#[cfg(all(feature = "soundcard", target_os = "linux"))]
mod system {
    use rustix::process::{getpriority_process, setpriority_process};
    use thread_priority::{RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};

    /// Above ordinary threads, and below the sound servers and the kernel's interrupt threads.
    const FIFO_PRIORITY: u8 = 10;
    const RAISED_NICENESS: i32 = -11;

    /// Does `work` on a `SCHED_FIFO` thread, so that the threads which it spawns inherit that and no callback has to
    /// ask. Also says whether the system allowed it.
    pub fn spawning_real_time<T: Send>(work: impl FnOnce() -> T + Send) -> (T, bool) {
        let promote = || {
            let priority = ThreadPriority::Crossplatform(FIFO_PRIORITY.try_into().ok()?);
            let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
            thread_priority::set_thread_priority_and_policy(thread_priority::thread_native_id(), priority, policy).ok()
        };
        let outcome = std::thread::scope(|scope| {
            let thread = scope.spawn(|| {
                let is_real_time = promote().is_some();
                (work(), is_real_time)
            });
            thread.join()
        });
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Keeps the calling thread ahead of ordinary ones while it lives. It is not real-time, since a flowgraph that
    /// cannot keep up would then take a core from everything else.
    pub struct RaisedPriority(());

    impl RaisedPriority {
        /// `None` if that is not allowed, or if the user has chosen a niceness. On Linux each thread has its own.
        pub fn ask() -> Option<Self> {
            let is_raised = getpriority_process(None) == Ok(0) && setpriority_process(None, RAISED_NICENESS).is_ok();
            is_raised.then(|| Self(()))
        }
    }

    impl Drop for RaisedPriority {
        fn drop(&mut self) {
            let _ = setpriority_process(None, 0);
        }
    }
}

#[cfg(not(all(feature = "soundcard", target_os = "linux")))]
mod system {
    pub fn spawning_real_time<T>(work: impl FnOnce() -> T) -> (T, bool) {
        (work(), false)
    }

    pub enum RaisedPriority {}

    impl RaisedPriority {
        pub fn ask() -> Option<Self> {
            None
        }
    }
}
