//! The authenticated uplink from receivers (clients) to a controller (the server). `docs/uplink.md` defines the messages.

mod client;
mod feedback;
mod key;
mod message;
mod server;

pub(crate) use client::UplinkClient;
pub use feedback::Feedback;
pub(crate) use key::Key;
pub(crate) use server::{Refusal, UplinkServer};

#[cfg(test)]
mod tests;
