//! The live loop on the ALSA cards of `scripts/mock_alsa`, which have real cards' quirks and run in real time.

use std::io::Write;
use std::process::{Child, Command, Output, Stdio};
use std::thread::sleep;
use std::time::Duration;

use serde_json::{Value, json};

use crate::first_light::simulate_beacon;
use crate::soundcard::{finish, signal};
use crate::support::{Desk, project, random_bytes};

/// Where the cards' gains put the receiver, in the room `desk`.
const AT_M: [f64; 2] = [0.2, 0.35];
const MORE_CARDS: &str = r#"
pcm.stereo { type card; outch "2"; inch "2"; hint.show on }
pcm.plugstereo { type plug; slave.pcm stereo; hint.show on }
pcm.default { type plug; slave.pcm s16 }
pcm.hw { @args [ CARD DEV ] @args.CARD.type string @args.DEV.type integer type card; fmt "S24_3LE"; outch "8"; inch "2" }
pcm.plughw { @args [ CARD DEV ] @args.CARD.type string @args.DEV.type integer type plug; slave.pcm s243 }
pcm.beacons { type file; slave.pcm s16; file "/dev/null"; infile "light.raw"; hint.show on }
namehint.pcm.hw "hw:CARD=1,DEV=0|DESCPacked Interface"
namehint.pcm.plughw "plughw:CARD=1,DEV=0|DESCPacked Interface"
"#;

/// A folder with the cards, which are all that ALSA can see from it.
struct MockCards {
    desk: Desk,
}

impl MockCards {
    fn new() -> Self {
        let desk = Desk::new();
        let built = Command::new(project("scripts/mock_alsa/build.sh")).arg(desk.path("")).output().unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        desk.write("asound.conf", [&desk.read("asound.conf")[..], MORE_CARDS.as_bytes()].concat());
        Self { desk }
    }

