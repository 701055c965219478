use std::f64::consts::{PI, TAU};
use std::ops::Range;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::signal::ClipDetector;
use crate::signal::testing::{noise, seeds};
use crate::spectrum::sources::Tone;
use crate::spectrum::{FrameBand, OwnSignal, alias_hz};

const RATE_HZ: f64 = 48_000.0;
const TONES_HZ: [f64; 4] = [1280.0, 1480.0, 1820.0, 2080.0];
/// The RMS of the white noise that stands for the data.
const DATA_RMS: f64 = 0.005;

fn own(tones_hz: &[f64], is_free: bool) -> OwnSignal {
    OwnSignal {
        tones: tones_hz.iter().map(|&hz| Tone { hz, is_free }).collect(),
        frames: (!is_free).then_some(FrameBand { frame_rate_hz: 20.0, data_band_hz: 3000.0..=21_000.0 }),
    }
}

fn sampled(seconds: f64, signal: impl Fn(f64) -> f64) -> Vec<f32> {
    (0..(seconds * RATE_HZ) as usize).map(|index| signal(index as f64 / RATE_HZ) as f32).collect()
}

fn sum(left: &[f32], right: &[f32]) -> Vec<f32> {
    left.iter().zip(right).map(|(left, right)| left + right).collect()
}

fn tones(time_s: f64) -> f64 {
    TONES_HZ.iter().map(|hz| 0.02 * (TAU * hz * time_s).sin()).sum()
}

/// Tones and data.
fn link(seconds: f64) -> Vec<f32> {
    let tones = sampled(seconds, tones);
    let data: Vec<f32> = noise(1, tones.len()).iter().map(|sample| sample * DATA_RMS as f32).collect();
    sum(&tones, &data)
}

/// The flicker of a PWM lamp with a mean of 0.1, up to 21 kHz or else its fundamental alone, from its Fourier series.
fn pwm(hz: f64, duty: f64, time_s: f64) -> f64 {
    let turn = num_complex::Complex64::cis(TAU * hz * time_s);
    let width = num_complex::Complex64::cis(PI * duty);
    let mut phasor = turn;
    let mut pulse = width;
    let mut total = 0.0;
    for order in 1..=((21_000.0 / hz) as u32).max(1) {
        total += 0.2 * pulse.im / (PI * f64::from(order) * duty) * phasor.re;
        phasor *= turn;
        pulse *= width;
    }
    total
}

fn cancel(mut canceller: LampCanceller, input: &[f32], chunk: usize) -> (Vec<f32>, Vec<LampReport>) {
    let mut output = vec![0.0; input.len()];
    for (input, output) in input.chunks(chunk).zip(output.chunks_mut(chunk)) {
        canceller.process(input, output);
    }
    (output, canceller.lamps_found().to_vec())
}

fn cancel_in_link(input: &[f32]) -> (Vec<f32>, Vec<LampReport>) {
    let mut output = input.to_vec();
    let lamps = remove_lamps(&mut output, RATE_HZ, own(&TONES_HZ, false));
    (output, lamps)
}

fn span(samples: &[f32], seconds: Range<f64>) -> &[f32] {
    &samples[(seconds.start * RATE_HZ) as usize..(seconds.end * RATE_HZ) as usize]
}

/// The power of the difference, against that of the data.
fn error_db(output: &[f32], clean: &[f32], seconds: Range<f64>) -> f64 {
    let pairs = span(output, seconds.clone()).iter().zip(span(clean, seconds));
    let count = pairs.len() as f64;
    10.0 * (pairs.map(|(output, clean)| f64::from(output - clean).powi(2)).sum::<f64>() / count / DATA_RMS.powi(2))
        .log10()
}

