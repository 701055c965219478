//! A flowgraph with its room and its settings, ready to be built.

use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::kind::Kind;
use super::outcome::Outcome;
use super::session::{Built, PUSHED, Session};
use super::settings::Settings;
use super::source::FlowgraphSource;
use crate::blocks::receive::{
    AsksOfLostFrames, Estimate, Estimator, EstimatorInput, Policy, PolicyInput, PolicyRequest,
};
use crate::blocks::registry;
use crate::blocks::simulate::{ChannelHook, TrueRoom};
use crate::dsp::modem::frame::FRAME_S;
use crate::graph::{Context, Format, Registry};
use crate::io::RoomFile;
use crate::io::soundcard::DefaultOutputUse;
use crate::jobs::monitor::Monitor;
use crate::{Error, Result};

/// Frames at audio rates last more than this share of those of format 1.
const SHORT_FRAME_SHARE: f64 = 0.8;

/// A flowgraph that is to be run: a [`Run`](super::Run), a [`Transmit`](super::Transmit), a
/// [`Replay`](super::Replay) or a [`Locate`](super::Locate).
///
/// Nothing is checked until [`Self::start`] or [`Self::run`], and no file is written before all has been.
#[must_use]
pub struct Job<K> {
    pub(super) source: Result<FlowgraphSource>,
    room: Option<RoomFile>,
    registry: Option<Registry>,
    settings: Settings,
    context: Context,
    /// The types of block that a setting cannot do without, and the name of each such setting.
    needs: Vec<(&'static str, &'static str)>,
    pushed: Option<Format>,
    keeps_samples: bool,
    monitor: Monitor,
    /// Files that no block may overwrite, besides those that blocks read.
    inputs: Vec<PathBuf>,
    kind: PhantomData<K>,
}

impl<K: Kind> Job<K> {
    pub(super) fn of(source: Result<FlowgraphSource>) -> Self {
        Self {
            source,
            room: None,
            registry: None,
            settings: Settings::default(),
            context: Context::default(),
            needs: Vec::new(),
            pushed: None,
            keeps_samples: false,
            monitor: Monitor::default(),
            inputs: Vec::new(),
            kind: PhantomData,
        }
    }

    /// Runs in this room, in the place of the flowgraph's own.
    pub fn room(self, room: &RoomFile) -> Self {
        Self { room: Some(room.clone()), ..self }
    }

    /// Simulates this room, while every other block assumes the job's own.
    pub fn true_room(self, room: &RoomFile) -> Self {
        self.sparing(room.path.as_slice()).share(TrueRoom(room.clone()), "room", "true_room")
    }

    /// Puts `channel` in the simulated room's place. It is given each frame of the drive, interleaved, and its number of
    /// channels. It gives the photodiode's samples for about as long. The run then has no truth.
    pub fn channel(self, channel: impl Fn(&[f32], usize) -> Result<Vec<f32>> + 'static) -> Self {
        self.share(ChannelHook(Box::new(channel)), "room", "channel")
    }

    /// Builds it from these blocks, in the place of the built-in ones.
    pub fn registry(self, registry: &Registry) -> Self {
        Self { registry: Some(registry.clone()), ..self }
    }

    /// Has it followed, or cancelled, by these callbacks.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Ends after this many frames.
    pub fn frames(mut self, frames: u64) -> Self {
        self.settings.frames = Some(frames);
        self
    }

    /// Ends after this long.
    pub fn seconds(mut self, seconds: f64) -> Self {
        self.settings.seconds = Some(seconds);
        self
    }

    /// Gives `value` to every block that has this `parameter`, such as `at_m`, `rate_bps` or `window_s`.
    pub fn with(mut self, parameter: &str, value: impl Serialize) -> Self {
        self.settings.values.push((parameter.to_owned(), toml::Value::try_from(value).map_err(Error::bad_input)));
        self
    }

    /// The same for a file, such as `log`, `report`, `record` or `receive`. With a file to `send` and no length, it
    /// runs until that is done.
    pub fn with_file(mut self, parameter: &str, path: impl AsRef<Path>) -> Self {
        self.settings.files.push((parameter.to_owned(), path.as_ref().to_owned()));
        self
    }

    /// Sets one block's parameter, as `BLOCK.PARAM=VALUE` in TOML. This has the last word.
    pub fn set(mut self, assignment: &str) -> Self {
        self.settings.assignments.push(assignment.to_owned());
        self
    }

    /// Serves the live page on this port of 127.0.0.1, and so runs in real time.
    pub fn web(mut self, port: u16) -> Self {
        self.settings.web_port = Some(port);
        self
    }

    /// Asks `policy` after each sound frame what to send. An answer of `None` keeps the allocator's request.
    pub fn policy(self, policy: impl Fn(&PolicyInput) -> Result<Option<PolicyRequest>> + 'static) -> Self {
        self.share(Policy(Box::new(policy)), "allocator", "policy")
    }

    /// Has the policy asked after lost frames too.
    pub fn lost_frames(self) -> Self {
        self.share(AsksOfLostFrames, "allocator", "lost_frames")
    }

