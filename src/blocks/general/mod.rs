//! General signal processing: sources, filters, transforms and resamplers.

mod arithmetic;
mod copy;
mod delay;
mod downconverter;
mod fft;
mod fft_filter;
mod fir_filter;
mod framer;
mod gain;
mod goertzel;
mod head;
mod in_step;
mod limits;
mod magnitude;
mod merge_channels;
mod noise_source;
mod null_sink;
mod null_source;
mod pick_channels;
mod rate_meter;
mod resampler;
mod sine_source;
mod source;
mod split_complex;
mod symbol_source;
mod taps;
#[cfg(test)]
mod testing;
mod throttle;

use crate::graph::Registry;

pub(super) fn register(registry: Registry) -> Registry {
    registry
        .with::<arithmetic::Add>()
        .with::<arithmetic::Multiply>()
        .with::<copy::CopyBlock>()
        .with::<delay::Delay>()
        .with::<downconverter::DownconverterBlock>()
        .with::<fft::Fft>()
        .with::<fft_filter::FftFilterBlock>()
        .with::<fir_filter::FirFilter>()
        .with::<gain::Gain>()
        .with::<goertzel::Goertzel>()
        .with::<head::Head>()
        .with::<magnitude::Magnitude>()
        .with::<merge_channels::MergeChannels>()
        .with::<noise_source::NoiseSource>()
        .with::<null_sink::NullSink>()
        .with::<null_source::NullSource>()
        .with::<pick_channels::PickChannels>()
        .with::<rate_meter::RateMeter>()
        .with::<resampler::ResamplerBlock>()
        .with::<sine_source::SineSource>()
        .with::<split_complex::SplitComplex>()
        .with::<symbol_source::SymbolSource>()
        .with::<throttle::Throttle>()
}
