//! The selective acknowledgement.

use std::ops::Range;

use arrayvec::ArrayVec;

/// A selective acknowledgement: what a receiver has of a file or a stream after one frame. Each is cumulative, so any may be lost.
#[doc(alias = "ARQ", alias = "SACK")]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ack {
    /// The newest frame that it takes into account.
    pub(crate) frame: u64,
    /// The id of the file or stream that is arriving, if any is.
    pub(crate) file: Option<u32>,
    /// For a stream: the low bits of the first offset that has not been written out. The offsets below count from it.
    pub(crate) written: Option<u32>,
    /// The file is whole and verified, or the stream has been written out to its end.
    pub(crate) whole: bool,
    /// Nothing from this offset on has arrived.
    pub(crate) received_end: u32,
    /// The first runs of bytes that are missing below `received_end`. Later ones wait their turn.
    pub(crate) gaps: ArrayVec<Range<u32>, { Self::MAX_GAPS }>,
}

impl Ack {
    /// Enough to keep resending without a pause when half the frames of a 16-frame loop are lost.
    pub(crate) const MAX_GAPS: usize = 16;
}
