//! A thread that does the library's work, while the thread that called waits with the GIL released.
//!
//! The worker never touches Python. The caller runs every signal handler and every function of the user's, so Ctrl-C
//! and a debugger work in them as they do anywhere.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded, never, select, unbounded};
use pyo3::prelude::*;
use vlpc::graph::Control;
use vlpc::jobs::Monitor;

use crate::error::{Error, raise};

/// How often the caller looks for signals.
const POLL: Duration = Duration::from_millis(50);
/// How long stopped work has to close its files. Work that cannot stop, such as a fit, is left to end by itself.
const GRACE: Duration = Duration::from_secs(1);
/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

type Task<State> = Box<dyn FnOnce(&mut State) + Send>;

/// Something that the worker needs the caller to do in Python.
pub type Errand = Box<dyn FnOnce(&Bound<PyAny>) -> PyResult<()> + Send>;

/// The errands of a task, and the Python object that each is given.
pub type Errands<'a, 'py> = (&'a Receiver<Errand>, &'a Bound<'py, PyAny>);

/// A thread with a state that need not be `Send`. It ends when this is dropped.
pub struct Worker<State> {
    tasks: Sender<Task<State>>,
    /// What an exception stops.
    control: Control,
}

enum Event<T> {
    Done(T),
    Errand(Errand),
    Nothing,
}

impl<State: Default + 'static> Worker<State> {
    pub fn spawn() -> PyResult<Self> {
        let (tasks, queue) = unbounded::<Task<State>>();
        std::thread::Builder::new().name("vlpc".into()).stack_size(STACK_BYTES).spawn(move || {
            let mut state = State::default();
            queue.iter().for_each(|task| task(&mut state));
        })?;
        Ok(Self { tasks, control: Control::default() })
    }

    /// Cancels a job once an exception has been raised.
    pub fn monitor(&self) -> Monitor {
        let control = self.control.clone();
        Monitor::default().cancel_when(move || control.is_stopping())
    }

    /// Does `task` on the thread, and its errands on this one. An exception here stops it.
    pub fn call<T: Send + 'static>(
        &self,
        py: Python,
        errands: Option<Errands>,
        task: impl FnOnce(&mut State) -> vlpc::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (report, done) = bounded(1);
        // If the thread has died, `done` says so.
        let _ = self.tasks.send(Box::new(move |state| drop(report.send(task(state)))));
        let none = never();
        let asked = errands.map_or(&none, |(asked, _)| asked);
        loop {
            let served = match py.detach(|| next_event(&done, asked)) {
                Event::Done(outcome) => {
                    return outcome.ok_or_else(|| Error::new_err("the worker thread has died"))?.map_err(raise);
                }
                Event::Errand(errand) => errands.map_or(Ok(()), |(_, object)| errand(object)),
                Event::Nothing => Ok(()),
            };
            if let Err(exception) = served.and_then(|()| py.check_signals()) {
                self.control.stop();
                py.detach(|| wind_down(&done, asked));
                return Err(exception);
            }
        }
    }
}

/// Does one piece of `work` on a thread of its own. Its monitor cancels it after an exception.
pub fn run<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(Monitor) -> vlpc::Result<T> + Send + 'static,
) -> PyResult<T> {
    let worker = Worker::<()>::spawn()?;
    let monitor = worker.monitor();
    worker.call(py, None, move |()| work(monitor))
}

fn next_event<T>(done: &Receiver<T>, asked: &Receiver<Errand>) -> Event<Option<T>> {
    select! {
        recv(done) -> outcome => Event::Done(outcome.ok()),
        recv(asked) -> errand => errand.map_or(Event::Nothing, Event::Errand),
        default(POLL) => Event::Nothing,
    }
}

/// Waits for stopped work to end, and drops its errands, which makes them fail.
fn wind_down<T>(done: &Receiver<T>, asked: &Receiver<Errand>) {
    let deadline = Instant::now() + GRACE;
    while Instant::now() < deadline && !matches!(next_event(done, asked), Event::Done(_)) {}
}
