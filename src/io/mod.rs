//! Files, pipes and devices: captures, tables, room files, sound cards and sockets.

mod array;
pub(crate) mod attitude;
pub(crate) mod capture;
#[cfg(test)]
pub(crate) mod fuzz;
pub(crate) mod key_file;
mod other_formats;
mod pcm;
mod photometry;
pub(crate) mod recording;
pub(crate) mod room;
pub(crate) mod sigmf;
pub(crate) mod socket;
pub(crate) mod soundcard;
pub(crate) mod spool;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod web;
pub(crate) mod writer_thread;

pub(crate) use pcm::SampleFormat;
pub use room::RoomFile;
