//! Frame format 2: other rates and bands, the paper's link, and a laboratory's instruments.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Desk, number, project, random_bytes};

/// The gain of the desk's LED 1 at (0.3, 0.4), and of the paper's LED 5 at (1.1, 1.2).
const DESK_GAIN: f64 = 0.7 / std::f64::consts::PI / (1.25 * 1.25);
const PAPER_GAIN: f64 = 1e-4 / std::f64::consts::PI / (1.5125 * 1.5125);

/// A folder whose `room.toml` is a built-in room with these keys in its `[waveform]`.
fn desk_with(room: &str, waveform: &str) -> Desk {
    let desk = Desk::new();
    let room = std::fs::read_to_string(project(&format!("flowgraphs/rooms/{room}.toml"))).unwrap();
    desk.write("room.toml", format!("{room}\n[waveform]\n{waveform}\n"));
    desk
}

fn assert_sound(summary: &Value) {
    let payload = &summary["payloads"][0];
    let is_whole = payload["delivered_frames"].as_u64() > Some(0) && summary["payload_failures"] == 0;
    assert!(is_whole && payload["pattern"]["bit_errors"] == 0 && summary["frames_lost"] == 0, "{summary}");
}

#[test]
fn the_loop_runs_at_any_rate_and_in_any_band_with_a_clock_that_is_off() {
    for (waveform, rate_bps, clock_ppm) in [
        ("sample_rate_hz = 44100", 100_000, 900),
        ("sample_rate_hz = 192000", 560_000, -400),
        ("sample_rate_hz = 48000\ndata_band_hz = [3000, 9000]", 40_000, 300),
        ("sample_rate_hz = 48000\ndata_band_hz = [15000, 21000]", 4000, -700),
        ("sample_rate_hz = 96000\nframe_s = 0.025", 200_000, 100),
        ("sample_rate_hz = 100000000\ndata_band_hz = [4e5, 2e7]", 100_000_000, 50),
    ] {
        let desk = desk_with("desk", waveform);
        let flags = format!("--at 0.3,0.4 --noise 5e-4 --frames 10 --rate {rate_bps} --set room.clock_ppm={clock_ppm}");
        let summary = desk.json(&format!("run --room room.toml {flags} --log run.jsonl"));
        assert_sound(&summary);
        let last = desk.rows("run.jsonl").pop().unwrap();
        assert!(
            number(&last["rate_bps"]) >= rate_bps.into()
                && (number(&last["clock_ppm"]) - f64::from(clock_ppm)).abs() < 5.0,
            "{last}"
        );
        assert!(number(&summary["rmse_m"]) < 2.0 * number(&summary["crlb_rmse_m"]), "{waveform}: {summary}");
    }
}

#[test]
fn the_papers_link_delivers_200_mbit_and_an_equaliser_serves_a_slow_led() {
    let desk = Desk::new();
    for (flags, least_bps) in
        [("", 200e6), ("--set room.diffuse_path={}", 200e6), ("--set room.lowpass_hz=5e6 --rate max", 140e6)]
    {
        desk.run(&format!("run paper --frames 14 {flags} --log run.jsonl"), 0);
        for row in &desk.rows("run.jsonl")[6..] {
            assert!(row["payload_ok"] == true && number(&row["rate_bps"]) >= least_bps, "{flags}: {row}");
            assert!((number(&row["x_m"]) - 1.1).hypot(number(&row["y_m"]) - 1.2) < 5e-4, "{flags}: {row}");
        }
    }
}

#[test]
fn a_second_core_changes_nothing() {
    let desk = desk_with("desk", "sample_rate_hz = 192000");
    desk.run(
        "run --room room.toml --rate 256000 --frames 30 --set room.drops=[{at_s=0.7,samples=5000}] --record heard.wav",
        0,
    );
    for parallel in [false, true] {
        desk.run(
            &format!("replay heard.wav --room room.toml --set demodulator.parallel={parallel} --log {parallel}.csv"),
            0,
        );
    }
    assert!(desk.read("true.csv") == desk.read("false.csv") && desk.read("true.csv").len() > 10_000);
}

#[test]
fn a_room_does_not_read_the_frames_of_another_format() {
    let desk = desk_with("desk", "sample_rate_hz = 48000");
    desk.copy(project("samples/hello.wav"), "hello.wav");
    assert_eq!(desk.json("replay hello.wav --room room.toml")["fixes"], 0);
    assert!(desk.stderr("replay hello.wav --room paper-link", 2).contains("this room's frames need 55 MHz to 2 GHz"));
}

