//! `locate` as a flowgraph: it follows a pipe, and tracks a log as `replay` did.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::Value;

use crate::support::{Desk, number};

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
            write!(input, "{},0.099,0.099,0.099,0.099\r\n", 250 * step).unwrap();
            let row: Value = serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap();
            assert!(
                row["time_s"] == 0.25 * f64::from(step) && (number(&row["smooth_x_m"]) - 0.5).abs() < 1e-3,
                "{row}"
            );
        }
        drop(input);
        assert!(lines.next().is_none() && child.wait().unwrap().success());
    }
}

#[test]
fn a_log_gives_the_track_that_its_replay_gave() {
    let desk = Desk::new();
    let shade = "room.blocked=[{led=1,from_s=2,to_s=3.5},{led=2,from_s=2,to_s=3.5},{led=3,from_s=2,to_s=3.5}]";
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
