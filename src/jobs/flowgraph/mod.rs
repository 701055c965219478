//! The jobs that are flowgraphs.

mod job;
pub mod kind;
mod named;
mod outcome;
mod session;
mod settings;
mod source;

pub use job::Job;
pub use named::{Locate, Replay, Run, Transmit};
pub use outcome::Outcome;
pub use session::Session;
pub(crate) use source::FlowgraphSource;
