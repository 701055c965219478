//! Captures, recordings and room files, as other programs write and read them.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::{Desk, project, random_bytes, reference};

/// Checks `info` against each row of a folder's `expected.csv`, by name and on standard input.
fn check_readings(folder: &Path) {
    let desk = Desk::new();
    for row in std::fs::read_to_string(folder.join("expected.csv")).unwrap().lines().skip(1) {
        let cells: Vec<&str> = row.split(',').collect();
        desk.copy(folder.join(cells[0]), "capture");
        if cells[1] == "refuse" {
            assert!(desk.stderr("info capture", 2).contains("holds no audio"), "{row}");
            continue;
        }
        let piped = desk.command("info - --json").stdin(File::open(desk.path("capture")).unwrap()).output().unwrap();
        for info in [desk.json("info capture"), serde_json::from_slice::<Value>(&piped.stdout).unwrap()] {
            assert_eq!(["sample_rate_hz", "channels", "frames"].map(|key| info[key].to_string()), cells[1..4], "{row}");
            let (rms, expected) = (info["rms"][0].as_f64().unwrap(), cells[4].parse::<f64>().unwrap());
            assert!((rms - expected).abs() <= 1e-6 * expected, "{row}: {rms}");
        }
    }
}

#[test]
fn every_dialect_is_read() {
    check_readings(&project("tests/data/wav"));
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn the_test_files_of_hound_and_scipy_are_read() {
    check_readings(&reference("wav"));
}

#[test]
fn info_counts_clipping_and_nan_and_finds_a_tone_in_raw_pcm() {
    let desk = Desk::new();
    let frame = |index: i32| {
        let sine = (std::f64::consts::TAU * 440.3 * f64::from(index) / 8e3).sin() as f32;
        [0.25 * sine, sine.signum(), if index == 7 { f32::NAN } else { 0.0 }]
    };
    desk.write("pcm", (0..8000).flat_map(frame).flat_map(f32::to_le_bytes).collect::<Vec<u8>>());
    let arguments = "info pcm --raw f32 --raw-channels 3 --sample-rate 8000";
    let info = desk.json(arguments);
    assert_eq!((&info["clipped"], &info["not_finite"]), (&[0, 8000, 0].into(), &[0, 0, 1].into()));
    let text = String::from_utf8(desk.run(arguments, 0).stdout).unwrap();
    assert!(text.contains("440.3 Hz  0.2500\n\nChannel 2") && text.contains("Channel 3: silent"), "{text}");
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn every_reference_room_loads() {
    let allocation = std::fs::read_dir(reference("allocation/rooms")).unwrap().map(|entry| entry.unwrap().path());
    for path in allocation.chain(["measured/wuhan/room.toml", "measured/massey/room.toml"].map(reference)) {
        let leds = std::fs::read_to_string(&path).unwrap().matches("[[led]]").count();
        assert_eq!(vlpc::io::RoomFile::load(&path).unwrap().room.leds.len(), leds);
    }
}

const LINK: &str = "--room desk --at 0.3,0.4 --noise 1e-3 --rate 16000 --frames 6";

#[test]
fn raw_pcm_goes_out_and_comes_in_by_pipe() {
    let desk = Desk::new();
    let run = format!("run {LINK} --record - --set recorder.raw=true --set recorder.format='s24'");
    let mut sender = desk.command(&run).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut replay = desk.command("replay - --room desk --raw s24 --sample-rate 48000 --log log.jsonl");
    assert!(replay.stdin(sender.stdout.take().unwrap()).output().unwrap().status.success());
    assert!(sender.wait().unwrap().success());
    let rows = desk.rows("log.jsonl");
    assert!(rows.len() == 6 && rows.iter().all(|row| (row["x_m"].as_f64().unwrap() - 0.3).abs() < 0.01), "{rows:?}");
}

#[test]
fn replay_says_why_it_found_no_signal() {
    let desk = Desk::new();
    desk.run(&format!("run {LINK} --record mono.raw"), 0);
    let stereo: Vec<u8> = desk.read("mono.raw").chunks(4).flat_map(|sample| [&[0; 4], sample].concat()).collect();
    desk.write("stereo.raw", stereo);
    let said = desk.stderr("replay stereo.raw --room desk --raw f32 --raw-channels 2 --sample-rate 48000", 0);
    assert!(said.contains("channel 1 is silent") && said.contains("try `--channel 2`"), "{said}");
}

/// Starts to record a pipe that gives two seconds of signal and then stays open and silent.
fn record_a_stalled_pipe(desk: &Desk) -> Child {
    let blocks = "[blocks.wav_source]\nraw_format = 'u8'\nsample_rate_hz = 8000\ncapture = '-'\n[blocks.wav_sink]";
    desk.write("copy.toml", format!("connections = ['wav_source -> wav_sink']\n{blocks}"));
    let mut command = desk.command("run copy.toml --record out.wav");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&[192; 16_000]).unwrap();
    while !desk.path("out.wav").metadata().is_ok_and(|about| about.len() > 4 * 14_000) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(10));
    }
    child
}

