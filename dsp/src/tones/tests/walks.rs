//! Tones as a receiver meets them on a walk: they swell and fade, drift, are shaded and slip, among stray lines.

use std::ops::Range;

use rand::RngExt;

use super::*;
use crate::tones::Meter;

const WINDOWS: usize = 24;

/// One LED. Times are in windows.
struct Beacon {
    hz: f64,
    /// The share by which its frequency changes in a window.
    drift: f64,
    amplitude: f64,
    /// Radians a window, and at the start, of its swell.
    swell: [f64; 2],
    shaded: Range<f64>,
    phase_cycles: f64,
}

impl Beacon {
    fn random(nominal_hz: f64, rng: &mut Xoshiro256PlusPlus) -> Self {
        let (error, drift) = if rng.random() { (1e-4, 0.0) } else { (0.018, 3e-5) };
        let shade_starts = rng.random_range(-8.0..3.0 * WINDOWS as f64);
        Self {
            hz: nominal_hz * (1.0 + error * rng.random_range(-1.0..1.0)),
            drift: drift * rng.random_range(-1.0..1.0),
            amplitude: 0.05 * 10f64.powf(rng.random_range(-1.3..0.0)),
            swell: [rng.random_range(0.0..0.3), rng.random_range(0.0..TAU)],
            shaded: shade_starts..shade_starts + rng.random_range(2.0..16.0),
            phase_cycles: rng.random(),
        }
    }

    fn amplitude(&self, time: f64) -> f64 {
        if self.shaded.contains(&time) {
            0.0
        } else {
            self.amplitude * (self.swell[0] * time + self.swell[1]).sin().exp() / 2.0
        }
    }
}

#[derive(Debug, Default)]
struct Counts {
    readings: usize,
    /// Those that were NaN, those of a lit LED that was taken to be dark, and those that were sure and wrong.
    withheld: usize,
    missed: usize,
    wrong: usize,
}

fn walk(seed: u64, counts: &mut Counts) {
    let (mut rng, mut noise) = (Xoshiro256PlusPlus::seed_from_u64(seed), gaussian(seed));
    let (count, rate_hz, window_s) =
        [(4, 8000.0, 0.1), (6, 4000.0, 0.5), (5, 16_000.0, 0.025), (12, 8000.0, 0.1)][seed as usize % 4];
    // From a tenth to four tenths of the rate, about evenly on a log scale.
    let nominal =
        |led: u32| 0.1 * rate_hz * 4f64.powf((f64::from(led) + rng.random_range(0.0..0.5)) / f64::from(count));
    let tones_hz: Vec<f64> = (0..count).map(nominal).collect();
    let beacons: Vec<Beacon> = tones_hz.iter().map(|&hz| Beacon::random(hz, &mut rng)).collect();
    let highest_order = [1, 1, 9][rng.random_range(0..3)];
    let stray_hz = tones_hz[0] * rng.random_range(0.9..1.1);
    let mains_hz = if rng.random() { 49.96 } else { 60.03 };
    let slips_at = rng.random_range(0.0..2.0 * WINDOWS as f64);

    let mut meter = Meter::new(&tones_hz, rate_hz, window_s, window_s).unwrap();
    let length = meter.window_samples();
    for window in 0..WINDOWS {
        let sample = |index: usize| {
            let time = window as f64 + index as f64 / length as f64;
            let time_s = time * window_s + if time > slips_at { 7.0 / rate_hz } else { 0.0 };
            let light = |beacon: &Beacon| {
                let cycles = beacon.hz * time_s * (1.0 + beacon.drift * time / 2.0) + beacon.phase_cycles;
                beacon.amplitude(time)
                    * (1..=highest_order).step_by(2).map(f64::from).map(|n| sine(n, cycles) / n).sum::<f64>()
            };
            let others = 1e-3 * sine(stray_hz, time_s) + 0.05 * lamp(mains_hz, 6, time_s) + 3e-4 * noise();
            (beacons.iter().map(light).sum::<f64>() + others) as f32
        };
        let levels = meter.measure(&(0..length).map(sample).collect::<Vec<f32>>()).unwrap();
        for (led, beacon) in beacons.iter().enumerate() {
            let sent = [0.0, 0.5, 1.0].map(|share| beacon.amplitude(window as f64 + share));
            let [least, most] = [f64::min, f64::max].map(|pick| sent.into_iter().fold(sent[0], pick));
            let (read, limit) = (levels.amplitudes[led], 5.0 * levels.variances[led].sqrt());
            let slack = limit + 0.03 * most + if highest_order > 1 { 3e-3 } else { 1.2e-3 };
            counts.readings += 1;
            counts.withheld += usize::from(read.is_nan());
            counts.missed += usize::from(read <= limit && least > 0.0);
            counts.wrong += usize::from(read > limit && (read < least - slack || read > most + slack));
        }
    }
}

#[test]
fn readings_on_a_walk_are_seldom_lost_and_all_but_never_wrong() {
    let mut counts = Counts::default();
    seeds(24).for_each(|seed| walk(seed, &mut counts));
    println!("{counts:?}");
    assert!(
        14 * (counts.withheld + counts.missed) < counts.readings && 300 * counts.wrong < counts.readings,
        "{counts:?}"
    );
}
