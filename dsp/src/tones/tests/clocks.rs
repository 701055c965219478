//! Tones that are off their frequencies, and spikes.

use rand::RngExt;

use super::*;
use crate::modem::frame::{FRAME_SAMPLES, SAMPLE_RATE_HZ};
use crate::tones::plan::tests::room;
use crate::tones::{Demux, Meter, ToneLevels, WindowFault, plan};

const DESK_HZ: [f64; 4] = [1280.0, 1480.0, 1820.0, 2080.0];
const WUHAN_HZ: [f64; 6] = [735.0, 215.0, 640.0, 305.0, 865.0, 520.0];

/// A square wave whose fundamental has amplitude 1, with its harmonics up to the 15th.
fn square(hz: f64, time_s: f64) -> f64 {
    (1..=15).step_by(2).map(f64::from).map(|n| sine(n * hz, time_s) / n).sum()
}

/// `count` windows of a signal under noise of RMS 1e-4, and the meter that has read them.
fn read(
    tones_hz: &[f64],
    [rate_hz, window_s]: [f64; 2],
    count: usize,
    signal: impl Fn(f64) -> f64,
) -> (Vec<ToneLevels>, Meter) {
    let (mut meter, mut noise) = (Meter::new(tones_hz, rate_hz, window_s, window_s).unwrap(), gaussian(7));
    let length = meter.window_samples();
    let samples: Vec<f32> = (0..count * length).map(|n| (signal(n as f64 / rate_hz) + 1e-4 * noise()) as f32).collect();
    (samples.chunks(length).map(|window| meter.measure(window).unwrap()).collect(), meter)
}

fn is_seen(levels: &ToneLevels, tone: usize) -> bool {
    levels.amplitudes[tone] > 5.0 * levels.variances[tone].sqrt()
}

#[derive(Debug, Default)]
struct Counts {
    readings: usize,
    /// Those that were NaN, and those of a lit LED that was taken to be dark.
    withheld: usize,
    missed: usize,
    /// Those of a tone that is seen, and far off.
    wrong: usize,
}

/// One random capture: tones on their own clocks, one perhaps off, under DC and a lamp, with one wild sample.
fn trial(seed: u64, counts: &mut Counts) {
    let (mut rng, mut noise) = (Xoshiro256PlusPlus::seed_from_u64(seed), gaussian(seed));
    let (tones_hz, rate_hz, window_s): (&[f64], f64, f64) = match seed % 5 {
        0 => (&DESK_HZ, 8000.0, 0.1),
        1 => (&[1280.0, 1480.0, 1820.0, 2080.0, 2320.0, 2180.0, 2480.0], 11_025.0, 0.05),
        2 => (&WUHAN_HZ, 2000.0, 1.0),
        3 => (&[1000.0, 3300.0, 7100.0, 12_000.0], 44_100.0, 0.2),
        _ => (&[430.0, 570.0, 770.0, 930.0, 1130.0], 10_000.0, 0.25),
    };
    let is_square = rng.random_bool(0.4);
    let dark = rng.random_range(0..2 * tones_hz.len());
    let tone = |(led, hz): (usize, &f64)| {
        let error = rng.random_range(-0.025..0.025f64).clamp(-0.02, 0.02);
        let amplitude = if led == dark { 0.0 } else { rng.random_range(0.01..0.05) };
        (hz * (1.0 + error), amplitude, rng.random::<f64>())
    };
    let tones: Vec<(f64, f64, f64)> = tones_hz.iter().enumerate().map(tone).collect();
    let mains_hz = if rng.random() { 50.02 } else { 59.97 };
    let wave = if is_square { square } else { sine };
    let sample = |n: usize| {
        let time_s = n as f64 / rate_hz;
        let light: f64 = tones.iter().map(|&(hz, amplitude, start_s)| amplitude * wave(hz, time_s + start_s)).sum();
        (0.5 + light + 0.05 * lamp(mains_hz, 8, time_s) + 2e-4 * noise()) as f32
    };
    let mut meter = Meter::new(tones_hz, rate_hz, window_s, window_s).unwrap();
    let mut samples: Vec<f32> = (0..4 * meter.window_samples()).map(sample).collect();
    let wild = rng.random_range(0..samples.len());
    samples[wild] = [f32::NAN, f32::INFINITY, 9.9e37, -20.0, 7e5, 1.0][rng.random_range(0..6)];

    for (number, window) in samples.chunks(meter.window_samples()).enumerate() {
        let Ok(levels) = meter.measure(window) else {
            assert_eq!(number, wild / window.len(), "seed {seed}");
            continue;
        };
        assert!(number != wild / window.len() || samples[wild] == 1.0, "seed {seed}");
        for (led, &(hz, amplitude, _)) in tones.iter().enumerate() {
            let (read, deviation) = (levels.amplitudes[led], levels.variances[led].sqrt());
            // Mains light that is on a tone cannot be told from it, and harmonics there are cancelled only in part.
            let order = (hz / (2.0 * mains_hz)).round();
            let on_mains = if (hz - 2.0 * mains_hz * order).abs() < 3.0 { 0.05 / (order * order) } else { 0.0 };
            let is_wrong = (read - amplitude).abs() > 5.0 * deviation + on_mains + if is_square { 3e-3 } else { 3e-4 };
            counts.withheld += usize::from(read.is_nan());
            let is_dark = !is_seen(&levels, led) || read < 0.02 * amplitude;
            counts.missed += usize::from(is_wrong && is_dark);
            counts.wrong += usize::from(is_wrong && !is_dark);
            counts.readings += 1;
        }
    }
}

