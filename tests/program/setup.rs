//! `vlpc setup` on files, which needs no sound card.

use std::f64::consts::{PI, TAU};
use std::process::Command;

use serde_json::Value;

use crate::support::{Desk, project, quantile, reference};

const SETUP: &str = "setup --at 0.2,0.35 --capture heard.wav";

/// The gain of each LED of `desk` at (0.2, 0.35), from the closed form.
fn gains() -> [f64; 4] {
    let places = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)];
    places.map(|(x, y): (f64, f64)| 0.7 / PI / (1.0 + (x - 0.2).powi(2) + (y - 0.35).powi(2)).powi(2))
}

/// Writes what a photodiode hears of the probe through these gains and the pole y += 0.2 (x - y).
fn hear(desk: &Desk, gains: [f64; 4]) {
    desk.run("setup --write-probe probe.wav", 0);
    let wav = desk.read("probe.wav");
    let data = wav.windows(4).position(|tag| tag == b"data").unwrap() + 8;
    let (mut state, mut samples) = (0.0, Vec::new());
    for frame in wav[data..].as_chunks::<4>().0.chunks(4) {
        let light: f64 =
            frame.iter().zip(gains).map(|(bytes, gain)| gain * f64::from(f32::from_le_bytes(*bytes))).sum();
        state += 0.2 * (light - state);
        samples.extend((state as f32).to_le_bytes());
    }
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let (size, format) = (samples.len() as u32, words(&[16, 0x1_0003, 48_000, 192_000, 0x20_0004]));
    desk.write(
        "heard.wav",
        [b"RIFF", &words(&[size + 36])[..], b"WAVEfmt ", &format, b"data", &words(&[size]), &samples].concat(),
    );
}

#[test]
fn the_written_room_predicts_each_tone_that_was_heard() {
    let desk = Desk::new();
    let heard = [0.8, 0.9, 0.85, 0.75];
    hear(&desk, std::array::from_fn(|led| heard[led] * gains()[led]));
    let report = desk.json(&format!("{SETUP} --out measured.toml"));
    let pole = |hz: f64| 0.2 / (1.64 - 1.6 * (TAU * hz / 48_000.0).cos()).sqrt();
    let room = vlpc::io::RoomFile::load(desk.path("measured.toml")).unwrap().room;
    for led in 0..4 {
        let tone_hz = report["leds"][led]["tone_hz"].as_f64().unwrap();
        let predicted = room.gain(led, [0.2, 0.35, 0.0]) * room.receiver.response.at(tone_hz);
        assert!((predicted / (heard[led] * gains()[led] * pole(tone_hz)) - 1.0).abs() < 3e-4);
        assert!((room.leds[led].gain / (7000.0 * heard[led] * pole(2000.0)) - 1.0).abs() < 3e-3);
    }
    assert_eq!(report["findings"][0]["kind"], "roll_off");
    assert!(desk.read("measured.toml").starts_with(b"# Four LEDs"));
    let said = desk.stderr(&format!("{SETUP} --room measured.toml --out ./measured.toml"), 2);
    assert!(said.contains("it is an input"), "{said}");
}

#[test]
fn leakage_is_written_to_the_room_and_taken_out_again_when_it_is_not_measured() {
    let desk = Desk::new();
    hear(&desk, [0.005; 4]);
    desk.copy(desk.path("heard.wav"), "covered.wav");
    hear(&desk, gains().map(|gain| gain + 0.005));
    let said = desk.stdout(&format!("{SETUP} --covered covered.wav --out measured.toml"));
    assert!(
        said.contains("leaks into the input") && said.lines().last().unwrap().starts_with("Highest rate"),
        "{said}"
    );
    let room = vlpc::io::RoomFile::load(desk.path("measured.toml")).unwrap().room;
    for (led, gain) in gains().into_iter().enumerate() {
        assert!((room.leds[led].leakage / room.gain(led, [0.2, 0.35, 0.0]) * gain / 0.005 - 1.0).abs() < 2e-3);
    }
    desk.run(&format!("{SETUP} --room measured.toml --out again.toml"), 0);
    assert!(!String::from_utf8(desk.read("again.toml")).unwrap().contains("leakage"));
}

#[test]
fn a_swap_is_named_with_its_remedy_and_no_room_is_written() {
    let desk = Desk::new();
    let [a, b, c, d] = gains();
    hear(&desk, [b, c, a, d]);
    let said = String::from_utf8(desk.run(&format!("{SETUP} --out measured.toml"), 1).stdout).unwrap();
    assert!(
        said.contains("the output of LED 1 has the level of LED 2") && said.contains("--led-channels 3,1,2,4"),
        "{said}"
    );
    assert!(!desk.path("measured.toml").exists());
}

