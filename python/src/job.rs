//! A flowgraph on a worker thread.

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::Serialize;
use serde::de::DeserializeOwned;
use vlpc::blocks::records::Row;
use vlpc::jobs::kind;

use crate::columns::Columns;
use crate::error::Error;
use crate::room::Room;
use crate::spec::Spec;
use crate::values::{from_python, to_python};
use crate::worker::{Errand, Worker};

type Session = vlpc::jobs::Session<kind::Any>;

/// A flowgraph that has been built. `methods` is a dict of the user's "policy", "estimator" and "channel", or `None` for each.
#[pyclass(module = "vlpc._native")]
pub struct Job {
    /// `None` once it has finished or failed.
    worker: Option<Worker<Option<Session>>>,
    /// The sender keeps the channel open, though the flowgraph has no hook.
    errands: (Sender<Errand>, Receiver<Errand>),
}

#[pymethods]
impl Job {
    #[new]
    fn new(
        py: Python,
        spec: &Bound<PyAny>,
        room: Option<&Room>,
        true_room: Option<&Room>,
        methods: &Bound<PyAny>,
    ) -> PyResult<Self> {
        let spec: Spec = from_python(spec)?;
        let [room, true_room] = [room, true_room].map(|room| room.map(|room| room.0.clone()));
        let errands = unbounded();
        let hook = |name| PyResult::Ok((!methods.get_item(name)?.is_none()).then(|| Hook(name, errands.0.clone())));
        let policy = hook("policy")?;
        let estimator = hook("estimator")?;
        let channel = hook("channel")?;
        let worker = Worker::<Option<Session>>::spawn()?;
        let monitor = worker.monitor();
        worker.call(py, None, move |state| {
            let job = room.iter().fold(spec.into_job()?, |job, room| job.room(room)).monitor(monitor);
            let job = true_room.iter().fold(job, |job, room| job.true_room(room));
            let job =
                channel.into_iter().fold(job, |job, hook| job.channel(move |drive, leds| hook.record(drive, leds)));
            let job = policy.into_iter().fold(job, |job, hook| job.policy(move |input| hook.ask(input)));
            let job = estimator.into_iter().fold(job, |job, hook| job.estimator(move |input| hook.ask(input)));
            *state = Some(job.start()?);
            Ok(())
        })?;
        Ok(Self { worker: Some(worker), errands })
    }

    /// Takes interleaved samples, and gives the columns of the rows that they complete.
    fn push<'py>(
        &mut self,
        samples: PyReadonlyArray1<f32>,
        methods: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let py = methods.py();
        let samples = samples.to_vec()?;
        let worker = self.take_worker()?;
        let columns = worker.call(py, Some((&self.errands.1, methods)), move |state| {
            let session = state.as_mut().ok_or_else(ended)?;
            let mut columns = empty_columns(session);
            session.push(&samples)?.iter().for_each(|row| columns.push(row));
            Ok(columns)
        })?;
        self.worker = Some(worker);
        columns.into_dict(py)
    }

    /// Runs to the end, and gives a dict of the last rows' `log`, the `summary`, its `text`, any `shortfall`, and the
    /// `samples` and their `sample_rate_hz` if they were kept.
    fn finish<'py>(&mut self, methods: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
        let py = methods.py();
        let worker = self.take_worker()?;
        let (columns, (summary, samples)) = worker.call(py, Some((&self.errands.1, methods)), |state| {
            let session = state.take().ok_or_else(ended)?;
            let mut columns = empty_columns(&session);
            let outcome = session.finish_with(|row| columns.push(&row))?;
            Ok((columns, (outcome.summary().clone(), outcome.samples())))
        })?;
        let outcome = PyDict::new(py);
        outcome.set_item("log", columns.into_dict(py)?)?;
        outcome.set_item("summary", to_python(py, &summary.fields().clone().into())?)?;
        outcome.set_item("text", summary.to_string())?;
        outcome.set_item("shortfall", summary.shortfall())?;
        if let Some((samples, format)) = samples {
            let shape = [samples.len() / format.channels, format.channels];
            outcome.set_item("samples", samples.into_pyarray(py).reshape(shape)?)?;
            outcome.set_item("sample_rate_hz", format.sample_rate_hz)?;
        }
        Ok(outcome)
    }
}

impl Job {
    fn take_worker(&mut self) -> PyResult<Worker<Option<Session>>> {
        self.worker.take().ok_or_else(|| Error::new_err(ended().to_string()))
    }
}

fn ended() -> vlpc::Error {
    vlpc::Error::failed("the receiver has finished, failed or been interrupted; make a new one")
}

fn empty_columns(session: &Session) -> Columns {
    let mut columns = Columns::new(session.room().map_or(0, |file| file.by_tone().room.leds.len()));
    if session.has_rows() {
        columns.name_after(&serde_json::json!(Row::default()));
    }
    columns
}

/// The worker's way to the user's function of this name.
struct Hook(&'static str, Sender<Errand>);

impl Hook {
    /// For a function from a dict to a dict or `None`.
    fn ask<T: DeserializeOwned + Send + 'static>(&self, input: &impl Serialize) -> vlpc::Result<Option<T>> {
        let input = serde_json::to_value(input).map_err(vlpc::Error::failed)?;
        self.call(move |function| {
            let answer = function.call1((to_python(function.py(), &input)?,))?;
            if answer.is_none() { Ok(None) } else { from_python(&answer).map(Some) }
        })
    }

    /// For a function from a drive, with a column for each of the `leds`, to samples.
    fn record(&self, drive: &[f32], leds: usize) -> vlpc::Result<Vec<f32>> {
        let (drive, shape) = (drive.to_vec(), [drive.len() / leds, leds]);
        self.call(move |function| {
            let samples = function.call1((drive.into_pyarray(function.py()).reshape(shape)?,))?;
            Ok(samples.extract::<PyReadonlyArray1<f32>>()?.as_array().to_vec())
        })
    }

    /// Has the calling thread do `work` with the function, and waits for its answer.
    fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Bound<PyAny>) -> PyResult<T> + Send + 'static,
    ) -> vlpc::Result<T> {
        let name = self.0;
        let (reply, replied) = bounded(1);
        let errand = move |methods: &Bound<PyAny>| {
            let _ = reply.send(work(&methods.get_item(name)?)?);
            Ok(())
        };
        // An errand that is dropped closes `replied`.
        let _ = self.1.send(Box::new(errand));
        replied.recv().map_err(|_| vlpc::Error::failed(format!("the {name} gave no answer")))
    }
}
