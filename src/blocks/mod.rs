//! The built-in blocks: each is parameters and ports around something in [`crate::dsp`] or a protocol.

mod audio;
mod diagnosis;
pub(crate) mod flowgraphs;
mod general;
mod given;
mod link;
mod link_config;
mod link_state;
mod live_params;
mod noise_level;
pub(crate) mod receive;
mod recording_clock;
pub mod records;
mod refusals;
mod results;
pub(crate) mod simulate;
mod transmit;

pub use flowgraphs::built_in_flowgraph;
pub(crate) use given::Given;
pub use link_config::room;
pub use link_state::LinkState;
pub(crate) use noise_level::USUAL_NOISE_RMS;

use crate::graph::Registry;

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
