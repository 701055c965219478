//! The four flowgraph jobs, and what each has of its own.

use std::path::Path;

use super::job::Job;
use super::kind;
use super::source::FlowgraphSource;
use crate::Result;
use crate::blocks::Given;
use crate::graph::Flowgraph;
use crate::io::{Capture, CaptureOptions, RoomFile, Table};

/// Runs any flowgraph, as `vlpc run` does.
pub type Run = Job<kind::Any>;
/// Makes the LEDs' drive for a receiver at a known position, as `vlpc transmit` does.
pub type Transmit = Job<kind::Transmitter>;
/// Finds the positions and the data in a capture, as `vlpc replay` does.
pub type Replay = Job<kind::Receiver>;
/// Finds a position for each row of a table of signal strengths, as `vlpc locate` does.
pub type Locate = Job<kind::Locator>;

impl Run {
    /// A flowgraph that has been described in code.
    pub fn new(flowgraph: Flowgraph) -> Self {
        Self::of(Ok(FlowgraphSource { flowgraph, path: None }))
    }

    /// A file or, when there is no such file, the built-in flowgraph of that name.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        FlowgraphSource::load(path.as_ref()).map(|source| Self::of(Ok(source)))
    }

    /// The built-in flowgraph of this name, such as `simulate`, whatever files there are.
    pub fn built_in(name: &str) -> Result<Self> {
        FlowgraphSource::built_in(name).map(|source| Self::of(Ok(source)))
    }
}

impl Transmit {
    /// Keeps the drive for [`Outcome::samples`](super::Outcome::samples). A file `record` gets it too.
    pub fn new(room: &RoomFile) -> Self {
        Self::of(FlowgraphSource::built_in("transmit")).room(room).keep_samples(true)
    }
}

impl Replay {
    /// For a capture of frames, on its first `channel`.
    pub fn new(capture: Capture, room: &RoomFile) -> Self {
        Self::in_room(room).share(Given::new(capture), "wav_source", "capture")
    }

    /// For samples that are [pushed](Self::pushed), or for a file `capture`.
    pub fn in_room(room: &RoomFile) -> Self {
        Self::of(FlowgraphSource::built_in("replay")).room(room)
    }

    /// The capture holds fixed tones and no frames. They are measured in windows of `window_s`, `hop_s` apart.
    pub fn tones_only(mut self, is_tones_only: bool) -> Self {
        self.source = FlowgraphSource::built_in(if is_tones_only { "replay-tones" } else { "replay" });
        self
    }

    /// Smooths the track forwards and backwards.
    pub fn smooth(self, smooth: bool) -> Self {
        self.with("smooth", smooth)
    }

    /// Has its block open the file.
    pub(crate) fn capture_file(self, path: &Path, options: &CaptureOptions) -> Self {
        self.with_file("capture", path)
            .with_some("sample_rate_hz", options.sample_rate_hz)
            .with_some("variable", options.variable.as_ref())
            .with_some("columns", options.columns.as_ref())
            .with_some("raw_format", options.raw_format)
            .with_some("raw_channels", options.raw_channels)
    }
}

impl Locate {
    /// Rows that have a time are one receiver's path, and are tracked. Those of a pipe are located as they come.
    pub fn new(table: Table, room: &RoomFile) -> Self {
        let source = room.check_can_locate().and_then(|()| FlowgraphSource::built_in("locate"));
        Self::of(source).room(room).share(Given::new(table), "table_source", "table")
    }

    /// Smooths the track forwards and backwards.
    pub fn smooth(self, smooth: bool) -> Self {
        self.with("smooth", smooth)
    }
}
