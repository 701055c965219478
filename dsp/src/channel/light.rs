//! Sums the LEDs' light at the photodiode.

use std::collections::BTreeMap;

use fearless_simd::dispatch;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::scene::{Paths, Scene};
use crate::optics::Room;
use crate::signal::{Oscillator, level};
use crate::spectrum::sources::tolerance;

/// Gains are worked out this many samples apart, and follow straight lines between. At 48 kHz and
/// 1 m/s, a metre under an LED, those are within 2e-5 of the curve.
const SPAN: usize = 240;

pub(super) struct Light {
    paths: Paths,
    rate_hz: f64,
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
            let into_span = self.now.rem_euclid(SPAN as i64) as usize;
            if into_span == 0 {
                self.ends.swap(0, 1);
                self.ends[1] = scene.gains_of(self.paths, (self.now + SPAN as i64).max(0) as f64 / self.rate_hz);
                self.follow_beacons(scene.room());
            }
            let length = (SPAN - into_span).min(count - done);
            let (mut sum, mut wave) = ([0.0; SPAN], [0.0; SPAN]);
            let (sum, wave) = (&mut sum[..length], &mut wave[..length]);
            if let Some(drive) = drive {
                for (channel, &led) in self.driven.iter().enumerate() {
                    dispatch!(level(), _ => {
                        pick(&drive[done * channels + channel..], channels, wave);
                        emit(wave, self.square);
                    });
                    add_ramped(
                        sum,
                        wave,
                        self.ends.each_ref().map(|gains| gain_of(gains, led).unwrap_or(0.0)),
                        into_span,
                    );
                }
            }
            for (led, tone) in &mut self.beacons {
                tone.fill(wave);
                add_ramped(sum, wave, self.ends.each_ref().map(|gains| gain_of(gains, *led).unwrap_or(0.0)), into_span);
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
fn emit(wave: &mut [f32], square: f32) {
    for sample in wave {
        // A converter gives no more than full scale, and nothing for a NaN.
        let x = if sample.is_nan() { 0.0 } else { sample.clamp(-1.0, 1.0) };
        *sample = x + square * x * x;
    }
}

fn add_ramped(sum: &mut [f32], wave: &[f32], [from, to]: [f64; 2], into_span: usize) {
    let (from, slope) = (from as f32, ((to - from) / SPAN as f64) as f32);
    dispatch!(level(), _ => for ((slot, sample), index) in sum.iter_mut().zip(wave).zip(into_span as i32..) {
        *slot += (from + slope * index as f32) * sample;
    });
}
