//! The link under lamps that are dimmed by PWM: in the simulated room, and through an independent channel.

use std::ops::Range;
use std::process::Command;

use serde_json::Value;

use crate::support::{Desk, project, reference};

/// About 30 lx beside the LEDs of [`quiet_desk`].
const LEVEL: f64 = 0.14;
const LOOP: &str = "run --room room.toml --at 0.3,0.4 --noise 2e-4 --rate 32000 --log log.jsonl";

/// A folder with `desk` as `room.toml`, at an input volume of -12 dB, which leaves room for a lamp.
fn quiet_desk() -> Desk {
    let desk = Desk::new();
    let room = std::fs::read_to_string(project("flowgraphs/rooms/desk.toml")).unwrap();
    desk.write("room.toml", room.replace("gain = 7000", "gain = 1758.3"));
    desk
}

fn lamp(hz: f64, duty: f64, more: &str) -> String {
    format!("{{frequency_hz={hz},duty={duty},level={LEVEL}{more}}}")
}

fn lamps_hz(result: &Value) -> Vec<i64> {
    let lamps = result["lamps"].as_array().unwrap().iter();
    let mut found: Vec<i64> = lamps.map(|lamp| lamp["frequency_hz"].as_f64().unwrap().round() as i64).collect();
    found.sort_unstable();
    found
}

fn has_good_fix(row: &Value) -> bool {
    row["x_m"].as_f64().zip(row["y_m"].as_f64()).is_some_and(|(x_m, y_m)| (x_m - 0.3).hypot(y_m - 0.4) < 0.01)
}

/// Of these frames, the shares whose payload arrived at this rate, and that have a fix within 1 cm.
fn shares(desk: &Desk, frames: Range<u64>, rate_bps: u64) -> [f64; 2] {
    let mut rows = desk.rows("log.jsonl");
    rows.retain(|row| frames.contains(&row["frame"].as_u64().unwrap()));
    let delivered = rows.iter().filter(|row| row["payload_ok"] == true && row["rate_bps"] == rate_bps).count();
    let fixed = rows.iter().filter(|row| has_good_fix(row)).count();
    [delivered, fixed].map(|count| count as f64 / (frames.end - frames.start) as f64)
}

fn assert_works(desk: &Desk, frames: Range<u64>, rate_bps: u64, case: &str) {
    let shares = shares(desk, frames.clone(), rate_bps);
    assert!(shares.iter().all(|&share| share >= 0.95), "{case}, frames {frames:?}: {shares:?}");
}

#[test]
fn with_no_lamp_the_canceller_changes_nothing() {
    let desk = quiet_desk();
    for room in ["", "--set room.flicker=0.1 --set room.square=0.045 --set room.clock_ppm=150", "--scheme equal"] {
        let result = desk.json(&format!("{LOOP} --frames 40 {room}"));
        let log = desk.read("log.jsonl");
        desk.run(&format!("{LOOP} --frames 40 {room} --set lamp_canceller.cancel=false"), 0);
        assert!(lamps_hz(&result).is_empty() && log == desk.read("log.jsonl"), "{room}");
    }
}

#[test]
fn the_loop_keeps_its_rate_under_two_lamps_that_would_stop_it() {
    let desk = quiet_desk();
    let lamps = format!("--set room.lamps=[{},{}]", lamp(1000.7, 0.4, ",wander_ppm=200"), lamp(490.0, 0.7, ""));
    assert_eq!(lamps_hz(&desk.json(&format!("{LOOP} --frames 80 {lamps}"))), [490, 1001]);
    assert_works(&desk, 20..80, 32_000, "two lamps");

    let log = desk.read("log.jsonl");
    assert!(desk.stdout(&format!("{LOOP} --frames 80 {lamps} --chunk 97")).contains("490.0 Hz with an RMS of"));
    assert!(log == desk.read("log.jsonl"));

    desk.command(&format!("{LOOP} --frames 40 {lamps} --set lamp_canceller.cancel=false")).output().unwrap();
    assert_eq!(shares(&desk, 20..40, 32_000)[0], 0.0);
}

#[test]
fn the_loop_recovers_when_a_lamp_is_switched_on_dimmed_or_switched_off() {
    let desk = quiet_desk();
    for hz in [200.3, 4000.0] {
        let dimmed = format!("{{frequency_hz={hz},duty=0.2,level={},from_s=3,to_s=5}}", LEVEL / 2.0);
        let lamps = format!("--set room.lamps=[{},{dimmed}]", lamp(hz, 0.4, ",from_s=1,to_s=3"));
        assert_eq!(lamps_hz(&desk.json(&format!("{LOOP} --frames 130 {lamps}"))), [hz as i64]);
        for frames in [40..60, 80..100, 110..130] {
            assert_works(&desk, frames, 32_000, &lamps);
        }
    }
}

#[test]
fn a_line_on_a_tone_is_named_with_a_plan_that_is_clear_of_it() {
    let desk = quiet_desk();
    let run = format!("{LOOP} --frames 50 --set room.lamps=[{}]", lamp(1480.2, 0.4, ""));
    let warning = desk.stderr(&run, 0);
    assert!(warning.contains("LED 2's tone, 1480 Hz") && warning.contains("1280, 1460, 1820, 2080"), "{warning}");
    assert_works(&desk, 20..50, 32_000, "on a tone");

    let room = String::from_utf8(desk.read("room.toml")).unwrap();
    let mut tones_hz = [1280, 1460, 1820, 2080].into_iter();
    let with_tone = |line: &str| match line {
        "[[led]]" => format!("{line}\ntone_hz = {}\n", tones_hz.next().unwrap()),
        _ => format!("{line}\n"),
    };
    desk.write("room.toml", room.lines().map(with_tone).collect::<String>());
    assert_eq!(desk.json(&run)["lamps"][0]["on_tones"], serde_json::json!([]));
}

