//! What a block is.

use schemars::JsonSchema;
use serde::de::DeserializeOwned;

use super::{Port, Progress, Setup, Summary};
use crate::Result;

/// A running block. Its output must not depend on how its input is cut into steps.
pub trait Block {
    /// Opens what the block writes to. Called once, after the whole graph has been checked.
    fn start(&mut self) -> Result<()> {
        Ok(())
    }

    /// Does all the work that its ports allow now.
    fn step(&mut self) -> Result<Progress>;

    /// Called when no block can advance. A delay that gives up waiting for an item here, and
    /// returns `true`, keeps its loop turning when feedback is lost or late.
    fn release(&mut self) -> bool {
        false
    }

    /// Closes what `start` opened and adds its findings. Called once, after an error too.
    fn finish(&mut self, _summary: &mut Summary) -> Result<()> {
        Ok(())
    }

    /// Called once every block has finished, for one that shows what all of them have found.
    fn conclude(&mut self, _summary: &mut Summary) -> Result<()> {
        Ok(())
    }
}

/// A kind of block that flowgraph files can name.
pub trait BlockType: Block + Sized + 'static {
    /// Its `type` in a flowgraph file.
    const NAME: &'static str;
    /// Its ports. A connection that names no port takes the first input or output.
    const PORTS: &'static [Port];
    /// It writes before it has read anything, so a cycle may pass through it.
    const IS_DELAY: bool = false;
    /// It uses a device, the terminal, the clock or the network, so `vlpc bench` does not start it unasked.
    const IS_EXTERNAL: bool = false;

    /// Its table in a flowgraph file. The doc comments here are what `vlpc blocks` prints.
    type Params: DeserializeOwned + JsonSchema;

    /// Checks the parameters and takes the ports. It must not create or change any file.
    fn new(params: Self::Params, setup: &mut Setup) -> Result<Self>;
}
