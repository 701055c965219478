//! The callbacks and the player, with the test in the place of the device.

use std::f64::consts::TAU;
use std::time::Duration;

use ringbuf::traits::Consumer;

use super::callback::Callback;
use super::player::Player;
use super::stream::{StreamEvent, StreamShape};
use super::*;

const BUFFER: usize = 1000;

fn stream(direction: Direction, channels: usize, sample_rate_hz: u32) -> DeviceStream {
    DeviceStream::new(
        direction,
        StreamShape {
            id: "test".into(),
            channels,
            sample_rate_hz,
            format: "f32",
            buffer: BUFFER,
            largest_buffer: 2 * BUFFER,
        },
    )
}

fn pull(callback: &mut Callback, samples: usize) -> Vec<f32> {
    let mut out = vec![f32::NAN; samples];
    callback(&mut out);
    out
}

/// A player whose lead-in of silence has passed.
fn player(channels: usize, led_channels: &[usize], sample_rate_hz: u32) -> (Player, Callback) {
    let stream = stream(Direction::Output, channels, sample_rate_hz);
    let (mut callback, feed) = callback::playback(&stream, led_channels);
    let player = Player::new(stream, feed, Waveform::FORMAT_1, Reserve::new(true));
    for _ in 0..30 {
        assert!(pull(&mut callback, BUFFER * channels).iter().all(|&sample| sample == 0.0));
    }
    (player, callback)
}

fn assert_fades_from(level: f32, out: &[f32]) {
    let steps = || std::iter::once(&level).chain(out).zip(out).map(|(before, after)| before - after);
    assert!(steps().all(|step| (0.0..0.003).contains(&step)) && out[480..].iter().all(|&sample| sample == 0.0));
}

#[test]
fn each_led_has_its_channel_and_stays_within_full_scale() {
    let (mut player, mut callback) = player(4, &[3, 0], 48_000);
    player.play(&[0.25, -0.5, 7.0, f32::NEG_INFINITY, f32::NAN, 1.0]);
    let top = 8_388_607.0 / 8_388_608.0;
    assert_eq!(pull(&mut callback, 12), [-0.5, 0.0, 0.0, 0.25, -1.0, 0.0, 0.0, top, top, 0.0, 0.0, 0.0]);
}

#[test]
fn an_underrun_fades_counts_once_and_loses_no_drive() {
    let (mut player, mut callback) = player(1, &[0], 48_000);
    player.play(&[1.0; 1200]);
    pull(&mut callback, BUFFER);
    assert_fades_from(1.0, &pull(&mut callback, BUFFER)[200..]);
    player.play(&[0.5; 600]);
    assert_eq!(pull(&mut callback, BUFFER), [0.0; BUFFER]);
    player.play(&[0.5; 400]);
    assert_eq!(pull(&mut callback, BUFFER), [0.5; BUFFER]);
    assert_eq!(player.stream.dropouts(), 1);
}

#[test]
fn the_end_and_an_error_both_fade() {
    let (mut ended, mut callback) = player(1, &[0], 48_000);
    ended.play(&[0.9; 1100]);
    ended.end();
    pull(&mut callback, BUFFER);
    assert_fades_from(0.9, &pull(&mut callback, BUFFER)[100..]);
    assert!(ended.is_spent() && ended.stream.dropouts() == 0);

    let (mut failed, mut callback) = player(1, &[0], 48_000);
    failed.play(&[0.9; 3000]);
    pull(&mut callback, BUFFER);
    drop(failed);
    assert_fades_from(0.9, &pull(&mut callback, BUFFER));
}

#[test]
fn a_stream_that_the_host_moves_or_ends_fades_by_itself_and_is_no_dropout() {
    for (event, cause) in [
        (StreamEvent::Moved, "moved its stream to another device"),
        (StreamEvent::Removed, "it is gone"),
        (StreamEvent::Invalidated, "has changed"),
    ] {
        let (mut player, mut callback) = player(1, &[0], 48_000);
        player.play(&[0.9; 3000]);
        pull(&mut callback, BUFFER);
        player.stream.on_event()(event);
        assert_fades_from(0.9, &pull(&mut callback, BUFFER));
        assert_eq!(pull(&mut callback, BUFFER), [0.0; BUFFER]);
        let error = player.check().unwrap_err();
        assert!(error.exit_status() == 1 && error.to_string().contains(cause), "{error}");
        assert_eq!(player.stream.dropouts(), 0);
    }
}

#[test]
fn only_an_xrun_of_a_running_device_asks_for_a_larger_buffer() {
    let mut stream = stream(Direction::Output, 1, 48_000);
    stream.on_event()(StreamEvent::Glitch);
    (0..10).for_each(|_| stream.counters.count(BUFFER, true, true));
    assert!(!stream.needs_larger_buffer(), "it stumbled at the start, and then only the ring ran dry");
    stream.on_event()(StreamEvent::Glitch);
    stream.counters.count(BUFFER, true, false);
    assert!(stream.needs_larger_buffer());
    stream.shape.buffer = stream.shape.largest_buffer;
    assert!(!stream.needs_larger_buffer());
}

