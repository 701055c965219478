//! A progress bar on standard error, for a job that takes a while.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::jobs::{Progress, Stage};

/// A job that ends sooner than this shows no bar.
const FIRST_AFTER: Duration = Duration::from_millis(500);
const SPIN_INTERVAL: Duration = Duration::from_millis(100);

/// It is drawn only on a terminal, and is cleared when it is dropped.
pub(super) struct Bar(ProgressBar);

impl Bar {
    pub fn new(is_shown: bool) -> Self {
        Self(if is_shown { ProgressBar::no_length() } else { ProgressBar::hidden() })
    }

    /// What a job is to call as it advances.
    pub fn callback(&self) -> impl Fn(Progress) + Send + Sync + use<> {
        let (bar, started, shown) = (self.0.clone(), Instant::now(), Mutex::new(None));
        move |Progress { stage, done, total, .. }| {
            // A check says no more until it is done.
            if bar.is_hidden() || (started.elapsed() < FIRST_AFTER && stage != Stage::Checking) {
                return;
            }
            let template = template(stage, total.is_some());
            if shown.lock().unwrap_or_else(PoisonError::into_inner).replace(template) != Some(template) {
                bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
                bar.enable_steady_tick(SPIN_INTERVAL);
            }
            let steps = if stage == Stage::Fitting { 100.0 } else { 1.0 };
            bar.set_length((steps * total.unwrap_or(0.0)).ceil() as u64);
            bar.set_position((steps * done) as u64);
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn template(stage: Stage, has_total: bool) -> &'static str {
    match (stage, has_total) {
        (Stage::Signal, true) => "{bar:40} {pos} of {len} s of signal, {eta} left",
        (Stage::Signal, false) => "{spinner} {pos} s of signal; Ctrl-C ends the run",
        (Stage::Rows, true) => "{bar:40} {pos} of {len} rows, {eta} left",
        (Stage::Rows, false) => "{spinner} {pos} rows; Ctrl-C ends the run",
        (Stage::Checking, _) => "{spinner} Checking the survey",
        (Stage::Fitting, _) => "Fitting the room {bar:40} {percent} %",
    }
}
