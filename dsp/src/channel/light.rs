//! Sums the LEDs' light at the photodiode.

use std::collections::BTreeMap;

use fearless_simd::dispatch;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::scene::{Paths, Scene};
use crate::optics::Room;
use crate::signal::{Oscillator, level, within_full_scale};
use crate::spectrum::sources::tolerance;

/// Gains are worked out this many samples apart, and follow straight lines between. At 48 kHz and
/// 1 m/s, a metre under an LED, those are within 2e-5 of the curve.
const SPAN: usize = 240;
/// At high rates a span is as many of those as last this long, which is still a small part of a frame.
const LEAST_SPAN_S: f64 = 50e-6;

pub(super) struct Light {
    paths: Paths,
    rate_hz: f64,
    span: usize,
    square: f32,
    driven: Vec<usize>,
    /// Those that have a gain in this span.
    beacons: BTreeMap<usize, Oscillator>,
    /// The next sample, counted from the drive's first.
    now: i64,
    /// The gains at the two ends of the span that it lies in.
    ends: [Vec<(usize, f64)>; 2],
}

impl Light {
    /// Starts `lead` samples before the drive does.
    pub fn new(scene: &Scene, paths: Paths, rate_hz: f64, square: f64, lead: usize) -> Self {
        let room = scene.room();
        let (driven, start) = (room.driven_leds().collect(), scene.gains_of(paths, 0.0));
        let mut light = Self {
            paths,
            rate_hz,
            span: SPAN * ((LEAST_SPAN_S * rate_hz) as usize / SPAN).max(1),
            square: square as f32,
            driven,
            beacons: BTreeMap::new(),
            now: -(lead as i64),
            ends: [start.clone(), start],
        };
        light.follow_beacons(room);
        light
    }

    /// Starts the beacons that have come into view, and drops those that have left it.
    fn follow_beacons(&mut self, room: &Room) {
        self.beacons.retain(|&led, _| self.ends.iter().any(|gains| gain_of(gains, led).is_some()));
        for &(led, _) in self.ends[1].iter().filter(|&&(led, _)| room.leds[led].beacon) {
            if let Some(tone_hz) = room.leds[led].tone_hz {
                self.beacons.entry(led).or_insert_with(|| Oscillator::new(tone_hz * crystal(led), self.rate_hz));
            }
        }
    }

    /// Appends the light of an interleaved drive, and of the beacons.
    pub fn shine(&mut self, scene: &Scene, drive: &[f32], out: &mut Vec<f32>) {
        self.append(scene, drive.len() / self.driven.len().max(1), Some(drive), out);
    }

    /// Appends the light of the beacons alone.
    pub fn dark(&mut self, scene: &Scene, count: usize, out: &mut Vec<f32>) {
        self.append(scene, count, None, out);
    }

    fn append(&mut self, scene: &Scene, count: usize, drive: Option<&[f32]>, out: &mut Vec<f32>) {
        let (channels, mut done) = (self.driven.len(), 0);
        while done < count {
            let into_span = self.now.rem_euclid(self.span as i64) as usize;
            if into_span == 0 {
                self.ends.swap(0, 1);
                self.ends[1] = scene.gains_of(self.paths, (self.now + self.span as i64).max(0) as f64 / self.rate_hz);
                self.follow_beacons(scene.room());
            }
            let length = (SPAN - into_span % SPAN).min(count - done);
            let (mut sum, mut wave) = ([0.0; SPAN], [0.0; SPAN]);
            let (sum, wave) = (&mut sum[..length], &mut wave[..length]);
            let ramp_of = |led: usize| {
                let [from, to] = self.ends.each_ref().map(|gains| gain_of(gains, led).unwrap_or(0.0));
                [from as f32, ((to - from) / self.span as f64) as f32]
            };
            for (channel, &led) in self.driven.iter().enumerate() {
                if let Some(drive) = drive
                    && let ramp = ramp_of(led)
                    && ramp != [0.0; 2]
                {
                    dispatch!(level(), _ => {
                        pick(&drive[done * channels + channel..], channels, wave);
                        add_ramped(sum, wave, ramp, into_span, #[inline(always)] |sample| emit(sample, self.square));
                    });
                }
            }
            for (&led, tone) in &mut self.beacons {
                tone.fill(wave);
                dispatch!(level(), _ => add_ramped(sum, wave, ramp_of(led), into_span, #[inline(always)] |sample| sample));
            }
            out.extend_from_slice(sum);
            self.now += length as i64;
            done += length;
        }
    }
}

fn gain_of(gains: &[(usize, f64)], led: usize) -> Option<f64> {
    gains.binary_search_by_key(&led, |&(led, _)| led).ok().map(|index| gains[index].1)
}

/// The rate of a beacon's own crystal over the nominal one. It is the same in every run, and for every receiver.
fn crystal(led: usize) -> f64 {
    1.0 + tolerance::CRYSTAL * Xoshiro256PlusPlus::seed_from_u64(led as u64).random_range(-0.5..0.5)
}

/// Fills `out` with every `stride`-th sample. The usual strides get loops that the compiler vectorises.
#[inline(always)]
fn pick(samples: &[f32], stride: usize, out: &mut [f32]) {
    match stride {
        3 => pick_every(samples, 3, out),
        4 => pick_every(samples, 4, out),
        6 => pick_every(samples, 6, out),
        _ => pick_every(samples, stride, out),
    }
}

#[inline(always)]
fn pick_every(samples: &[f32], stride: usize, out: &mut [f32]) {
    let Some((last, others)) = out.split_last_mut() else { return };
    *last = samples[others.len() * stride];
    for (slot, instant) in others.iter_mut().zip(samples.chunks_exact(stride)) {
        *slot = instant[0];
    }
}

/// Turns a drive into light.
#[inline(always)]
fn emit(sample: f32, square: f32) -> f32 {
    // A converter gives no more than full scale, and nothing for a NaN.
    let x = within_full_scale(sample);
    x + square * x * x
}

/// Adds the `light` of a `wave`, under a gain that has risen by its `slope` for `into_span` samples.
#[inline(always)]
fn add_ramped(sum: &mut [f32], wave: &[f32], [from, slope]: [f32; 2], into_span: usize, light: impl Fn(f32) -> f32) {
    for (index, (slot, &sample)) in sum.iter_mut().zip(wave).enumerate() {
        *slot += (from + slope * (into_span + index) as i32 as f32) * light(sample);
    }
}