#[test]
fn a_lamp_is_found_and_taken_out_at_any_frequency_and_duty() {
    let clean = link(2.0);
    for (hz, duty) in [
        (50.0, 0.5),
        (60.0, 0.3),
        (73.3, 0.4),
        (120.02, 0.4),
        (151.0, 0.3),
        (490.0, 0.5),
        (1000.0, 0.2),
        (4000.0, 0.9),
        (13_333.0, 0.4),
        (26_100.0, 0.5),
    ] {
        let lamp = sampled(2.0, |time_s| pwm(hz, duty, time_s));
        let (output, lamps) = cancel_in_link(&sum(&clean, &lamp));
        let error_db = error_db(&output, &clean, 1.0..2.0);
        assert!(error_db < -17.0, "{hz} Hz leaves {error_db} dB");
        let rms = (lamp.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / lamp.len() as f64).sqrt();
        assert!(lamps.len() == 1 && lamps[0].on_tones.is_empty() && lamps[0].from_s < 0.25, "{lamps:?}");
        assert!((lamps[0].fundamental_hz - alias_hz(hz, RATE_HZ)).abs() < 0.02, "{lamps:?}");
        assert!((lamps[0].rms / rms - 1.0).abs() < 0.01, "{lamps:?}");
    }
}

/// A lamp at a common or a random rate, which may wander or be dimmed, behind a good converter or one that aliases.
fn random_lamp(rng: &mut Xoshiro256PlusPlus) -> Vec<f32> {
    let common_hz = *[200.0, 490.0, 1000.0, 1500.0, 2000.0, 4000.0, 8000.0, 20e3, 25e3].choose(rng).unwrap();
    let nominal_hz = if rng.random() { common_hz } else { 100.0 * 300f64.powf(rng.random()) };
    let hz = nominal_hz * (1.0 + rng.random_range(-1e-4..1e-4));
    let (duty, level) = (rng.random_range(0.1..0.9), 10f64.powf(rng.random_range(-1.3..0.0)));
    let (wander, dimmed_s) = (*[0.0, 0.0, 2e-4].choose(rng).unwrap(), rng.random_range(0.4..3.0));
    let has_aliases = hz > 400.0 && hz < 10e3 && rng.random();
    sampled(2.5, |time_s| {
        let duty = if dimmed_s < time_s.min(0.9) { 0.7 * duty } else { duty };
        let time_s = time_s + wander * time_s.sin();
        // The mean light over one sample.
        let light = |cycles: f64| cycles.floor() + (cycles.fract() / duty).min(1.0) - cycles;
        let aliased = 0.1 * (light(hz * (time_s + 1.0 / RATE_HZ)) - light(hz * time_s)) * RATE_HZ / hz;
        level * if has_aliases { aliased } else { pwm(hz, duty, time_s) }
    })
}

#[test]
fn random_lamps_are_taken_out_and_give_no_ghosts() {
    let clean = link(2.5);
    let mut errors_db = Vec::new();
    for seed in seeds(16) {
        let (mut rng, count) = (Xoshiro256PlusPlus::seed_from_u64(seed), 1 + usize::from(seed % 4 == 3));
        let (output, lamps) =
            cancel_in_link(&(0..count).fold(clean.clone(), |all, _| sum(&all, &random_lamp(&mut rng))));
        errors_db.push(error_db(&output, &clean, 1.7..2.5));
        assert!(lamps.len() <= count, "seed {seed}: {lamps:?}");
    }
    // Not all are: a faint one does no harm, and aliases from beyond the sample rate are not followed.
    let mean_db = errors_db.iter().sum::<f64>() / errors_db.len() as f64;
    println!("Lamps: a mean of {mean_db:.1} dB against the data is left");
    assert!(mean_db < -5.0, "{errors_db:?}");
}

#[test]
fn drift_of_frequency_and_of_level_is_followed() {
    let clean = link(3.0);
    let wander = |time_s: f64| time_s + 300e-6 * time_s.sin();
    let lamp = sampled(3.0, |time_s| (1.0 + 0.3 * (2.0 * time_s).sin()) * pwm(977.0, 0.4, wander(time_s)));
    let error_db = error_db(&cancel_in_link(&sum(&clean, &lamp)).0, &clean, 1.0..3.0);
    assert!(error_db < -15.0, "{error_db} dB");
}

#[test]
fn three_lamps_are_taken_out_together() {
    let clean = link(2.5);
    let lamps = sampled(2.5, |time_s| pwm(611.0, 0.4, time_s) + pwm(2203.0, 0.7, time_s) + pwm(25e3, 0.5, time_s));
    let (output, lamps) = cancel_in_link(&sum(&clean, &lamps));
    let mut found: Vec<u32> = lamps.iter().map(|lamp| lamp.fundamental_hz.round() as u32).collect();
    found.sort_unstable();
    assert_eq!(found, [611, 2203, 23_000]);
    assert!(error_db(&output, &clean, 1.5..2.5) < -17.0);
}

