//! What users stored with version 1 must always open, and mean the same.

use std::net::UdpSocket;

use serde_json::Value;

use crate::support::{Desk, project};

fn desk_with_stored_files() -> Desk {
    let desk = Desk::new();
    for folder in ["tests/data/v1", "tests/data/v1/flowgraphs"] {
        let entries = std::fs::read_dir(project(folder)).unwrap().map(Result::unwrap);
        for file in entries.filter(|entry| entry.path().is_file()) {
            // The flowgraph `room.toml` must not replace the room of that name.
            let prefix = if folder.ends_with("flowgraphs") { "v1-" } else { "" };
            desk.copy(file.path(), &format!("{prefix}{}", file.file_name().display()));
        }
    }
    desk
}

fn is_near(value: &Value, expected: &Value, tolerance: f64) -> bool {
    (value.as_f64().unwrap() - expected.as_f64().unwrap()).abs() < tolerance
}

#[test]
fn a_stored_capture_of_every_mode_replays_to_its_stored_log() {
    let desk = desk_with_stored_files();
    let payload = desk.json("replay capture.wav --room room.toml --log new.jsonl")["payloads"][0].clone();
    assert!(payload["delivered_frames"] == 18 && payload["pattern"]["bit_errors"] == 0, "{payload}");
    let (stored, new) = (desk.rows("log.jsonl"), desk.rows("new.jsonl"));
    assert_eq!(stored.len(), new.len());
    for (stored, new) in stored.iter().zip(&new) {
        assert!(stored.as_object().unwrap().keys().all(|field| new.get(field).is_some()));
        assert!(
            ["frame", "rate_bps", "serving_led", "tone_power", "payload_ok"]
                .iter()
                .all(|field| stored[field] == new[field])
        );
        assert!(["time_s", "x_m", "y_m", "data_power"].iter().all(|field| is_near(&new[field], &stored[field], 1e-3)));
    }
}

#[test]
fn a_stored_calibration_locates_its_readings() {
    let desk = desk_with_stored_files();
    desk.run("locate readings.csv --room calibrated.toml --log fixes.jsonl", 0);
    let fixes = desk.rows("fixes.jsonl");
    assert_eq!(fixes.len(), 3);
    for (fix, [x_m, y_m]) in fixes.iter().zip([[0.6, 0.8], [1.5, 0.4], [1.1, 1.6]]) {
        assert!(is_near(&fix["x_m"], &x_m.into(), 3e-3) && is_near(&fix["y_m"], &y_m.into(), 3e-3), "{fix}");
    }
}

#[test]
fn a_stored_flowgraph_runs() {
    let summary = desk_with_stored_files().json("run flowgraph.toml --frames 6");
    assert!(summary["fixes"] == 6 && summary["payloads"][0]["delivered_frames"] == 4);
}

#[test]
fn a_stored_flowgraph_of_each_built_in_kind_runs() {
    let desk = desk_with_stored_files();
    desk.copy(project("samples/hello.wav"), "hello.wav");
    let run = |kind: &str, flags: &str| desk.json(&format!("run v1-{kind}.toml {flags}"));
    assert_eq!(run("simulate", "--frames 6")["fixes"], 6);
    assert_eq!(run("two-receivers", "--frames 6")["fixes"], 12);
    assert_eq!(run("transmit", "--frames 6 --record drive.wav")["frames_sent"], 6);
    run("room", "--at 0.3,0.4 --set input.capture=drive.wav --record heard.wav");
    assert_eq!(run("replay", "--set capture.capture=heard.wav")["fixes"], 6);
    assert_eq!(run("replay-tones", "--set capture.capture=heard.wav")["rows"], 3);
    assert!(run("symbols", "--seconds 1")["warnings"].as_array().unwrap().is_empty());

    let silent_controller = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = silent_controller.local_addr().unwrap();
    let receiver = run("receiver", &format!("--set input.capture=hello.wav --set uplink.controller={address}"));
    assert_eq!(receiver["uplink"]["sent"], receiver["fixes"]);
    drop(silent_controller);
    let controller = run("controller", &format!("--frames 2 --record drive.wav --set uplink.listen={address}"));
    assert_eq!(controller["frames_sent"], 2);
    // It takes a device to run this one.
    desk.run("check v1-soundcard.toml", 0);
}

#[test]
fn a_stored_benchmark_result_is_compared_with() {
    let result = desk_with_stored_files().json("bench gain --repeats 1 --seconds 0.001 --compare bench.json");
    assert!(result["gain"]["ratio_to_saved"].as_f64().unwrap() > 0.0);
}

#[test]
fn the_samples_hold_what_their_page_says() {
    let desk = Desk::new();
    ["hello.wav", "walk.wav"].iter().for_each(|name| desk.copy(project("samples").join(name), name));
    assert_eq!(
        desk.run("replay hello.wav --room desk --receive -", 0).stdout,
        include_bytes!("../../samples/hello.txt")
    );
    let walk = desk.json("replay walk.wav --room desk");
    assert!(walk["hand_overs"] == 1 && walk["payloads"][0]["delivered_frames"] == 58);
}
