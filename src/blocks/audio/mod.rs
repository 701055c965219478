//! Blocks that move samples in and out: files, pipes and sound cards.

mod round_trip;
mod soundcard;
mod wav_sink;
mod wav_source;
#[cfg(test)]
mod wav_tests;

use crate::graph::Registry;

pub(super) fn register(registry: Registry) -> Registry {
    registry.with::<soundcard::Soundcard>().with::<wav_sink::WavSink>().with::<wav_source::WavSource>()
}
