use std::f64::consts::{PI, TAU};

use super::*;
use crate::allocation::Budget;
use crate::optics::{Led, Receiver, Room};
use crate::signal::{Interpolator, Noise, amplitude_db, amplitude_ratio};

const AT_M: [f64; 2] = [0.2, 0.35];
const NOISE: f32 = 5e-4;

/// LEDs in two rows, a metre apart and a metre up.
fn room(leds: usize) -> Room {
    let led = |index: usize| Led { gain: 7000.0, ..Led::at([(index % 2) as f64, (index / 2) as f64 * 0.5, 1.0]) };
    Room::new((0..leds).map(led).collect(), Receiver::new(0.0, 1e-4, 70.0))
}

fn gains(room: &Room) -> Vec<f64> {
    room.driven_leds().map(|led| room.gain(led, room.point(AT_M))).collect()
}

fn probe(room: &Room) -> Probe {
    Probe::new(room, &Budget::sound_card(room.driven_leds().count(), 1.0))
}

/// The light at 48 kHz, after a quarter of a second of dark.
fn light(probe: &Probe, gains: &[f64], curve: impl Fn(f64) -> f64) -> Vec<f32> {
    let drive: Vec<f32> = probe.samples().collect();
    let sum = |frame: &[f32]| frame.iter().zip(gains).map(|(&x, gain)| gain * curve(x.into())).sum::<f64>() as f32;
    std::iter::repeat_n(0.0, 12_000).chain(drive.chunks(gains.len()).map(sum)).collect()
}

fn record(mut light: Vec<f32>) -> Vec<f32> {
    let mut noise = vec![0.0; light.len()];
    Noise::new(1).fill(&mut noise);
    light.iter_mut().zip(noise).for_each(|(sample, noise)| *sample = (*sample + NOISE * noise).clamp(-1.0, 1.0));
    light
}

fn measure(room: &Room, gains: &[f64]) -> ProbeResult {
    probe(room).measure(&record(light(&probe(room), gains, |x| x)), 48_000.0).unwrap()
}

fn faults(room: &Room, measured: &ProbeResult, at_m: Option<[f64; 2]>) -> Vec<(Kind, Vec<usize>)> {
    let findings = measured.findings(room, at_m).into_iter();
    findings.filter(Finding::is_fault).map(|finding| (finding.kind, finding.leds)).collect()
}

#[test]
fn the_probe_keeps_to_the_budget() {
    let mut budget = Budget::sound_card(4, 1.0);
    (budget.max_electrical, budget.total_power) = (1.125, 0.36);
    let drive: Vec<f32> = Probe::new(&room(4), &budget).samples().collect();
    let most = |of: fn(&[f32]) -> f32| drive.chunks(4).map(of).fold(0.0, f32::max);
    assert!((most(|frame| frame[2].abs()) - 0.5).abs() < 1e-4);
    assert!((most(|frame| frame.iter().map(|x| x * x).sum()) - 0.36).abs() < 1e-3);
}

#[test]
fn a_rough_channel_is_measured_as_it_was_made() {
    let room = room(4);
    let (probe, gains) = (probe(&room), gains(&room));
    let mut light = light(&probe, &gains, |x| x + 0.08 * x * x);
    // One pole, y += a (x - y), and an inverting amplifier under mains light.
    let (pole, mut state) = (0.4, 0.0);
    for (n, sample) in light.iter_mut().enumerate() {
        state += pole * (*sample - state);
        *sample = 0.1 * (TAU * 100.0 * n as f64 / 48_000.0).sin() as f32 - state;
    }
    let through_pole = |hz: f64| 0.4 / (1.36 - 1.2 * (TAU * hz / 48_000.0).cos()).sqrt();
    let mut capture = vec![0.0; 2 * light.len()];
    Interpolator::new(0.44, 0.56).read(&light, 0.0, 0.5 / (1.0 + 150e-6), &mut capture);

    let measured = probe.measure(&record(capture), 96_000.0).unwrap();
    assert!((measured.start_s - 0.25).abs() < 1e-4 && (measured.clock_ppm - 150.0).abs() < 0.5, "{measured:?}");
    assert!((measured.noise_rms / (f64::from(NOISE) * 0.5f64.sqrt()) - 1.0).abs() < 0.03);
    for &(hz, level_db) in measured.response.points() {
        assert!((level_db - amplitude_db(through_pole(hz) / through_pole(2000.0))).abs() < 0.1, "{hz} Hz: {level_db}");
    }
    for (led, gain) in gains.iter().enumerate() {
        let reading = measured.leds[led].as_ref().unwrap();
        let second = 0.04 * through_pole(2.0 * reading.tone_hz) / through_pole(reading.tone_hz);
        assert!((reading.level / (gain * through_pole(reading.tone_hz)) - 1.0).abs() < 1e-3);
        assert!((reading.distortion.unwrap() / second - 1.0).abs() < 0.02);
        assert!((measured.channel_gain(led).unwrap() / (gain * through_pole(2000.0)) - 1.0).abs() < 3e-3);
    }
    assert_eq!(faults(&room, &measured, Some(AT_M)), []);
}

