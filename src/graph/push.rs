//! Samples that the caller pushes into a graph from memory.

use super::inlet::Inlet;
use super::prelude::*;
use super::{Flowgraph, Graph};

impl Flowgraph {
    /// Turns the source `block` into an inlet, whose samples of this `format` come from [`Graph::push`].
    pub fn replace_with_inlet(&mut self, block: &str, format: Format) -> Result<&mut Self> {
        let index = self.block_index(block)?;
        let spec = &mut self.blocks[index];
        let location = spec.location.clone();
        spec.kind = Inlet::NAME.to_owned();
        spec.params.clear();
        spec.set("sample_rate_hz", format.sample_rate_hz.into(), &location);
        spec.set("channels", (format.channels as i64).into(), &location);
        for connection in self.connections.iter_mut().filter(|connection| connection.from.block == block) {
            connection.from.port = None;
        }
        Ok(self)
    }
}

impl Graph {
    /// Gives interleaved `samples` to an [inlet](Flowgraph::replace_with_inlet), and steps the graph until it needs
    /// more. The results do not depend on how the samples are cut into calls. [`Self::run`] ends the input.
    pub fn push(&mut self, inlet: &str, mut samples: &[f32]) -> Result<()> {
        let node = self.node(inlet)?;
        if node.kind != Inlet::NAME {
            return Err(Error::bad_input(format!("block `{inlet}` is not an inlet; call `replace_with_inlet` first")));
        }
        let link = &node.links[0];
        let mut output = Output::<f32> { queue: link.typed()? };
        let channels = link.edge.format().channels;
        if !samples.len().is_multiple_of(channels) {
            let count = samples.len();
            return Err(Error::bad_input(format!("{count} samples do not fill the {channels} channels of `{inlet}`")));
        }
        loop {
            if output.queue.borrow().closed {
                return Err(Error::bad_input(format!(
                    "`{inlet}` takes no more samples: all its readers have finished"
                )));
            }
            let taken = output.write_slice(samples);
            samples = &samples[taken..];
            let mut progress = self.step()?;
            while matches!(progress, Progress::Advanced | Progress::Pending) {
                progress = self.step()?;
            }
            if samples.is_empty() {
                return Ok(());
            }
            if progress == Progress::Waiting && output.free() == 0 {
                let message =
                    format!("`{inlet}` is full while another inlet waits; push to each in turn, a chunk at most");
                return Err(Error::bad_input(message));
            }
        }
    }
}
