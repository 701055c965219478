//! A flowgraph job from its first step to its summary.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crossbeam_channel::{RecvTimeoutError, bounded};

use super::kind::Kind;
use super::outcome::Outcome;
use crate::blocks::records::Row;
use crate::graph::{Control, Flowgraph, Format, Graph, Item, Progress, Summary, Tap};
use crate::io::RoomFile;
use crate::jobs::monitor::{Monitor, Stage};
use crate::report::numbers::significant;
use crate::{Error, Result};

/// The name of the inlet that pushed samples come through.
pub(super) const PUSHED: &str = "pushed-samples";
/// How often a monitor is asked and told.
const MONITOR_INTERVAL: Duration = Duration::from_millis(10);

/// A job's graph, before its first step.
pub(crate) struct Built {
    pub graph: Graph,
    pub flowgraph: Flowgraph,
    pub room: Option<RoomFile>,
    pub(super) control: Control,
    pub monitor: Monitor,
    /// The drive would go to the system's default output.
    pub uses_default_output: bool,
}

impl Built {
    /// Runs to the end, and keeps no rows.
    pub fn run(self) -> Result<Outcome<()>> {
        self.drive(Duration::ZERO, || ())
    }

    /// Runs to the end, and gives the items of the output `tapped`. It fails if it is cancelled.
    pub fn collect<T: Item>(mut self, tapped: &str) -> Result<Vec<T>> {
        let (tap, monitor) = (self.graph.tap(tapped)?, self.monitor.clone());
        self.run()?;
        monitor.check().map(|()| tap.take())
    }

    /// Steps the graph to its end, with `after_step` between the steps. It has been `busy` for some time already.
    fn drive<R>(mut self, busy: Duration, mut after_step: impl FnMut()) -> Result<Outcome<R>> {
        let started = Instant::now();
        let stage = if self.flowgraph.first_of("table_source").is_ok() { Stage::Rows } else { Stage::Signal };
        let has_advanced = AtomicBool::new(false);
        let (monitor, control) = (&self.monitor, &self.control);
        let look_in = || {
            if monitor.is_cancelled() {
                control.stop();
            }
            if has_advanced.swap(false, Relaxed) {
                monitor.tell(stage, control.done_s(), control.total_s());
            }
        };
        let mut run = || {
            loop {
                let progress = self.graph.step()?;
                after_step();
                match progress {
                    Progress::Advanced => has_advanced.store(true, Relaxed),
                    Progress::Pending => {}
                    // Only an inlet leaves a graph waiting, and `run` closes that.
                    _ => return self.graph.run(),
                }
            }
        };
        let mut summary = if self.monitor.is_idle() { run() } else { while_repeating(look_in, run) }?;
        after_step();
        if stage == Stage::Signal {
            add_speed(&mut summary, self.control.done_s(), busy + started.elapsed());
        }
        summary.field("warnings", summary.warnings().to_vec());
        summary.field("diagnosis", summary.findings().to_vec());
        Ok(Outcome { summary, rows: Vec::new(), samples: None, times: self.graph.times() })
    }
}

/// Does `work`, and calls `look_in` before it, during it and after it. A block may be slow to return, so the calls
/// during it come from another thread.
fn while_repeating<T>(look_in: impl Fn() + Sync, work: impl FnOnce() -> T) -> T {
    look_in();
    let (working, done) = bounded::<()>(0);
    let result = std::thread::scope(|scope| {
        scope.spawn(|| {
            while done.recv_timeout(MONITOR_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                look_in();
            }
        });
        let _working = working;
        work()
    });
    look_in();
    result
}

/// A job that has been built. It stays on the thread that built it.
pub struct Session<K> {
    built: Built,
    /// One for each receiver.
    rows: Vec<Tap<Row>>,
    samples: Option<(Tap<f32>, Format)>,
    busy: Duration,
    kind: PhantomData<K>,
}

impl<K: Kind> Session<K> {
    pub(super) fn new(mut built: Built, keeps_samples: bool) -> Result<Self> {
        let Built { graph, flowgraph, .. } = &mut built;
        let rows = flowgraph.outputs_into("log").map(|output| graph.tap(&output)).collect::<Result<_>>()?;
        let mut samples = None;
        if keeps_samples {
            let missing = || Error::bad_input("this flowgraph has no `wav_sink` block").at("keep_samples");
            let output = flowgraph.outputs_into("wav_sink").next().ok_or_else(missing)?;
            samples = Some((graph.tap(&output)?, graph.format_of(&output)?));
        }
        Ok(Self { built, rows, samples, busy: Duration::ZERO, kind: PhantomData })
    }

    /// The room that it runs in.
    pub fn room(&self) -> Option<&RoomFile> {
        self.built.room.as_ref()
    }

    /// Whether its flowgraph has a log, and so gives rows.
    pub fn has_rows(&self) -> bool {
        !self.rows.is_empty()
    }

    /// Gives a [pushed](super::Job::pushed) job its next samples, interleaved, and takes the rows that they complete.
    /// The rows do not depend on how the samples are cut.
    pub fn push(&mut self, samples: &[f32]) -> Result<Vec<K::Row>> {
        let started = Instant::now();
        self.built.graph.push(PUSHED, samples)?;
        self.busy += started.elapsed();
        Ok(take_rows(&self.rows).iter().map(K::Row::from).collect())
    }

    /// Runs to the end. The outcome has the rows that [`Self::push`] has not given.
    pub fn finish(self) -> Result<Outcome<K::Row>> {
        let is_merged = self.rows.len() > 1;
        let mut rows = Vec::new();
        let outcome = self.finish_rows(|row| rows.push(((row.tones().time_s, row.receiver), K::Row::from(row))))?;
        if is_merged {
            rows.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        }
        Ok(Outcome { rows: rows.into_iter().map(|(_, row)| row).collect(), ..outcome })
    }

    /// The same, but gives each row to `take` as it comes, and keeps none.
    pub fn finish_with(self, mut take: impl FnMut(K::Row)) -> Result<Outcome<K::Row>> {
        self.finish_rows(|row| take(row.into()))
    }

    fn finish_rows(self, mut take: impl FnMut(&Row)) -> Result<Outcome<K::Row>> {
        let outcome = self.built.drive(self.busy, || take_rows(&self.rows).iter().for_each(&mut take))?;
        Ok(Outcome { samples: self.samples.map(|(tap, format)| (tap.take(), format)), ..outcome })
    }
}

fn take_rows(taps: &[Tap<Row>]) -> Vec<Row> {
    taps.iter().flat_map(Tap::take).collect()
}

/// Says how much signal a run handled, and how fast.
fn add_speed(summary: &mut Summary, signal_s: f64, taken: Duration) {
    let wall_s = taken.as_secs_f64();
    summary.field("seconds", signal_s);
    summary.field("times_real_time", signal_s / wall_s);
    summary.line(
        "Speed",
        format_args!("{} s of signal in {wall_s:.2} s: {} times real time", brief(signal_s), brief(signal_s / wall_s)),
    );
}

/// To a tenth, or to two digits if that is finer.
fn brief(value: f64) -> String {
    if value >= 1.0 || value == 0.0 { format!("{value:.1}") } else { significant(value, 2) }
}