#[test]
fn wiring_faults_are_named() {
    let room = room(6);
    let g = gains(&room);
    let named = |gains: [f64; 6], at_m| faults(&room, &measure(&room, &gains.map(|gain| 0.7 * gain)), at_m);
    let swapped = [g[0], g[1], g[4], g[5], g[2], g[3]];
    assert_eq!(named(swapped, Some(AT_M)), [[2, 4], [3, 5], [4, 2], [5, 3]].map(|leds| (Kind::Swapped, leds.into())));
    assert_eq!(named(swapped, None), [(Kind::FitsNoSpot, vec![])]);
    assert_eq!(named([0.0, g[1], g[2], g[3], g[4], g[5]], None), [(Kind::Silent, vec![0])]);
    assert_eq!(named([g[0], -g[1], g[2], g[3], g[4], g[5]], None), [(Kind::Inverted, vec![1])]);
    assert_eq!(named([g[0], g[1], g[2], g[3], g[4], g[0]], Some(AT_M)), [(Kind::Mixed, vec![5, 0])]);
    let stereo = [g[0], g[1], g[0] / 9.0, g[1] / 9.0, g[4], g[5]];
    assert_eq!(named(stereo, Some(AT_M)), [(Kind::Mixed, vec![2, 3, 0, 1])]);
    let uneven = [1.1 * g[0], 0.9 * g[1], g[2], 1.15 * g[3], 0.85 * g[4], g[5]];
    assert_eq!(named(uneven, Some(AT_M)), []);
}

#[test]
fn clipping_and_automatic_gain_are_told_apart() {
    let room = room(3);
    assert_eq!(faults(&room, &measure(&room, &[1.5, 0.3, 0.4]), Some(AT_M)), [(Kind::Clipping, vec![0])]);
    assert_eq!(faults(&room, &measure(&room, &[0.6, 0.3, 0.6]), None), [(Kind::Clipping, vec![])]);
    let mut peak = 0.0f32;
    let limit = |sample: f32| {
        peak = sample.abs().max(0.9999 * peak);
        sample * (0.3 / peak).min(1.0)
    };
    let limited = light(&probe(&room), &[0.5, 0.1, 0.1], |x| x).into_iter().map(limit).collect();
    let measured = probe(&room).measure(&record(limited), 48_000.0).unwrap();
    assert_eq!(faults(&room, &measured, Some(AT_M)), [(Kind::AutomaticGain, vec![0])]);
}

#[test]
fn a_square_wave_beacon_is_measured_and_spoils_nothing() {
    let mut room = room(3);
    (room.leds[2].beacon, room.leds[2].tone_hz) = (true, Some(1000.0));
    let mut light = light(&probe(&room), &gains(&room), |x| x);
    for (n, sample) in light.iter_mut().enumerate() {
        let harmonic = |k: f64| 0.1 / k * (TAU * k * 1003.0 * n as f64 / 48_000.0).sin();
        *sample += [1.0, 3.0, 5.0, 7.0].map(harmonic).iter().sum::<f64>() as f32;
    }
    let measured = probe(&room).measure(&record(light), 48_000.0).unwrap();
    assert!((measured.channel_gain(2).unwrap() / 0.1 - 1.0).abs() < 5e-3);
    assert!(measured.response.points().iter().all(|(_, level_db)| level_db.abs() < 0.1));
    assert_eq!(measured.findings(&room, Some(AT_M)), [Finding::new(Kind::BeaconOffTone, [2], 1003.0)]);
    assert_eq!(faults(&room, &measure(&room, &gains(&room)), None), [(Kind::SilentBeacon, vec![2])]);
}

