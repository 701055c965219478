//! Visible light positioning and communication through a sound card.
//!
//! | To | Use | Example |
//! |---|---|---|
//! | Do what a command does: run, transmit, replay, locate, calibrate, allocate or set up | [`jobs`], [`io`] | `examples/calibrate_and_replay.rs` |
//! | Find out what went wrong in a run | [`diagnosis`], [`graph::Summary::findings`] | |
//! | Split power between tones and data | [`dsp::allocation`] | `examples/allocate.rs` |
//! | Build and run a flowgraph in code | [`graph::Flowgraph`], [`blocks::registry`] | `examples/flowgraph.rs` |
//! | Push samples from memory through a receiver, and take its rows | [`graph::Graph::push`], [`graph::Graph::tap`] | `examples/push_samples.rs` |
//! | Add a block, and keep the whole command line | [`graph::BlockType`], [`cli::main`] | `examples/own_block.rs` |
//! | Call the mathematics on slices | [`dsp`] | |

pub mod blocks;
pub mod cli;
pub mod diagnosis;
mod error;
pub mod graph;
pub mod io;
pub mod jobs;
mod protocol;
mod report;

pub use cli::run_program;
pub use error::{Error, ErrorKind, Result};
pub use vlpc_dsp as dsp;
