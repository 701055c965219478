//! Holds a stream back to real time.

use std::time::Instant;

use crate::blocks::link_state::LinkState;
use crate::graph::prelude::*;

/// Samples pass this much at a time, so that the graph sleeps in between.
const BURST_S: f64 = 0.005;
/// The most that it makes up after a hold-up. More would flood whoever reads the stream.
const CATCH_UP_S: f64 = 0.2;

/// Passes samples on no faster than the computer's clock, where no sound card sets the pace.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// How many times faster than real time.
    speed: f64,
}

impl Default for Params {
    fn default() -> Self {
        Self { speed: 1.0 }
    }
}

pub(super) struct Throttle {
    input: Input<f32>,
    output: Output<f32>,
    pace: Pace,
    last_step: Option<Instant>,
}

struct Pace {
    rate_hz: f64,
    /// The samples of each channel that are due.
    due: f64,
}

impl Pace {
    /// How many of `ready` samples may pass, `elapsed_s` after it was last asked.
    fn admit(&mut self, elapsed_s: f64, ready: usize) -> usize {
        self.due = (self.due + elapsed_s * self.rate_hz).min(CATCH_UP_S * self.rate_hz + 1.0);
        let count = if self.due < BURST_S * self.rate_hz { 0 } else { ready.min(self.due as usize) };
        self.due -= count as f64;
        count
    }
}

impl BlockType for Throttle {
    const NAME: &'static str = "throttle";
    const PORTS: &'static [Port] =
        &[Port::input::<f32>("in", "Any number of channels."), Port::output::<f32>("out", "The same samples.")];
    const IS_EXTERNAL: bool = true;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.input("in")?;
        LinkState::of(setup).set_paced();
        let pace =
            Pace { rate_hz: within("speed", params.speed, 0.001..=1e6)? * input.format().sample_rate_hz, due: 0.0 };
        Ok(Self { output: setup.sampled_output("out", input.format())?, input, pace, last_step: None })
    }
}

impl Block for Throttle {
    fn step(&mut self) -> Result<Progress> {
        let (now, channels) = (Instant::now(), self.input.format().channels);
        let elapsed_s = self.last_step.replace(now).map_or(0.0, |last| (now - last).as_secs_f64());
        let ready = self.input.peek().len().min(self.output.free()) / channels;
        let count = channels * self.pace.admit(elapsed_s, ready);
        self.output.write_slice(&self.input.peek()[..count]);
        self.input.consume(count);
        Ok(if count == 0 && ready > 0 { Progress::Pending } else { Progress::of(count > 0, self.input.has_ended()) })
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn it_keeps_the_rate_and_makes_up_little_of_a_long_pause() {
        let mut pace = Pace { rate_hz: 48_000.0, due: 0.0 };
        let in_a_second: usize = (0..500).map(|_| pace.admit(0.002, 4096)).sum();
        assert!((47_760..=48_000).contains(&in_a_second));
        assert_eq!(pace.admit(60.0, usize::MAX), 9601);
    }

    #[test]
    fn it_changes_nothing() {
        let input = cosine(440.0, 0.0, 500);
        assert_eq!(run::<Throttle, f32, f32>("speed = 100", &[(STEREO, &input)]), input);
    }
}
