//! The position filter on hard walks, rooms and IMUs, what it says that it has learnt, and its priors.

use serde_json::{Value, json};

use crate::support::{Desk, number, quantile};

/// The rows of a command's log, and its summary.
fn logged(desk: &Desk, command: &str) -> (Vec<Value>, Value) {
    let result = desk.json(&format!("{command} --log rows.jsonl"));
    (desk.rows("rows.jsonl"), result)
}

fn error_m(row: &Value, prefix: &str) -> f64 {
    let off_m = |axis: &str| number(&row[format!("{prefix}{axis}")]) - number(&row[format!("true_{axis}")]);
    off_m("x_m").hypot(off_m("y_m"))
}

fn share(rows: &[Value], holds: impl Fn(&Value) -> bool) -> f64 {
    rows.iter().filter(|row| holds(row)).count() as f64 / rows.len() as f64
}

/// Whether a row has a fix that is further off than this many times its expected error.
fn is_beyond(row: &Value, times: f64) -> bool {
    row["x_m"].is_number() && error_m(row, "") > times * number(&row["expected_rmse_m"])
}

fn median_error_m(rows: &[Value]) -> f64 {
    quantile(rows.iter().map(|row| error_m(row, "")).collect(), 0.5)
}

fn warns(result: &Value, words: &str) -> bool {
    result["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(words))
}

#[test]
fn the_default_walk_is_tracked_under_lasting_shadows_which_are_named_with_their_depths() {
    let desk = Desk::new();
    for shadows in [&[(1, 1.0, 0.8), (2, 2.3, 0.8)][..], &[(2, 1.5, 0.4), (3, 1.5, 0.6), (4, 1.5, 0.5)]] {
        let shadow = |(led, from_s, depth): &(u8, f64, f64)| format!("{{led={led},from_s={from_s},depth={depth}}}");
        let blocked = shadows.iter().map(shadow).collect::<Vec<_>>().join(",");
        let (rows, result) = logged(&desk, &format!("run --seconds 12 --set room.blocked=[{blocked}]"));
        assert!(share(&rows, |row| error_m(row, "smooth_") < 0.1) >= 0.98, "{blocked}");
        assert_eq!(share(&rows, |row| is_beyond(row, 5.0) && error_m(row, "") > 0.3), 0.0, "{blocked}");
        assert_eq!(result["findings"].as_array().unwrap().len(), shadows.len(), "{result}");
        for (finding, &(led, _, depth)) in result["findings"].as_array().unwrap().iter().zip(shadows) {
            let found = finding["depth"].as_f64().unwrap_or_else(|| 1.0 - number(&finding["factor"]));
            assert!(finding["led"] == led && (found - depth).abs() < 0.03, "{result}");
        }
    }
}

#[test]
fn noise_far_outside_the_leds_delays_the_fix_and_the_level_is_only_suspected() {
    let desk = Desk::new();
    let command = "run --at -0.9,-0.9 --noise 0.01 --rate 4000 --frames 200 --seed 1";
    let (rows, result) = logged(&desk, command);
    assert!(result["diagnosis"].to_string().contains("the level may not be the room file's"), "{result}");
    assert!(share(&rows[100..], |row| row["x_m"].is_number()) >= 0.98);
    assert_eq!(share(&rows, |row| is_beyond(row, 5.0)), 0.0);
}

#[test]
fn leds_that_cross_the_edge_of_the_view_cost_no_fix() {
    let walk = "--set room.waypoints_m=[[0.5,1],[17,1],[17,6.5],[0.5,6.5]] --set room.speed_m_s=1";
    let desk = Desk::with_fault("field-of-view-edge");
    let (rows, _) = logged(&desk, &format!("run --room room.toml --noise 3e-4 --seconds 6 {walk}"));
    assert!(share(&rows, |row| error_m(row, "").max(error_m(row, "smooth_")) < 0.02) >= 0.98);
}

#[test]
fn one_stray_reading_does_not_outweigh_a_dozen_good_ones() {
    let run = "run --room room.toml --at 1.44,0.94 --frames 60 --noise 1.22e-4 --seed 550 --set uplink.delay_frames=10 \
               --set room.lamps=[{frequency_hz=278.9,level=0.00116,duty=0.79}]";
    let (rows, _) = logged(&Desk::with_fault("stray-reading"), run);
    assert!(rows.iter().all(|row| error_m(row, "") < 0.01));
}

#[test]
fn motion_within_a_frame_and_a_corridor_are_covered() {
    for (case, flags) in [
        ("slow-frames", "--frames 100 --rate 4000 --set room.speed_m_s=0.5"),
        ("corridor", "--frames 200 --noise 6e-4 --rate 32000 --set room.lowpass_hz=14400"),
    ] {
        let (rows, _) = logged(&Desk::with_fault(case), &format!("run --room room.toml {flags}"));
        let covered = share(&rows, |row| row["x_m"].is_number() && !is_beyond(row, 3.0));
        assert!(covered >= 0.9, "{case}: {covered}");
    }
}

#[test]
fn an_imu_with_other_axes_another_yaw_or_a_delay_is_put_right_and_named() {
    let desk = Desk::with_fault("attitude-frame");
    let locate = |imu: &str| {
        let (rows, result) = logged(&desk, &format!("locate walk.csv --room room.toml --attitude {imu}.csv"));
        assert!(median_error_m(&rows) < 0.003 && share(&rows, |row| is_beyond(row, 3.0)) < 0.05, "{imu}: {result}");
        assert_eq!(warns(&result, "IMU"), imu != "right", "{result}");
        result["findings"].clone()
    };
    assert_eq!(locate("right"), json!([]));
    assert_eq!(locate("imu"), json!([{"kind": "imu_mirrored"}]));
    assert!((number(&locate("imu-yaw")[0]["offset_deg"]) + 90.0).abs() < 1.0);
    assert!((number(&locate("imu-late")[0]["delay_s"]) - 0.5).abs() < 0.01);
}

#[test]
fn a_table_that_is_rougher_than_its_calibration_teaches_its_own_model_error() {
    let (rows, _) = logged(&Desk::with_fault("noisier-than-calibration"), "locate readings.csv --room room.toml");
    assert!(share(&rows, |row| is_beyond(row, 5.0)) == 0.0 && share(&rows, |row| is_beyond(row, 3.0)) < 0.03);
}

#[test]
fn a_table_reports_the_noise_that_its_rows_show() {
    let desk = Desk::with_fault("attitude-frame");
    let locate = "locate walk.csv --room room.toml --attitude right.csv";
    let noise = desk.json(locate)["noise"].clone();
    assert!((0..4).all(|led| (number(&noise[led]) / 2e-4 - 1.0).abs() < 0.2), "{noise}");
    assert!(desk.stdout(locate).contains("from the scatter of the rows"));
}

#[test]
fn a_moved_led_is_named_and_a_calibration_writes_its_new_place() {
    let desk = Desk::with_fault("moved-led-unnamed");
    let result = desk.json("locate walk.csv --room room.toml");
    assert!(result["findings"] == json!([{"kind": "moved", "led": 2}]) && warns(&result, "LED 2"), "{result}");
    let result = desk.json("calibrate walk.csv --room room.toml --out out.toml");
    let is_there = |axis: usize| (number(&result["leds"][1]["position_m"][axis]) - [2.3, 0.0, 2.8][axis]).abs() < 0.02;
    assert!((0..3).all(is_there) && warns(&result, "LED 2 is not where"), "{result}");
    let result = desk.json("locate walk.csv --room out.toml");
    assert!(result["findings"] == json!([]) && number(&result["median_error_m"]) < 0.005, "{result}");
}

#[test]
fn swapped_columns_of_a_walk_are_named() {
    let desk = Desk::with_fault("walk-swapped-columns");
    let result = desk.json("calibrate walk.csv --unlabelled --room room.toml --out out.toml");
    assert_eq!(result["survey_check"]["swapped_columns"], json!({"rss1": 2, "rss2": 1}), "{result}");
    assert!(
        warns(&result, "columns are swapped") && (0..6).all(|led| number(&result["leds"][led]["error"]) < 0.005),
        "{result}"
    );
}

#[test]
fn a_grid_in_one_corner_is_not_called_a_path() {
    let result = Desk::with_fault("grid-called-a-path").json("calibrate survey.csv --room room.toml --out out.toml");
    assert!(warns(&result, "covers only part of the floor") && !warns(&result, "path"), "{result}");
}

#[test]
fn the_log_has_the_covariance_of_the_fix_and_the_velocity_of_the_track() {
    let walk = "--set room.waypoints_m=[[0.1,0.5],[0.9,0.5]] --set room.speed_m_s=0.3";
    let (rows, _) = logged(&Desk::new(), &format!("run --frames 30 {walk}"));
    let field = |name: &str| number(&rows[29][name]);
    assert!(((field("cov_xx_m2") + field("cov_yy_m2")).sqrt() / field("expected_rmse_m") - 1.0).abs() < 1e-9);
    assert!(field("cov_xy_m2").powi(2) < field("cov_xx_m2") * field("cov_yy_m2") && field("cov_zz_m2") == 0.0);
    assert!((field("vx_m_s") - 0.3).hypot(field("vy_m_s")) < 0.05 && field("smooth_expected_rmse_m") < 0.002);
}

#[test]
fn priors_come_from_the_room_file_and_then_from_the_block() {
    let desk = Desk::with_fault("attitude-frame");
    let room = String::from_utf8(desk.read("room.toml")).unwrap();
    desk.write("agile.toml", format!("{room}\n[priors]\nacceleration_m2_s3 = 100\n"));
    let locate = |flags: &str| logged(&desk, &format!("locate walk.csv --attitude right.csv --smooth {flags}")).0;
    let (plain, agile) = (locate("--room room.toml"), locate("--room agile.toml"));
    assert!(number(&agile[200]["smooth_expected_rmse_m"]) > number(&plain[200]["smooth_expected_rmse_m"]));
    assert_eq!(agile, locate("--room room.toml --set position.priors={acceleration_m2_s3=100}"));

    desk.write("bad.toml", format!("{room}\n[priors]\nturn_per_s = 1\n"));
    assert!(desk.stderr("locate walk.csv --room bad.toml", 2).contains("turns_per_s"));
    assert!(desk.stderr("run --frames 1 --set position.priors={stray_probability=2}", 2).contains("from 0 to 0.99"));
}

#[test]
fn a_shadow_with_a_soft_edge_on_a_resting_receiver_is_learnt() {
    let desk = Desk::new();
    for edge_s in [0.01, 0.1, 0.2] {
        let shade = format!("room.blocked=[{{led=4,from_s=0.4625,depth=0.8,edge_s={edge_s}}}]");
        let summary = desk.json(&format!("run --at 0.3,0.4 --rate 32000 --seconds 2 --set {shade}"));
        let found = &summary["findings"][0];
        assert!(found["led"] == 4 && (number(&found["depth"]) - 0.8).abs() < 0.05, "{edge_s}: {summary}");
    }
}
