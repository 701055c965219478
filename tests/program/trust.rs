//! Every fix is right, or says that it is not: other levels, shadows and noise, made up and measured.

use std::f64::consts::{PI, TAU};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::support::{Desk, covered_share, number, project, quantile, reference};

fn away_m(row: &Value, prefix: &str, [x_m, y_m]: [f64; 2]) -> f64 {
    (number(&row[format!("{prefix}x_m")]) - x_m).hypot(number(&row[format!("{prefix}y_m")]) - y_m)
}

fn write_wav(desk: &Desk, name: &str, sample_rate: u32, samples: impl Iterator<Item = f32>) {
    let spec =
        hound::WavSpec { channels: 1, sample_rate, bits_per_sample: 32, sample_format: hound::SampleFormat::Float };
    let mut writer = hound::WavWriter::create(desk.path(name), spec).unwrap();
    samples.for_each(|sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
}

fn only_warning(result: &Value) -> &str {
    let [warning] = &result["warnings"].as_array().unwrap()[..] else { panic!("{result}") };
    warning.as_str().unwrap()
}

#[test]
fn a_quiet_capture_and_its_readings_give_the_true_position_and_name_the_level() {
    let desk = Desk::new();
    for name in ["quiet.wav", "readings.csv"] {
        desk.copy(project(&format!("tests/data/faults/quiet-capture/{name}")), name);
    }
    for command in ["replay quiet.wav", "locate readings.csv"] {
        let result = desk.json(&format!("{command} --room desk --log fixes.jsonl"));
        assert!((number(&result["level_db"]) + 26.0).abs() < 0.2 && only_warning(&result).contains("dB weaker"));
        let rows = desk.rows("fixes.jsonl");
        assert!(rows.iter().filter(|row| row["fault"].is_null()).all(|row| away_m(row, "", [0.3, 0.4]) < 0.01));
    }
}

#[test]
fn a_capture_at_any_level_gives_the_true_position_in_the_hall() {
    let desk = Desk::new();
    desk.run("run --room hall --at 2,3.1 --frames 12 --record hall.wav", 0);
    let capture: Vec<f32> =
        hound::WavReader::open(desk.path("hall.wav")).unwrap().samples().map(Result::unwrap).collect();
    for level_db in [3.0, -3.0, -20.0, -45.0_f32] {
        write_wav(&desk, "scaled.wav", 48_000, capture.iter().map(|sample| sample * 10f32.powf(level_db / 20.0)));
        let result = desk.json("replay scaled.wav --room hall --log fixes.jsonl");
        assert!(only_warning(&result).starts_with("the level is off") && result["fixes"].as_u64() >= Some(10));
        let rows = desk.rows("fixes.jsonl");
        assert!(rows.iter().filter(|row| row["x_m"].is_number()).all(|row| away_m(row, "", [2.0, 3.1]) < 0.02));
    }
}

#[test]
fn a_table_with_few_fixes_says_why_in_one_warning() {
    let desk = Desk::new();
    desk.write("dark.csv", "rss1,rss2,rss3,rss4\n0.1426,0.0819,0.1060,0.0651\n0.1,0.1,,\n0.1,0.1,0,0\n");
    let result = desk.json("locate dark.csv --room desk");
    assert!(only_warning(&result).starts_with("a fix in only 1 of 3 rows: too few LEDs are seen"), "{result}");
    assert!(desk.stderr("locate dark.csv --room desk --smooth", 2).contains("`time_s`"));
}

#[test]
fn smoothing_a_replay_improves_its_track_and_changes_nothing_else() {
    let desk = Desk::new();
    desk.run("run --frames 100 --set room.walk=across --noise 1e-2 --rate 0 --scheme equal --record walk.wav --log truth.jsonl", 0);
    let truth = desk.rows("truth.jsonl");
    let replay = |flag: &str| {
        desk.run(&format!("replay walk.wav --room desk --log fixes.jsonl {flag}"), 0);
        desk.rows("fixes.jsonl")
    };
    let squared_error = |rows: &[Value]| -> f64 {
        let at_m = |truth: &Value| ["true_x_m", "true_y_m"].map(|axis| number(&truth[axis]));
        rows.iter().zip(&truth).map(|(row, truth)| away_m(row, "smooth_", at_m(truth)).powi(2)).sum()
    };
    let (forward, smoothed) = (replay(""), replay("--smooth"));
    assert!(squared_error(&smoothed) < 0.8 * squared_error(&forward));
    assert!(forward.len() == smoothed.len() && forward.iter().zip(&smoothed).all(|(a, b)| a["x_m"] == b["x_m"]));
}

/// Writes a room of five to eight LEDs with fixed tones, and a capture in it with every fault at once or none.
/// It gives the receiver's position.
fn faulty_capture(desk: &Desk, random: &mut Xoshiro256PlusPlus) -> [f64; 2] {
    const RATE_HZ: u32 = 8000;
    let mut maybe =
        |least: f64, most: f64| if random.random_bool(0.5) { random.random_range(least..most) } else { 0.0 };
    let (level_db, tilt_deg, spike, clock_error) =
        (maybe(-30.0, 3.0), maybe(0.0, 5.0), maybe(0.5, 50.0), maybe(0.0, 0.015));
    let (height_m, azimuth) = (random.random_range(1.8..2.8), random.random_range(0.0..TAU));
    let at_m = [random.random_range(0.5..3.5), random.random_range(0.5..3.5)];
    let (lean, up) = tilt_deg.to_radians().sin_cos();
    let (leds, shaded) = (random.random_range(5..9), random.random_range(0..10));
    let mut room = "[receiver]\nheight_m = 0\narea_m2 = 1e-4\nfov_half_angle_deg = 80\n".to_owned();
    let mut tones = Vec::new();
    for (led, cell) in [0, 2, 6, 8, 4, 1, 7, 3].into_iter().enumerate().take(leds) {
        let [x_m, y_m] = [cell % 3, cell / 3].map(|step| 2.0 * f64::from(step) + random.random_range(-0.6..0.6));
        let tone_hz = 1130.0 + 170.0 * led as f64;
        room += &format!("[[led]]\nposition_m = [{x_m}, {y_m}, {height_m}]\ngain = 15000\ntone_hz = {tone_hz}\n");
        let (east_m, north_m) = (x_m - at_m[0], y_m - at_m[1]);
        let along_axis_m = lean * (east_m * azimuth.cos() + north_m * azimuth.sin()) + up * height_m;
        let gain = 1.5 / PI * height_m * along_axis_m / (east_m.powi(2) + north_m.powi(2) + height_m.powi(2)).powi(2);
        let transmittance = if led == shaded { random.random_range(0.0..0.85) } else { 1.0 };
        tones.push((tone_hz * (1.0 + clock_error * random.random_range(-1.0..1.0)), gain, transmittance));
    }
    desk.write("room.toml", room);
    let (shaded_from, spike_at) = (random.random_range(0..3) * RATE_HZ / 3, random.random_range(0..RATE_HZ));
    let sample = |index: u32| {
        let tone = |&(tone_hz, gain, transmittance): &(f64, f64, f64)| {
            let phase = TAU * tone_hz * f64::from(index) / f64::from(RATE_HZ) + tone_hz;
            gain * phase.sin() * if index >= shaded_from { transmittance } else { 1.0 }
        };
        let light = tones.iter().map(tone).sum::<f64>() + 1e-3 * random.sample::<f64, _>(StandardNormal);
        (10f64.powf(level_db / 20.0) * (light + if index == spike_at { spike } else { 0.0 })) as f32
    };
    write_wav(desk, "capture.wav", RATE_HZ, (0..3 * RATE_HZ / 2).map(sample));
    at_m
}

#[test]
fn level_shading_spikes_clock_error_and_tilt_give_no_confident_wrong_fix() {
    let (desk, mut random) = (Desk::new(), Xoshiro256PlusPlus::seed_from_u64(1));
    let (mut windows, mut fixes) = (0, 0);
    for room in 0..60 {
        let at_m = faulty_capture(&desk, &mut random);
        desk.run("replay capture.wav --room room.toml --tones-only --window 0.1 --hop 0.1 --log fixes.jsonl", 0);
        let rows = desk.rows("fixes.jsonl");
        windows += rows.len();
        for row in rows.iter().filter(|row| row["x_m"].is_number()) {
            fixes += 1;
            let error_m = away_m(row, "", at_m);
            assert!(
                error_m < 0.3 || error_m < 5.0 * number(&row["expected_rmse_m"]),
                "room {room}, at {at_m:?}: {row}"
            );
        }
    }
    assert!(10 * fixes > 8 * windows, "{fixes} fixes in {windows} windows");
}

fn measured(folder: &str, names: &[&str]) -> Desk {
    let desk = Desk::new();
    names.iter().for_each(|name| desk.copy(reference(&format!("measured/{folder}/{name}")), name));
    desk
}

fn locate(desk: &Desk, arguments: &str) -> Vec<Value> {
    desk.run(&format!("locate {arguments} --log fixes.jsonl"), 0);
    desk.rows("fixes.jsonl")
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn a_shaded_run_is_tracked_and_no_fix_is_confidently_wrong() {
    let desk = measured("obgins", &["room.toml", "clear.csv", "shaded.csv"]);
    for flag in ["", "--smooth"] {
        let rows = locate(&desk, &format!("shaded.csv --room room.toml {flag}"));
        let track_error_m =
            |row: &Value| away_m(row, "smooth_", ["true_x_m", "true_y_m"].map(|axis| number(&row[axis])));
        let [median_m, p95_m] = [0.5, 0.95].map(|share| quantile(rows.iter().map(track_error_m).collect(), share));
        println!("Shaded {flag}: median {median_m:.4} m, 95th percentile {p95_m:.4} m");
        let is_wrong = |row: &&Value| number(&row["error_m"]) > (5.0 * number(&row["expected_rmse_m"])).max(1.0);
        assert!(p95_m <= 0.25 && rows.iter().filter(is_wrong).count() == 0 && covered_share(&rows) >= 0.9);
    }
    for [survey, other] in [["clear", "shaded"], ["shaded", "clear"]] {
        desk.run(&format!("calibrate {survey}.csv --room room.toml --out fitted.toml"), 0);
        let covered = covered_share(&locate(&desk, &format!("{other}.csv --room fitted.toml")));
        println!("Calibrated on {survey}: {covered:.3} of {other} within three times the expected error");
        assert!(covered >= 0.9);
    }
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn noisy_readings_do_not_make_the_fix_jump() {
    let rows = locate(&measured("owp", &["room.toml", "clear.csv"]), "clear.csv --room room.toml");
    let fixes: Vec<&Value> = rows.iter().filter(|row| row["x_m"].is_number()).collect();
    let is_jump = |pair: &&[&Value]| away_m(pair[0], "", ["x_m", "y_m"].map(|axis| number(&pair[1][axis]))) > 0.5;
    let jumps = fixes.windows(2).filter(is_jump).count();
    println!("Leuven: {} fixes in {} rows, {jumps} steps over 50 cm", fixes.len(), rows.len());
    assert!(400 * jumps < fixes.len() && 100 * fixes.len() >= 97 * rows.len());
}
