//! Rows as they come: `locate` and `replay` follow a pipe, and `locate` tracks a log as `replay` did.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::time::UNIX_EPOCH;

use serde_json::Value;
use vlpc::graph::Format;
use vlpc::io::{Capture, RoomFile};
use vlpc::jobs::Replay;

use crate::support::{Desk, number, project};

fn unix_time_s() -> f64 {
    UNIX_EPOCH.elapsed().unwrap().as_secs_f64()
}

#[test]
fn each_row_of_a_pipe_is_answered_before_the_next_is_written() {
    let desk = Desk::new();
    for (flags, greeting) in [("", "ready\r\nmillis,rss1,rss2,rss3,rss4\r\n"), ("--columns time_ms,rss1,...", "")] {
        let mut command = desk.command(&format!("locate - --room desk --log - {flags}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (mut input, mut lines) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
        write!(input, "{greeting}").unwrap();
        for step in 1..=3 {
            let written_s = unix_time_s();
            write!(input, "{},0.099,0.099,0.099,0.099\r\n", 250 * step).unwrap();
            let row: Value = serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap();
            assert!(
                row["time_s"] == 0.25 * f64::from(step) && (number(&row["smooth_x_m"]) - 0.5).abs() < 1e-3,
                "{row}"
            );
            assert!((written_s..=unix_time_s()).contains(&number(&row["unix_time_s"])), "{row}");
        }
        drop(input);
        assert!(lines.next().is_none() && child.wait().unwrap().success());
    }
}

#[test]
fn a_stored_table_gives_the_same_log_through_a_pipe() {
    let desk = Desk::new();
    desk.copy(project("samples/survey.csv"), "table.csv");
    let mut command = desk.command("locate - --room desk --log -");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&desk.read("table.csv")).unwrap();
    let piped = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert!(piped.contains(r#""unix_time_s":null"#), "{piped}");
    assert_eq!(piped, desk.stdout("locate table.csv --room desk --log -"));
}

#[test]
fn a_log_gives_the_track_that_its_replay_gave() {
    let desk = Desk::new();
    // The shadows end between two windows. One that ends inside gives faint tones, and a log lacks their own noise.
    let shade = "room.blocked=[{led=1,from_s=2,to_s=3.51},{led=2,from_s=2,to_s=3.51},{led=3,from_s=2,to_s=3.51}]";
    desk.run(&format!("run --seconds 6 --scheme equal --record walk.wav --set {shade}"), 0);
    for flags in ["", "--smooth"] {
        desk.run(&format!("replay walk.wav --room desk --log replayed.jsonl {flags}"), 0);
        desk.run(&format!("locate replayed.jsonl --room desk --log located.jsonl {flags}"), 0);
        let (replayed, located) = (desk.rows("replayed.jsonl"), desk.rows("located.jsonl"));
        assert!(replayed.len() == located.len() && replayed.iter().any(|row| row["x_m"].is_null()));
        for (replayed, located) in replayed.iter().zip(&located) {
            assert_eq!(replayed["smooth_x_m"].is_null(), located["smooth_x_m"].is_null(), "{replayed}\n{located}");
            let apart = |axis: &str| replayed[axis].as_f64().map_or(0.0, |value| value - number(&located[axis]));
            // A log has one noise density for a frame, where the replay had a variance for each tone. The
            // difference that this makes to the velocity adds up while the track coasts.
            let tolerance_m = if replayed["x_m"].is_null() { 1e-2 } else { 1e-3 };
            assert!(apart("smooth_x_m").hypot(apart("smooth_y_m")) < tolerance_m, "{replayed}\n{located}");
        }
    }
}

#[test]
fn a_second_channel_holds_a_position_back_for_less_than_a_frame() {
    let (mut capture, mut block, mut light) = (Capture::open(project("samples/walk.wav")).unwrap(), vec![], vec![]);
    while capture.read(&mut block).unwrap() {
        light.extend_from_slice(&block);
    }
    let job = Replay::in_room(&RoomFile::load("desk").unwrap()).pushed(Format::new(48e3, 2));
    let (mut session, mut checked) = (job.start().unwrap(), 0);
    for (piece, number) in light.chunks(240).zip(1..) {
        let both: Vec<f32> = piece.iter().flat_map(|&sample| [sample, 0.01 * sample]).collect();
        for row in session.push(&both).unwrap().iter().filter(|row| row.time_s > 0.6) {
            let waited_s = f64::from(number) * 0.005 - (row.time_s + 0.025);
            assert!(waited_s < 0.05 && row.x_m.is_some(), "{waited_s} s at {}", row.time_s);
            checked += 1;
        }
    }
    assert!(checked > 40);
}

#[test]
fn a_second_run_adds_to_a_log_only_when_it_is_asked_to() {
    let desk = Desk::new();
    for (flag, rows) in [("--append", 5), ("--append", 10), ("", 5)] {
        desk.run(&format!("run --frames 5 --log log.jsonl {flag}"), 0);
        assert_eq!(desk.rows("log.jsonl").len(), rows);
    }
}