#[test]
fn fixed_tones_are_measured_under_a_lamp() {
    let desk = quiet_desk();
    let wave = |index: u32| {
        let phase = |hz: f64| std::f64::consts::TAU * hz * f64::from(index) / 48e3;
        let tones = [(1280.0, 1.25), (1480.0, 1.65), (1820.0, 1.45), (2080.0, 1.85_f64)];
        let light = tones.map(|(hz, square_m2)| 0.17583 / std::f64::consts::PI / square_m2.powi(2) * phase(hz).sin());
        let line = |order: f64| (1.1 * order).sin() / (1.1 * order) * phase(212.9 * order).cos();
        light.iter().sum::<f64>() + 2.0 * LEVEL * (1..90).map(f64::from).map(line).sum::<f64>()
    };
    desk.write("tones.f32", (0..96_000).flat_map(|index| (wave(index) as f32).to_le_bytes()).collect::<Vec<u8>>());
    let replay = "replay tones.f32 --raw f32 --sample-rate 48000 --room room.toml --tones-only --log log.jsonl";
    assert_eq!(lamps_hz(&desk.json(replay)), [213]);
    assert_eq!(shares(&desk, 5..20, 0)[1], 1.0);
    desk.run(&format!("{replay} --set lamp_canceller.cancel=false"), 0);
    assert!(shares(&desk, 5..20, 0)[1] < 0.5);
}

#[test]
fn a_lamp_that_clips_the_input_is_still_reported_as_clipping() {
    let desk = quiet_desk();
    desk.run(
        &format!("{LOOP} --frames 40 --set room.lamps=[{{frequency_hz=1000.7,duty=0.4,level=0.66,from_s=0.2}}]"),
        0,
    );
    let rows = desk.rows("log.jsonl");
    assert!(rows.len() > 30 && rows[10..30].iter().all(|row| row["fault"] == "clipped"));
}

/// Sends 4 s at 48 kbit/s, with the data at 0.35 of the swing, through the bench channel.
fn replay_through_bench(desk: &Desk, flags: &str) -> Value {
    if !desk.path("drive.wav").exists() {
        desk.run("transmit drive.wav --room desk --at 0.3,0.4 --rate 48000 --noise 5e-3 --frames 80", 0);
        desk.copy(project("flowgraphs/rooms/desk.toml"), "desk.toml");
    }
    let flags =
        format!("drive.wav capture.wav --room desk.toml --at 0.3,0.4 --preset cheap-usb --volume-db -12 {flags}");
    let mut channel = Command::new("/usr/bin/python3");
    channel.arg(reference("tools/bench_channel.py")).args(flags.split_whitespace()).current_dir(desk.path(""));
    let output = channel.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    desk.json("replay capture.wav --room room.toml --log log.jsonl")
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA, python3-scipy and python3-soundfile"]
fn payloads_and_fixes_survive_lamps_on_a_cheap_sound_card() {
    let desk = quiet_desk();
    desk.copy(reference("lamps/hue-period.txt"), "hue.txt");
    for (flags, hz) in [
        ("--pwm-hz 200 --pwm-duty 0.2", 200),
        ("--pwm-hz 200 --pwm-duty 0.9", 200),
        ("--pwm-hz 490 --pwm-duty 0.5", 490),
        ("--pwm-hz 490 --pwm-duty 0.9", 490),
        ("--pwm-hz 1000 --pwm-duty 0.2", 1000),
        // That is on the tone of LED 2, which leaves three.
        ("--pwm-hz 1480.2 --pwm-duty 0.4", 1480),
        ("--pwm-hz 4000 --pwm-duty 0.9", 4000),
        ("--pwm-hz 25000 --pwm-duty 0.5", 23_000),
        // Without some steady light, the channel's band-limited pulses dip below darkness and cut the LEDs' light off.
        ("--pwm-hz 25000 --pwm-duty 0.2 --day-lx 10", 23_000),
        ("--pwm-wave hue.txt", 1001),
        ("--pwm-lx 10 --pwm-wander-ppm 200", 1001),
        ("--preset office-pwm", 1001),
        ("--pwm-hz 182.7 --pwm-duty 0.3 --ppm 80 --seed 2", 183),
    ] {
        let result = replay_through_bench(&desk, &format!("--pwm-lx 30 {flags}"));
        assert_works(&desk, 20..80, 48_000, flags);
        assert!(lamps_hz(&result) == [hz] && result["slips"] == 0, "{flags}: {result}");
    }
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA, python3-scipy and python3-soundfile"]
fn hum_whine_mains_light_and_square_beacons_are_left_alone() {
    let desk = quiet_desk();
    for flags in ["", "--preset office --preset handheld"] {
        assert!(lamps_hz(&replay_through_bench(&desk, flags)).is_empty(), "{flags}");
    }
    desk.copy(reference("measured/wuhan/capture.wav"), "wuhan.wav");
    desk.copy(reference("measured/wuhan/room.toml"), "wuhan.toml");
    let replay = "replay wuhan.wav --room wuhan.toml --tones-only --window 1 --log log.jsonl";
    assert!(lamps_hz(&desk.json(replay)).is_empty());
    let log = desk.read("log.jsonl");
    desk.run(&format!("{replay} --set lamp_canceller.cancel=false"), 0);
    assert!(log == desk.read("log.jsonl"));
}
