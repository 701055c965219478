//! Changes the sample rate of a stream by any ratio.

use super::Interpolator;
use super::interpolator::{SAMPLE, Time, to_time};

/// The most input that is taken in at a time.
const INTAKE: usize = 2048;

/// Resamples a stream by a ratio that may change while it runs.
///
/// It adds no delay: output 0 is the signal at input 0, and each output is one `step` of input
/// samples after the one before. An output is written once [`Interpolator::reach`] later inputs are in.
#[derive(Clone, Debug)]
pub struct Resampler {
    interpolator: Interpolator,
    held: Vec<f32>,
    /// The time of the next output, from `held[0]`.
    time: Time,
    step: Time,
}

impl Resampler {
    /// A resampler that reads through `interpolator`. `step` is the input rate over the output rate.
    ///
    /// # Panics
    /// As [`Self::set_step`] does.
    pub fn new(interpolator: Interpolator, step: f64) -> Self {
        let held = Vec::with_capacity(2 * interpolator.reach() + INTAKE);
        let mut resampler = Self { interpolator, held, time: 0, step: SAMPLE };
        resampler.set_step(step);
        resampler
    }

    /// Sets the spacing of the outputs that follow the next one, in input samples.
    ///
    /// # Panics
    /// Unless `step` is between 10⁻⁹ and 10⁹.
    pub fn set_step(&mut self, step: f64) {
        assert!((1e-9..=1e9).contains(&step), "a step of {step} samples");
        self.step = to_time(step);
    }

    /// Resamples until `input` is used up or `out` is full, and returns how many samples it read and
    /// wrote. It may hold input that it has no room to answer yet: call it again, with none if need be.
    pub fn process(&mut self, input: &[f32], out: &mut [f32]) -> (usize, usize) {
        let reach = self.interpolator.reach();
        let (mut read, mut written) = (0, 0);
        loop {
            written += self.write_before(self.held.len() as Time - reach as Time, &mut out[written..]);
            if read == input.len() || written == out.len() {
                return (read, written);
            }
            let spent = ((self.time / SAMPLE) as usize).saturating_sub(reach - 1).min(self.held.len());
            self.held.drain(..spent);
            self.time -= spent as Time * SAMPLE;
            let count = INTAKE.min(input.len() - read);
            self.held.extend_from_slice(&input[read..][..count]);
            read += count;
        }
    }

    /// After the last input, writes the outputs that fall before its end, as if silence followed.
    /// Returns how many it wrote, which is 0 once there are no more.
    pub fn flush(&mut self, out: &mut [f32]) -> usize {
        self.write_before(self.held.len() as Time, out)
    }

    /// Writes as many of the outputs before `held[end]` as fit.
    fn write_before(&mut self, end: Time, out: &mut [f32]) -> usize {
        let due = ((end * SAMPLE - self.time).max(0) as u128).div_ceil(self.step as u128);
        let count = due.min(out.len() as u128) as usize;
        self.interpolator.read_exactly(&self.held, self.time, self.step, &mut out[..count]);
        self.time += count as Time * self.step;
        count
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use proptest::prelude::*;

    use super::super::testing::*;
    use super::*;

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn it_reads_the_whole_stream_however_it_is_cut(
            step in prop_oneof![0.9995..1.0005f64, 0.2..5.0f64, 100.0..5e3f64],
            cuts in cuts(),
        ) {
            let (interpolator, input) = (Interpolator::new(0.4, 0.6), noise(1, 6000));
            let mut expected = vec![0.0; (input.len() as f64 / step).ceil() as usize];
            interpolator.read(&input, 0.0, step, &mut expected);
            let mut resampler = Resampler::new(interpolator, step);
            let out = process_in_pieces(&input, &cuts, |input, out| match input {
                [] => (0, resampler.flush(out)),
                _ => resampler.process(input, out),
            });
            prop_assert_eq!(out, expected);
        }
    }

    #[test]
    fn the_step_changes_without_a_jump() {
        let wave = |time: f64| (0.7 * time).sin();
        let input: Vec<f32> = (0..1000).map(|index| wave(index.into()) as f32).collect();
        let (mut resampler, mut out) = (Resampler::new(Interpolator::new(0.4, 0.6), 1.25), [0.0; 200]);
        let (read, _) = resampler.process(&input, &mut out);
        resampler.set_step(0.9);
        assert_eq!(resampler.process(&input[read..], &mut out).1, 200);
        assert_close(&out, (0..200).map(|k| wave(250.0 + 0.9 * f64::from(k))), 3e-4);
    }

    #[test]
    fn it_keeps_time_for_two_hours() {
        // A long step makes few outputs, and the test quick; the time is kept in the same way.
        let (step, mut out, mut count) = (1000.0001, [0.0; 64], 0);
        let wave = |time: f64| (TAU * (time / 8.0).fract()).sin();
        let second: Vec<f32> = (0..48_000).map(|index| wave(index.into()) as f32).collect();
        let mut resampler = Resampler::new(Interpolator::new(0.4, 0.6), step);
        for _ in 0..2 * 3600 {
            count += resampler.process(&second, &mut out).1;
        }
        let (_, written) = resampler.process(&second, &mut out);
        assert_close(&out[..written], (count..count + 48).map(|k| wave(k as f64 * step)), 3e-4);
    }
}