#[test]
fn a_spoilt_capture_is_refused_and_a_click_is_not() {
    let room = room(3);
    let (probe, whole) = (probe(&room), record(light(&probe(&room), &gains(&room), |x| x)));
    let outcome = |capture: &[f32]| probe.measure(capture, 48_000.0).map(|measured| measured.start_s);
    assert_eq!(outcome(&record(vec![0.0; 200_000])), Err(ProbeError::NotHeard));
    assert_eq!(outcome(&[]), Err(ProbeError::NotHeard));
    assert_eq!(outcome(&whole[..150_000]), Err(ProbeError::Incomplete { found: 3, expected: 5 }));
    let slipped = outcome(&[&whole[..130_000], &whole[130_007..]].concat());
    assert!(
        matches!(slipped, Err(ProbeError::Slipped { samples, at_s: 2.0 }) if (samples - 7.0).abs() < 0.1),
        "{slipped:?}"
    );
    let mut faint = record([vec![0.0; 40_000], light(&probe, &[0.002; 3], |x| x)].concat());
    faint[5000..5002].copy_from_slice(&[1.0, -1.0]);
    assert!((outcome(&faint).unwrap() - 52_000.0 / 48_000.0).abs() < 1e-4);
}

/// Adds a lamp's pulses up to 24 kHz, with this mean level before AC coupling.
fn under_lamp(mut light: Vec<f32>, hz: f64, duty: f64, level: f64) -> Vec<f32> {
    let line = |order: f64, cycles: f64| (PI * order * duty).sin() / (PI * order * duty) * (TAU * order * cycles).cos();
    let pulse = |cycles: f64| (1..=(24e3 / hz).max(1.0) as u32).map(|order| line(order.into(), cycles)).sum::<f64>();
    let period: Vec<f64> = (0..=8192).map(|step| 2.0 * level * pulse(f64::from(step) / 8192.0)).collect();
    for (n, sample) in light.iter_mut().enumerate() {
        let place = (hz * n as f64 / 48_000.0).fract() * 8192.0;
        let [before, after] = [0, 1].map(|step| period[place as usize + step]);
        *sample += (before + (after - before) * place.fract()) as f32;
    }
    light
}

fn measure_light(room: &Room, light: Vec<f32>) -> ProbeResult {
    probe(room).measure(&record(light), 48_000.0).unwrap()
}

fn assert_gains(measured: &ProbeResult, gains: &[f64], tolerance: f64) {
    for (led, gain) in gains.iter().enumerate() {
        let error = measured.channel_gain(led).unwrap() / gain - 1.0;
        assert!(error.abs() < tolerance, "LED {led} is off by {error}");
    }
}

#[test]
fn a_lamp_is_named_and_kept_out_of_every_reading() {
    let room = room(3);
    let gains: Vec<f64> = gains(&room).iter().map(|gain| gain / 2.0).collect();
    let light = light(&probe(&room), &gains, |x| x + 0.04 * x * x);
    // The third harmonic of 490 Hz is 10 Hz from a tone.
    for (hz, duty, seen_hz) in [(200.0, 0.2, 200.0), (490.0, 0.5, 490.0), (4000.0, 0.3, 4000.0), (25e3, 0.5, 23e3)] {
        let measured = measure_light(&room, under_lamp(light.clone(), hz, duty, 0.14));
        let [lamp] = measured.lamps[..] else { panic!("{hz} Hz: {:?}", measured.lamps) };
        assert!((lamp.frequency_hz - seen_hz).abs() < 0.1, "{lamp:?}");
        assert_eq!(lamp.alias_of_hz.map(f64::round), (hz != seen_hz).then_some(hz));
        assert_gains(&measured, &gains, 0.015);
        assert!((measured.noise_rms / f64::from(NOISE) - 1.0).abs() < 0.05, "{hz} Hz: {}", measured.noise_rms);
        assert!(measured.response.points().iter().all(|(_, level_db)| level_db.abs() < 0.3), "{hz} Hz: {measured:?}");
        assert!(measured.leds.iter().flatten().all(|led| (led.distortion.unwrap() - 0.02).abs() < 0.003));
        assert!(measured.rate.unwrap().rate_bps >= 48_000, "{hz} Hz: {:?}", measured.rate);
        assert_eq!(faults(&room, &measured, Some(AT_M)), []);
    }
}

#[test]
fn hum_beside_a_lamps_line_lets_neither_into_the_response() {
    let room = room(3);
    let light = under_lamp(light(&probe(&room), &gains(&room), |x| x), 120.4, 0.3, 0.1);
    let measured = measure_light(&room, under_lamp(light, 250.0, 0.5, 3e-4));
    assert!(measured.response.points().iter().all(|(_, level_db)| level_db.abs() < 0.3), "{measured:?}");
}

