//! Lines that are no lamp, lamps that cannot be cancelled, beacons in `setup`, and faults of the wiring.
//! Every capture is simulated.

use std::f64::consts::TAU;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::{Desk, number, project};

fn warnings(summary: &Value) -> String {
    summary["warnings"].to_string()
}

/// The summary of a run that finds no lamp, and has the same log without the cancellers that are named.
#[track_caller]
fn assert_no_harm(desk: &Desk, run: &str, cancellers: &[String]) -> Value {
    let summary = |flags: &str| desk.command(&format!("{run} --json {flags}")).output().unwrap();
    let off: Vec<String> = cancellers.iter().map(|name| format!("--set {name}.cancel=false")).collect();
    let (with, without) = (summary("--log on.jsonl"), summary(&format!("--log off.jsonl {}", off.join(" "))));
    let said = String::from_utf8_lossy(&with.stderr);
    assert!(with.status == without.status && with.status.code() != Some(2), "{run}: {said}");
    assert!(desk.read("on.jsonl") == desk.read("off.jsonl"), "{run}");
    assert!(["lamp", "echo", "swapped"].iter().all(|word| !said.contains(word)), "{run}: {said}");
    let summary: Value = serde_json::from_slice(&with.stdout).unwrap_or_default();
    assert!(!with.status.success() || summary["lamps"] == json!([]), "{run}: {}", summary["lamps"]);
    summary
}

#[test]
fn pilots_that_repeat_are_no_lamp_in_any_waveform() {
    let desk = Desk::with_fault("ghost-lamp");
    for flags in [
        "--room desk --scheme equal --frames 300",
        "--room w44.toml --scheme equal --frames 300",
        "--room w96.toml --scheme equal --frames 600",
        "--room m1.toml --rate max --frames 150 --set uplink.delay_frames=40",
    ] {
        assert_no_harm(&desk, &format!("run --at 0.3,0.4 {flags}"), &["lamp_canceller".into()]);
    }
}

#[test]
fn the_sidebands_of_tdma_are_no_lamp() {
    let run = "run flow.toml --frames 600 --scheme bernstein --outage 0.05 --rate max --noise 0.0168 --seed 1018 \
               --set uplink.delay_frames=2 --set room1.clock_ppm=-300 --set room1.delay_s=0.01871 --set room1.walk=stroll \
               --set room1.speed_m_s=0.1 --set room2.clock_ppm=-300 --set room2.delay_s=0.01871 --set room2.at_m=[0.3026,-0.3993]";
    assert_no_harm(&Desk::with_fault("ghost-lamp"), run, &[1, 2].map(|receiver| format!("lamp_canceller{receiver}")));
}

/// Writes a room and a flowgraph, and gives the flags of a run in it and its number of receivers.
fn random_run(desk: &Desk, rng: &mut Xoshiro256PlusPlus) -> (String, usize) {
    let (waveform, frames) = *[
        ("", 100),
        ("", 100),
        ("[waveform]\nsample_rate_hz = 44100", 100),
        ("[waveform]\nsample_rate_hz = 96000", 60),
        ("[waveform]\nsample_rate_hz = 48000\ndata_band_hz = [3000, 9000]", 40),
        ("[waveform]\nsample_rate_hz = 192000\nframe_s = 0.02", 60),
        ("[waveform]\nsample_rate_hz = 1000000\nframe_s = 0.005", 100),
        ("[waveform]\nsample_rate_hz = 4000000\nframe_s = 0.002", 40),
    ]
    .choose(rng)
    .unwrap();
    let (leds, height_m) = (rng.random_range(3..=8), rng.random_range(1.0..2.5));
    let mut room = format!("[receiver]\nheight_m = 0.0\narea_m2 = 1e-4\nfov_half_angle_deg = 75\n{waveform}\n");
    for led in 0..leds {
        let (sine, cosine) = (TAU * f64::from(led) / f64::from(leds)).sin_cos();
        let gain = height_m * height_m * rng.random_range(2000.0..5000.0);
        room += &format!("[[led]]\nposition_m = [{cosine:.3}, {sine:.3}, {height_m:.3}]\ngain = {gain:.0}\n");
        if led == 3 && waveform.is_empty() && rng.random() {
            room += "beacon = true\ntone_hz = 2220\n";
        }
    }
    desk.write("room.toml", room);
    let receivers = *[1, 1, 2, 3, 4].choose(rng).unwrap();
    let flow = std::fs::read_to_string(project("tests/data/faults/ghost-lamp/flow.toml")).unwrap();
    desk.write("random.toml", flow.replace("copies = 2", &format!("copies = {receivers}")));

    let scheme = ["equal", "perfect", "bernstein", "cvar", "gaussian"].choose(rng).unwrap();
    let rate = ["0", "8000", "max", "max"].choose(rng).unwrap();
    let (noise, seed) = (10f64.powf(rng.random_range(-5.0..-1.8)), rng.random_range(0..10_000));
    let delay_frames = [2, 3, 5, 40].choose(rng).unwrap();
    let mut run = format!(
        "run random.toml --frames {frames} --scheme {scheme} --rate {rate} --noise {noise} --seed {seed} \
         --set uplink.delay_frames={delay_frames}"
    );
    for receiver in 1..=receivers {
        let [x_m, y_m, clock] = [(); 3].map(|()| rng.random_range(-0.9..0.9));
        let motion = [format!("at_m=[{x_m},{y_m}]"), "walk=stroll".into()];
        let clock = ["clock_ppm=0".into(), format!("clock_ppm={}", 500.0 * clock)];
        let delay = [format!("delay_s={}", rng.random_range(0.0..0.002))];
        let fault = ["square=0", "square=0.045", "square=0.2", "flicker=0.05", "gain_error=0.03"].map(String::from);
        for choices in [&motion[..], &clock, &delay, &fault] {
            run += &format!(" --set room{receiver}.{}", choices.choose(rng).unwrap());
        }
    }
    (run, receivers)
}

