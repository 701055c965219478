//! What a flowgraph job has found.

use crate::graph::{BlockTime, Format, Summary};

/// The summary of a finished job, its rows, and any samples that it kept.
#[derive(Clone, Debug)]
pub struct Outcome<Row> {
    pub(crate) summary: Summary,
    pub(super) rows: Vec<Row>,
    pub(super) samples: Option<(Vec<f32>, Format)>,
    pub(super) times: Vec<BlockTime>,
}

impl<Row> Outcome<Row> {
    /// What the command prints, with its diagnosis. Its shortfall says if a file did not arrive whole.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The rows of its log, in order of time.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The samples that were kept, interleaved, and their format.
    pub fn samples(self) -> Option<(Vec<f32>, Format)> {
        self.samples
    }

    /// The time that each block took.
    pub fn times(&self) -> &[BlockTime] {
        &self.times
    }
}
