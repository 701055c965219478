//! The built-in blocks: each is parameters and ports around something in [`crate::dsp`].

mod audio;
mod general;
mod latency;
mod link;
mod receive;
pub mod records;
mod results;
mod rig;
mod simulate;
mod staged;
mod transmit;

use std::rc::Rc;

use crate::graph::{Registry, Setup};
use crate::io::RoomFile;
use crate::{Error, Result};
pub(crate) use audio::Overheard;

/// A registry of every built-in block, to which a program may add its own.
pub fn registry() -> Registry {
    let families = [
        audio::register,
        general::register,
        link::register,
        receive::register,
        results::register,
        simulate::register,
        transmit::register,
    ];
    families.into_iter().fold(Registry::default(), |registry, register| register(registry))
}

/// The room that a block is being built for: the [`RoomFile`] in the graph's context.
pub fn room(setup: &Setup) -> Result<Rc<RoomFile>> {
    setup.shared().ok_or_else(|| Error::bad_input("it needs a room; give --room, or name one in the flowgraph file"))
}
