//! The live loop and `vlpc setup`, in real time on the card of `scripts/virtual_card.sh`.

use std::f64::consts::PI;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{Desk, project, random_bytes};

/// Where the receiver is: nearest to LED 3, and at a different distance from each LED.
const AT_M: [f64; 2] = [0.15, 0.8];
/// The first four are those of `desk`.
const LEDS_M: [[f64; 2]; 8] =
    [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [0.6, -0.3], [0.7, 1.3], [-0.4, 0.3], [1.3, 0.5]];
const RUN: &str = "run soundcard --room room.toml --rate 32000 --log log.jsonl --json";
const SETUP: &str = "setup --room room.toml --buffer 8192 --at 0.15,0.8 --json";

/// The gain at the receiver of an LED a metre up, from the closed form.
fn gain([x, y]: [f64; 2]) -> f64 {
    0.7 / PI / (1.0 + (x - AT_M[0]).powi(2) + (y - AT_M[1]).powi(2)).powi(2)
}

/// A running card, and a folder with its `room.toml`.
struct Bench {
    desk: Desk,
    environment: Vec<(String, String)>,
    /// Whether `vlpc` can find that program.
    has_pactl: bool,
}

impl Bench {
    /// A room of `leds` LEDs, of which the card drives the first `channels`.
    fn new(leds: usize, channels: usize, settings: &[(&str, &str)]) -> Self {
        let mut bench = Self { desk: Desk::new(), environment: Vec::new(), has_pactl: true };
        let led = |[x, y]: &[f64; 2]| format!("[[led]]\nposition_m = [{x}, {y}, 1]\ngain = 7000\n");
        let tables: String = LEDS_M[..leds].iter().map(led).collect();
        bench.desk.write("room.toml", format!("[receiver]\nheight_m = 0\narea_m2 = 1e-4\n{tables}"));
        let gains: Vec<String> = LEDS_M[..channels].iter().map(|&led| gain(led).to_string()).collect();
        let mut start = bench.script("start");
        start.env("VCARD_CHANNELS", channels.to_string()).env("VCARD_GAINS", gains.join(","));
        let output = start.env("VCARD_NOISE", "5e-4").envs(settings.iter().copied()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        for line in String::from_utf8(output.stdout).unwrap().lines() {
            let (name, value) = line.strip_prefix("export ").unwrap().split_once('=').unwrap();
            bench.environment.push((name.to_owned(), value.to_owned()));
        }
        bench
    }

    /// Starts a card of four LEDs again, with the receiver somewhere else.
    fn move_receiver(&self, [x, y]: [f64; 2]) {
        assert!(self.script("stop").output().unwrap().status.success());
        let gain_there = |[led_x, led_y]: &[f64; 2]| gain([led_x - x + AT_M[0], led_y - y + AT_M[1]]).to_string();
        let gains: Vec<String> = LEDS_M[..4].iter().map(gain_there).collect();
        let mut start = self.script("start");
        assert!(
            start.env("VCARD_GAINS", gains.join(",")).env("VCARD_NOISE", "5e-4").output().unwrap().status.success()
        );
    }

    fn script(&self, action: &str) -> Command {
        let mut command = Command::new(project("scripts/virtual_card.sh"));
        command.arg(action).env("VCARD_DIR", self.desk.path("card"));
        command
    }

    /// One of PulseAudio's programs, on this card's server.
    fn client(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = Command::new(words.next().unwrap());
        command.args(words).envs(self.environment.clone());
        command
    }

    fn pactl(&self, arguments: &str) -> String {
        let output = self.client(&format!("pactl {arguments}")).output().unwrap();
        assert!(output.status.success(), "pactl {arguments}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn spawn(&self, arguments: &str) -> Child {
        let mut command = self.desk.command(arguments);
        if !self.has_pactl {
            command.env("PATH", self.desk.path("no-programs"));
        }
        command.envs(self.environment.clone()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    fn json(&self, arguments: &str, status: i32) -> Value {
        finish(self.spawn(arguments), status)
    }

    /// Starts a run, and waits until it has logged some frames.
    fn spawn_until_locked(&self, arguments: &str) -> Child {
        let mut child = self.spawn(arguments);
        while std::fs::metadata(self.desk.path("log.jsonl")).map_or(0, |log| log.len()) < 20_000 {
            assert!(child.try_wait().unwrap().is_none(), "{:?}", child.wait_with_output());
            sleep(Duration::from_millis(50));
        }
        child
    }

    /// Runs the loop, which must find the receiver, settle on `serving_led`, retune and deliver.
    fn closes_the_loop(&self, arguments: &str, serving_led: u64) -> Vec<Value> {
        let summary = self.json(&format!("{RUN} --buffer 8192 {arguments}"), 0);
        let rows = self.desk.rows("log.jsonl");
        let locked = &rows[rows.iter().position(|row| row["payload_ok"] == true).expect("no data arrived")..];
        let delivered = locked.iter().filter(|row| row["payload_ok"] == true).count();
        assert!(locked.len() > rows.len() / 2 && delivered as f64 >= 0.98 * locked.len() as f64, "{summary}");
        assert!(errors_m(&rows).all(|error_m| error_m < 0.005), "{summary}");
        assert!(errors_m(&rows).count() as f64 >= 0.98 * rows.len() as f64 && summary["hand_overs"] == 0, "{summary}");
        let settled = &locked[locked.len() / 2];
        assert!(settled["serving_led"] == serving_led && settled["tone_power"] != rows[0]["tone_power"], "{settled}");
        rows
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        self.script("stop").status().unwrap();
    }
}

pub fn finish(child: Child, status: i32) -> Value {
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

pub fn signal(child: &Child, name: &str) {
    assert!(Command::new("bash").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}

fn errors_m(rows: &[Value]) -> impl Iterator<Item = f64> {
    rows.iter().filter_map(|row| Some((row["x_m"].as_f64()? - AT_M[0]).hypot(row["y_m"].as_f64()? - AT_M[1])))
}

/// The kind and the LEDs of each fault that `setup` found.
fn faults(report: &Value) -> Vec<String> {
    let faults = report["findings"].as_array().unwrap().iter().filter(|finding| finding["fault"] == true);
    faults.map(|fault| format!("{} {}", fault["kind"].as_str().unwrap(), fault["leds"])).collect()
}

#[test]
#[ignore = "needs pulseaudio"]
fn the_loop_closes_and_its_recording_replays_to_the_same_result() {
    let bench = Bench::new(4, 4, &[]);
    let live = bench.closes_the_loop("--seconds 20 --record heard.wav", 3);
    bench.desk.run("replay heard.wav --room room.toml --log replay.jsonl", 0);
    let replayed = bench.desk.rows("replay.jsonl");
    assert!(live.len() >= 398 && replayed.len() == live.len());
    for field in ["frame", "x_m", "y_m", "rss", "serving_led", "tone_power", "data_power", "payload_ok"] {
        assert!(live.iter().zip(&replayed).all(|(live, replayed)| live[field] == replayed[field]), "{field}");
    }
}

#[test]
#[ignore = "needs pulseaudio"]
fn the_loop_closes_with_3_6_and_8_leds() {
    for leds in [3, 6, 8] {
        Bench::new(leds, leds, &[]).closes_the_loop("--seconds 6", 3);
    }
}

#[test]
#[ignore = "needs pulseaudio"]
fn the_loop_closes_over_two_cards() {
    Bench::new(4, 4, &[("VCARD_LINK", "sink")]).closes_the_loop("--seconds 12", 3);
}

#[test]
#[ignore = "needs pulseaudio"]
fn the_loop_closes_at_other_sample_rates() {
    for rate in ["44100", "96000"] {
        let arguments = format!("--seconds 6 --set soundcard.sample_rate_hz={rate}");
        Bench::new(4, 4, &[("VCARD_RATE", rate)]).closes_the_loop(&arguments, 3);
    }
}

#[test]
#[ignore = "needs pulseaudio"]
fn a_stereo_card_and_a_beacon_are_set_up_and_make_a_room() {
    let bench = Bench::new(3, 2, &[("VCARD_BEACON", &format!("2220.3,{}", gain(LEDS_M[2]) / 2.0))]);
    bench.desk.write("room.toml", [&bench.desk.read("room.toml")[..], b"beacon = true\ntone_hz = 2220\n"].concat());
    let report = bench.json(&format!("{SETUP} --out measured.toml"), 0);
    assert!((report["leds"][2]["gain"].as_f64().unwrap() / 3500.0 - 1.0).abs() < 0.01, "{report}");
    assert!((0.3..1.0).contains(&report["latency_s"].as_f64().unwrap()), "{report}");
    bench.desk.copy(bench.desk.path("measured.toml"), "room.toml");
    bench.closes_the_loop("--seconds 6", 1);
}

#[test]
#[ignore = "needs pulseaudio"]
fn a_guided_survey_is_taken_in_two_sittings_and_calibrates_the_room() {
    let bench = Bench::new(4, 4, &[]);
    let room = String::from_utf8(bench.desk.read("room.toml")).unwrap();
    bench.desk.write("room.toml", room.replace("7000", "5000"));
    let mut result = Value::Null;
    // What is typed, and where the receiver then is.
    type Spot = (&'static str, [f64; 2]);
    // The second sitting starts at the skipped spot.
    let sittings: [(&[Spot], i32); 2] = [
        (&[("", [0.0, 0.0]), ("s\nhere\n", [1.0, 0.0]), ("", [1.0, 0.5])], 2),
        (&[("0.4,0.1", [0.4, 0.1]), ("", [0.5, 0.5]), ("s\n", [0.0, 1.0]), ("", [0.5, 1.0])], 0),
    ];
    for (spots, status) in sittings {
        let mut guide = bench
            .desk
            .command("calibrate survey.csv --guided --spots 9 --room room.toml --out fitted.toml --buffer 8192 --json");
        guide.envs(bench.environment.clone()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = guide.spawn().unwrap();
        let mut said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        for (typed, at_m) in spots {
            bench.move_receiver(*at_m);
            writeln!(child.stdin.as_ref().unwrap(), "{typed}").unwrap();
            let Some(outcome) = said.find(|line| line.contains("measured") && !line.contains("X,Y")) else {
                panic!("it ended at {at_m:?}: {:?}", child.wait_with_output());
            };
            assert_eq!(outcome, "  measured 4 LEDs");
        }
        writeln!(child.stdin.as_ref().unwrap(), "q").unwrap();
        result = finish(child, status);
    }
    let is_true = |led: &Value| (led["gain"].as_f64().unwrap() / 7000.0 - 1.0).abs() < 0.01;
    assert!(result["points"] == 7 && result["leds"].as_array().unwrap().iter().all(is_true), "{result}");
}

#[test]
#[ignore = "needs pulseaudio"]
fn a_card_at_192_khz_carries_a_file_at_560_kbit() {
    // This noise is 48 dB under LED 3's swing.
    let bench = Bench::new(4, 4, &[("VCARD_RATE", "192000"), ("VCARD_NOISE", "7.86e-4")]);
    bench
        .desk
        .write("room.toml", [&bench.desk.read("room.toml")[..], b"[waveform]\nsample_rate_hz = 192000\n"].concat());
    bench.desk.write("sent", random_bytes(350_000));
    let flags = "--rate 560000 --buffer 16384 --send sent --receive received --log log.jsonl --json";
    let summary = bench.json(&format!("run soundcard --room room.toml {flags}"), 0);
    let rows = bench.desk.rows("log.jsonl");
    let fast = rows.iter().filter(|row| row["rate_bps"] == 560_000 && row["payload_ok"] == true).count();
    assert!(bench.desk.read("received") == bench.desk.read("sent") && fast >= 90, "{fast}: {summary}");
    assert!(errors_m(&rows).all(|error_m| error_m < 0.005), "{summary}");
}

#[test]
#[ignore = "needs pulseaudio"]
fn slips_are_counted_and_survived_with_no_wrong_fix_or_byte() {
    let bench = Bench::new(4, 4, &[]);
    let sent = random_bytes(40_000);
    bench.desk.write("sent", &sent);
    let child = bench.spawn_until_locked(&format!("{RUN} --buffer 1024 --send sent --receive received"));
    for pause_ms in [110, 170, 230, 290, 140] {
        signal(&child, "STOP");
        sleep(Duration::from_millis(pause_ms));
        signal(&child, "CONT");
        sleep(Duration::from_millis(1200));
    }
    let summary = finish(child, 0);
    assert!(summary["slips"].as_u64() >= Some(5) && summary["fixes"].as_u64() > Some(150), "{summary}");
    assert!(errors_m(&bench.desk.rows("log.jsonl")).all(|error_m| error_m < 0.005));
    assert!(bench.desk.read("received") == sent);
}

#[test]
#[ignore = "needs pulseaudio"]
fn setup_names_swapped_dropped_and_mixed_channels() {
    let trap = [("VCARD_TRAP", "1")];
    let bench = Bench::new(6, 6, &trap);
    assert_eq!(faults(&bench.json(SETUP, 1)), ["swapped [3,5]", "swapped [4,6]", "swapped [5,3]", "swapped [6,4]"]);
    assert_eq!(bench.json(&format!("{SETUP} --led-channels 1,2,5,6,3,4"), 0)["ok"], true);
    drop(bench);
    assert_eq!(faults(&Bench::new(3, 3, &trap).json(SETUP, 1)), ["silent [3]"]);
    assert_eq!(faults(&Bench::new(4, 2, &[("VCARD_REMIX", "yes")]).json(SETUP, 1)), ["mixed [3,4,1,2]"]);
}

#[test]
#[ignore = "needs pulseaudio"]
fn a_signal_ends_the_run_with_its_files_closed() {
    let bench = Bench::new(4, 4, &[]);
    let child = bench.spawn_until_locked(&format!("{RUN} --buffer 8192 --seconds 60 --record heard.wav"));
    signal(&child, "TERM");
    let summary = finish(child, 0);
    let rows = bench.desk.rows("log.jsonl").len();
    assert!(rows < 600 && summary["rows"] == rows, "{summary}");
    assert_eq!(bench.desk.json("replay heard.wav --room room.toml")["frames_read"], summary["frames_read"]);
    assert_eq!(bench.desk.json("info heard.wav")["warnings"], serde_json::json!([]));
}

#[test]
#[ignore = "needs pulseaudio"]
fn a_lost_device_ends_the_run_within_two_seconds_with_one_message() {
    let bench = Bench::new(4, 4, &[]);
    let devices = bench.json("devices --json", 0);
    assert!(devices.as_array().unwrap().iter().any(|device| device["id"] == "alsa:leds"), "{devices}");
    let named = "--output-device alsa:leds --input-device photodiode --set view.live=false";
    let child = bench.spawn_until_locked(&format!("{RUN} --buffer 8192 --seconds 60 {named}"));
    bench.script("stop").status().unwrap();
    let (lost, output) = (Instant::now(), child.wait_with_output().unwrap());
    assert!(lost.elapsed() < Duration::from_secs(2));
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && said.lines().count() == 1 && said.contains("is lost"), "{said}");
    assert!(bench.desk.rows("log.jsonl").len() > 10);
}

/// Adds a loudspeaker. Its form factor makes it the server's first choice once the LEDs are gone.
fn add_speakers(bench: &Bench) {
    bench.pactl(
        "load-module module-null-sink sink_name=speakers norewinds=1 sink_properties=device.form_factor=speaker",
    );
}

/// Unloads the modules with these arguments in mid-run. Gives what `vlpc` said, and the seconds of drive that the
/// loudspeaker got.
fn unplug(bench: &Bench, devices: &str, modules: &[&str]) -> (String, f64) {
    let mut listener = bench.client("parec -d speakers.monitor --raw --format=float32le --rate=48000 --channels=2");
    let heard = std::fs::File::create(bench.desk.path("speakers.raw")).unwrap();
    let mut listener = listener.arg("--latency-msec=20").stdout(heard).spawn().unwrap();
    let child = bench.spawn_until_locked(&format!("{RUN} --seconds 30 {devices}"));

    let loaded = bench.pactl("list short modules");
    for argument in modules {
        let module = loaded.lines().find(|module| module.contains(argument)).unwrap();
        bench.pactl(&format!("unload-module {}", module.split('\t').next().unwrap()));
    }
    let said = finish(child, 1)["error"].to_string();
    sleep(Duration::from_millis(300));
    listener.kill().unwrap();
    listener.wait().unwrap();

    let heard = bench.desk.read("speakers.raw");
    let driven_frames = heard.chunks_exact(8).filter(|frame| frame.iter().any(|&byte| byte != 0)).count();
    (said, driven_frames as f64 / 48_000.0)
}

#[test]
#[ignore = "needs pulseaudio"]
fn a_stream_that_moves_to_a_loudspeaker_ends_the_run() {
    for (output_device, has_pactl, cause) in [
        ("leds", true, "moved the output device alsa:leds to `speakers`"),
        ("leds", false, "alsa:leds is lost: its sound server no longer has it"),
        // The server's default sink, which is always there, whichever that is.
        ("any_sink", true, "moved the output device alsa:any_sink to `speakers`"),
    ] {
        let mut bench = Bench::new(4, 4, &[("VCARD_LINK", "sink")]);
        bench.has_pactl = has_pactl;
        let any_sink = b"pcm.any_sink { type pulse; hint.show on }\n";
        bench.desk.write("card/asound.conf", [&bench.desk.read("card/asound.conf")[..], any_sink].concat());
        add_speakers(&bench);
        let (said, driven_s) = unplug(&bench, &format!("--output-device {output_device}"), &["sink_name=leds "]);
        println!("{output_device}, pactl {has_pactl}: the loudspeaker got {driven_s:.2} s");
        assert!(said.contains(cause), "{said}");
        assert!(driven_s > 0.0 && driven_s <= 1.5, "{driven_s} s");
    }
}

#[test]
#[ignore = "needs pulseaudio"]
fn an_unplugged_card_ends_the_run_though_a_microphone_hears_the_loudspeakers() {
    let bench = Bench::new(4, 4, &[("VCARD_REMIX", "yes")]);
    bench.desk.write("card/asound.conf", "pcm.default { type pulse; hint.show on }\n");
    add_speakers(&bench);
    bench.pactl(
        "load-module module-remap-source source_name=mic master=speakers.monitor channels=1 channel_map=mono \
         master_channel_map=front-left",
    );
    let devices = "--output-device default --input-device default";
    let (said, driven_s) = unplug(&bench, devices, &["sink_name=leds ", "source_name=photodiode"]);
    assert!(said.contains("the sound server moved the") && driven_s <= 1.5, "{driven_s} s: {said}");
}

#[test]
#[ignore = "needs pulseaudio"]
fn an_input_that_moves_to_another_source_ends_the_run() {
    let bench = Bench::new(4, 4, &[]);
    let child = bench.spawn_until_locked(&format!("{RUN} --seconds 30"));
    bench.pactl("load-module module-null-sink sink_name=microphone");
    let streams = bench.pactl("list short source-outputs");
    let newest_stream = streams.lines().last().unwrap().split('\t').next().unwrap();
    bench.pactl(&format!("move-source-output {newest_stream} microphone.monitor"));
    let said = finish(child, 1)["error"].to_string();
    assert!(said.contains("moved the input device alsa:default to `microphone.monitor`"), "{said}");
}

#[test]
#[ignore = "needs pulseaudio"]
fn a_covered_photodiode_does_not_end_the_run() {
    for has_pactl in [true, false] {
        let mut bench = Bench::new(4, 4, &[]);
        bench.has_pactl = has_pactl;
        let child = bench.spawn_until_locked(&format!("{RUN} --buffer 8192 --seconds 6"));
        bench.pactl("set-source-mute photodiode 1");
        sleep(Duration::from_secs(2));
        bench.pactl("set-source-mute photodiode 0");
        let summary = finish(child, 0);
        let rows = bench.desk.rows("log.jsonl");
        assert!(summary["frames_lost"].as_u64() >= Some(20), "{summary}");
        assert!(errors_m(&rows[rows.len() - 10..]).count() > 0, "{summary}");
    }
}