#[test]
fn a_killed_recording_loses_at_most_a_quarter_of_a_second() {
    let desk = Desk::new();
    let mut child = record_a_stalled_pipe(&desk);
    child.kill().unwrap();
    child.wait().unwrap();
    let info = desk.json("info out.wav");
    assert!(info["duration_s"].as_f64().unwrap() >= 1.75 && info["rms"][0] == 0.5, "{info}");
}

#[test]
#[cfg(unix)]
fn a_silent_pipe_does_not_keep_the_program_from_stopping() {
    let desk = Desk::new();
    let mut child = record_a_stalled_pipe(&desk);
    let _open_pipe = child.stdin.take();
    std::process::Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(desk.json("info out.wav")["warnings"], Value::Array(Vec::new()));
}

#[test]
fn an_input_is_not_overwritten_through_standard_input_or_a_forgotten_name() {
    let desk = Desk::new();
    for (file, name, arguments, status) in [
        ("samples/hello.wav", "in.wav", "replay - --room desk --receive in.wav", 2),
        ("samples/hello.wav", "in.wav", "replay --room desk --report in.wav walk.wav", 2),
        ("samples/hello.wav", "in.wav", "replay --room desk --receive in.wav walk.wav", 3),
        ("samples/hello.txt", "in.txt", "run --send - --receive in.txt", 2),
        ("tests/data/v1/readings.csv", "in.csv", "locate - --room desk --log in.csv", 2),
        ("tests/data/v1/readings.csv", "in.csv", "calibrate - --room desk --out in.csv", 2),
    ] {
        desk.copy(project("samples/walk.wav"), "walk.wav");
        desk.copy(project(file), name);
        let output = desk.command(arguments).stdin(File::open(desk.path(name)).unwrap()).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}");
        assert!(desk.read(name) == std::fs::read(project(file)).unwrap(), "{arguments}");
    }
}

#[test]
fn json_is_never_mixed_with_a_file_on_standard_output() {
    let desk = Desk::new();
    desk.copy(project("tests/data/v1/readings.csv"), "in.csv");
    for arguments in [
        "locate in.csv --room desk --log -",
        "calibrate in.csv --room desk --out -",
        "setup --write-probe -",
        "run --log -",
    ] {
        let output = desk.run(&format!("{arguments} --json"), 2);
        assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["status"], 2, "{arguments}");
    }
}

#[test]
fn a_closed_pipe_that_cuts_a_received_file_short_is_told_of() {
    let desk = Desk::new();
    desk.write("sent", random_bytes(1_000_000));
    let mut command = desk.command("run --send sent --receive received --log -");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    drop(child.stdout.take());
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_height_under_another_name_is_not_ignored() {
    let desk = Desk::new();
    desk.write("survey.csv", "x_m,y_m,height,rss1,rss2,rss3,rss4\n0.5,0.5,20,0.1,0.1,0.1,0.1\n");
    let error = desk.stderr("calibrate survey.csv --room desk --out out.toml", 2);
    assert!(error.contains("survey.csv:1: the column `height`"), "{error}");
}
