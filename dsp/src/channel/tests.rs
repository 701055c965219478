use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::*;
use crate::optics::{Led, Receiver, Room};

const RATE_HZ: f64 = 48_000.0;

/// Two LEDs a metre apart and a metre up, each with a gain of 0.5 straight below it.
fn room() -> Room {
    let leds = [0.0, 1.0].map(|x| Led { gain: 0.5 * PI / 1e-4, ..Led::at([x, 0.0, 1.0]) });
    Room::new(leds.to_vec(), Receiver::new(0.0, 1e-4, 70.0))
}

fn under_first() -> Scene {
    Scene::new(room(), Walk::still([0.0, 0.0]))
}

/// A second of drive, with this signal on the first LED alone.
fn drive(signal: impl Fn(f64) -> f64) -> Vec<f32> {
    (0..48_000).flat_map(|index| [signal(f64::from(index) / RATE_HZ) as f32, 0.0]).collect()
}

fn record(scene: Scene, impairments: &Impairments, drive: &[f32], chunk: usize) -> Vec<f32> {
    let channels = scene.room().driven_leds().count();
    let (mut channel, mut out) = (Channel::new(scene, RATE_HZ, impairments), Vec::new());
    drive.chunks(chunk * channels).for_each(|piece| channel.process(piece, &mut out));
    channel.finish(&mut out);
    out
}

/// The amplitude and phase of a cosine in the second half second.
fn phasor(samples: &[f32], hz: f64) -> Complex64 {
    let term = |index: usize| f64::from(samples[index]) * Complex64::cis(-TAU * hz * index as f64 / RATE_HZ);
    (24_000..48_000).map(term).sum::<Complex64>() / 12_000.0
}

fn response(impairments: &Impairments, hz: f64) -> Complex64 {
    phasor(&record(under_first(), impairments, &drive(|time| (TAU * hz * time).cos()), 4096), hz) / 0.5
}

#[test]
fn the_gain_follows_the_closed_form_along_a_walk_after_the_delay() {
    let scene = Scene::new(room(), Walk::along(&[[0.0, 0.0], [1.0, 0.0]], 1.0));
    let out = record(scene, &Impairments { delay_s: 0.0101, ..Default::default() }, &drive(|_| 1.0), 1000);
    assert_eq!(out.len(), 485 + 48_000 + 240);
    assert!(out[..485].iter().all(|&sample| sample == 0.0));
    for (index, &sample) in out[485..][..48_000].iter().enumerate() {
        let x = index as f64 / RATE_HZ;
        assert!((f64::from(sample) - 0.5 / (1.0 + x * x).powi(2)).abs() < 1e-5, "at {index}");
    }
}

#[test]
fn the_filters_have_their_analogue_responses() {
    for (corner_hz, hz) in [(12_000.0, 1500.0), (12_000.0, 21_000.0), (300.0, 9000.0)] {
        let got = response(&Impairments { lowpass_hz: Some(corner_hz), ..Default::default() }, hz);
        let expected = Complex64::cis(-TAU * hz * 24.0 / RATE_HZ) / Complex64::new(1.0, hz / corner_hz);
        assert!((got / expected - 1.0).norm() < 1e-3, "{hz} Hz: {got} for {expected}");
    }
    let got = response(&Impairments { highpass_hz: Some(20.0), invert: true, ..Default::default() }, 20.0);
    assert!((got - Complex64::new(-0.5, -0.5)).norm() < 1e-4);
}

#[test]
fn distortion_flicker_and_a_beacon_add_their_own_tones() {
    let mut room = room();
    (room.leds[1].beacon, room.leds[1].tone_hz) = (true, Some(1700.0));
    let mono: Vec<f32> = drive(|time| (TAU * 1000.0 * time).cos()).into_iter().step_by(2).collect();
    let impairments = Impairments { square: 0.02, flicker: 0.1, ..Default::default() };
    let out = record(Scene::new(room, Walk::still([0.0, 0.0])), &impairments, &mono, 500);
    for (hz, amplitude) in [(1000.0, 0.5), (2000.0, 0.005), (1700.0, 0.125), (100.03, 0.1), (200.06, 0.025)] {
        assert!((phasor(&out, hz).norm() / amplitude - 1.0).abs() < 0.01, "{hz} Hz");
    }
}

#[test]
fn another_clock_samples_the_same_wave() {
    let wave = |time: f64| (TAU * 20_000.0 * time).sin();
    for (rate_hz, clock_ppm) in [(48_000.0, 200.0), (96_000.0, -200.0), (44_100.0, 0.0)] {
        let impairments = Impairments { sample_rate_hz: Some(rate_hz), clock_ppm, ..Default::default() };
        let (out, true_hz) =
            (record(under_first(), &impairments, &drive(wave), 777), rate_hz * (1.0 + clock_ppm / 1e6));
        assert!(out.len() as f64 > true_hz + 100.0);
        assert!((500..44_000).all(|index| (f64::from(out[index]) - 0.5 * wave(index as f64 / true_hz)).abs() < 3e-4));
    }
}

#[test]
fn noise_has_its_level_and_is_clipped_at_full_scale() {
    let noise =
        |noise_rms| record(under_first(), &Impairments { noise_rms, ..Default::default() }, &drive(|_| 0.0), 99);
    let power = noise(0.01).iter().map(|sample| sample * sample).sum::<f32>() / 48_240.0;
    assert!((power.sqrt() / 0.01 - 1.0).abs() < 0.02);
    assert_eq!(noise(1.0).into_iter().map(f32::abs).fold(0.0, f32::max), 1.0);
}

