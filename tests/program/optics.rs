//! Tilt, real optics and calibration of the geometry, against a model that is written out here.

use std::f64::consts::TAU;
use std::fmt::Write;
use std::process::Stdio;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::{Desk, covered_share, number, quantile, reference};

/// Where the room file says that the LEDs are. The receiver is at z = 0.
const LEDS_M: [[f64; 3]; 5] = [[0.0, 0.0, 2.0], [2.0, 0.0, 2.0], [0.0, 2.0, 2.0], [2.0, 2.0, 2.0], [1.0, 2.8, 2.0]];
const FLOOR_M: [f64; 2] = [2.0, 2.8];
const CALIBRATE: &str = "calibrate survey.csv --room room.toml --out fitted.toml";

fn leaning(angle_deg: f64, azimuth_deg: f64, vertical: f64) -> [f64; 3] {
    let (angle, azimuth) = (angle_deg.to_radians(), azimuth_deg.to_radians());
    [angle.sin() * azimuth.cos(), angle.sin() * azimuth.sin(), vertical * angle.cos()]
}

/// A room that differs from its file.
#[derive(Clone, Copy)]
struct Truth {
    moved_m: f64,
    led_tilt_deg: f64,
    most_tilt_deg: f64,
    photodiode_order: f64,
    noise: f64,
}

const PLAIN: Truth = Truth { moved_m: 0.0, led_tilt_deg: 0.0, most_tilt_deg: 0.0, photodiode_order: 1.0, noise: 0.003 };
const ROUGH: Truth = Truth { moved_m: 0.05, led_tilt_deg: 4.0, most_tilt_deg: 17.0, ..PLAIN };

impl Truth {
    fn position_m(self, led: usize) -> [f64; 3] {
        let way = leaning(70.0, 130.0 * led as f64, 1.0);
        [0, 1, 2].map(|axis| LEDS_M[led][axis] + self.moved_m * way[axis])
    }

    fn rss(self, led: usize, [x, y]: [f64; 2], normal: [f64; 3]) -> f64 {
        let [led_x, led_y, led_z] = self.position_m(led);
        let to_led = [led_x - x, led_y - y, led_z];
        let dot = |other: [f64; 3]| (0..3).map(|axis| to_led[axis] * other[axis]).sum::<f64>();
        let distance = dot(to_led).sqrt();
        let emission = -dot(leaning(self.led_tilt_deg, 80.0 * led as f64, -1.0)) / distance;
        let (gain, order) = (900.0 + 70.0 * led as f64, 1.0 + 0.3 * led as f64);
        gain * (order + 1.0) / TAU * emission.powf(order) * (dot(normal) / distance).powf(self.photodiode_order)
            / distance.powi(2)
    }

    /// A table of rows at random within `floor_m`.
    fn table(self, rows: u64, floor_m: [f64; 2]) -> String {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(rows);
        let mut table = "x_m,y_m,tilt_deg,tilt_azimuth_deg,rss1,rss2,rss3,rss4,rss5\n".to_owned();
        for _ in 0..rows {
            let [x, y, tilt, azimuth] =
                [floor_m[0], floor_m[1], self.most_tilt_deg, 360.0].map(|most| most * random.random::<f64>());
            write!(table, "{x},{y},{tilt},{azimuth}").unwrap();
            for led in 0..LEDS_M.len() {
                let noise = self.noise * random.sample::<f64, _>(StandardNormal);
                write!(table, ",{}", self.rss(led, [x, y], leaning(tilt, azimuth, 1.0)) * (1.0 + noise)).unwrap();
            }
            table.push('\n');
        }
        table
    }

    /// A folder with `room.toml`, a `survey.csv` of this many rows, and `check.csv`.
    fn desk(self, rows: u64) -> Desk {
        let desk = Desk::new();
        let leds: String = LEDS_M.iter().map(|at_m| format!("[[led]]\nposition_m = {at_m:?}\n")).collect();
        desk.write("room.toml", format!("[receiver]\nheight_m = 0.0\narea_m2 = 1e-4\n{leds}"));
        desk.write("survey.csv", self.table(rows, FLOOR_M));
        desk.write("check.csv", self.table(101, FLOOR_M));
        desk
    }
}

/// The median and the 95th percentile of the error of `fitted.toml` on `check.csv`, which it must expect.
fn checked_errors_m(desk: &Desk) -> [f64; 2] {
    desk.run("locate check.csv --room fitted.toml --log fixes.jsonl", 0);
    let rows = desk.rows("fixes.jsonl");
    assert!(covered_share(&rows) >= 0.9);
    [0.5, 0.95].map(|share| quantile(rows.iter().map(|row| number(&row["error_m"])).collect(), share))
}

