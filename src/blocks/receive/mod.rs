//! The receiver: from samples to frames, tones, positions and the next allocation.

mod acquisition_watch;
mod allocator;
mod attitude_source;
mod demodulator;
mod frequencies;
mod lamp_canceller;
mod levels;
mod own_estimator;
mod own_policy;
mod position;
mod select_led;
mod sync;
mod table_source;
mod tone_demux;
mod tone_interference;
mod tone_lines;
mod tone_meter;
mod tracker;
mod wiring_checks;

pub use own_estimator::{Estimate, Estimator, EstimatorInput};
pub(crate) use own_policy::AsksOfLostFrames;
pub use own_policy::{Policy, PolicyInput, PolicyRequest};

use crate::graph::Registry;

pub(super) fn register(registry: Registry) -> Registry {
    let registry = registry.with::<lamp_canceller::LampCancellerBlock>();
    let registry = registry.with::<sync::FrameSync>().with::<demodulator::Demodulator>().with::<allocator::Allocator>();
    let registry = registry.with::<tone_demux::ToneDemux>().with::<tone_meter::ToneMeter>();
    let registry = registry.with::<table_source::TableSource>();
    registry.with::<select_led::SelectLed>().with::<position::PositionFit>().with::<tracker::TrackerBlock>()
}
