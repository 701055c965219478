//! `locate` and `calibrate`, and positions in real rooms.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{Desk, covered_share, number, quantile, reference};

/// A table of what the desk's LEDs give on a grid of 6 by 6 places, if they have these gains and order 2.
fn survey(gains: [f64; 4]) -> String {
    let row = |index: u32| {
        let (x, y) = (f64::from(index % 6) * 0.2, f64::from(index / 6) * 0.2);
        let rss = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)].iter().zip(gains).map(|((led_x, led_y), gain)| {
            let distance = ((x - led_x).powi(2) + (y - led_y).powi(2) + 1.0).sqrt();
            format!(",{}", gain * 3.0 * 1e-4 / (2.0 * PI) / distance.powi(5))
        });
        format!("{x},{y}{}\n", rss.collect::<String>())
    };
    "x_m,y_m,rss1,rss2,rss3,rss4\n".to_owned() + &(0..36).map(row).collect::<String>()
}

#[test]
fn a_calibrated_room_locates_its_survey_and_names_a_blocked_led() {
    let (desk, gains) = (Desk::new(), [5e6, 6e6, 7e6, 8e6]);
    desk.write("survey.csv", survey(gains));
    let uncalibrated = desk.json("locate survey.csv --room desk");
    assert!(uncalibrated["warnings"][0].as_str().unwrap().contains("level"), "{uncalibrated}");

    let result = desk.json("calibrate survey.csv --room desk --out room.toml");
    for (led, gain) in result["leds"].as_array().unwrap().iter().zip(gains) {
        assert!(
            (number(&led["gain"]) / gain - 1.0).abs() < 1e-6 && (number(&led["lambertian_order"]) - 2.0).abs() < 1e-6
        );
    }
    assert!(number(&result["before"]["median_m"]) > 0.05 && number(&result["after"]["median_m"]) < 1e-5);
    let room = String::from_utf8(desk.read("room.toml")).unwrap();
    assert!(room.starts_with("# Four LEDs") && room.contains("position_error_m") && !room.contains("residual_map"));

    desk.write("blocked.csv", survey([5e6, 2e6, 7e6, 8e6]) + "0.5,0.5,100,,,100\n");
    let result = desk.json("locate blocked.csv --room room.toml --log fixes.jsonl");
    assert!(number(&result["p95_error_m"]) < 1e-4 && result["left_out"]["2"] == 36, "{result}");
    let rows = desk.rows("fixes.jsonl");
    assert!(
        (number(&rows[8]["x_m"]) - 0.4).abs() < 1e-4 && rows[8]["left_out"][1] == true && rows[0]["serving_led"] == 1
    );
    assert!(rows[36]["x_m"].is_null() && rows[36]["no_fix"] == "too_few_leds");
}

#[test]
fn a_height_that_is_solved_for_gets_its_margin_against_outage() {
    let desk = Desk::new();
    let led = |index: u8| {
        format!(
            "[[led]]\nposition_m = [{}, {}, 2.5]\ngain = 2e4\n",
            1.5 * f64::from(index % 3),
            1.5 * f64::from(index / 3)
        )
    };
    let receiver = "[receiver]\nheight_m = 0.8\narea_m2 = 1e-4\nfov_half_angle_deg = 70\nsolve_height = true\n";
    desk.write("room.toml", receiver.to_owned() + &(0..6).map(led).collect::<String>());
    // Right under an LED the gain is flat in x and y, so their margin does nothing for the height.
    let run = desk.json("run --room room.toml --at 1.5,0 --noise 3e-3 --rate 16000 --frames 150");
    assert!(number(&run["outage"]) < 0.02 && run["payload_frames"].as_u64() > Some(140), "{run}");
}