fn rewrite_lines(desk: &Desk, name: &str, change: impl Fn(&str) -> &str) {
    let text = String::from_utf8(desk.read(name)).unwrap();
    desk.write(name, text.lines().map(|line| format!("{}\n", change(line))).collect::<String>());
}

fn drop_led_positions(desk: &Desk) {
    rewrite_lines(desk, "room.toml", |line| if line.starts_with("position_m") { "" } else { line });
}

fn drop_row_positions(desk: &Desk) {
    rewrite_lines(desk, "survey.csv", |line| line.splitn(3, ',').last().unwrap());
}

#[test]
fn sixty_rows_find_what_moved_within_the_errors_that_they_give() {
    let truth = Truth { photodiode_order: 1.8, ..ROUGH };
    let desk = truth.desk(60);
    let result = desk.json(&format!("{CALIBRATE} --report page.html"));
    assert!(checked_errors_m(&desk)[0] < 0.005 && result["warnings"] == json!([]), "{result}");
    assert!((number(&result["receiver"]["lambertian_order"]) - 1.8).abs() < 0.02, "{result}");
    for (index, led) in result["leds"].as_array().unwrap().iter().enumerate() {
        let sure = |key: &str| number(&led["standard_errors"][key]);
        let offsets_m = (0..3).map(|axis| number(&led["position_m"][axis]) - truth.position_m(index)[axis]);
        assert!(offsets_m.fold(0.0, f64::hypot) < 3.0 * sure("position_m") && sure("position_m") < 0.03, "{led}");
        // A lean and a move look most alike in the widest beam, where sixty rows leave 1.02° over both directions.
        assert!((number(&led["tilt_deg"]) - 4.0).abs() < 3.0 * sure("tilt_deg") && sure("tilt_deg") < 1.1, "{led}");
    }
    let page = String::from_utf8(desk.read("page.html")).unwrap();
    assert!(page.matches("<svg").count() == 4 + LEDS_M.len() && page.contains("Error before and after"));
    assert!(page.contains("<th>over given</th>"));
}

#[test]
fn a_small_survey_of_a_plain_room_gets_no_terms_that_it_cannot_bear() {
    for rows in [6, 9, 15, 30] {
        let desk = Truth { noise: 0.02, ..PLAIN }.desk(rows);
        assert_eq!(desk.json(CALIBRATE)["terms"], json!([]), "{rows}");
        assert!(checked_errors_m(&desk)[0] < 0.035, "{rows}");
    }
}

#[test]
fn a_survey_finds_leds_that_have_no_position() {
    let desk = ROUGH.desk(60);
    drop_led_positions(&desk);
    assert!(desk.stderr("locate check.csv --room room.toml", 2).contains("LED 1 needs `position_m`"));
    assert!(desk.stdout(CALIBRATE).contains("found") && checked_errors_m(&desk)[0] < 0.01);
}

#[test]
fn a_walk_needs_no_positions_unless_it_covers_too_little() {
    let desk = PLAIN.desk(200);
    drop_row_positions(&desk);
    assert!(desk.stderr(CALIBRATE, 2).contains("add --unlabelled"));
    desk.run(&format!("{CALIBRATE} --unlabelled"), 0);
    assert!(checked_errors_m(&desk)[0] < 0.005);
    for floor_m in [[2.0, 0.02], [0.4, 0.4]] {
        desk.write("survey.csv", PLAIN.table(200, floor_m));
        assert!(desk.stderr(&format!("{CALIBRATE} --unlabelled"), 2).contains("covers too little of the floor"));
    }
}

#[test]
fn a_walks_log_and_its_capture_both_calibrate_the_room() {
    let desk = Desk::new();
    desk.run("init lab", 0);
    let walk = "run lab/flowgraph.toml --seconds 12 --rate 0 --set room.speed_m_s=1 --set room.gain_error=0.2";
    desk.run(&format!("{walk} --log walk.jsonl --record walk.wav"), 0);
    let calibrate =
        |walk: &str| desk.json(&format!("calibrate {walk} --unlabelled --room lab/room.toml --out fitted.toml"));
    let result = calibrate("walk.jsonl");
    assert!(number(&result["before"]["median_m"]) > 0.05 && number(&result["after"]["median_m"]) < 0.005, "{result}");
    calibrate("walk.wav");
    assert!(number(&desk.json("locate walk.jsonl --room fitted.toml")["p95_error_m"]) < 0.01);
}