#[test]
fn a_lamp_is_followed_through_switching_dimming_and_a_slip() {
    let clean = link(6.0);
    let lamp = sampled(6.0, |time_s| match time_s {
        ..0.7 | 5.5.. => 0.0,
        ..2.5 => pwm(977.0, 0.6, time_s),
        ..4.0 => 0.5 * pwm(977.0, 0.3, time_s),
        _ => 0.5 * pwm(977.0, 0.3, time_s + 7.0 / RATE_HZ),
    });
    let (output, lamps) = cancel_in_link(&sum(&clean, &lamp));
    for seconds in [2.0..2.5, 3.5..4.0, 5.0..5.5] {
        assert!(error_db(&output, &clean, seconds.clone()) < -15.0, "{seconds:?}");
    }
    assert!(span(&output, 5.52..6.0) == span(&clean, 5.52..6.0));
    assert!(lamps.len() == 1 && (0.7..1.4).contains(&lamps[0].from_s) && (5.4..5.52).contains(&lamps[0].to_s));
}

#[test]
fn a_line_on_a_tone_is_taken_from_its_neighbours_and_reported() {
    let clean = link(2.0);
    let hz = TONES_HZ[2] / 3.0;
    let (output, lamps) = cancel_in_link(&sum(&clean, &sampled(2.0, |time_s| pwm(hz, 0.5, time_s))));
    assert!(error_db(&output, &clean, 1.0..2.0) < -17.0);
    let [line] = lamps[0].on_tones[..] else { panic!("{lamps:?}") };
    assert!(line.tone == 2 && (line.amplitude * PI * 1.5 / 0.2 - 1.0).abs() < 0.05, "{line:?}");
}

#[test]
fn a_line_on_a_tone_that_its_neighbours_do_not_give_is_left_and_its_size_is_told() {
    let clean = link(2.0);
    let line =
        |order: f64, time_s: f64| 0.06 / order * (TAU * order * TONES_HZ[2] / 3.0 * time_s + order.powi(3)).cos();
    let lamp = sampled(2.0, |time_s| (1..=12).map(|order| line(order.into(), time_s)).sum());
    let mut canceller = LampCanceller::new(RATE_HZ, own(&TONES_HZ, false));
    let mut output = vec![0.0; lamp.len()];
    canceller.process(&sum(&clean, &lamp), &mut output);
    let expected = sum(&clean, &sampled(2.0, |time_s| line(3.0, time_s)));
    assert!(error_db(&output, &expected, 1.0..2.0) < -17.0);
    let left = canceller.uncancelled_at_tones();
    assert!((left[2] / 0.02 - 1.0).abs() < 0.05 && left[0] + left[1] + left[3] < 1e-3, "{left:?}");
}

#[test]
fn repeating_frames_distorted_tones_and_mains_flicker_pass_bit_for_bit() {
    let frames: Vec<f32> = noise(2, 2400).iter().cycle().take(144_000).map(|sample| 0.01 * sample).collect();
    let light = sampled(3.0, |time_s| {
        let flicker = |order: f64| 0.1 * order.powf(-2.3) * (TAU * 100.02 * order * time_s).cos();
        tones(time_s) + 2.0 * tones(time_s).powi(2) + (1..=12).map(f64::from).map(flicker).sum::<f64>()
    });
    let hiss: Vec<f32> = noise(3, 144_000).iter().map(|sample| 1e-4 * sample).collect();
    let quiet = sum(&light, &hiss);
    for input in [sum(&quiet, &frames), quiet, light, vec![0.0; 48_000]] {
        let (output, lamps) = cancel_in_link(&input);
        assert!(output == input && lamps.is_empty(), "{lamps:?}");
    }
}

