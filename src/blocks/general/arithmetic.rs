//! The sum and the product of streams.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use super::in_step::InStep;
use crate::graph::prelude::*;

pub(super) type Add = Arithmetic<Sum>;
pub(super) type Multiply = Arithmetic<Product>;

/// Adds streams, sample by sample. It ends with the shortest.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Sum {}

/// Multiplies streams, sample by sample. It ends with the shortest.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Product {}

pub(super) trait Operation: DeserializeOwned + JsonSchema + 'static {
    const NAME: &'static str;

    fn apply(left: f32, right: f32) -> f32;
}

impl Operation for Sum {
    const NAME: &'static str = "add";

    fn apply(left: f32, right: f32) -> f32 {
        left + right
    }
}

impl Operation for Product {
    const NAME: &'static str = "multiply";

    fn apply(left: f32, right: f32) -> f32 {
        left * right
    }
}

pub(super) struct Arithmetic<O> {
    ports: InStep,
    operation: PhantomData<O>,
}

impl<O: Operation> BlockType for Arithmetic<O> {
    const NAME: &'static str = O::NAME;
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("in", "Streams with the same sample rate and channels.").repeated(),
        Port::output::<f32>("out", "The result."),
    ];
    type Params = O;

    fn new(_: O, setup: &mut Setup) -> Result<Self> {
        let ports = InStep::new(setup, |channels, other| (channels == other).then_some(channels))?;
        Ok(Self { ports, operation: PhantomData })
    }
}

impl<O: Operation> Block for Arithmetic<O> {
    fn step(&mut self) -> Result<Progress> {
        self.ports.step(|before, _, samples, slots| match before {
            0 => slots.copy_from_slice(samples),
            _ => slots.iter_mut().zip(samples).for_each(|(slot, &sample)| *slot = O::apply(*slot, sample)),
        })
    }

    fn release(&mut self) -> bool {
        self.ports.release()
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn streams_are_combined_until_the_shortest_ends() {
        let feeds = [(MONO, &[1.0, 2.0, 3.0][..]), (MONO, &[10.0, 20.0]), (MONO, &[0.5, -1.0, 7.0])];
        assert_eq!(run::<Add, f32, f32>("", &feeds), [11.5, 21.0]);
        assert_eq!(run::<Multiply, f32, f32>("", &feeds), [5.0, -40.0]);
    }

    #[test]
    fn streams_of_different_formats_are_refused() {
        let complaint = "its inputs do not match: 1 channel at 48000 Hz and 2 channels at 48000 Hz";
        assert_eq!(refusal::<Add>("", &[MONO, STEREO]), complaint);
        assert!(refusal::<Add>("", &[MONO, crate::graph::Format::new(8000.0, 1)]).contains("8000 Hz"));
    }
}
