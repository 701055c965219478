//! The callbacks by which a caller follows a job and cancels it.

use std::sync::Arc;

use crate::{Error, Result};

/// What a job is doing, and what its progress counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// It runs a flowgraph, and counts seconds of signal.
    Signal,
    /// It counts the rows of a table, or allocations.
    Rows,
    /// It checks a survey against the room, and cannot tell how far it has got.
    Checking,
    /// It fits a room, and counts the share that is done.
    Fitting,
}

/// How far a job has got.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing.
    pub stage: Stage,
    /// How much of that is done.
    pub done: f64,
    /// How much there is in all, if that is known.
    pub total: Option<f64>,
}

/// Callbacks for a job, which may call them from any thread. The default has none.
#[derive(Clone, Default)]
pub struct Monitor {
    on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    on_note: Option<Arc<NoteFn>>,
    is_cancelled: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

type NoteFn = dyn Fn(&str) + Send + Sync;

impl Monitor {
    /// Is called as the job advances, and not while it waits.
    #[must_use]
    pub fn on_progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(callback)), ..self }
    }

    /// Is called with each line that a person at the bench should see at once.
    #[must_use]
    pub fn on_note(self, callback: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { on_note: Some(Arc::new(callback)), ..self }
    }

    /// Is asked again and again whether to stop. A flowgraph then drains, closes its files and gives what it has.
    /// Any other job fails, and a calibration does so once the fit that it is in has ended.
    #[must_use]
    pub fn cancel_when(self, callback: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { is_cancelled: Some(Arc::new(callback)), ..self }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.on_progress.is_none() && self.is_cancelled.is_none()
    }

    pub(super) fn tell(&self, stage: Stage, done: f64, total: Option<f64>) {
        if let Some(callback) = &self.on_progress {
            callback(Progress { stage, done, total });
        }
    }

    pub(super) fn note(&self, line: &str) {
        if let Some(callback) = &self.on_note {
            callback(line);
        }
    }

    /// Asks its callback, for work of the caller's own that it should also stop.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.as_ref().is_some_and(|callback| callback())
    }

    /// For a job whose half is of no use.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::failed("stopped before the work was done")) } else { Ok(()) }
    }
}