#[test]
fn an_attitude_serves_a_run_its_capture_and_its_log() {
    let desk = Desk::new();
    desk.write("path.csv", "time_s,x_m,y_m,tilt_deg,tilt_azimuth_deg\n0,0.3,0.4,15,0\n2,0.6,0.5,12,120\n");
    let run = "run --seconds 2 --noise 1e-4 --set room.path=path.csv";
    let worst_m = |result: Value| number(&result["p95_error_m"]);
    assert!(worst_m(desk.json(run)) > 0.03);
    assert!(worst_m(desk.json(&format!("{run} --attitude path.csv --record heard.wav --log run.csv"))) < 0.002);
    assert!(worst_m(desk.json("locate run.csv --room desk --attitude path.csv")) < 0.002);
    desk.run("replay heard.wav --room desk --attitude path.csv --smooth --log replay.jsonl", 0);
    let row = &desk.rows("replay.jsonl")[20];
    assert!((number(&row["smooth_x_m"]) - 0.3 - 0.15 * number(&row["time_s"])).abs() < 0.002, "{row}");

    desk.write("late.csv", "time_s,tilt_deg\n100,5\n100.1,5\n");
    let said = desk.stderr("replay heard.wav --room desk --attitude late.csv", 0);
    assert!(said.contains("late.csv: it has no attitude for") && said.contains("runs from 100 to 100.1"), "{said}");
}

#[test]
fn a_run_takes_its_attitude_from_a_pipe() {
    let desk = Desk::new();
    desk.write("path.csv", "time_s,x_m,y_m,tilt_deg\n0,0.3,0.4,15\n");
    let mut run = desk.command("run --seconds 3 --noise 1e-4 --set room.path=path.csv --attitude - --json");
    let mut child = run.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut imu = child.stdin.take().unwrap();
    while std::io::Write::write_all(&mut imu, b"roll_deg,pitch_deg,yaw_deg\n0,15,0\n").is_ok() {
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    let result: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert!(number(&result["median_error_m"]) < 0.002, "{result}");
}

#[test]
fn a_loop_under_leaning_leds_with_a_makers_beam_reaches_its_bound_and_keeps_its_promise() {
    let desk = Desk::new();
    desk.write("lamp.ies", "TILT=NONE\n1 -1 1 7 1 1 2 0 0 0 1 1 9\n0 15 30 45 60 75 90\n0\n90 95 100 80 35 8 0\n");
    let led = |index: u8| {
        let (x, y, azimuth) = (index % 2, index / 2, 70 * index);
        format!("[[led]]\nposition_m = [{x}, {y}, 1]\ngain = 7000\ntilt_deg = 8\ntilt_azimuth_deg = {azimuth}\n")
    };
    let receiver = "[optics]\nbeam_file = 'lamp.ies'\n[receiver]\nheight_m = 0\narea_m2 = 1e-4\nlambertian_order = 2\n";
    desk.write("room.toml", receiver.to_owned() + &(0..4).map(led).collect::<String>());
    let result = desk.json("run --room room.toml --at 0.3,0.6 --noise 2e-3 --rate 32000 --frames 200");
    let ratio = number(&result["rmse_m"]) / number(&result["crlb_rmse_m"]);
    assert!((0.8..1.3).contains(&ratio) && number(&result["outage"]) <= 0.02, "{result}");
}

fn measured(folder: &str, survey: &str) -> Desk {
    let desk = Desk::new();
    for (from, to) in [("room.toml", "room.toml"), ("check.csv", "check.csv"), (survey, "survey.csv")] {
        desk.copy(reference(&format!("measured/{folder}/{from}")), to);
    }
    desk
}

fn assert_within(name: &str, desk: &Desk, targets_m: [f64; 2]) {
    let [median_m, p95_m] = checked_errors_m(desk);
    println!("{name}: median {median_m:.4} m, 95th percentile {p95_m:.4} m");
    assert!(median_m <= targets_m[0] && p95_m <= targets_m[1]);
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn a_real_gantry_is_located_to_a_centimetre_or_two() {
    let desk = measured("cambridge", "survey.csv");
    desk.run(CALIBRATE, 0);
    assert_within("Gantry", &desk, [0.015, 0.03]);
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn massey_needs_the_positions_of_its_leds_or_of_its_rows_but_not_both() {
    let desk = measured("massey", "survey-49.csv");
    drop_led_positions(&desk);
    desk.run(CALIBRATE, 0);
    assert_within("Massey with no LED's position", &desk, [0.092, 0.26]);

    let desk = measured("massey", "survey-1469.csv");
    let all = String::from_utf8(desk.read("survey.csv")).unwrap();
    let lines: Vec<&str> = all.lines().collect();
    desk.write("survey.csv", (0..=300).map(|step| format!("{}\n", lines[step * 1469 / 300])).collect::<String>());
    drop_row_positions(&desk);
    desk.run(&format!("{CALIBRATE} --unlabelled"), 0);
    assert_within("Massey from 300 rows with no position", &desk, [0.105, 0.28]);
}
