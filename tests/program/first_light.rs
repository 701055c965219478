//! The first three steps of docs/hardware.md, and data with no position.

use std::process::{Command, Stdio};

use serde_json::{Value, json};
use vlpc::io::RoomFile;

use crate::support::{Desk, Process, free_address, number, project, random_bytes, reference};

/// The circuits of step 2 in an office, in the terms of `bench_channel.py`: the red LED's swing as the white light that
/// gives its photocurrent, and the transistor's and the card's noise as that channel's own amplifier would give it.
const SMALL_CIRCUITS: &str =
    "--preset cheap-usb --preset office --volume-db 0 --crosstalk 0 --swing-lm 0.75 --input-uv 52";

#[test]
fn one_led_or_two_carry_a_file_and_say_once_that_there_is_no_position() {
    let desk = Desk::new();
    desk.write("sent", random_bytes(30_000));
    for room in ["one-led", "two-leds"] {
        let output = desk.run(&format!("run --room {room} --rate max --send sent --receive {room} --live"), 0);
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(said.to_lowercase().matches("position").count() == 1 && !said.contains("warning"), "{said}");
        assert!(said.contains("delivered at 80 kbit/s") && desk.read(room) == desk.read("sent"), "{said}");
    }
}

#[test]
fn the_rate_follows_the_measured_gain_and_not_the_rooms() {
    let desk = Desk::new();
    let shade = "--set room.blocked=[{led=1,from_s=3,depth=0.7}]";
    desk.run(&format!("run --room one-led --rate max --frames 120 --log log.jsonl {shade}"), 0);
    let rows = desk.rows("log.jsonl");
    assert!(number(&rows[119]["rate_bps"]) < 0.7 * number(&rows[50]["rate_bps"]), "{}", rows[119]);
    assert!(rows[80..].iter().all(|row| row["payload_ok"] == true && row["no_fix"] == "data_only_room"));
}

#[test]
fn data_flows_while_too_few_leds_are_seen_for_a_fix() {
    let desk = Desk::new();
    let dark = "--set room.blocked=[{led=2,to_s=2},{led=3,to_s=2},{led=4,to_s=2}]";
    desk.run(&format!("run --at 0.2,0.2 --rate 64000 --frames 60 --log log.jsonl {dark}"), 0);
    let rows = desk.rows("log.jsonl");
    assert!(rows[3..38].iter().all(|row| row["x_m"].is_null() && row["payload_ok"] == true));
    assert!(rows[50..].iter().all(|row| row["x_m"].is_number() && row["payload_ok"] == true));
}

#[test]
fn a_tight_budget_is_kept_with_no_position() {
    let desk = Desk::new();
    let room = std::fs::read_to_string(project("flowgraphs/rooms/two-leds.toml")).unwrap();
    desk.write("room.toml", room + "[budget]\ntotal_power = 0.3\n");
    desk.run("run --room room.toml --rate max --frames 20 --log log.jsonl", 0);
    for row in &desk.rows("log.jsonl")[3..] {
        let power = number(&row["tone_power"][0]) + number(&row["tone_power"][1]) + number(&row["data_power"]);
        assert!(power <= 0.3 && row["payload_ok"] == true, "{row}");
    }
}

#[test]
fn what_needs_a_position_refuses_a_room_of_two_leds() {
    let desk = Desk::new();
    desk.write("table.csv", "x_m,y_m,rss1,rss2\n0,0,0.1,0.1\n");
    for command in ["locate table.csv", "calibrate table.csv --out o.toml", "allocate --at 0,0", "run --max-crlb 1"] {
        let said = desk.stderr(&format!("{command} --room two-leds"), 2);
        assert!(said.contains("a position needs at least 3 LEDs, and the room has 2"), "{command}: {said}");
    }
}

#[test]
fn a_step_is_checked_through_files_and_gives_a_room() {
    let desk = Desk::new();
    desk.run("setup --step 2 --write-probe probe.wav", 0);
    desk.run("run room --room one-led --at 0.05,0 --noise 1e-4 --set input.capture=probe.wav --record heard.wav", 0);
    let summary = desk.json("setup --step 2 --capture heard.wav --out room.toml");
    let [built_in, written] = ["one-led".into(), desk.path("room.toml")].map(|name| RoomFile::load(name).unwrap().room);
    let ratio = written.gain(0, [0.0; 3]) / built_in.gain(0, [0.05, 0.0, 0.0]);
    assert!((ratio - 1.0).abs() < 0.02 && summary["ok"] == true, "{ratio}, {summary}");
}

