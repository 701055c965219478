//! The runtime: typed ports, a fixed schedule and flowgraph files. It knows nothing of light.
//!
//! A [`Flowgraph`] describes blocks and their connections. [`Flowgraph::build`] checks it against a
//! [`Registry`] and gives a [`Graph`], which steps the blocks on one thread until all have finished.
//! The built-in blocks hand their heavy work to its pool of workers; see [`Context::with_threads`].
//! A program can also drive it a piece at a time, with [`Graph::step`], [`Graph::push`] and [`Graph::tap`].

mod block;
mod buffered;
mod build;
mod copies;
mod draw;
mod file;
mod files;
mod flowgraph;
mod harness;
mod inlet;
mod item;
mod job_queue;
mod per_thread;
mod pool;
mod port;
pub mod prelude;
mod progress;
mod push;
mod queue;
mod registry;
mod run;
mod setup;
mod summary;
mod tap;
mod wiring;
mod zip;

pub use block::{Block, BlockType};
pub use buffered::BufferedOutput;
pub use flowgraph::Flowgraph;
pub use harness::Harness;
pub use item::{Format, Item};
pub use port::{Input, Output, Port};
pub use progress::Progress;
pub use registry::Registry;
pub use run::{BlockTime, Graph};
pub use setup::{Context, Control, Setup};
pub use summary::Summary;
pub use tap::Tap;
pub use zip::{Zip, zip};

pub(crate) use draw::Drawing;
pub(crate) use files::Files;
pub(crate) use job_queue::JobQueue;
pub(crate) use per_thread::PerThread;
pub(crate) use pool::{Pool, thread_count};
pub(crate) use port::Discard;
pub(crate) use queue::CACHE_LINE;
pub(crate) use registry::{BlockInfo, ParamInfo};
