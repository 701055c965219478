//! Bytes that leave as they come, in one program and between two.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::SocketAddr;
use std::process::Stdio;
use std::time::Duration;

use serde_json::json;

use crate::support::{Desk, Process, free_address, number, random_bytes};

#[test]
fn through_shadows_it_arrives_whole_and_nearly_as_fast_as_a_file() {
    let desk = Desk::new();
    desk.write("sent", random_bytes(60_000));
    let shadow = |(from_s, to_s)| (1..=4).map(move |led| format!("{{led={led},from_s={from_s},to_s={to_s}}}"));
    let shadows = [(0.9, 1.0), (2.0, 3.5), (4.6, 4.9)].into_iter().flat_map(shadow).collect::<Vec<_>>().join(",");
    let run = |flags| desk.json(&format!("run --send sent --receive got --set room.blocked=[{shadows}] {flags}"));
    let (file, stream) = (run(""), run("--stream"));
    assert!(desk.read("got") == desk.read("sent"));
    assert!(number(&stream["streams_sent"][0]["resent_bytes"]) > 1000.0, "{stream}");
    assert!(number(&file["seconds"]) > 0.9 * number(&stream["seconds"]), "{file}\n{stream}");
}

#[test]
fn a_line_arrives_while_the_input_is_open_and_the_light_does_not_wait_for_one() {
    let desk = Desk::new();
    let command = desk.command("run --stream --send - --receive - --log log.jsonl --set payload_source.speed=50");
    let mut run = Process::start(command, Stdio::piped());
    let (mut keyboard, mut screen) = (run.0.stdin.take().unwrap(), BufReader::new(run.output()).lines());
    // That is longer than a file is waited for.
    wait_for_rows(&desk, 250);
    for line in ["hello", "is anybody there?"] {
        writeln!(keyboard, "{line}").unwrap();
        assert_eq!(screen.next().unwrap().unwrap(), line);
    }
    drop(keyboard);
    assert!(screen.next().is_none() && run.succeed().contains("24 bytes, acknowledged"));
    assert!(desk.rows("log.jsonl")[..250].iter().all(|row| row["x_m"].is_number()));
}

fn wait_for_rows(desk: &Desk, rows: usize) {
    let lines = || std::fs::read(desk.path("log.jsonl")).unwrap_or_default().split(|&byte| byte == b'\n').count();
    while lines() <= rows {
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn a_reader_that_stalls_holds_up_the_sender_and_not_the_light() {
    let (desk, sent) = (Desk::new(), random_bytes(1_000_000));
    desk.write("sent", &sent);
    let flags = "--room cable --rate max --frames 600 --log log.jsonl --set payload_source.speed=1000";
    let mut run = Process::start(desk.command(&format!("run --stream --send sent --receive - {flags}")), Stdio::null());
    wait_for_rows(&desk, 590);
    let mut got = Vec::new();
    run.output().read_to_end(&mut got).unwrap();
    run.succeed();
    // A window, a pipe's own buffer and the last frames, of the 480 kB that the light had room for.
    assert!((204_800..300_000).contains(&got.len()) && sent.starts_with(&got), "{}", got.len());
}

#[test]
fn with_no_uplink_gaps_are_named_and_the_rest_goes_on() {
    let (desk, sent) = (Desk::new(), random_bytes(6000));
    desk.write("sent", &sent);
    desk.run("transmit drive.wav --stream --send sent --at 0.3,0.4", 0);
    let room = "run room --at 0.3,0.4 --set input.capture=drive.wav --record heard.wav";
    desk.run(&format!("{room} --set room.blocked=[{{led=1,from_s=0.52,to_s=0.68}}]"), 0);
    let output = desk.run("replay heard.wav --room desk --stream --receive got --json", 3);
    let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let stream = &summary["payloads"][0]["stream"];
    let [first, last] = [0, 1].map(|end| stream["missing"][0][end].as_u64().unwrap() as usize);
    assert_eq!([&stream["gaps"], &stream["ended"]], [&json!(1), &json!(true)]);
    assert!(last - first < 1000 && desk.read("got") == [&sent[..first], &sent[last + 1..]].concat());
    assert!(desk.stderr("replay heard.wav --room desk --receive got", 3).contains("give --stream to both ends"));
}

/// A controller, and the room that it lights, as raw samples.
fn ceiling(desk: &Desk, address: SocketAddr, flags: &str) -> [Process; 2] {
    let patience = "--set throttle.speed=3 --set uplink.max_age_frames=500 --set scheduler.patience_frames=100";
    let controller = desk.command(&format!("run controller {patience} --set uplink.listen={address} {flags}"));
    let mut controller = Process::start(controller, Stdio::null());
    let room = Process::start(desk.command("run room --at 0.8,0.3 --set output.raw=true"), controller.output());
    [controller, room]
}

fn receiver(desk: &Desk, address: SocketAddr, flags: &str) -> Process {
    let raw = "--set input.raw_format=f32 --set input.sample_rate_hz=48000";
    let command = format!("run receiver --rate 64000 {raw} --set uplink.controller={address} {flags}");
    Process::start(desk.command(&command), Stdio::piped())
}

fn end(mut receiver: Process) -> String {
    drop(receiver.0.stdin.take());
    receiver.succeed()
}

#[test]
fn a_receiver_that_starts_again_carries_on_where_the_last_stopped() {
    let (desk, address) = (Desk::new(), free_address());
    desk.write("sent", random_bytes(30_000));
    let [mut controller, mut room] = ceiling(&desk, address, "--stream --send sent");
    let (mut light, mut first) = (room.output(), receiver(&desk, address, "--stream --receive got"));
    while desk.path("got").metadata().map_or(0, |file| file.len()) < 4000 {
        assert!(std::io::copy(&mut (&mut light).take(9600), first.0.stdin.as_mut().unwrap()).unwrap() > 0);
    }
    end(first);
    let mut second = receiver(&desk, address, "--stream --receive got");
    std::io::copy(&mut light, second.0.stdin.as_mut().unwrap()).unwrap();
    end(second);
    assert!(controller.succeed().contains("30000 bytes, acknowledged"));
    assert!(desk.read("got") == desk.read("sent"));
}

#[test]
fn one_receiver_takes_a_second_stream_or_a_second_file_from_a_controller_that_starts_again() {
    let sent = [3000, 2000].map(random_bytes);
    for flag in ["--stream", ""] {
        let (desk, address) = (Desk::new(), free_address());
        let mut receiver = receiver(&desk, address, &format!("--receive got.bin {flag}"));
        for bytes in &sent {
            desk.write("sent", bytes);
            let [mut controller, mut room] = ceiling(&desk, address, &format!("--send sent {flag}"));
            std::io::copy(&mut room.output(), receiver.0.stdin.as_mut().unwrap()).unwrap();
            assert!(controller.succeed().contains("acknowledged;"));
        }
        end(receiver);
        let second = if flag.is_empty() { desk.read("got.2.bin") } else { Vec::new() };
        assert!([desk.read("got.bin"), second].concat() == sent.concat());
    }
}