    fn start(&self, mut command: Command) -> Child {
        command.env("ALSA_CONFIG_PATH", self.desk.path("asound.conf")).current_dir(self.desk.path(""));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    fn json(&self, arguments: &str, status: i32) -> Value {
        finish(self.start(self.desk.command(&format!("{arguments} --json"))), status)
    }

    fn error(&self, arguments: &str, status: i32) -> String {
        self.json(arguments, status)["error"].as_str().unwrap().to_owned()
    }

    /// Starts a run on `s16` under `wrapper`, and waits until it has logged some frames.
    fn start_until_locked(&self, wrapper: &str, seconds: u32) -> Child {
        let mut command = Command::new("env");
        // The tests themselves may run under `nohup`.
        command.args(["--default-signal=HUP", wrapper]);
        command.arg(env!("CARGO_BIN_EXE_vlpc")).args(run_on("s16", seconds).split(' '));
        command.args(["--log", "log.jsonl", "--json"]);
        let mut child = self.start(command);
        while std::fs::metadata(self.desk.path("log.jsonl")).map_or(0, |log| log.len()) < 5000 {
            assert!(child.try_wait().unwrap().is_none(), "{:?}", child.wait_with_output());
            sleep(Duration::from_millis(20));
        }
        child
    }

    /// Runs the program in a terminal, in which `typed` is typed.
    fn in_terminal(&self, arguments: &str, typed: &str) -> Output {
        let mut command = Command::new("script");
        command.args(["-qec", &format!("exec '{}' {arguments}", env!("CARGO_BIN_EXE_vlpc")), "/dev/null"]);
        let mut child = self.start(command);
        let mut keyboard = child.stdin.take().unwrap();
        keyboard.write_all(typed.as_bytes()).unwrap();
        child.wait_with_output().unwrap()
    }
}

fn run_on(device: &str, seconds: u32) -> String {
    format!("run soundcard --output-device {device} --input-device {device} --seconds {seconds}")
}

fn assert_finds_the_receiver(summary: &Value) {
    let coordinate = |axis: usize| summary["mean_position_m"][axis].as_f64().unwrap_or(f64::NAN);
    assert!((coordinate(0) - AT_M[0]).hypot(coordinate(1) - AT_M[1]) < 0.005, "{summary}");
}

#[test]
#[ignore = "needs gcc and libasound2-dev"]
fn the_loop_finds_the_receiver_on_each_card_with_no_other_flags() {
    let cards = MockCards::new();
    // The last two are a card with only S24_3LE samples, by its short id and by part of its name.
    for device in ["s16", "plug16", "plug243", "gaps", "sysdefault:CARD=Device", "hw:1,0", "packed"] {
        assert_finds_the_receiver(&cards.json(&run_on(device, 1), 0));
    }
}

#[test]
#[ignore = "needs gcc and libasound2-dev"]
fn each_card_is_listed_with_its_own_channels_and_formats() {
    let devices = MockCards::new().json("devices", 0);
    let device = |id: &str| devices.as_array().unwrap().iter().find(|device| device["id"] == id).unwrap();
    assert_eq!(device("alsa:gaps")["output"]["channels"], json!([1, 2, 6, 8]));
    assert_eq!(device("alsa:plug16")["input"]["channels"], json!([2]));
    assert_eq!(device("alsa:s243")["output"]["unusable_formats"], json!(["S24_3LE"]));
}

#[test]
#[ignore = "needs gcc and libasound2-dev"]
fn a_card_that_cannot_be_used_is_refused_with_the_remedy() {
    let cards = MockCards::new();
    let said = cards.error(&run_on("s243", 1), 2);
    assert!(said.contains("S24_3LE") && said.contains("`alsa:plug243`") && !said.contains("plug16"), "{said}");
    for device in ["stereo", "plugstereo"] {
        let said = cards.error(&run_on(device, 1), 2);
        assert!(said.contains("vlpc init my-room --from soundcard --stereo"), "{said}");
    }
    cards.json("init my-room --from soundcard --stereo", 0);
    let summary = cards.json(&run_on("stereo", 1).replace("soundcard", "my-room/flowgraph.toml"), 0);
    assert!(summary["frames_read"].as_u64() > Some(0), "{summary}");
}

#[test]
#[ignore = "needs gcc and libasound2-dev"]
fn a_typo_in_the_alsa_configuration_is_named() {
    let cards = MockCards::new();
    cards.desk.write("asound.conf", "pcm.leds {\n  type hw\n");
    for command in ["devices", "run soundcard", "setup"] {
        let said = cards.error(command, 1);
        assert!(said.contains("ALSA cannot read its configuration") && said.contains("asound.conf may be"), "{said}");
    }
}

#[test]
#[ignore = "needs gcc and libasound2-dev"]
fn a_dropout_doubles_the_buffer_and_the_loop_goes_on() {
    let cards = MockCards::new();
    let child = cards.start_until_locked("env", 4);
    signal(&child, "STOP");
    sleep(Duration::from_millis(200));
    signal(&child, "CONT");
    let summary = finish(child, 0);
    assert!(summary["buffer"].as_u64() >= Some(2048) && summary["dropouts"]["output"].as_u64() >= Some(1), "{summary}");
    assert_finds_the_receiver(&summary);
    assert!(cards.desk.rows("log.jsonl").iter().rev().take(10).any(|row| row["payload_ok"] == true), "{summary}");
}

/// A callback can drain the output's queue just after the block has found it full. Small buffers and runs that
/// preempt each other make that likely, and with no loop there is no delay to give way and hide it.
#[test]
#[ignore = "needs gcc and libasound2-dev"]
fn a_callback_in_the_middle_of_a_step_is_not_taken_for_a_deadlock() {
    let cards = MockCards::new();
    let transmitter = std::fs::read_to_string(project("flowgraphs/transmit.toml")).unwrap();
    cards.desk.write("play.toml", transmitter.replace("wav_sink", "soundcard"));
    let play = || cards.desk.command("run play.toml --output-device s16 --buffer 256 --seconds 4 --json");
    let runs: Vec<Child> = (0..12).map(|_| cards.start(play())).collect();
    for run in runs {
        assert_eq!(finish(run, 0)["seconds"], 4.0);
    }
}

#[test]
#[ignore = "needs gcc and libasound2-dev"]
fn a_hangup_ends_a_run_unless_it_is_under_nohup() {
    for (wrapper, seconds, is_protected) in [("nohup", 3, true), ("env", 60, false)] {
        let cards = MockCards::new();
        let child = cards.start_until_locked(wrapper, seconds);
        signal(&child, "HUP");
        let summary = finish(child, 0);
        assert_eq!(summary["seconds"].as_f64() >= Some(seconds.into()), is_protected, "{summary}");
    }
}

#[test]
#[ignore = "needs gcc and libasound2-dev"]
fn the_default_output_is_asked_about_only_in_a_terminal() {
    let cards = MockCards::new();
    for (arguments, typed, is_asked, status) in [
        ("run soundcard --seconds 1", "\n", true, 2),
        ("setup", "no\n", true, 2),
        ("run soundcard --seconds 1", "y\n", true, 0),
        ("run soundcard --seconds 1 --output-device default", "", false, 0),
    ] {
        let output = cards.in_terminal(arguments, typed);
        let shown = String::from_utf8_lossy(&output.stdout);
        assert_eq!((shown.contains("[y/N]"), output.status.code()), (is_asked, Some(status)), "{arguments}: {shown}");
    }
    let piped = cards.start(cards.desk.command("run soundcard --seconds 1")).wait_with_output().unwrap();
    assert!(piped.status.success() && !String::from_utf8_lossy(&piped.stderr).contains("[y/N]"), "{piped:?}");
}

#[test]
#[ignore = "needs gcc and libasound2-dev"]
fn a_file_crosses_a_stereo_card_with_one_led_and_with_two() {
    let cards = MockCards::new();
    cards.desk.write("sent", random_bytes(30_000));
    for room in ["one-led", "two-leds"] {
        let card = "--output-device stereo --input-device stereo";
        cards.json(&format!("run soundcard --room {room} --rate max --send sent --receive {room}.bin {card}"), 0);
        assert!(cards.desk.read(&format!("{room}.bin")) == cards.desk.read("sent"));
    }
}

#[test]
#[ignore = "needs gcc, libasound2-dev, arduino-core-avr and libsimavr-dev"]
fn a_newcomer_is_led_to_a_room_and_a_position() {
    let cards = MockCards::new();
    let output = cards.in_terminal("setup --output-device stereo --input-device stereo", "\nq\n");
    let shown = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && shown.contains("vlpc run soundcard --room room.toml"), "{shown}");

    simulate_beacon(&cards.desk, "light.wav --at 0.2,0.12 --seconds 3 --volume-db -6");
    let stereo =
        cards.desk.read("light.wav")[44..].chunks(2).flat_map(|left| [left[0], left[1], 0, 0]).collect::<Vec<_>>();
    cards.desk.write("light.raw", stereo);
    assert!(cards.in_terminal("setup --step 3 --input-device beacons", "\n").status.success());
    for room in ["arduino", "room-2.toml"] {
        let summary = cards.json(&format!("run listen --room {room} --input-device beacons --seconds 1"), 0);
        let at_m = |axis: usize| summary["mean_position_m"][axis].as_f64().unwrap();
        assert!((at_m(0) - 0.2).hypot(at_m(1) - 0.12) < 0.01, "{summary}");
    }
}
