//! Visible light positioning and communication through a sound card.
//!
//! | To | Use | Example |
//! |---|---|---|
//! | Split power between tones and data | [`dsp::allocation`] | `examples/allocate.rs` |
//! | Build and run a flowgraph in code | [`graph::Flowgraph`], [`blocks::registry`] | `examples/flowgraph.rs` |
//! | Push samples from memory through a receiver, and take its rows | [`graph::Graph::push`], [`graph::Graph::tap`] | `examples/push_samples.rs` |
//! | Add a block, and keep the whole command line | [`graph::BlockType`], [`cli::main`] | `examples/own_block.rs` |
//! | Call the mathematics on slices | [`dsp`] | |

pub mod blocks;
pub mod cli;
mod error;
pub mod graph;
pub mod io;
mod protocol;
mod report;

pub use error::{Error, ErrorKind, Result};
pub use vlpc_dsp as dsp;
