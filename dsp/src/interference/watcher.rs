//! Names the lamps in samples that come too fast for the canceller.

use super::canceller::is_usable;
use super::detection::detect;
use super::report::{LampLog, LampReport};
use crate::signal::Window;
use crate::spectrum::sources::LAMP_HZ;
use crate::spectrum::{OwnSignal, Periodogram};

/// The first window lasts this many frames, which parts the lines of their pilots.
const FIRST_WINDOW_FRAMES: f64 = 6.0;
/// It then doubles, keeping its samples, up to this many cycles of the slowest lamp or this many means.
const LAST_WINDOW_CYCLES: f64 = 10.0;
const MAX_WINDOW: usize = 1 << 18;
/// The samples are averaged down to this many for each cycle of the highest tone or lamp.
const SAMPLES_PER_CYCLE: f64 = 4.0;

/// Finds lamps as the canceller does, in the band of the tones, and subtracts nothing.
#[derive(Default)]
pub struct LampWatcher {
    own: OwnSignal,
    /// The samples in each mean, and those that have come of one that is not whole.
    factor: usize,
    begun: Vec<f32>,
    /// The means of the window that is filling, and how many it takes.
    window: Vec<f32>,
    length: usize,
    rate_hz: f64,
    time_s: f64,
    log: LampLog,
}

impl LampWatcher {
    /// A watcher of samples at this rate, which hold our `own` signal.
    pub fn new(sample_rate_hz: f64, own: OwnSignal) -> Self {
        let highest_hz = own.tones.iter().map(|tone| tone.hz).fold(*LAMP_HZ.end(), f64::max);
        let factor = ((sample_rate_hz / (SAMPLES_PER_CYCLE * highest_hz)) as usize).max(1);
        let rate_hz = sample_rate_hz / factor as f64;
        // Without frames, they are taken to be as short as the fastest waveform's.
        let frame_s = own.frames.as_ref().map_or(1e-3, |band| band.frame_rate_hz.recip());
        let length = ((FIRST_WINDOW_FRAMES * frame_s * rate_hz) as usize).clamp(1, MAX_WINDOW).next_power_of_two();
        Self { own, factor, length, rate_hz, ..Self::default() }
    }

    /// Takes the next samples.
    pub fn process(&mut self, mut samples: &[f32]) {
        while !samples.is_empty() {
            let (now, later) = samples.split_at(samples.len().min(self.factor - self.begun.len()));
            samples = later;
            if now.len() < self.factor {
                self.begun.extend_from_slice(now);
            }
            let gathered = if self.begun.is_empty() { now } else { &self.begun };
            if gathered.len() == self.factor {
                let sum = sum_in_lanes(gathered);
                self.window.push(if is_usable(sum) { sum / self.factor as f32 } else { 0.0 });
                self.begun.clear();
            }
            if self.window.len() == self.length {
                self.search();
            }
        }
    }

    /// Every lamp so far, up to 16.
    pub fn lamps_found(&self) -> &[LampReport] {
        self.log.reports()
    }

    fn search(&mut self) {
        let spectrum = Periodogram::of(Window::Hann, &self.window, self.rate_hz);
        let window_s = self.length as f64 / self.rate_hz;
        self.log.sight(detect(&spectrum, &self.own), self.time_s..self.time_s + window_s);
        if window_s * LAMP_HZ.start() < LAST_WINDOW_CYCLES && self.length < MAX_WINDOW {
            self.length *= 2;
        } else {
            self.time_s += window_s;
            self.window.clear();
        }
    }
}

/// A sum in which no addition waits for the last.
fn sum_in_lanes(samples: &[f32]) -> f32 {
    let (lines, rest) = samples.as_chunks::<8>();
    let sums = lines.iter().fold([0.0; 8], |sums, line| std::array::from_fn(|lane| sums[lane] + line[lane]));
    sums.iter().chain(rest).sum()
}