#[test]
fn dropped_samples_are_cut_out_even_where_drops_overlap() {
    let ramp = drive(|time| time);
    let mut expected = record(under_first(), &Impairments::default(), &ramp, 300);
    expected.drain(36_000..36_007);
    expected.drain(12_000..25_000);
    let drops = vec![(0.75, 7), (0.5, 1000), (0.25, 12_500), (0.375, 1)];
    assert_eq!(record(under_first(), &Impairments { drops, ..Default::default() }, &ramp, 300), expected);
}

#[test]
fn a_blocked_led_leaves_its_diffuse_light() {
    let scene = under_first().with_diffuse(0.1).with_shadows(vec![Shadow::new(0, 1.0..2.0, 1.0)]);
    for (time_s, expected) in [(0.5, [0.55, 0.175]), (1.5, [0.05, 0.175]), (2.0, [0.55, 0.175])] {
        assert!(scene.gains(time_s).iter().zip(expected).all(|(gain, expected)| (gain - expected).abs() < 1e-12));
    }
}

#[test]
fn gain_errors_have_their_deviation() {
    let error = |seed| under_first().with_gain_errors(0.03, seed).gains(0.0)[0] / 0.5 - 1.0;
    let variance = (0..2000).map(|seed| error(seed).powi(2)).sum::<f64>() / 2000.0;
    assert!((variance.sqrt() / 0.03 - 1.0).abs() < 0.05);
}

#[test]
fn the_recording_does_not_depend_on_how_the_drive_is_cut() {
    let impairments = Impairments {
        delay_s: 0.003,
        square: 0.02,
        flicker: 0.1,
        highpass_hz: Some(10.0),
        lowpass_hz: Some(9000.0),
        clock_ppm: 80.0,
        noise_rms: 1e-3,
        drops: vec![(0.2, 300)],
        ..Default::default()
    };
    let scene = Scene::new(room(), Walk::along(&[[0.0, 0.0], [1.0, 0.0]], 1.0));
    let cut = |chunk| record(scene.clone(), &impairments, &drive(|time| (1e4 * time).sin()), chunk);
    assert!(cut(1) == cut(48_000) && cut(331) == cut(48_000));
}

fn rms(samples: &[f32]) -> f64 {
    (samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / samples.len() as f64).sqrt()
}

#[test]
fn a_lamp_has_a_pulse_trains_lines_while_it_is_lit_and_an_alias_above_half_the_rate() {
    let lamps = vec![
        PwmLamp { lit_s: 0.25..9.0, ..PwmLamp::new(490.0, 0.25, 0.1) },
        PwmLamp { lit_s: 0.25..9.0, ..PwmLamp::new(25_600.0, 0.5, 0.1) },
    ];
    let out = record(under_first(), &Impairments { lamps, ..Default::default() }, &drive(|_| 0.0), 777);
    assert_eq!(rms(&out[..12_000]), 0.0);
    for order in [1.0, 3.0, 4.0, 30.0] {
        let expected = 0.2 * (PI * order / 4.0).sin() / (PI * order / 4.0);
        assert!((phasor(&out, 490.0 * order) - expected).norm() < 1e-5, "harmonic {order}");
    }
    // Two thirds into the transition band, a raised cosine passes a quarter.
    assert!((phasor(&out, 22_400.0).norm() - 0.25 * 0.4 / PI).abs() < 1e-5);
}

#[test]
fn shot_noise_grows_with_the_root_of_the_light_and_the_rail_cuts_the_top() {
    for ambient in [0.25, 4.0] {
        let impairments = Impairments { ambient, shot_noise_rms: 1e-3, ..Default::default() };
        let out = record(under_first(), &impairments, &drive(|_| 0.0), 1000);
        assert!((rms(&out) / (1e-3 * f64::sqrt(ambient)) - 1.0).abs() < 0.02);
        assert!(out == record(under_first(), &impairments, &drive(|_| 0.0), 7));
    }
    let amplitude = |ambient| response(&Impairments { ambient, saturation: Some(3.0), ..Default::default() }, 1010.0);
    for (ambient, expected) in [(2.4, 1.0), (3.0, 0.5), (3.6, 0.0)] {
        assert!((amplitude(ambient) - expected).norm() < 1e-4, "{ambient}");
    }
}

#[test]
fn shadows_ramp_to_their_depth_and_multiply() {
    let shadows = vec![Shadow { edge_s: 0.2, ..Shadow::new(0, 1.0..3.0, 0.6) }, Shadow::new(0, 2.0..2.5, 0.5)];
    let scene = under_first().with_shadows(shadows);
    for (time_s, gain) in [(0.9, 0.5), (1.1, 0.35), (1.5, 0.2), (2.2, 0.1), (2.9, 0.35), (3.0, 0.5)] {
        assert!((scene.gains(time_s)[0] - gain).abs() < 1e-9 && scene.gains(time_s)[1] == scene.gains(0.0)[1]);
    }
}

#[test]
fn the_diffuse_path_has_the_response_of_its_closed_form() {
    use num_complex::Complex64;

    let (rate_hz, path) = (60e6, crate::optics::DiffusePath::paper());
    let impairments = Impairments { diffuse_path: Some(path), ..Impairments::default() };
    let mut response = vec![0.0; 400];
    response[0] = 1.0;
    FrontEnd::new(rate_hz, &impairments, 0).process(&mut response);
    for hz in [1e5, 4e6, 15e6, 26e6] {
        let s = Complex64::new(0.0, std::f64::consts::TAU * hz);
        let expected = 1.0 + path.relative_gain * (-s * path.delay_s).exp() / (1.0 + s * path.decay_s);
        let turned = |(index, &tap): (usize, &f32)| f64::from(tap) * (-s * index as f64 / rate_hz).exp();
        let found: Complex64 = response.iter().enumerate().map(turned).sum();
        assert!((found.norm() - expected.norm()).abs() < 1e-3, "{hz}: {found} for {expected}");
    }
}