#[test]
fn random_clocks_and_a_wild_sample_give_right_readings_from_the_first_window() {
    let mut counts = Counts::default();
    seeds(100).for_each(|seed| trial(seed, &mut counts));
    println!("{counts:?}");
    assert!(100 * counts.withheld < counts.readings && 200 * counts.missed < counts.readings, "{counts:?}");
    assert!(1500 * counts.wrong < counts.readings, "{counts:?}");
}

#[test]
fn a_drifting_tone_is_followed_and_found_again_after_a_shadow() {
    // From -1.5 % to +1.5 % in 10 s.
    let cycles = |time_s: f64| 1820.0 * time_s * (0.985 + 0.0015 * time_s);
    let amplitude = |time_s: f64| if (3.0..6.0).contains(&time_s) { 0.0 } else { 0.02 };
    let (all, _) = read(&DESK_HZ, [8000.0, 0.1], 100, |time_s| {
        amplitude(time_s) * sine(1.0, cycles(time_s)) + 0.03 * (sine(1280.0, time_s) + sine(2101.0, time_s))
    });
    for (number, levels) in all.iter().enumerate() {
        let sent = amplitude(0.1 * number as f64 + 0.05);
        assert!((levels.amplitudes[2] - sent).abs() < 1e-4, "{number}: {levels:?}");
    }
}

#[test]
fn a_dark_led_takes_no_harmonic_mains_light_or_noise_for_its_tone() {
    // The third harmonic of 216 Hz is at 648 Hz, and the lamp's third at 300 Hz.
    let (all, meter) =
        read(&WUHAN_HZ, [8000.0, 1.0], 5, |time_s| 0.05 * (square(216.0, time_s) + lamp(50.0, 9, time_s)));
    assert!(all.iter().all(|levels| (0..6).all(|tone| is_seen(levels, tone) == (tone == 1))), "{all:?}");
    let found: Vec<_> = meter.reports().iter().map(|report| report.measured_hz.map(f64::round)).collect();
    assert_eq!(found, [None, Some(216.0), None, None, None, None]);
}

#[test]
fn a_shaded_led_takes_neither_a_stray_line_nor_its_neighbour() {
    let amplitude = |time_s: f64| if (1.0..2.0).contains(&time_s) { 0.0 } else { 0.03 };
    let (all, _) = read(&[2320.0, 2380.0], [8000.0, 0.2], 15, |time_s| {
        amplitude(time_s) * sine(2290.0, time_s) + 0.004 * sine(2313.0, time_s) + 0.02 * sine(2355.0, time_s)
    });
    for (number, levels) in all.iter().enumerate() {
        assert!((levels.amplitudes[0] - amplitude(0.2 * number as f64 + 0.1)).abs() < 3e-4, "{number}: {levels:?}");
        assert_near(levels.amplitudes[1], 0.02, 0.01);
    }
}

#[test]
fn a_line_that_may_be_either_of_two_tones_is_neither() {
    let (all, meter) = read(&[2320.0, 2380.0, 1280.0], [8000.0, 0.1], 5, |time_s| {
        0.02 * (sine(2349.0, time_s) + sine(1290.0, time_s))
    });
    for levels in all {
        assert!(levels.amplitudes[0].is_nan() && levels.amplitudes[1].is_nan(), "{levels:?}");
        assert_near(levels.amplitudes[2], 0.02, 0.01);
    }
    assert_eq!(meter.reports().iter().map(|report| report.ambiguous).collect::<Vec<_>>(), [5, 5, 0]);
}

#[test]
fn crowded_tones_on_one_clock_keep_their_leds() {
    for (count, clock) in [(12, 0.98), (17, 1.02), (21, 1.012), (32, 1.0), (32, 0.999)] {
        let tones_hz = plan(&room(&vec![0.0; count]));
        let amplitude = |led: usize| 0.005 + 0.001 * led as f64;
        let (all, _) = read(&tones_hz, [48_000.0, 0.2], 2, |time_s| {
            tones_hz
                .iter()
                .enumerate()
                .map(|(led, hz)| amplitude(led) * sine(hz * clock, time_s + led as f64 / 7.0))
                .sum()
        });
        all.iter()
            .for_each(|levels| (0..count).for_each(|led| assert_near(levels.amplitudes[led], amplitude(led), 0.01)));
    }
}

