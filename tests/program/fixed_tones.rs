//! Tones that are off their frequencies, and wild samples. Every capture is simulated, at (0.3, 0.4) in `desk`.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::support::{Desk, project};

/// A folder that holds these files of `tests/data/faults/`.
fn desk_with(folder: &str, names: &[&str]) -> Desk {
    let desk = Desk::new();
    names.iter().for_each(|name| desk.copy(project(&format!("tests/data/faults/{folder}/{name}")), name));
    desk
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Checks that every row of `log.jsonl` is at the true place, but those with a fault, and gives those.
#[track_caller]
fn faults_among_true_fixes(desk: &Desk) -> Value {
    let (sound, faulty): (Vec<Value>, Vec<Value>) =
        desk.rows("log.jsonl").into_iter().partition(|row| row["fault"].is_null());
    assert!(sound.len() >= 3);
    for row in sound {
        assert!((number(&row["x_m"]) - 0.3).hypot(number(&row["y_m"]) - 0.4) < 0.005, "{row}");
    }
    assert!(faulty.iter().all(|row| row["x_m"].is_null()));
    faulty.iter().map(|row| json!([row["frame"], row["fault"]])).collect()
}

#[track_caller]
fn only_warning(summary: &Value) -> &str {
    let [warning] = &summary["warnings"].as_array().unwrap()[..] else { panic!("{summary}") };
    warning.as_str().unwrap()
}

/// The samples of a WAV file that `vlpc` wrote.
fn samples(desk: &Desk, name: &str) -> Vec<f64> {
    let mut reader = hound::WavReader::open(desk.path(name)).unwrap();
    reader.samples::<f32>().map(|sample| sample.unwrap().into()).collect()
}

fn write_text(desk: &Desk, name: &str, samples: &[f64]) {
    desk.write(name, samples.iter().map(|sample| format!("{sample:e}\n")).collect::<String>());
}

#[test]
fn tones_that_are_off_their_frequencies_give_the_true_place_and_are_named() {
    for (name, clock) in [("plus0.35.wav", 1.0035), ("plus1.wav", 1.01)] {
        let desk = desk_with("tones-off-frequency", &[name]);
        let summary = desk.json(&format!("replay {name} --room desk --tones-only --log log.jsonl"));
        assert_eq!(faults_among_true_fixes(&desk), json!([]));
        for (led, nominal_hz) in [1280.0, 1480.0, 1820.0, 2080.0].into_iter().enumerate() {
            assert!((number(&summary["measured_tones_hz"][led]) - clock * nominal_hz).abs() < 0.05, "{summary}");
            assert!(only_warning(&summary).contains(&format!("LED {} at {:.1} Hz", led + 1, clock * nominal_hz)));
        }
    }
}

#[test]
fn a_beacon_that_is_off_its_frequency_gives_the_true_place_and_is_named() {
    let desk = desk_with("tones-off-frequency", &["beacon.wav", "beacon.toml"]);
    let summary = desk.json("replay beacon.wav --room beacon.toml --log log.jsonl");
    assert_eq!(faults_among_true_fixes(&desk), json!([]));
    let named = format!("followed: LED 3 at {:.1} Hz", number(&summary["measured_tones_hz"][2]));
    assert!(only_warning(&summary).contains(&named), "{summary}");
}

#[test]
fn a_lost_newline_or_an_overload_mark_costs_one_window() {
    let desk = desk_with("lost-newline", &["serial.txt", "room.toml"]);
    let text = String::from_utf8(desk.read("serial.txt")).unwrap();
    desk.write("scope.txt", text.replace("688604", "9.9E+37"));
    for name in ["serial.txt", "scope.txt"] {
        let summary =
            desk.json(&format!("replay {name} --room room.toml --tones-only --sample-rate 8000 --log log.jsonl"));
        assert_eq!(faults_among_true_fixes(&desk), json!([[5, "spike"]]));
        assert!(summary["fixes"] == 14 && summary["spikes"] == 1, "{summary}");
        assert!(only_warning(&summary).contains("has a spike") && only_warning(&summary).contains("in 1 window,"));
    }
}

#[test]
fn a_wild_sample_costs_one_frame() {
    let desk = Desk::new();
    desk.run("run --room desk --at 0.3,0.4 --frames 12 --record clean.wav", 0);
    let clean = samples(&desk, "clean.wav");
    desk.run("replay clean.wav --room desk --log log.jsonl", 0);
    let rows = desk.rows("log.jsonl");
    let middle = (number(&rows[5]["time_s"]) * 48e3) as usize;
    for (at, wild, fault) in [
        (middle, 9.9e37, "spike"),
        (middle + 1190, 688_604.0, "spike"),
        (middle - 1190, -20.0, "spike"),
        (middle + 1190, f64::NAN, "not_finite"),
    ] {
        let mut spoilt = clean.clone();
        spoilt[at] = wild;
        write_text(&desk, "spoilt.txt", &spoilt);
        let summary = desk.json("replay spoilt.txt --sample-rate 48000 --room desk --log log.jsonl");
        assert_eq!(faults_among_true_fixes(&desk), json!([[rows[5]["frame"], fault]]), "{wild}");
        assert!(summary["fixes"] == rows.len() - 1 && summary["slips"] == 0, "{summary}");
    }
}

#[test]
fn a_square_beacon_costs_the_data_no_more_for_being_off_its_frequency() {
    let desk = desk_with("tones-off-frequency", &["beacon.toml"]);
    let run = desk.json("run --room beacon.toml --at 0.3,0.4 --frames 20 --rate 16000 --record sine.wav");
    // The simulated beacon has a crystal of its own.
    let sine_hz = number(&run["measured_tones_hz"][2]);
    let sine = samples(&desk, "sine.wav");
    let time_s = |index: usize| index as f64 / 48e3;
    let part = |wave: fn(f64) -> f64| {
        let products = sine[..24_000].iter().enumerate().map(|(n, sample)| sample * wave(TAU * sine_hz * time_s(n)));
        products.sum::<f64>() / 12e3
    };
    let (cosine_part, sine_part) = (part(f64::cos), part(f64::sin));

    let snr_db = |beacon_hz: f64| {
        let swap = |(n, sample): (usize, &f64)| {
            let (sin, cos) = (TAU * sine_hz * time_s(n)).sin_cos();
            // A square wave through a low-pass filter, whose harmonics are a tenth of their size.
            let harmonic = |order: f64| (TAU * order * beacon_hz * time_s(n)).sin() / order;
            let square = harmonic(1.0) + 0.1 * [3.0, 5.0, 7.0, 9.0].map(harmonic).iter().sum::<f64>();
            sample - cosine_part * cos - sine_part * sin + cosine_part.hypot(sine_part) * square
        };
        write_text(&desk, "square.txt", &sine.iter().enumerate().map(swap).collect::<Vec<_>>());
        let summary = desk.json("replay square.txt --sample-rate 48000 --room beacon.toml --log log.jsonl");
        assert_eq!(faults_among_true_fixes(&desk), json!([]));
        number(&summary["snr_db"])
    };
    let (on_db, off_db) = (snr_db(2220.0), snr_db(2251.3));
    assert!(off_db > on_db - 0.5, "{off_db} dB against {on_db} dB");
}