#[test]
fn stored_captures_of_format_2_replay_to_their_stored_file() {
    let desk = Desk::new();
    let stored = |name: &str| project(&format!("tests/data/v2/{name}"));
    for name in ["44100", "192000", "narrow", "60000000"] {
        desk.copy(stored(&format!("{name}.toml")), "room.toml");
        desk.copy(stored(&format!("{name}.wav")), "capture.wav");
        desk.run("replay capture.wav --room room.toml --receive received", 0);
        assert!(desk.read("received") == std::fs::read(stored("sent.bin")).unwrap(), "{name}");
    }
}

#[test]
fn setup_advises_a_band_clear_of_noise() {
    let desk = Desk::new();
    desk.run("setup --write-probe probe.wav", 0);
    desk.run("run room --set input.capture=probe.wav --at 0.3,0.4 --noise 1e-3 --record heard.wav", 0);
    let mut heard = hound::WavReader::open(desk.path("heard.wav")).unwrap();
    let mut noisy = hound::WavWriter::create(desk.path("noisy.wav"), heard.spec()).unwrap();
    // Its eighth difference leaves white noise only at the top of the band.
    let mut hiss: Vec<f32> =
        random_bytes(heard.len() as usize + 8).iter().map(|&byte| f32::from(byte) * 4e-6).collect();
    (0..8).for_each(|_| hiss = hiss.windows(2).map(|pair| pair[1] - pair[0]).collect());
    heard.samples::<f32>().zip(hiss).for_each(|(sample, hiss)| noisy.write_sample(sample.unwrap() + hiss).unwrap());
    noisy.finalize().unwrap();
    let report: Value =
        serde_json::from_slice(&desk.command("setup --capture noisy.wav --json").output().unwrap().stdout).unwrap();
    let advice = &report["advised_waveform"];
    assert!(advice["data_band_hz"][0] == json!(3000.0) && number(&advice["data_band_hz"][1]) < 18_000.0, "{report}");
    assert!(number(&advice["rate_bps"]) > 1.1 * number(&report["rate_bps"]), "{report}");
}

/// Sends a file through `scripts/laboratory_channel.py`, and gives the summary of its replay and the drive's length.
fn through_laboratory(desk: &Desk, bytes: usize, transmit: &str, channel: &str) -> (Value, f64) {
    desk.write("sent", random_bytes(bytes));
    let drive_s = number(&desk.json(&format!("transmit drive.wav --room room.toml --send sent {transmit}"))["seconds"]);
    let mut script = Command::new("/usr/bin/python3");
    script.arg(project("scripts/laboratory_channel.py")).args(["drive.wav", "capture.wav", "--room", "room.toml"]);
    let output = script.args(channel.split(' ')).current_dir(desk.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let summary = desk.json("replay capture.wav --room room.toml --receive received");
    assert!(desk.read("received") == desk.read("sent"));
    (summary, drive_s)
}

#[test]
#[ignore = "needs python3-numpy, python3-scipy and python3-soundfile"]
fn a_sound_cards_rates_carry_160_and_560_kbit_through_an_independent_channel() {
    for (sample_rate_hz, rate_bps, swing_db) in [(48_000, 160_000, 52.0), (192_000, 560_000, 48.0)] {
        let desk = desk_with("desk", &format!("sample_rate_hz = {sample_rate_hz}"));
        let transmit = format!("--at 0.3,0.4 --rate {rate_bps} --noise {}", DESK_GAIN / 10f64.powf(swing_db / 20.0));
        let (_, drive_s) =
            through_laboratory(&desk, rate_bps / 2, &transmit, &format!("--at 0.3 0.4 --swing-db {swing_db} --ppm 80"));
        assert!(drive_s < 1.2 * 4.0);
    }
}

#[test]
#[ignore = "needs python3-numpy, python3-scipy and python3-soundfile"]
fn the_papers_link_works_through_an_independent_channel_and_with_an_oscilloscope() {
    let desk = desk_with("paper-6", "sample_rate_hz = 60e6");
    let told = |swing_db: f64| format!("--at 1.1,1.2 --rate 2e8 --noise {}", PAPER_GAIN / 10f64.powf(swing_db / 20.0));
    let (summary, drive_s) =
        through_laboratory(&desk, 2_500_000, &told(46.8), "--at 1.1 1.2 --swing-db 48 --diffuse --ppm 20");
    println!("200 Mbit/s: {summary}");
    assert!(drive_s < 0.12 && summary["fixes"].as_u64() > Some(78));
    let bias_m = (number(&summary["mean_position_m"][0]) - 1.1).hypot(number(&summary["mean_position_m"][1]) - 1.2);
    assert!(bias_m.hypot(number(&summary["scatter_m"])) < 1.15 * number(&summary["crlb_rmse_m"]));
    let scope =
        "--at 1.1 1.2 --swing-db 48 --diffuse --ppm -50 --sample-rate 250000000 --bits 8 --plays 2 --start 0.37";
    through_laboratory(&desk, 200_000, &told(45.0), scope);
}
