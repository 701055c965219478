//! Files, pipes and devices: captures, tables, room files, sound cards and sockets.

mod array;
pub(crate) mod attitude;
pub(crate) mod byte_input;
pub(crate) mod byte_output;
pub(crate) mod capture;
#[cfg(test)]
pub(crate) mod fuzz;
mod heading;
pub(crate) mod key_file;
mod other_formats;
mod pcm;
mod photometry;
pub(crate) mod readings;
pub(crate) mod recording;
pub(crate) mod room;
pub(crate) mod sigmf;
pub(crate) mod socket;
pub(crate) mod soundcard;
pub(crate) mod spool;
pub(crate) mod survey_table;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod web;
pub(crate) mod whole_file;
pub(crate) mod writer_thread;

pub use capture::{Capture, CaptureOptions};
pub use pcm::SampleFormat;
pub use readings::{ReadingRow, Readings};
pub use room::RoomFile;
pub use table::{Cells, Table};