#[test]
fn square_beacons_that_are_off_their_frequency_are_no_lamps_and_hide_none() {
    let nominal_hz = [1300.0, 1710.0, 2330.0];
    // Unfiltered, so their harmonics alias.
    let square = |hz: f64, time_s: f64| 0.02 * (TAU * hz * time_s).sin().signum();
    let beacons = sampled(3.0, |time_s| square(1321.3, time_s) + square(1681.7, time_s) + square(2330.4, time_s));
    let clean = sum(&beacons, &noise(4, 144_000).iter().map(|sample| 1e-3 * sample).collect::<Vec<f32>>());
    let new = || LampCanceller::new(RATE_HZ, own(&nominal_hz, true));
    assert!(cancel(new(), &clean, 4096) == (clean.clone(), Vec::new()));

    let (output, lamps) = cancel(new(), &sum(&clean, &sampled(3.0, |time_s| pwm(487.0, 0.3, time_s))), 4096);
    assert!(lamps.len() == 1 && (lamps[0].fundamental_hz - 487.0).abs() < 0.02, "{lamps:?}");
    let error_db = error_db(&output, &clean, 1.0..3.0);
    assert!(error_db < -15.0, "{error_db} dB");
}

#[test]
fn damaged_samples_pass_and_leave_no_trace() {
    let clean = link(2.5);
    let mut input = sum(&clean, &sampled(2.5, |time_s| pwm(977.0, 0.3, time_s)));
    input[3000] = f32::NAN;
    input[50_000..50_020].fill(1.0);
    input[55_000] = f32::NAN;
    input[60_000] = f32::NEG_INFINITY;
    input[65_000] = 1e30;
    input[70_000] = 1e5;
    let (output, _) = cancel_in_link(&input);
    assert!(output[55_000].is_nan() && output[60_000] == f32::NEG_INFINITY && output[65_000] == 1e30);
    assert_eq!(output[50_000..50_020], [1.0; 20]);
    assert_eq!(output.iter().filter(|sample| !sample.is_finite()).count(), 3);
    assert!(error_db(&output, &clean, 1.6..2.5) < -17.0);
}

#[test]
fn clipping_at_any_level_can_still_be_seen() {
    let lit = sum(&link(2.0), &sampled(2.0, |time_s| pwm(977.0, 0.3, time_s)));
    for (gain, rail) in [(4.0, 1.0), (1.0, 0.24), (4000.0, 1023.0)] {
        let input: Vec<f32> = lit.iter().map(|sample| (gain * sample).min(rail)).collect();
        let (output, lamps) = cancel_in_link(&input);
        let is_clipped = |frame: &[f32]| ClipDetector::FRAME.is_clipped(frame);
        assert!(!lamps.is_empty() && input.chunks(2400).all(is_clipped), "{rail}");
        assert!(output.chunks(2400).all(is_clipped), "{rail}");
    }
}

#[test]
fn the_output_does_not_depend_on_how_the_input_is_cut() {
    let lamp = sampled(2.0, |time_s| if (0.5..1.7).contains(&time_s) { pwm(2203.0, 0.3, time_s) } else { 0.0 });
    let input = sum(&link(2.0), &lamp);
    let cut = |chunk| cancel(LampCanceller::new(RATE_HZ, own(&TONES_HZ, false)), &input, chunk);
    let whole = cut(input.len());
    assert!(whole.1.len() == 1 && cut(1) == whole && cut(331) == whole);
}

#[test]
fn it_works_at_any_sample_rate() {
    for rate_hz in [1.0, 150.0, 2000.0, 8000.0, 192_000.0, 1e9] {
        let count = (2.0 * rate_hz as f32).min(400_000.0) as usize;
        let wave = |hz: f64, amplitude: f64| -> Vec<f32> {
            (0..count).map(|index| (amplitude * (TAU * hz * index as f64 / rate_hz).sin()) as f32).collect()
        };
        let clean = sum(&wave(450.0, 0.02), &noise(5, count).iter().map(|x| 1e-4 * x).collect::<Vec<f32>>());
        let input = sum(&clean, &wave(400.3, 0.1));
        let (output, lamps) = cancel(LampCanceller::new(rate_hz, own(&[450.0], true)), &input, 1000);
        if (2000.0..1e6).contains(&rate_hz) {
            let worst = output.iter().zip(&clean).skip(count / 2).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
            assert!(lamps.len() == 1 && worst < 4e-3, "{rate_hz} Hz: {worst}, {lamps:?}");
            let late = || output.iter().zip(&clean).skip(count / 2);
            let tone_gain = late().map(|(a, b)| a * b).sum::<f32>() / late().map(|(_, b)| b * b).sum::<f32>();
            assert!((tone_gain - 1.0).abs() < 0.01, "{rate_hz} Hz: {tone_gain}");
        }
    }
}
