//! Stand-ins for the world.

mod room;

use crate::graph::Registry;

pub(super) fn register(registry: Registry) -> Registry {
    registry.with::<room::SimulatedRoom>()
}
