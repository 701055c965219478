//! Stand-ins for the world.

mod room;

use crate::graph::Registry;
pub(crate) use room::{ChannelHook, TrueRoom};

pub(super) fn register(registry: Registry) -> Registry {
    registry.with::<room::SimulatedRoom>()
}
