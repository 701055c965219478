//! From the allocation to the LEDs' drive.

mod mixer;
mod modulator;
mod planner;
mod scheduler;
mod tones;

use crate::graph::Registry;

pub(super) fn register(registry: Registry) -> Registry {
    registry
        .with::<mixer::Mixer>()
        .with::<modulator::ModulatorBlock>()
        .with::<planner::Planner>()
        .with::<scheduler::Scheduler>()
        .with::<tones::ToneSource>()
}