    /// Asks `estimator` for the fix of each sound frame, window or row. An answer of `None` is no fix.
    pub fn estimator(self, estimator: impl Fn(&EstimatorInput) -> Result<Option<Estimate>> + 'static) -> Self {
        self.share(Estimator(Box::new(estimator)), "position", "estimator")
    }

    /// Takes its capture from [`Session::push`], in this format.
    pub fn pushed(self, format: Format) -> Self {
        Self { pushed: Some(format), ..self }
    }

    /// Keeps the samples that it could record, for [`Outcome::samples`].
    pub fn keep_samples(self, keeps_samples: bool) -> Self {
        Self { keeps_samples, ..self }
    }

    /// Works on at most this many threads, in the place of one for each core. Results do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { context: self.context.with_threads(threads), ..self }
    }

    /// Runs to the end, and keeps every row.
    pub fn run(self) -> Result<Outcome<K::Row>> {
        self.start()?.finish()
    }

    /// Checks and builds it, for a caller that pushes samples or takes rows as they come.
    ///
    /// It refuses to drive the system's default output, which may be a loudspeaker, unless `output_device` is "default".
    pub fn start(self) -> Result<Session<K>> {
        let (keeps_samples, built) = (self.keeps_samples, self.build()?);
        if built.uses_default_output {
            let remedy = "set `soundcard.output_device` to the LEDs' card, or to \"default\"";
            return Err(Error::bad_input(format!("the system's default output may be a loudspeaker; {remedy}")));
        }
        Session::new(built, keeps_samples)
    }

    /// Gives the blocks a value, which is of no use without one of this `kind`.
    pub(super) fn share<T: 'static>(mut self, value: T, kind: &'static str, setting: &'static str) -> Self {
        self.needs.push((kind, setting));
        Self { context: self.context.with(value), ..self }
    }

    /// Applies `change` if there is a value for it.
    pub(crate) fn if_some<T>(self, value: Option<T>, change: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => change(self, value),
            None => self,
        }
    }

    pub(crate) fn with_some(self, parameter: &str, value: Option<impl Serialize>) -> Self {
        self.if_some(value, |job, value| job.with(parameter, value))
    }

    pub(crate) fn with_some_file(self, parameter: &str, path: Option<impl AsRef<Path>>) -> Self {
        self.if_some(path, |job, path| job.with_file(parameter, path))
    }

    pub(crate) fn chunk(mut self, samples: usize) -> Self {
        self.settings.chunk = Some(samples);
        self
    }

    /// Has errors name each parameter as `label_of` does.
    pub(crate) fn labelled(mut self, label_of: fn(&str) -> String) -> Self {
        self.settings.label_of = Some(label_of);
        self
    }

    /// Keeps any block from overwriting these files.
    pub(crate) fn sparing(mut self, inputs: &[PathBuf]) -> Self {
        self.inputs.extend_from_slice(inputs);
        self
    }

    pub(crate) fn build(self) -> Result<Built> {
        self.build_with(|_| ())
    }

    /// Checks the flowgraph, after one `last_change` to it, and builds its blocks.
    pub(crate) fn build_with(self, last_change: impl FnOnce(&mut crate::graph::Flowgraph)) -> Result<Built> {
        let source = self.source?;
        let room = self.room.map_or_else(|| source.room(None), |room| room.check_placed().and(Ok(Some(room))))?;
        let FlowgraphSource { mut flowgraph, path } = source;
        let registry = self.registry.unwrap_or_else(registry);
        // A built-in flowgraph's length is meant for audio rates. With shorter frames it runs for as many of them.
        let frame_share = room.as_ref().map_or(1.0, |file| file.room.waveform.frame_s() / FRAME_S);
        if path.is_none() && frame_share < SHORT_FRAME_SHARE {
            flowgraph.scale_all("seconds", frame_share);
        }
        if self.keeps_samples {
            flowgraph.unset_where("record", "-");
        }
        if let Some(format) = self.pushed {
            let reader = flowgraph.first_of("wav_source").map_err(|error| error.at("capture"))?.to_owned();
            flowgraph.unset_all("capture");
            flowgraph.add(PUSHED, PUSHED, "")?.replace_with_inlet(PUSHED, format)?;
            flowgraph.connect(&format!("{PUSHED} -> {reader}"))?;
        }
        self.settings.apply(&mut flowgraph, &registry, path.is_none())?;
        for (kind, setting) in self.needs {
            flowgraph.first_of(kind).map_err(|error| error.at(setting))?;
        }
        last_change(&mut flowgraph);

        let default_output = DefaultOutputUse::default();
        let context = room.clone().into_iter().fold(self.context.with(default_output.clone()), Context::with);
        let mut graph = flowgraph.build(&registry, &context)?;
        let room_path = room.as_ref().and_then(|room| room.path.clone());
        graph.files.read.extend(self.inputs.into_iter().chain(path).chain(room_path));
        graph.files.check_apart()?;
        let uses_default_output = default_output.0.get();
        Ok(Built { graph, flowgraph, room, control: context.control(), monitor: self.monitor, uses_default_output })
    }
}