#[test]
fn a_tone_stays_where_it_is_while_a_harmonic_beats_with_it() {
    // The third harmonic of 500.4 Hz is nearly as strong as the tone at 1500 Hz, so at times they cancel.
    let (all, _) = read(&[500.0, 1500.0], [48_000.0, 0.1], 30, |time_s| {
        0.03 * square(500.4, time_s) + 0.011 * sine(1500.0, time_s) + 0.001 * sine(1526.0, time_s)
    });
    all.iter().for_each(|levels| assert_near(levels.amplitudes[1], 0.011, 0.05));
}

#[test]
fn tones_are_followed_in_windows_that_barely_part_them() {
    let clocks = [1.02, 0.98, 1.02, 0.991];
    for window_s in [0.0125, 0.02] {
        let (all, _) = read(&DESK_HZ, [96_000.0, window_s], 20, |time_s| {
            DESK_HZ.iter().zip(clocks).map(|(hz, clock)| 0.1 * sine(hz * clock, time_s + 0.37)).sum()
        });
        all.iter().flat_map(|levels| &levels.amplitudes).for_each(|&read| assert_near(read, 0.1, 0.01));
    }
}

#[test]
fn a_harmonic_is_cancelled_where_its_fundamental_has_put_it() {
    // Nominally 3 x 500 Hz is well clear of 1530 Hz.
    let (all, _) = read(&[500.0, 1530.0], [48_000.0, 0.1], 10, |time_s| {
        0.03 * square(509.0, time_s) + 0.02 * sine(1530.0, time_s)
    });
    all.iter().for_each(|levels| assert_near(levels.amplitudes[1], 0.02, 0.02));
}

/// A frame of two driven tones and a beacon, which is nominally at 2220 Hz.
fn beacon_frame(number: usize, beacon_hz: f64, noise: &mut impl FnMut() -> f64) -> Vec<f32> {
    let sample = |n: usize| {
        let time_s = (number * FRAME_SAMPLES + n) as f64 / SAMPLE_RATE_HZ;
        0.1 * sine(1280.0, time_s) + 0.2 * sine(2140.0, time_s) + 0.03 * sine(beacon_hz, time_s) + 1e-3 * noise()
    };
    (0..FRAME_SAMPLES).map(sample).map(|sample| sample as f32).collect()
}

fn beacon_demux() -> Demux {
    let mut room = room(&[1280.0, 2140.0, 2220.0]);
    room.leds[2].beacon = true;
    Demux::new(&room).unwrap()
}

#[test]
fn a_beacon_is_read_in_the_first_frame_wherever_it_is() {
    let mut noise = gaussian(8);
    for step in -20..=20 {
        let (mut demux, beacon_hz) = (beacon_demux(), 2220.0 * (1.0 + 0.001 * f64::from(step)));
        for number in 0..3 {
            let levels = demux.measure(&beacon_frame(number, beacon_hz, &mut noise)).unwrap();
            levels.amplitudes.iter().zip([0.1, 0.2, 0.03]).for_each(|(&read, sent)| assert_near(read, sent, 0.006));
        }
        let report = demux.reports()[2];
        assert!((report.measured_hz.unwrap() - beacon_hz).abs() < 0.1 && report.is_off == (step != 0), "{report:?}");
    }
}

#[test]
fn a_small_spike_shows_in_its_own_frame_and_in_no_other() {
    let (mut demux, mut noise) = (beacon_demux(), gaussian(9));
    let mut read = |spike: Option<(usize, f32)>| {
        let mut frame = beacon_frame(0, 2230.0, &mut noise);
        spike.into_iter().for_each(|(at, size)| frame[at] += size);
        demux.measure(&frame).unwrap()
    };
    let usual = (0..30).map(|_| read(None)).last().unwrap().variances[0];
    for spike in [(1200, 0.8), (1200, 0.2), (260, 0.8), (2150, 0.2), (150, 0.8)] {
        let levels = read(Some(spike));
        assert!(levels.variances[0] > 3.0 * usual, "{spike:?}: {levels:?}");
        assert!((levels.amplitudes[0] - 0.1).abs() < 3.5 * levels.variances[0].sqrt(), "{spike:?}: {levels:?}");
        assert_near(read(None).variances[0], usual, 0.25);
    }
}

#[test]
fn a_faulty_window_leaves_no_trace() {
    let mut noise = gaussian(10);
    let sample = |n: u32| f64::from(n) / 8000.0;
    let signal = (0..24_000).map(sample).map(|time_s| 0.05 * square(1291.0, time_s) + 1e-4 * noise());
    let samples: Vec<f32> = signal.map(|sample| sample as f32).collect();
    for (wild, fault) in [(f32::NAN, WindowFault::NotFinite), (9.9e37, WindowFault::Spike), (1.0, WindowFault::Spike)] {
        let [mut spared, mut struck] = [(); 2].map(|()| Meter::new(&DESK_HZ, 8000.0, 1.0, 1.0).unwrap());
        let mut spoilt = samples[8000..16_000].to_vec();
        spoilt[7000] = wild;
        assert_eq!(spared.measure(&samples), struck.measure(&samples));
        assert_eq!(struck.measure(&spoilt), Err(fault));
        assert_eq!(spared.measure(&samples[16_000..]), struck.measure(&samples[16_000..]));
    }
}
