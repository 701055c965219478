//! Measures a few tones in each window of a stream.

use num_complex::Complex32;

use super::framer::{Framer, Tail};
use super::limits::{BYTES_PER_TAP, MAX_CHANNELS, MAX_LENGTH, frequency};
use crate::dsp::signal::{ToneBank, Window};
use crate::graph::prelude::*;

fn rectangular() -> Window {
    Window::Rectangular
}

/// Gives the amplitude and phase of some tones in each window of samples: a cos(2πft + φ), with t = 0 at
/// the window's first sample, gives a e^(jφ). Samples at the end that do not fill a window give nothing.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {
    /// The frequencies, which need not be multiples of anything.
    #[schemars(example = [1500.0, 2250.0, 3000.0, 3750.0])]
    tones_hz: Vec<f64>,
    /// The samples in a window. Windows do not overlap.
    #[schemars(example = 2048)]
    length: usize,
    /// The taper of each window.
    #[serde(default = "rectangular")]
    window: Window,
}

pub(super) struct Goertzel {
    framer: Framer<Complex32>,
    bank: ToneBank,
}

impl BlockType for Goertzel {
    const NAME: &'static str = "goertzel";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("in", "One channel."),
        Port::output::<Complex32>("out", "A channel for each tone, and a sample for each window."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.mono_input("in")?;
        if !(1..=MAX_CHANNELS).contains(&params.tones_hz.len()) {
            return Err(Error::bad_parameter("tones_hz", format!("must hold 1 to {MAX_CHANNELS} frequencies")));
        }
        let tones = params.tones_hz.iter().map(|&hz| frequency("tones_hz", hz, input.format()));
        let tones: Vec<f64> = tones.collect::<Result<_>>()?;
        let length = within("length", params.length, 2..=MAX_LENGTH)?;
        setup.reserve((length + 32 * tones.len()) * BYTES_PER_TAP)?;
        let mut weights = params.window.weights(length);
        let gain = 2.0 / weights.iter().copied().map(f64::from).sum::<f64>();
        weights.iter_mut().for_each(|weight| *weight *= gain as f32);
        let format = Format::new(input.format().sample_rate_hz / length as f64, tones.len());
        let framer = Framer::new(input, setup.sampled_output("out", format)?, length, tones.len(), Tail::Dropped);
        Ok(Self { framer, bank: ToneBank::new(&tones, &weights) })
    }
}

impl Block for Goertzel {
    fn step(&mut self) -> Result<Progress> {
        self.framer.step(|samples, slots| self.bank.correlate(samples, slots))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_gives_the_phasor_of_each_tone_in_each_whole_window() {
        for window in ["rectangular", "hann"] {
            let params = format!("tones_hz = [1500, 2000]\nlength = 480\nwindow = '{window}'");
            let out = run::<Goertzel, f32, Complex32>(&params, &[(MONO, &cosine(2000.0, 1.0, 1000))]);
            assert_eq!(out.len(), 4);
            assert!(out.chunks(2).all(|tones| tones[0].norm() + (tones[1] - Complex32::cis(1.0)).norm() < 1e-5));
        }
    }
}