#[test]
fn captures_at_known_spots_make_a_survey() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("spots")).unwrap();
    for at in ["0.1,0.1", "0.9,0.1", "0.1,0.9", "0.9,0.9", "0.5,0.5", "-0.1,0.5", "0.5,0.2", "0.7,0.6"] {
        let record = format!("--record spots/desk_{at}.wav --set room.gain_error=0.1");
        desk.run(&format!("run --at {at} --scheme equal --frames 8 {record}"), 0);
    }
    desk.write("spots/notes.txt", "");
    let said = desk.stderr("calibrate survey.csv --captures spots --room desk --out room.toml", 0);
    assert!(said.contains("notes.txt is passed over"), "{said}");
    let error_m = |room| number(&desk.json(&format!("locate survey.csv --room {room}"))["median_error_m"]);
    assert!(error_m("room.toml") < 0.003 && error_m("desk") > 0.01);
    let said = desk.stderr("calibrate survey.csv --captures spots/notes.txt --room desk --out room.toml", 2);
    assert!(said.contains("X,Y=FILE"), "{said}");
}

#[test]
fn the_sketch_has_the_tones_of_its_rooms() {
    let sketch = std::fs::read_to_string(project("hardware/beacon/beacon.ino")).unwrap();
    let rows = sketch.lines().filter_map(|line| line.trim().strip_prefix('{')?.strip_suffix("},")?.split_once(", "));
    let tones_hz: Vec<Option<f64>> = rows.map(|(_, hz)| hz.parse().ok()).collect();
    let leds = |room: &str| RoomFile::load(project(&format!("flowgraphs/rooms/{room}.toml"))).unwrap().room.leds;
    assert_eq!(tones_hz, leds("arduino").iter().map(|led| led.tone_hz).collect::<Vec<_>>());
    assert_eq!(tones_hz[3], leds("stereo")[2].tone_hz);
    assert_eq!(Desk::new().json("check listen --room arduino")["warnings"], json!([]));
}

/// Runs the sketch in simavr, and writes the light of its pins into the desk's folder.
pub fn simulate_beacon(desk: &Desk, arguments: &str) {
    let mut script = Command::new("/usr/bin/python3");
    script.arg(project("hardware/simulate_beacon.py")).args(arguments.split(' ')).current_dir(desk.path(""));
    let output = script.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs arduino-core-avr, libsimavr-dev and NumPy"]
fn the_sketchs_pins_give_a_position_at_any_volume_with_a_resonator_that_is_off() {
    let (desk, spots) = (Desk::new(), [[0.0, 0.0], [0.2, 0.12], [0.31, 0.07], [0.4, 0.3]]);
    let at = spots.map(|[x, y]| format!("--at {x},{y}")).join(" ");
    for flags in ["--board uno --clock-error 0.005", "--board nano --clock-error -0.005 --volume-db -15"] {
        simulate_beacon(&desk, &format!("{{x}},{{y}}.wav --seconds 1 {at} {flags}"));
        for [x, y] in spots {
            desk.run(&format!("replay {x:?},{y:?}.wav --room arduino --tones-only --log log.jsonl"), 0);
            let error_m = |row: &Value| (number(&row["x_m"]) - x).hypot(number(&row["y_m"]) - y);
            let errors_m: Vec<f64> = desk.rows("log.jsonl").iter().map(error_m).collect();
            assert!(errors_m.len() >= 9 && errors_m.iter().all(|&error_m| error_m < 0.01), "{x},{y}: {errors_m:?}");
        }
    }
    let gain = number(&desk.json("setup --step 3 --capture 0.2,0.12.wav")["leds"][0]["gain"]);
    assert!((20.0 * (gain / 980.0).log10() + 15.0).abs() < 0.1, "{gain}");
}

#[test]
#[ignore = "needs the reference data, NumPy, SciPy and soundfile"]
fn the_small_circuits_carry_a_file_through_the_bench_channel() {
    let desk = Desk::new();
    desk.write("sent", random_bytes(30_000));
    for room in ["one-led", "two-leds"] {
        let address = free_address();
        let controller = format!("run controller --room {room} --send sent --set uplink.listen={address}");
        let mut controller = Process::start(desk.command(&controller), Stdio::null());
        let mut channel = Command::new("/usr/bin/python3");
        channel.arg(reference("tools/bench_channel.py")).args(["-", "-", "--at", "0.02,0", "--room"]);
        channel.arg(project(&format!("flowgraphs/rooms/{room}.toml"))).args(SMALL_CIRCUITS.split(' '));
        let mut channel = Process::start(channel, controller.output());
        let receiver =
            format!("run receiver --room {room} --rate max --receive {room} --set uplink.controller={address}");
        Process::start(desk.command(&receiver), channel.output()).succeed();
        assert!(controller.succeed().contains("acknowledged") && desk.read(room) == desk.read("sent"));
    }
}
