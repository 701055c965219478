//! What the commands do, as values in and values out. Nothing here prints, asks the user, or handles a signal.
//!
//! ```
//! use vlpc::io::{Capture, RoomFile};
//! use vlpc::jobs::Replay;
//!
//! let room = RoomFile::load("desk")?;
//! let outcome = Replay::new(Capture::open("samples/hello.wav")?, &room).smooth(true).run()?;
//! assert!(outcome.rows().iter().any(|row| row.x_m.is_some()));
//! # Ok::<(), vlpc::Error>(())
//! ```
//!
//! [`Run`], [`Transmit`], [`Replay`] and [`Locate`] are flowgraphs, and share the methods of [`Job`]. A [`Monitor`]
//! follows or cancels any job. A [`Model`] scores powers of the caller's own.

pub(crate) mod allocate;
pub(crate) mod calibrate;
mod error_rates;
pub(crate) mod flowgraph;
mod layout;
mod model;
mod monitor;
pub(crate) mod setup;
mod spot;

pub use crate::blocks::receive::{Estimate, EstimatorInput, PolicyInput, PolicyRequest};
pub use allocate::{Allocate, Answer, Case, Goal};
pub use calibrate::{Calibrate, Calibrated};
pub use error_rates::{ErrorRate, ErrorRates};
pub use flowgraph::{Job, Locate, Outcome, Replay, Run, Session, Transmit, kind};
pub use layout::Layout;
pub use model::Model;
pub use monitor::{Monitor, Progress, Stage};
pub use setup::{Setup, SetupOutcome};
pub use spot::Spot;
