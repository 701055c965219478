//! The payload codec of every mode and shaping, each made when it is first needed.

use std::collections::HashMap;

use super::frame::{FrameFormat, Mode};
use super::{Codec, Shaping};

/// The payload codecs of one frame format.
pub struct CodecCache {
    format: FrameFormat,
    made: HashMap<(Mode, u8), Option<Codec>>,
}

impl CodecCache {
    /// The codecs of this format.
    pub fn new(format: &FrameFormat) -> Self {
        Self { format: format.clone(), made: HashMap::new() }
    }

    /// The codec of a mode; `None` if its packet does not fit beside the header.
    pub fn get(&mut self, mode: Mode, shaping: Shaping) -> Option<&mut Codec> {
        let make = || Codec::new(mode.packet_bytes(), self.format.payload_symbols(mode), shaping);
        self.made.entry((mode, shaping.code())).or_insert_with(make).as_mut()
    }
}
