//! The authenticated uplink from receivers (clients) to a controller (the server). `docs/uplink.md` defines the messages.

mod client;
mod feedback;
mod key;
mod message;
mod refusal;
mod server;

pub(crate) use client::UplinkClient;
pub use feedback::Feedback;
pub(crate) use key::Key;
pub(crate) use refusal::Refusal;
pub(crate) use server::UplinkServer;

#[cfg(test)]
mod tests;