/// `PROPTEST_CASES` asks for a longer run.
#[test]
fn without_a_lamp_the_log_is_the_same_with_the_canceller_on_and_off() {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(4);
    for seed in cases..2 * cases {
        let desk = Desk::new();
        let (run, receivers) = random_run(&desk, &mut Xoshiro256PlusPlus::seed_from_u64(seed));
        println!("seed {seed}");
        assert_no_harm(
            &desk,
            &run,
            &(1..=receivers).map(|receiver| format!("lamp_canceller{receiver}")).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn a_lamp_at_the_rate_of_the_mains_is_cancelled_under_its_own_fundamental() {
    let desk = Desk::new();
    for (hz, duty) in [(50.0, 0.5), (60.0, 0.5), (60.0, 0.3)] {
        let lamp = format!("--set room.lamps=[{{frequency_hz={hz},level=0.05,duty={duty}}}]");
        let summary =
            desk.json(&format!("run --at 0.3,0.4 --noise 2e-4 --rate 16000 --frames 60 --log log.jsonl {lamp}"));
        let [lamp] = &summary["lamps"].as_array().unwrap()[..] else { panic!("{summary}") };
        assert!((number(&lamp["frequency_hz"]) - hz).abs() < 0.01 && lamp["cancelled"] == true, "{lamp}");
        assert!(desk.rows("log.jsonl")[20..].iter().all(|row| row["payload_ok"] == true), "{hz} Hz");
    }
}

#[test]
fn a_weak_lamp_on_the_grid_of_the_frames_is_not_taken_for_their_own_lines() {
    for hz in [100, 120, 200] {
        let lamp = format!("--set room.lamps=[{{frequency_hz={hz},level=0.01,duty=0.4}}]");
        let summary = Desk::new().json(&format!("run --at 0.3,0.4 --noise 2e-4 --rate 32000 --frames 50 {lamp}"));
        assert!((number(&summary["lamps"][0]["frequency_hz"]) - f64::from(hz)).abs() < 0.1, "{summary}");
        assert!(number(&summary["payloads"][0]["delivered_frames"]) >= 40.0, "{summary}");
    }
}

#[test]
fn a_lamp_that_cannot_be_cancelled_is_still_named() {
    let desk = Desk::with_fault("ghost-lamp");
    desk.write("m4.toml", String::from_utf8(desk.read("m1.toml")).unwrap().replace("1000000", "4000000"));
    let lamp = |hz: &f64| format!("{{frequency_hz={hz},level=0.05,duty=0.4}}");
    for (room, frames, lamps_hz) in [("m4.toml", 30, &[1003.0][..]), ("desk", 60, &[611.0, 2203.0, 3517.0, 7129.0])] {
        let lamps: Vec<String> = lamps_hz.iter().map(lamp).collect();
        let summary = desk
            .json(&format!("run --room {room} --at 0.3,0.4 --frames {frames} --set room.lamps=[{}]", lamps.join(",")));
        let found = summary["lamps"].as_array().unwrap();
        let is_there = |lamp: &Value| lamps_hz.iter().any(|hz| (number(&lamp["frequency_hz"]) - hz).abs() < 1.0);
        assert!(found.len() == lamps_hz.len() && found.iter().all(is_there), "{summary}");
        let uncancelled = found.iter().filter(|lamp| lamp["cancelled"] == false).count();
        assert!(uncancelled == 1 && warnings(&summary).contains("is not cancelled"), "{summary}");
    }
}

#[test]
fn setup_names_a_dead_beacon_and_measures_one_that_is_off_its_tone() {
    let desk = Desk::with_fault("beacons");
    let setup = |capture: &str, status: i32| -> Value {
        let said = desk.run(&format!("setup --room room.toml --capture {capture} --json"), status);
        serde_json::from_slice(&said.stdout).unwrap()
    };
    for capture in ["dead.flac", "dead.flac --at 0.2,0.35"] {
        assert_eq!(setup(capture, 1)["findings"][0]["kind"], "silent_beacon");
    }
    let beacon = &setup("off.flac --at 0.2,0.35", 0)["leds"][2];
    assert!(
        (number(&beacon["gain"]) / 846.0 - 1.0).abs() < 0.01 && (number(&beacon["tone_hz"]) - 2242.0).abs() < 0.2,
        "{beacon}"
    );
}

#[test]
fn setup_measures_a_room_of_nothing_but_beacons() {
    let desk = Desk::new();
    let mut room = "[receiver]\nheight_m = 0.0\narea_m2 = 1e-4\n".to_owned();
    for (place, tone_hz) in [("0, 0", 1230), ("1, 0", 1670), ("0, 1", 2220)] {
        room += &format!("[[led]]\nposition_m = [{place}, 1]\ngain = 3000\nbeacon = true\ntone_hz = {tone_hz}\n");
    }
    desk.write("room.toml", room);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut capture = |tones: &[(f64, f64)]| {
        let format = hound::WavSpec {
            channels: 1,
            sample_rate: 8000,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let mut wav = hound::WavWriter::create(desk.path("heard.wav"), format).unwrap();
        for time_s in (0..16_000).map(|index| f64::from(index) / 8000.0) {
            let light: f64 = tones.iter().map(|(hz, level)| level * (TAU * hz * time_s).sin()).sum();
            wav.write_sample((light + rng.random_range(-1e-4..1e-4)) as f32).unwrap();
        }
    };
    let tones = [(1230.0, 0.06), (1695.0, 0.03), (2220.0, 0.04)];
    capture(&tones);
    let result = desk.json("setup --room room.toml --capture heard.wav --at 0.2,0.35 --out measured.toml");
    for (led, (hz, level)) in result["leds"].as_array().unwrap().iter().zip(tones) {
        assert!(
            (number(&led["tone_hz"]) - hz).abs() < 0.2 && (number(&led["level"]) / level - 1.0).abs() < 0.01,
            "{led}"
        );
    }
    let at_m = &desk.json("replay heard.wav --room measured.toml --tones-only")["mean_position_m"];
    assert!((number(&at_m[0]) - 0.2).hypot(number(&at_m[1]) - 0.35) < 2e-3, "{at_m}");
    capture(&tones[1..]);
    assert!(
        String::from_utf8_lossy(&desk.run("setup --room room.toml --capture heard.wav", 1).stdout)
            .contains("LED 1, a beacon, is silent")
    );
}

#[test]
fn each_of_64_beacons_is_read_and_they_give_the_path() {
    let summary = Desk::with_fault("beacons").json("replay many.wav --room many.toml --tones-only");
    assert!(
        summary["fixes"] == 50 && number(&summary["expected_rmse_m"]) < 2e-3 && summary["lamps"] == json!([]),
        "{summary}"
    );
}

#[test]
fn an_echo_is_named_and_the_expected_error_covers_it() {
    let desk = Desk::with_fault("echo");
    let summary = desk.json("replay capture.wav --room room.toml --log log.jsonl");
    assert!(
        warnings(&summary).contains("an echo of the signal") && warnings(&summary).contains("input monitoring"),
        "{summary}"
    );
    for row in desk.rows("log.jsonl") {
        let error_m = (number(&row["x_m"]) - 0.3).hypot(number(&row["y_m"]) - 0.4);
        assert!(error_m.is_finite() && error_m < 3.0 * number(&row["expected_rmse_m"]), "{row}");
    }
}

#[test]
fn swapped_outputs_are_named_with_the_order_that_fits() {
    let summary = Desk::with_fault("swapped-outputs").command("replay capture.wav --room room.toml").output().unwrap();
    let said = String::from_utf8_lossy(&summary.stderr);
    assert!(said.contains("outputs may be swapped") && said.contains("led_channels=[1,2,5,6,3,4]"), "{said}");
}
