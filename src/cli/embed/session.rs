//! A flowgraph that takes its samples from memory, and gives its rows and samples to memory.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::Value;

use super::inlet::CaptureInlet;
use super::{Estimator, Policy, SharedRoom, row_value};
use crate::blocks::records::Row;
use crate::blocks::registry;
use crate::cli::flowgraphs::FlowgraphSource;
use crate::cli::job::{Job, add_speed};
use crate::graph::{Control, Format, Graph, Progress, Summary, Tap};
use crate::{Error, Result};

/// What is to be run.
#[derive(Deserialize)]
pub struct SessionSpec {
    /// A file, or the name of a built-in flowgraph.
    flowgraph: PathBuf,
    /// Whether it is the built-in one, whatever files there are.
    is_built_in: bool,
    frames: Option<u64>,
    seconds: Option<f64>,
    /// Values for every block that has a parameter of that name.
    values: toml::Table,
    /// The same for files.
    files: BTreeMap<String, PathBuf>,
    /// Values by `BLOCK.PARAM`, which have the last word.
    settings: toml::Table,
    /// The sample rate and the channels of an inlet, in the place of the block that reads a capture.
    inlet: Option<(f64, usize)>,
    /// Whether to keep the samples that the flowgraph could record.
    keep_samples: bool,
}

/// The caller's own methods in the loop.
pub struct Hooks {
    /// For every `allocator` block.
    pub policy: Option<Policy>,
    /// For every `position` block.
    pub estimator: Option<Estimator>,
}

/// Interleaved samples and their format.
pub type Samples = (Vec<f32>, Format);

/// A flowgraph that has been built.
pub struct Session {
    graph: Graph,
    control: Control,
    inlet: Option<CaptureInlet>,
    rows: Vec<Tap<Row>>,
    samples: Option<(Tap<f32>, Format)>,
    leds: usize,
    peak_power: Option<f64>,
    busy: Duration,
}

impl Session {
    /// Builds the flowgraph in `room`, or else in its own. Nothing is written yet.
    pub fn new(spec: &SessionSpec, room: Option<&SharedRoom>, hooks: Hooks) -> Result<Self> {
        let mut source = match spec.is_built_in {
            true => FlowgraphSource::built_in(&spec.flowgraph.to_string_lossy())?,
            false => FlowgraphSource::load(&spec.flowgraph)?,
        };
        let room = room.map_or_else(|| source.room(None), |room| room.placed().map(Some))?;
        let inlet = spec.inlet.map(|(rate_hz, channels)| CaptureInlet::new(&mut source.flowgraph, rate_hz, channels));
        let inlet = inlet.transpose()?;
        if spec.keep_samples {
            source.flowgraph.unset_where("record", "-");
        }
        let registry = registry();
        let mut job = Job::in_room(source, room, &registry);
        spec.apply(&mut job)?;
        hooks.apply(&mut job)?;
        inlet.iter().for_each(|inlet| job.share(inlet.link.clone()));

        let mut graph = job.build()?;
        if job.uses_default_output() {
            let remedy = "set `soundcard.output_device` to the LEDs' card, or to \"default\"";
            return Err(Error::bad_input(format!("the system's default output may be a loudspeaker; {remedy}")));
        }
        let rows = job.flowgraph().outputs_into("log").map(|output| graph.tap(&output)).collect::<Result<_>>()?;
        let samples = spec.keep_samples.then(|| tap_samples(&job, &mut graph)).transpose()?;
        Ok(Self {
            graph,
            control: job.control(),
            inlet,
            rows,
            samples,
            leds: job.room.as_ref().map_or(0, |file| file.room.leds.len()),
            peak_power: job.room.as_ref().map(|file| file.power_limits().peak_power()),
            busy: Duration::ZERO,
        })
    }

    /// The handle that stops it.
    pub fn control(&self) -> Control {
        self.control.clone()
    }

    /// How many LEDs its room has.
    pub fn leds(&self) -> usize {
        self.leds
    }

    /// A row with every field of its log; `None` if it has no log.
    pub fn blank_row(&self) -> Result<Option<Value>> {
        self.rows.first().map(|_| row_value(&Row::default())).transpose()
    }

    /// Gives interleaved samples to the inlet, and each row that they complete to `take`.
    pub fn push(&mut self, samples: &[f32], mut take: impl FnMut(Value)) -> Result<()> {
        let started = Instant::now();
        let inlet = self.inlet.as_mut().ok_or_else(|| Error::failed("the flowgraph has no inlet"))?;
        inlet.push(&mut self.graph, samples)?;
        self.control.report(inlet.pushed_s(), None);
        self.busy += started.elapsed();
        self.drain(&mut take)
    }

    /// Runs to the end, with no more samples to come, and gives each row to `take`.
    pub fn finish(mut self, mut take: impl FnMut(Value)) -> Result<(Summary, Option<Samples>)> {
        let started = Instant::now();
        while self.inlet.is_none() && self.graph.step()? != Progress::Finished {
            self.drain(&mut take)?;
        }
        let mut summary = self.graph.run()?;
        self.drain(&mut take)?;
        self.inlet.iter().flat_map(CaptureInlet::warnings).for_each(|warning| summary.warn(warning));
        add_speed(&mut summary, self.control.done_s(), self.busy + started.elapsed());
        summary.field("warnings", summary.warnings().to_vec());
        Ok((summary, self.samples.map(|(tap, format)| (tap.take(), format))))
    }

    fn drain(&self, take: &mut impl FnMut(Value)) -> Result<()> {
        for mut row in self.rows.iter().flat_map(Tap::take) {
            row.peak_power = self.peak_power;
            take(row_value(&row)?);
        }
        Ok(())
    }
}

impl SessionSpec {
    fn apply(&self, job: &mut Job) -> Result<()> {
        job.length(self.frames, self.seconds, self.files.contains_key("send"))?;
        for (key, value) in &self.values {
            job.flag(key, key, Some(value))?;
        }
        for (key, path) in &self.files {
            job.file_flag(key, key, Some(path))?;
        }
        self.settings.iter().try_for_each(|(name, value)| job.set(&format!("{name}={value}")))
    }
}

impl Hooks {
    fn apply(self, job: &mut Job) -> Result<()> {
        if let Some(policy) = self.policy {
            job.flowgraph().first_of("allocator").map_err(|error| error.at("policy"))?;
            job.share(policy);
        }
        if let Some(estimator) = self.estimator {
            job.flowgraph().first_of("position").map_err(|error| error.at("estimator"))?;
            job.share(estimator);
        }
        Ok(())
    }
}

fn tap_samples(job: &Job, graph: &mut Graph) -> Result<(Tap<f32>, Format)> {
    let missing = || Error::bad_input("this flowgraph has no `wav_sink` block").at("keep_samples");
    let output = job.flowgraph().outputs_into("wav_sink").next().ok_or_else(missing)?;
    Ok((graph.tap(&output)?, graph.format_of(&output)?))
}