#[test]
fn a_line_on_a_tone_is_told_from_a_silent_led() {
    let room = room(3);
    let mut gains = gains(&room);
    let lit = |gains: &[f64]| measure_light(&room, under_lamp(light(&probe(&room), gains, |x| x), 740.0, 0.3, 0.1));
    let measured = lit(&gains);
    assert_gains(&measured, &gains, 0.015);
    assert_eq!(faults(&room, &measured, Some(AT_M)), [(Kind::LampOnTone, vec![1])]);
    let said = measured.findings(&room, Some(AT_M))[0].to_string();
    assert!(said.contains("lamp at 740.0 Hz") && said.contains("LED 2") && said.contains("1280, 1460, 1820"), "{said}");
    gains[1] = 0.0;
    assert!(faults(&room, &lit(&gains), Some(AT_M)).contains(&(Kind::Silent, vec![1])));
}

#[test]
fn a_saturated_amplifier_is_told_from_mixed_channels_and_from_an_leds_curve() {
    let room = room(3);
    let (probe, gains) = (probe(&room), gains(&room));
    let named = |light: Vec<f32>| faults(&room, &measure_light(&room, light), Some(AT_M));
    let curved = light(&probe, &gains, |x| x - 0.045 * x * x);
    // At the bias, under the strongest LED's peak, and over it but under that of all together.
    for rail in [0.0, 0.13, 0.18] {
        assert_eq!(
            named(curved.iter().map(|sample| sample.min(rail)).collect()),
            [(Kind::Saturated, vec![])],
            "{rail}"
        );
    }
    assert_eq!(named(light(&probe, &[0.003; 3], |x| x)), [(Kind::FullySaturated, vec![])]);
    assert_eq!(named(light(&probe, &[0.1; 3], |x| x))[0].0, Kind::Mixed);
    assert_eq!(named(light(&probe, &gains, |x| x.max(-0.7))), []);
}

#[test]
fn leakage_is_measured_with_its_sign_and_kept_out_of_the_gains() {
    let room = room(3);
    let (probe, gains) = (probe(&room), gains(&room));
    let leaks = [0.004, 0.003, -0.002];
    let covered = |leaks: &[f64]| probe.measure_leakage(&record(light(&probe, leaks, |x| x))[777..], 48_000.0).unwrap();
    let totals: Vec<f64> = gains.iter().zip(leaks).map(|(gain, leak)| gain + leak).collect();
    let lit = measure(&room, &totals);

    let mut measured = lit.clone();
    measured.remove_leakage(&covered(&leaks));
    assert_gains(&measured, &gains, 5e-3);
    assert!((0..3).all(|led| (measured.leakage(led).unwrap() - leaks[led]).abs() < 1e-4), "{measured:?}");
    assert!(measured.findings(&room, Some(AT_M)).iter().any(|finding| finding.kind == Kind::Leakage));

    let mut uncovered = lit;
    uncovered.remove_leakage(&covered(&totals));
    assert_eq!(faults(&room, &uncovered, Some(AT_M)), [(Kind::NotCovered, vec![])]);

    let mut dark = measure(&room, &[totals[0], leaks[1], totals[2]]);
    dark.remove_leakage(&covered(&leaks));
    assert_eq!(faults(&room, &dark, Some(AT_M)), [(Kind::Silent, vec![1])]);
}

#[test]
fn a_covered_capture_with_no_chirps_or_faint_ones_is_no_error() {
    let probe = probe(&room(3));
    let covered = |leak: f64| probe.measure_leakage(&record(light(&probe, &[leak; 3], |x| x)), 48_000.0);
    assert!(covered(0.0).unwrap().is_none());
    assert!([2e-5, 4e-5, 6e-5, 1e-4].into_iter().all(|leak| covered(leak).is_ok()));
    assert_eq!(probe.measure_leakage(&[0.0; 4800], 48_000.0).unwrap_err(), ProbeError::TooShort(0.1));
}

#[test]
fn the_rate_is_that_of_the_swing_table_and_falls_with_distortion() {
    let room = room(4);
    let rate_bps = |swing_db: f64, curvature: f64| {
        let scale = f64::from(NOISE) * amplitude_ratio(swing_db) / gains(&room).into_iter().fold(0.0, f64::max);
        let gains: Vec<f64> = gains(&room).iter().map(|gain| scale * gain).collect();
        measure_light(&room, light(&probe(&room), &gains, |x| x + curvature * x * x)).rate.unwrap().rate_bps
    };
    // `vlpc modes` gives 19.9, 28.4 and 40.0 dB for these rates, and the allocator adds 1 dB.
    assert_eq!([3.0, 22.0, 31.0, 45.0].map(|swing_db| rate_bps(swing_db, 0.0)), [0, 48_000, 80_000, 128_000]);
    assert!(rate_bps(45.0, 0.3) <= 112_000);
}
