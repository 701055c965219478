//! What differs from LED to LED on the way to the photodiode: polarity, delay and response.

use super::Scene;
use super::front_end::{FirstOrder, analogue_pole, interpolator};
use super::impairments::Driver;
use crate::signal::{Fir, Interpolator, within_full_scale};

const LIGHT_M_S: f64 = 299_792_458.0;
/// The light's time of flight is worked out this many samples apart, and for no longer a path than this.
const SPAN: usize = 240;
const LONGEST_PATH_M: f64 = 100.0;
/// A delay is a whole number of these, in samples, so that it is the same wherever the drive is cut.
const DELAY_STEP: f64 = 1.0 / 1024.0;

/// Turns a drive into the one that ideal drivers would need for the same light. Every channel is late by the filters'
/// own delay as well.
pub(super) struct Drivers {
    lines: Vec<DelayLine>,
    interpolator: Interpolator,
    rate_hz: f64,
    has_time_of_flight: bool,
    /// How many samples of each line's past are kept.
    memory: usize,
    /// The next sample, counted from the drive's first.
    now: usize,
    drive: Vec<f32>,
}

struct DelayLine {
    driver: Driver,
    /// In samples: without the time of flight, and with it.
    own_delay: f64,
    delay: f64,
    past: Vec<f32>,
    lowpass: Option<(Fir, FirstOrder)>,
}

impl Drivers {
    /// `None` if there is nothing for it to do. LEDs that are not `listed` have ideal drivers.
    pub fn new(scene: &Scene, rate_hz: f64, listed: &[Driver], has_time_of_flight: bool) -> Option<Self> {
        if listed.is_empty() && !has_time_of_flight {
            return None;
        }
        let interpolator = interpolator();
        let reach = interpolator.reach();
        let has_poles = listed.iter().any(|driver| driver.lowpass_hz.is_some());
        let line = |led: usize| {
            let driver =
                listed.iter().find(|driver| driver.led == led).copied().unwrap_or(Driver { led, ..Driver::default() });
            // A pole's filter is late by its reach, which the other lines make up.
            let latency = if has_poles && driver.lowpass_hz.is_none() { 2 * reach } else { reach };
            let own_delay = latency as f64 + driver.delay_s * rate_hz;
            let lowpass = driver.lowpass_hz.map(|hz| analogue_pole(hz / rate_hz, 0.0));
            DelayLine { driver, own_delay, delay: own_delay, past: Vec::new(), lowpass }
        };
        let mut lines: Vec<DelayLine> = scene.room().driven_leds().map(line).collect();
        let longest =
            lines.iter().map(|line| line.own_delay).fold(0.0, f64::max) + LONGEST_PATH_M / LIGHT_M_S * rate_hz;
        let memory = longest.ceil() as usize + reach + 1;
        lines.iter_mut().for_each(|line| line.past.resize(memory, 0.0));
        Some(Self { lines, interpolator, rate_hz, has_time_of_flight, memory, now: 0, drive: Vec::new() })
    }

    /// The silence that lets the last of a drive through.
    pub fn tail(&self) -> Vec<f32> {
        vec![0.0; self.memory * self.lines.len()]
    }

    /// Takes the next interleaved samples.
    pub fn process(&mut self, scene: &Scene, drive: &[f32]) -> &[f32] {
        let channels = self.lines.len();
        self.drive.resize(drive.len(), 0.0);
        let mut done = 0;
        while done < drive.len() / channels {
            if self.now.is_multiple_of(SPAN) {
                self.update_delays(scene);
            }
            let length = (SPAN - self.now % SPAN).min(drive.len() / channels - done);
            for (channel, line) in self.lines.iter_mut().enumerate() {
                let sign = if line.driver.invert { -1.0 } else { 1.0 };
                let first = done * channels + channel;
                let samples = drive[first..].iter().step_by(channels).take(length);
                // A NaN would never leave the pole.
                line.past.extend(samples.map(|sample| sign * within_full_scale(*sample)));
                let mut late = [0.0; SPAN];
                self.interpolator.read(&line.past, self.memory as f64 - line.delay, 1.0, &mut late[..length]);
                line.past.drain(..length);
                if let Some((first_sample, decay)) = &mut line.lowpass {
                    let input = late;
                    first_sample.process(&input[..length], &mut late[..length]);
                    decay.process(&mut late[..length]);
                }
                let slots = self.drive[first..].iter_mut().step_by(channels);
                slots.zip(&late[..length]).for_each(|(slot, sample)| *slot = *sample);
            }
            self.now += length;
            done += length;
        }
        &self.drive
    }

    fn update_delays(&mut self, scene: &Scene) {
        let at_m = scene.at(self.now as f64 / self.rate_hz);
        for line in &mut self.lines {
            let from_m = scene.room().leds[line.driver.led].position_m;
            let path_m = from_m.iter().zip(at_m).map(|(from, at)| (from - at).powi(2)).sum::<f64>().sqrt();
            let flight_s = if self.has_time_of_flight { path_m.min(LONGEST_PATH_M) / LIGHT_M_S } else { 0.0 };
            line.delay = ((line.own_delay + flight_s * self.rate_hz) / DELAY_STEP).round() * DELAY_STEP;
        }
    }
}
