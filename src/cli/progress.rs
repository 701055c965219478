//! A progress bar on standard error, for a job that takes a while.

use std::io::IsTerminal;
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, bounded};
use indicatif::{ProgressBar, ProgressStyle};

use crate::graph::Control;

/// A job that ends sooner than this shows no bar.
const FIRST_AFTER: Duration = Duration::from_millis(500);
const EVERY: Duration = Duration::from_millis(100);

/// Does `work`, while a terminal is shown how far the graph of `control` has got.
pub(super) fn while_showing<T>(control: Option<&Control>, work: impl FnOnce() -> T) -> T {
    let Some(control) = control.filter(|_| std::io::stderr().is_terminal()) else { return work() };
    let (working, done) = bounded::<()>(0);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let (bar, mut wait) = (ProgressBar::no_length(), FIRST_AFTER);
            while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                draw(&bar, control);
                wait = EVERY;
            }
            bar.finish_and_clear();
        });
        let _working = working;
        work()
    })
}

fn draw(bar: &ProgressBar, control: &Control) {
    let template = match control.total_s() {
        Some(_) => "{bar:40} {pos} of {len} s of signal, {eta} left",
        None => "{spinner} {pos} s of signal; Ctrl-C ends the run",
    };
    bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.update(|state| {
        state.set_len(control.total_s().unwrap_or(0.0).ceil() as u64);
        state.set_pos(control.done_s() as u64);
    });
}

/// Does `work`, which cannot tell how far it has got, while a terminal is shown that it goes on.
pub(super) fn while_waiting<T>(message: &'static str, work: impl FnOnce() -> T) -> T {
    let spinner = ProgressBar::new_spinner().with_message(message);
    spinner.enable_steady_tick(EVERY);
    let result = work();
    spinner.finish_and_clear();
    result
}

/// Does `work`, which tells the share of it that is done, while a terminal is shown that.
pub(super) fn with_bar<T>(message: &'static str, work: impl FnOnce(&dyn Fn(f64)) -> T) -> T {
    let style =
        ProgressStyle::with_template("{msg} {bar:40} {percent} %").unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(100).with_style(style).with_message(message);
    bar.tick();
    let result = work(&|share| bar.set_position((100.0 * share) as u64));
    bar.finish_and_clear();
    result
}