#[test]
fn a_bad_survey_is_refused_with_its_cause_and_no_input_is_overwritten() {
    let (desk, good) = (Desk::new(), survey([7e3; 4]));
    for (table, cause) in [
        (good.replace("x_m", "east"), "survey.csv:1: there is no column `x_m`"),
        (good.replace("rss4", "other"), "no column `rss4`"),
        (good.lines().take(4).collect::<Vec<_>>().join("\n"), "at least 5 positions, and there are 3"),
        (survey([-7e3; 4]), "not decibels"),
        ("x_m,y_m,z_m,rss1,rss2,rss3,rss4\n0,0,80,1,1,1,1\n".to_owned(), "survey.csv:2: `z_m` is 80"),
        ("x_m,y_m,true_x_m,true_y_m,rss1,rss2,rss3,rss4\n0,0,,,1,1,1,1\n".to_owned(), "fill in `true_x_m`"),
    ] {
        desk.write("survey.csv", table);
        let said = desk.stderr("calibrate survey.csv --room desk --out room.toml", 2);
        assert!(said.contains(cause) && !desk.path("room.toml").exists(), "{said}");
    }
    desk.write("survey.csv", &good);
    desk.run("calibrate survey.csv --room desk --out ./survey.csv", 2);
    desk.run("locate survey.csv --room desk --log ./survey.csv", 2);
    assert_eq!(desk.read("survey.csv"), good.as_bytes());
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn massey_is_located_within_its_targets() {
    let desk = Desk::new();
    for name in ["room.toml", "check.csv", "survey-49.csv", "survey-1469.csv"] {
        desk.copy(reference(&format!("measured/massey/{name}")), name);
    }
    for (points, median_m, p95_m) in [(49, 0.090, 0.23), (1469, 0.078, 0.195)] {
        desk.run(&format!("calibrate survey-{points}.csv --room room.toml --out fitted.toml"), 0);
        desk.run("locate check.csv --room fitted.toml --log fixes.jsonl", 0);
        // A row with no fix counts as an infinite error.
        let errors_m: Vec<f64> = desk.rows("fixes.jsonl").iter().map(|row| number(&row["error_m"])).collect();
        let found = [0.5, 0.95].map(|fraction| quantile(errors_m.clone(), fraction));
        println!("Massey from {points} points: median {:.4} m, 95th percentile {:.4} m", found[0], found[1]);
        assert!(found[0] <= median_m && found[1] <= p95_m && covered_share(&desk.rows("fixes.jsonl")) >= 0.9);
    }
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn wuhan_is_located_within_its_targets() {
    assert_wuhan_within("", [0.13, 0.25]);
    assert_wuhan_within("--attitude attitude.csv", [0.11, 0.21]);
}

fn assert_wuhan_within(flags: &str, targets_m: [f64; 2]) {
    let desk = Desk::new();
    for name in ["room.toml", "capture.wav", "attitude.csv"] {
        desk.copy(reference(&format!("measured/wuhan/{name}")), name);
    }
    desk.run(
        &format!("replay capture.wav --room room.toml --tones-only --window 1 --hop 0.1 --log out.jsonl {flags}"),
        0,
    );
    let rows = desk.rows("out.jsonl");
    let truth = std::fs::read_to_string(reference("measured/wuhan/truth.csv")).unwrap();
    let error_m = |prefix: &str, line: &str| {
        let truth: Vec<f64> = line.split(',').map(|cell| cell.trim().parse().unwrap()).collect();
        let lag_s = |row: &Value| (number(&row["time_s"]) - truth[0]).abs();
        let row = rows.iter().min_by(|a, b| lag_s(a).total_cmp(&lag_s(b))).unwrap();
        let offsets = ["x_m", "y_m", "z_m"]
            .iter()
            .zip(&truth[1..])
            .map(|(axis, truth)| number(&row[format!("{prefix}{axis}")]) - truth);
        (offsets.map(|offset| offset * offset).sum::<f64>().sqrt(), number(&row["expected_rmse_m"]))
    };
    let (errors_m, expected_m): (Vec<f64>, Vec<f64>) = truth.lines().skip(1).map(|line| error_m("", line)).unzip();
    let track_errors_m: Vec<f64> = truth.lines().skip(1).map(|line| error_m("smooth_", line).0).collect();
    let track_m = [0.5, 0.95].map(|fraction| quantile(track_errors_m.clone(), fraction));
    let covered = errors_m.iter().zip(expected_m).filter(|&(&error_m, expected_m)| error_m < 3.0 * expected_m).count();
    assert!(10 * covered >= 9 * errors_m.len());
    let [median_m, p95_m] = [0.5, 0.95].map(|fraction| quantile(errors_m.clone(), fraction));

    let at_rest = rows.iter().filter(|row| (42.5..=78.5).contains(&number(&row["time_s"])));
    let x_m: Vec<f64> = at_rest.map(|row| number(&row["x_m"])).collect();
    let mean_m = x_m.iter().sum::<f64>() / x_m.len() as f64;
    let deviation_m = (x_m.iter().map(|x_m| (x_m - mean_m).powi(2)).sum::<f64>() / x_m.len() as f64).sqrt();
    println!("Wuhan {flags}: median {median_m:.4} m, 95th percentile {p95_m:.4} m, x at rest {deviation_m:.4} m");
    println!("Its track: {track_m:.4?} m");
    assert!(track_m[0] <= 1.1 * targets_m[0] && track_m[1] <= 1.1 * targets_m[1]);
    assert!(median_m <= targets_m[0] && p95_m <= targets_m[1] && deviation_m <= 0.035);
}