#[test]
fn the_queue_stays_at_a_callback_and_the_reserve_however_much_is_offered() {
    let (mut player, mut callback) = player(1, &[0], 48_000);
    let mut queued = 0;
    for size in [1, 1000, 37, 999, 512].into_iter().cycle().take(500) {
        queued += player.play(&[0.1; 10_000]);
        assert!((3400..3400 + 256).contains(&queued) && !player.wants_drive());
        queued -= pull(&mut callback, size).len();
    }
    assert_eq!(player.stream.dropouts(), 0);
}

#[test]
fn the_top_of_the_data_band_reaches_a_device_at_any_rate() {
    let wave = |time_s: f64| [0.9 * (TAU * 21_000.0 * time_s).sin(), 0.5 * (TAU * 1280.0 * time_s).cos()];
    let drive: Vec<f32> = (0..9600).flat_map(|n| wave(f64::from(n) / 48_000.0)).map(|x| x as f32).collect();
    for rate_hz in [44_100, 96_000, 192_000] {
        let (mut player, mut callback) = player(2, &[0, 1], rate_hz);
        let (mut rest, mut out) = (&drive[..], Vec::new());
        while !player.is_spent() {
            rest = &rest[player.play(rest)..];
            if rest.is_empty() {
                player.end();
            }
            out.extend(pull(&mut callback, 2 * BUFFER));
        }
        for n in 1000..rate_hz as usize / 5 - 1000 {
            let expected = wave(n as f64 / f64::from(rate_hz));
            assert!((0..2).all(|led| (f64::from(out[2 * n + led]) - expected[led]).abs() < 1e-3), "{rate_hz}: {n}");
        }
    }
}

#[test]
fn resampling_overshoot_is_clamped() {
    let (mut player, mut callback) = player(1, &[0], 96_000);
    player.play(&[1.0, 1.0, -1.0, -1.0].repeat(500));
    let peak = pull(&mut callback, BUFFER).into_iter().fold(0.0f32, |peak, sample| peak.max(sample.abs()));
    assert_eq!(peak, 1.0);
}

#[test]
fn an_input_keeps_its_channel_and_counts_a_flood_of_errors_or_an_overrun_once() {
    let stream = stream(Direction::Input, 2, 48_000);
    let (mut callback, mut ring) = callback::capture(&stream, 1);
    for mut samples in [[0.1, 0.2], [0.3, 0.4]] {
        (0..1000).for_each(|_| stream.on_event()(StreamEvent::Glitch));
        callback(&mut samples);
    }
    assert_eq!((ring.pop_iter().collect(), stream.dropouts()), (vec![0.2, 0.4], 1));
    (0..8).for_each(|_| callback(&mut vec![0.0; 96_000]));
    assert_eq!(stream.dropouts(), 2);
}

#[test]
fn a_device_that_stands_still_is_lost_but_a_suspended_program_is_not() {
    let mut stream = stream(Direction::Input, 1, 48_000);
    stream.counters.count(BUFFER, true, false);
    stream.check_after(Duration::ZERO).unwrap();
    stream.check_after(Duration::from_secs(60)).unwrap();
    let checks = (0..).take_while(|_| stream.check_after(Duration::from_millis(10)).is_ok()).count();
    assert_eq!(checks, 89);
}

#[test]
fn callbacks_never_allocate() {
    let (mut player, mut play) = player(4, &[0, 1, 2, 3], 44_100);
    let input = stream(Direction::Input, 4, 48_000);
    let ((mut capture, _ring), on_event) = (callback::capture(&input, 2), input.on_event());
    let (drive, mut samples) = (vec![0.5; 4 * 4096], vec![0.0; 4 * 9000]);
    let counted = allocation_counter::measure(|| {
        for (round, frames) in [1, 256, 9000, 0, 1024].into_iter().cycle().take(120).enumerate() {
            player.play(&drive);
            if round == 100 {
                player.end();
            }
            play(&mut samples[..4 * frames]);
            capture(&mut samples[..4 * frames]);
            on_event(StreamEvent::Glitch);
        }
    });
    assert!(player.stream.dropouts() > 0 && player.is_spent(), "an underrun and the end were to be covered");
    assert_eq!(counted.count_total, 0);
    assert_eq!(allocation_counter::measure(|| drop(std::hint::black_box(drive.clone()))).count_total, 1);
}

#[test]
fn settings_that_no_device_could_meet_are_refused() {
    for (settings, complaint) in [
        ("led_channels = [1, 2]", "`led_channels` names 2 channels, but 3 LEDs are driven"),
        ("led_channels = [1, 2, 2]", "`led_channels` gives channel 2 to two LEDs"),
        ("led_channels = [0, 1, 2]", "`led_channels` must be 1 to 64, not 0"),
        ("led_channels = [1, 2, 6]\noutput_channels = 4", "`output_channels` must be 6 to 64, not 4"),
        ("channel = 2\ninput_channels = 1", "`input_channels` must be 2 to 64, not 1"),
        ("sample_rate_hz = 8000", "`sample_rate_hz` must be 44100 to 192000, not 8000"),
        ("buffer = 0", "`buffer` must be 16 to 32768, not 0"),
    ] {
        assert_eq!(toml::from_str::<Settings>(settings).unwrap().check(3).unwrap_err().to_string(), complaint);
    }
}