#[test]
#[cfg(not(feature = "soundcard"))]
fn a_build_without_sound_cards_says_how_to_get_them() {
    for command in ["devices", "setup"] {
        let said = Desk::new().stderr(command, 2);
        assert!(said.contains("libasound2-dev") && said.contains("--features soundcard"), "{said}");
    }
}

const CHEAP: &str = "--preset cheap-usb --volume-db -12";

/// A folder with this built-in room as `room.toml`, and its probe.
fn bench(room: &str) -> Desk {
    let desk = Desk::new();
    desk.copy(project(&format!("flowgraphs/rooms/{room}.toml")), "room.toml");
    desk.run("setup --room room.toml --write-probe probe.wav", 0);
    desk
}

fn through_channel(desk: &Desk, arguments: &str) {
    let mut channel = Command::new("/usr/bin/python3");
    channel.arg(reference("tools/bench_channel.py")).args(["--room", "room.toml"]).args(arguments.split_whitespace());
    let output = channel.current_dir(desk.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// What `setup` makes of the probe through the bench channel, with or without a fault.
fn set_up(desk: &Desk, at: &str, channel_flags: &str, flags: &str) -> Value {
    through_channel(desk, &format!("probe.wav heard.wav --at {at} {channel_flags}"));
    let setup = format!("setup --room room.toml --capture heard.wav --at {at} --json {flags}");
    serde_json::from_slice(&desk.command(&setup).output().unwrap().stdout).unwrap()
}

fn kinds(report: &Value) -> Vec<&str> {
    report["findings"].as_array().unwrap().iter().map(|finding| finding["kind"].as_str().unwrap()).collect()
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA, python3-scipy and python3-soundfile"]
fn each_bench_is_named_for_what_it_has() {
    let desk = bench("desk");
    for (flags, kinds_found) in [
        ("--preset office", &[][..]),
        ("--preset cheap-usb-44k1", &[]),
        ("--pwm-lx 30 --pwm-hz 25000", &["lamp"]),
        ("--pwm-lx 30 --pwm-hz 1480", &["lamp_on_tone", "lamp"]),
        ("--day-lx 728", &["saturated"]),
        ("--day-lx 900", &["fully_saturated"]),
    ] {
        assert_eq!(kinds(&set_up(&desk, "0.2,0.35", &format!("{CHEAP} {flags}"), "")), kinds_found, "{flags}");
    }
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA, python3-scipy and python3-soundfile"]
fn the_rate_that_a_lamp_leaves_is_delivered() {
    let desk = bench("desk");
    let flags = format!("{CHEAP} --pwm-lx 30 --pwm-hz 490");
    let report = set_up(&desk, "0.2,0.35", &flags, "--out measured.toml");
    let (rate_bps, noise_rms) = (&report["rate_bps"], report["equivalent_noise_rms"].as_f64().unwrap());
    assert!(rate_bps.as_u64().unwrap() >= 48_000, "{report}");
    let link = format!("--room measured.toml --at 0.2,0.35 --rate {rate_bps} --noise {noise_rms}");
    desk.run(&format!("transmit drive.wav {link} --frames 60"), 0);
    through_channel(&desk, &format!("drive.wav link.wav --at 0.2,0.35 {flags}"));
    desk.run("replay link.wav --room measured.toml --log log.jsonl", 0);
    let is_delivered = |row: &&Value| row["frame"].as_u64().unwrap() >= 20 && row["payload_ok"] == true;
    assert!(desk.rows("log.jsonl").iter().filter(is_delivered).count() >= 38);
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA, python3-scipy and python3-soundfile"]
fn measured_leakage_mends_the_positions_in_the_hall() {
    let desk = bench("hall");
    let flags = format!("{CHEAP} --leak-uv 600 --crosstalk 0");
    // From this far away no LED is in view, which stands for the cover.
    through_channel(&desk, &format!("probe.wav covered.wav --at 99,99 {flags} --seed 2 --delay 0.31"));
    assert!(kinds(&set_up(&desk, "1.7,1.3", &flags, "--covered covered.wav --out after.toml")).contains(&"leakage"));
    desk.run("setup --room room.toml --capture heard.wav --at 1.7,1.3 --out before.toml --force --json", 0);
    desk.run("transmit drive.wav --room room.toml --at 3.2,3.6 --rate 0 --frames 20", 0);
    through_channel(&desk, &format!("drive.wav link.wav --at 3.2,3.6 {flags}"));
    let [before_m, after_m] = ["before", "after"].map(|room| {
        desk.run(&format!("replay link.wav --room {room}.toml --log log.jsonl"), 0);
        let error_m = |row: &Value| Some((row["x_m"].as_f64()? - 3.2).hypot(row["y_m"].as_f64()? - 3.6));
        quantile(desk.rows("log.jsonl").iter().map(|row| error_m(row).unwrap_or(f64::INFINITY)).collect(), 0.5)
    });
    assert!(before_m > 0.05 && after_m < 0.015, "{before_m} m, then {after_m} m");
}
