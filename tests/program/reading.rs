//! Input is never passed over in silence: the files in `tests/data/faults`, and the flags that describe a file.

use serde_json::Value;

use crate::support::{Desk, number, project};

const LOCATE: &str = "locate --room room.toml";

fn warnings(result: &Value) -> Vec<&str> {
    result["warnings"].as_array().unwrap().iter().filter_map(Value::as_str).collect()
}

#[test]
fn an_attitude_is_found_under_any_prefix_in_any_unit_and_nested() {
    for (case, arguments) in [
        ("attitude-quaternion-names", "walk.csv"),
        ("attitude-unit-spelling", "walk.csv"),
        ("attitude-nested-json", "walk.jsonl"),
        ("attitude-file-time-name", "walk.csv --attitude imu.csv"),
    ] {
        let result = Desk::with_fault(case).json(&format!("{LOCATE} {arguments}"));
        assert!(number(&result["p95_error_m"]) < 1e-3 && warnings(&result).is_empty(), "{case}: {result}");
    }
}

#[test]
fn columns_that_are_not_used_are_named() {
    let desk = Desk::with_fault("attitude-unit-spelling");
    let table = String::from_utf8(desk.read("walk.csv")).unwrap();
    let said = |header: &str| {
        desk.write("other.csv", format!("{header}\n{}", table.split_once('\n').unwrap().1));
        desk.stderr(&format!("{LOCATE} other.csv"), 0)
    };
    let start = "time_s,x_m,y_m,rss1,rss2,rss3,rss4";
    assert!(
        said(&format!("{start},Yaw,Pitch,Roll")).contains("warning: other.csv:1: the columns `Yaw`, `Pitch`, `Roll`")
    );
    assert!(said(&format!("{start},Euler_Z,Euler_Y,Euler_X")).contains("`Euler_Z`, `Euler_Y`, `Euler_X` are ignored"));
    let untimed = said("stamp,x_m,y_m,rss1,rss2,rss3,rss4,yaw_deg,pitch_deg,roll_deg");
    assert!(
        untimed.contains("warning: other.csv:1: the column `stamp` is ignored; rows are tracked only"),
        "{untimed}"
    );
}

#[test]
fn rows_with_no_usable_attitude_are_counted() {
    let result = Desk::with_fault("attitude-empty-cells").json(&format!("{LOCATE} walk.csv"));
    let expected = "walk.csv:2: a cell of the attitude is empty; such a row is given the room's tilt (";
    assert!(warnings(&result).iter().any(|warning| warning.starts_with(expected)), "{result}");

    let result = Desk::with_fault("one-bad-quaternion").json(&format!("{LOCATE} walk.csv --attitude imu.csv"));
    let [warning] = warnings(&result)[..] else { panic!("{result}") };
    assert!(warning.starts_with("imu.csv:252: ") && warning.ends_with("left out (1 in all)"), "{warning}");
    assert!(number(&result["median_error_m"]) < 5e-3);
}

#[test]
fn a_survey_in_millimetres_calibrates() {
    let result = Desk::with_fault("millimetre-survey").json("calibrate survey.csv --room room.toml --out out.toml");
    assert!(number(&result["after"]["median_m"]) < 0.02, "{result}");
}

#[test]
fn a_table_is_found_among_other_variables() {
    let desk = Desk::with_fault("array-with-3d-variable");
    let result = desk.json(&format!("{LOCATE} readings.mat"));
    assert!(result["fixes"] == 20 && result["notes"][0].as_str().unwrap().contains("without `waveforms`"), "{result}");
    let result = desk.json(&format!("{LOCATE} readings.mat --variable rss"));
    assert!(result["fixes"] == 20 && result["rmse_m"].is_null());
    assert!(desk.stderr(&format!("{LOCATE} readings.mat --variable rs"), 2).contains("it has no variable `rs`, only"));
}

#[test]
fn a_ramp_of_times_is_never_the_samples() {
    for (case, arguments) in [
        ("mat-struct-array", "scope.mat --sample-rate 48000"),
        ("mat-struct-array", "scope.mat --variable ScopeData.signals(1)"),
        ("array-x-is-time", "capture.mat"),
        ("mat-tout", "sim.mat"),
        ("npy-index-and-time", "capture.npy"),
        ("npy-index-and-time", "capture.npy --columns -,t_s,light"),
    ] {
        let result = Desk::with_fault(case).json(&format!("replay {arguments} --room desk"));
        let [x_m, y_m] = [0, 1].map(|axis| number(&result["mean_position_m"][axis]));
        assert!(result["fixes"] == 7 && (x_m - 0.3).hypot(y_m - 0.4) < 2e-3, "{case}: {result}");
    }
}

#[test]
fn what_a_capture_holds_beyond_the_samples_that_are_read_is_named() {
    for (case, arguments, field, expected) in [
        ("npy-appended", "capture.npy --sample-rate 48000", "warnings", "after its first array are not read"),
        ("mat-keysight-yinc", "scope.mat", "notes", "`Channel_1.YInc`, `Channel_1.YOrg`"),
        ("flac-rate-change", "joined.flac", "warnings", "another sample rate"),
    ] {
        let result = Desk::with_fault(case).json(&format!("info {arguments}"));
        assert!(result[field].to_string().contains(expected), "{case}: {}", result[field]);
    }
}

#[test]
fn allocate_warns_of_a_room_as_run_does() {
    let desk = Desk::with_fault("allocate-beam-warning");
    let warning = |command: &str| {
        let said = desk.stderr(&format!("{command} --room room.toml --at 0.5,0.7 --noise 1e-4 --rate 8000"), 0);
        said.lines().find(|line| line.starts_with("warning: ") && line.contains("lamp.ies")).unwrap().to_owned()
    };
    assert_eq!(warning("allocate"), warning("run --frames 2"));
}

#[test]
fn the_columns_of_a_text_capture_can_be_named() {
    let desk = Desk::new();
    let row = |n: u32| format!("{},{},{}\n", (f64::from(n) * 0.7).sin(), n % 7, n * 125);
    desk.write("scope.csv", (0..2000).map(row).collect::<String>());
    let result = desk.json("info scope.csv --columns pd,-,time_us");
    assert!(result["channels"] == 1 && result["sample_rate_hz"] == 8000, "{result}");
    assert!(desk.stderr("info scope.csv --columns pd,time_us", 2).contains("names 2 columns, but it has 3"));
    desk.copy(project("samples/hello.wav"), "hello.wav");
    assert!(desk.stderr("info hello.wav --columns pd", 2).contains("leave out --columns"));
}

#[test]
fn a_stray_byte_in_a_remark_or_a_heading_costs_nothing() {
    let desk = Desk::new();
    let room = std::fs::read(project("flowgraphs/rooms/desk.toml")).unwrap();
    desk.write("room.toml", [&b"# B\xFCro\n"[..], &room].concat());
    desk.write("table.csv", b"# 20 \xB0C\nrss1 (\xB5V),rss2 (\xB5V),rss3 (\xB5V),rss4 (\xB5V)\n0.1,0.1,0.1,0.1\n");
    assert_eq!(desk.json(&format!("{LOCATE} table.csv"))["fixes"], 1);
    desk.write(
        "table.csv",
        "rss1,rss2,rss3,rss4\n".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect::<Vec<_>>(),
    );
    assert!(desk.stderr(&format!("{LOCATE} table.csv"), 2).contains("save it as UTF-8"));
}
