//! The link layer's control laws, which turn an allocation into a loop.
//!
//! At the receiver, [`LinkAdapter`] does link adaptation: it estimates the noise, learns a margin, and has [`McsSelector`] choose a
//! mode and its powers. At the transmitter, [`TdmaScheduler`] shares the frames among the receivers, and
//! [`DriveLimits`] checks whatever they ask for.
//!
//! Here a power is a squared fraction of an LED's swing, whatever units the room's budget has.

mod coherence;
mod data_band;
mod gain_only;
mod joint;
mod limits;
mod link_adaptation;
mod margin;
mod mcs;
mod noise;
mod observation;
mod prediction;
mod requests;
mod serving;
mod tdma;
#[cfg(test)]
mod tests;
mod turns;

pub use limits::{Breach, DriveLimits};
pub use link_adaptation::{Adaptation, LinkAdapter, PlanningOptions, SentPlan};
pub use mcs::{ChannelState, Grant, LinkPolicy, McsSelector, Senders};
pub use observation::FrameObservation;
pub use prediction::PlanningBasis;
pub use tdma::TdmaScheduler;
pub use turns::{Schedule, TurnSpacing};
