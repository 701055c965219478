//! Selective-repeat ARQ: carries a file, a stream or a test pattern, in packets of which any may be lost.
//!
//! `docs/payload.md` defines the packets and the acknowledgements.

mod ack;
mod outstanding;
mod packet;
pub(crate) mod pattern;
mod progress;
mod ranges;
mod reassembly;
mod sender;
mod store;
mod stream_reassembly;
mod stream_sender;

pub use ack::Ack;
pub(crate) use packet::{PacketContents, Segment, StreamSegment};
pub(crate) use progress::{Stall, TransferWatch};
pub(crate) use reassembly::Reassembler;
pub(crate) use sender::ArqSender;
pub(crate) use store::FileStore;
pub(crate) use stream_reassembly::{Piece, StreamReassembler};
pub(crate) use stream_sender::{StreamSender, window_bytes};

/// The longest file: over four hours of the fastest mode.
pub(crate) const MAX_FILE_BYTES: u32 = 256 << 20;

#[cfg(test)]
mod stream_tests;
#[cfg(test)]
mod tests;
