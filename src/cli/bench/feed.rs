//! Endless sources of realistic input, which cost no more than a copy.

use num_complex::Complex32;

use crate::dsp::signal::Noise;
use crate::graph::prelude::*;
use crate::graph::{CACHE_LINE, Registry};

/// How many items a feed repeats.
const PERIOD: usize = 1 << 14;

/// A sound card's stream.
const SAMPLED: Format = Format::new(48_000.0, 1);

/// The noise's RMS, as a fraction of full scale.
const LEVEL: f32 = 0.1;

/// The block type that feeds real samples.
pub(super) const SAMPLES: &str = f32::FEED;

/// `registry` and the feeds.
pub(super) fn add_to(registry: &Registry) -> Registry {
    registry.clone().with::<NoiseFeed<f32>>().with::<NoiseFeed<Complex32>>().with::<NoiseFeed<u8>>()
}

/// The block type that can feed `input`, if there is one.
pub(super) fn for_input(input: &Port) -> Option<&'static str> {
    let feeds = [offer::<f32>(), offer::<Complex32>(), offer::<u8>()];
    feeds.into_iter().find(|(_, output)| input.takes(output)).map(|(kind, _)| kind)
}

fn offer<T: Random>() -> (&'static str, Port) {
    (T::FEED, NoiseFeed::<T>::PORTS[0])
}

trait Random: Item {
    const FEED: &'static str;
    const FORMAT: Format = SAMPLED;

    fn from_gaussians(pair: [f32; 2]) -> Self;
}

impl Random for f32 {
    const FEED: &'static str = "sample_feed";

    fn from_gaussians([value, _]: [f32; 2]) -> Self {
        LEVEL * value
    }
}

impl Random for Complex32 {
    const FEED: &'static str = "complex_feed";

    fn from_gaussians([re, im]: [f32; 2]) -> Self {
        LEVEL * Self::new(re, im)
    }
}

impl Random for u8 {
    const FEED: &'static str = "byte_feed";
    const FORMAT: Format = Format::RECORDS;

    fn from_gaussians([value, _]: [f32; 2]) -> Self {
        value.to_bits() as u8
    }
}

#[derive(Deserialize, JsonSchema)]
struct NoParams {}

struct NoiseFeed<T> {
    items: Vec<T>,
    /// The period starts here, on a cache line as a connection does.
    first: usize,
    next: usize,
    output: Output<T>,
}

impl<T: Random> BlockType for NoiseFeed<T> {
    const NAME: &'static str = T::FEED;
    const PORTS: &'static [Port] = &[Port::output::<T>("out", "White noise.")];
    type Params = NoParams;

    fn new(_: NoParams, setup: &mut Setup) -> Result<Self> {
        let mut pairs = vec![[0.0; 2]; PERIOD + CACHE_LINE];
        Noise::new(1).fill(pairs.as_flattened_mut());
        let items: Vec<T> = pairs.into_iter().map(T::from_gaussians).collect();
        let first = items.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE);
        Ok(Self { items, first, next: 0, output: setup.sampled_output("out", T::FORMAT)? })
    }
}

impl<T: Item> Block for NoiseFeed<T> {
    fn step(&mut self) -> Result<Progress> {
        let count = self.output.write_slice(&self.items[self.first..][self.next..PERIOD]);
        self.next = (self.next + count) % PERIOD;
        Ok(Progress::of(count > 0, false))
    }
}
