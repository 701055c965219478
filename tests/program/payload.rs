//! Files through the simulated room, in closed and open loops.

use std::io::Write;
use std::process::Stdio;

use serde_json::Value;

use crate::support::{Desk, random_bytes};

/// Sends three seconds of 48 kbit/s as drive.wav.
fn transmitted() -> Desk {
    let desk = Desk::new();
    desk.write("sent", random_bytes(18_000));
    desk.run("transmit drive.wav --room desk --at 0.3,0.4 --noise 1e-3 --rate 48000 --send sent", 0);
    desk
}

/// Passes drive.wav through a room with these options, into capture.wav.
fn capture(desk: &Desk, options: &str) {
    let mut room = desk.command(&format!("run room --at 0.3,0.4 --record capture.wav {options}"));
    let output = room.stdin(std::fs::File::open(desk.path("drive.wav")).unwrap()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn an_open_loop_sends_a_file_once_and_it_arrives() {
    let desk = transmitted();
    assert!(desk.json("info drive.wav")["frames"].as_f64().unwrap() < 3.2 * 48_000.0);
    capture(&desk, "--set room.clock_ppm=120 --set room.invert=true");
    assert_eq!(desk.run("replay capture.wav --room desk --receive -", 0).stdout, desk.read("sent"));
}

#[test]
fn lost_samples_cost_the_frames_that_they_touch_and_at_most_one_more_and_the_rest_is_kept() {
    let desk = transmitted();
    capture(&desk, "--set room.drops=[{at_s=1.02,samples=700},{at_s=2.04,samples=5000}]");
    let output = desk.run("replay capture.wav --room desk --receive got --log log.jsonl --json", 3);
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    let missing: Vec<[usize; 2]> = serde_json::from_value(result["payloads"][0]["file"]["missing"].clone()).unwrap();
    let mut expected = desk.read("sent");
    for &[first, last] in &missing {
        assert!(String::from_utf8_lossy(&output.stderr).contains(&format!("{first}-{last}")));
        expected[first..=last].fill(0);
    }
    assert!(missing.len() == 2 && desk.read("got") == expected);

    let rows = desk.rows("log.jsonl");
    let lost = rows[2..].iter().filter(|row| row["payload_ok"] != true).map(|row| row["frame"].as_u64().unwrap());
    assert_eq!(lost.filter(|frame| ![21, 43].contains(frame)).collect::<Vec<_>>(), [20, 40, 41, 42]);
}

#[test]
fn a_closed_loop_sends_lost_frames_again_from_pipe_to_pipe() {
    let (desk, file) = (Desk::new(), random_bytes(9000));
    let mut run = desk.command("run --send - --receive - --set room.drops=[{at_s=0.5,samples=3000}]");
    let mut run = run.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    run.stdin.take().unwrap().write_all(&file).unwrap();
    let output = run.wait_with_output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && output.stdout == file, "{said}");
    assert!(said.contains("acknowledged") && !said.contains("; 0 were sent again"), "{said}");
}

#[test]
fn a_run_that_ends_without_the_file_says_why() {
    let desk = Desk::new();
    desk.write("sent", random_bytes(9000));
    let said = desk.stderr("run --rate 32000 --send sent --receive got --frames 7", 3);
    assert!(said.contains("only 988 of its 9000 bytes sent") && said.contains("missing bytes 988-8999"), "{said}");
    assert!(desk.stderr("run --receive got --frames 7", 3).contains("test pattern"));
    assert!(desk.stderr("run --send sent --receive sent", 2).contains("will not be overwritten"));
    assert!(desk.stderr("run --send absent", 2).contains("absent: cannot read"));
}

#[test]
fn an_empty_file_is_a_file() {
    let desk = Desk::new();
    desk.write("empty", "");
    assert_eq!(desk.json("run --send empty --receive got")["payloads"][0]["file"]["whole"], true);
}
