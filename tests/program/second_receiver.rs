//! The program's frames through `scripts/second_receiver.py`, which was written from the docs alone.

use std::process::Command;

use serde_json::Value;

use crate::support::{Desk, project, random_bytes};

/// What the script reads in each frame of `capture.wav`.
fn frames(desk: &Desk, flags: &str) -> Vec<Value> {
    let mut script = Command::new("/usr/bin/python3");
    script.arg(project("scripts/second_receiver.py")).arg("capture.wav").args(flags.split(' '));
    let output = script.current_dir(desk.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::Deserializer::from_slice(&output.stdout).into_iter().map(Result::unwrap).collect()
}

#[test]
#[ignore = "needs python3-numpy and python3-soundfile"]
fn it_reads_every_mode_of_version_1() {
    let desk = Desk::new();
    desk.copy(project("tests/data/v1/capture.wav"), "capture.wav");
    desk.copy(project("tests/data/v1/log.jsonl"), "log.jsonl");
    let (frames, rows) = (frames(&desk, "--leds 4"), desk.rows("log.jsonl"));
    assert_eq!(frames.len(), rows.len());
    for (frame, row) in frames.iter().zip(rows) {
        for field in ["frame", "rate_bps", "serving_led", "payload_ok"] {
            assert_eq!(frame[field], row[field], "{field} of {frame}");
        }
        assert_eq!(frame["pattern_ok"], row["payload_ok"]);
    }
}

#[test]
#[ignore = "needs python3-numpy and python3-soundfile"]
fn it_receives_a_file_from_any_number_of_leds() {
    for (leds, rate_bps, variance) in [(3, 8_000, 1.0 / 3.0), (7, 48_000, 0.5), (8, 24_000, 0.1), (32, 32_000, 0.25)] {
        let desk = Desk::new();
        let mut room = format!("[receiver]\nheight_m = 0\narea_m2 = 1e-4\n[budget]\ndata_variance = {variance}\n");
        for led in 0..leds {
            let (x, y) = (std::f64::consts::TAU * f64::from(led) / f64::from(leds)).sin_cos();
            room += &format!("[[led]]\nposition_m = [{x:.3}, {y:.3}, 1.5]\ngain = {}\n", 40_000 / leds);
        }
        desk.write("room.toml", room);
        desk.write("sent", random_bytes(rate_bps / 50));
        let flags = format!("--at 0.3,0.4 --noise 1e-4 --rate {rate_bps} --send sent --record capture.wav");
        desk.run(&format!("run --room room.toml {flags}"), 0);
        let frames = frames(&desk, &format!("--leds {leds} --out received"));
        assert!(frames.iter().any(|frame| frame["rate_bps"] == rate_bps), "{leds} LEDs");
        assert!(desk.read("received") == desk.read("sent"), "{leds} LEDs");
    }
}
